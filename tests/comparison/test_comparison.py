import numpy as np
import pytest

from smefd.basics.errors import Cancelled, InputError
from smefd.logs import read_log
from smefd.tuning.comparison import PRESETS, Setting, compare


@pytest.fixture(scope="module")
def right_fails(cases, reference):
    """30 s in which the right thruster drops to 0.2 at 20 s: the system, the samples and the truth."""
    samples = read_log(cases / "right-20.csv", reference.vessel, None).samples[:300]
    truth = np.ones((300, 3))
    truth[200:, 1] = 0.2
    return reference.diagnose(samples[:2]).system, samples, truth


def outcomes_of(preset, reference, right_fails):
    system, samples, truth = right_fails
    return compare(system, samples, PRESETS[preset].settings(reference.bounds, reference.method), truth)


def test_ignoring_noise_raises_false_alarms(reference, right_fails):
    sound, ignored = outcomes_of("Noise", reference, right_fails)
    assert sound.false_events == 0
    assert ignored.false_events > 3


def test_a_box_is_larger_and_no_quicker(reference, right_fails):
    tight, box = outcomes_of("φ = 0 / 1", reference, right_fails)
    assert tight.strip[50].volume < box.strip[50].volume
    assert 0 < tight.detection <= box.detection


def test_regularisation_changes_only_the_estimate(reference, right_fails):
    regularised, plain = outcomes_of("Regularisation", reference, right_fails)
    assert regularised.diagnosis.events == plain.diagnosis.events
    assert regularised.estimate_error < plain.estimate_error


def test_delays_count_from_the_fault_and_without_the_truth_from_the_start(reference, right_fails):
    robust, paper = outcomes_of("Paper / robust", reference, right_fails)
    assert (robust.diagnosis.method.name, paper.diagnosis.method.name) == ("robust", "paper")
    detected, isolated = robust.diagnosis.events[:2]
    assert (robust.detection, robust.isolation) == pytest.approx((detected.t - 20, isolated.t - 20))
    (blind,) = compare(*right_fails[:2], [robust.setting])
    assert (blind.detection, blind.false_events, blind.estimate_error) == (
        pytest.approx(detected.t),
        None,
        None,
    )
    assert list(blind.strip) == [50, 100, 150, 200, detected.index + 4, 299]


def test_blaming_a_healthy_thruster_is_false_and_no_isolation(reference, right_fails):
    system, samples, truth = right_fails
    (outcome,) = compare(
        system, samples, [Setting("", reference.bounds, reference.method)], truth[:, [1, 0, 2]]
    )
    assert (outcome.false_events, outcome.isolation) == (1, None)


def test_too_many_settings_are_refused_and_the_work_can_be_cancelled(reference, right_fails):
    def cancel(done):
        raise Cancelled

    setting = Setting("", reference.bounds, reference.method)
    with pytest.raises(InputError, match="Compare 4 at most"):
        compare(*right_fails[:2], [setting] * 5)
    with pytest.raises(Cancelled):
        compare(*right_fails[:2], [setting], progress=cancel)
