from dataclasses import replace

import numpy as np
import pytest

from smefd.basics.errors import Cancelled, InputError
from smefd.diagnosis import Samples
from smefd.tuning.calibration import HealthyLog, calibrate, statement
from studies.boats import has, isolated, replay
from studies.independent import Trial, sail, step_to

SURGE = 3


def changed(log, **fields):
    return replace(log, samples=replace(log.samples, **fields))


def test_unseen_healthy_runs_raise_no_alarm(runs, calibration):
    for samples in runs[4:]:
        kinds = {event.kind for event in calibration.scenario.diagnose(samples, estimates=False).events}
        assert kinds <= {"out_of_range"}


@pytest.mark.parametrize(("name", "thruster"), [("right-20", "right"), ("left-40-from-start", "left")])
def test_faults_are_isolated_with_the_calibrated_bounds(cases, calibration, name, thruster):
    log = HealthyLog.read(cases / f"{name}.csv", calibration.scenario)
    assert isolated(replay(calibration.scenario, log)) == {thruster}


def test_the_bounds_allow_about_what_the_true_ones_do(reference, calibration):
    found, true = (
        10 * np.array(bounds.disturbance[SURGE:]) + 2 * np.array(bounds.noise[SURGE:])
        for bounds in (calibration.scenario.bounds, reference.bounds)
    )
    assert ((true / 3 < found) & (found < 3 * true)).all()
    assert calibration.scenario.vessel == reference.vessel and calibration.fit is None


def test_the_stated_losses_do_show(reference, logs, calibration):
    right = calibration.sensitivity[1]
    (faulty,) = sail(reference, Trial(step_to(1, 1 - min(right.certain), 0), 400), 1)
    assert has(calibration.scenario.diagnose(faulty, estimates=False), "detected")
    for more, shows in ((0.03, True), (-0.03, False)):
        emulated = replay(calibration.scenario, logs[0], 1, 1 - right.emulated[0] - more)
        assert has(emulated, "detected") == shows


def test_the_chosen_pair_lies_on_or_above_a_falling_front(calibration):
    bounds = calibration.scenario.bounds
    for state, noise, disturbance in zip(calibration.states, bounds.noise, bounds.disturbance, strict=True):
        noises, disturbances = state.front.T
        assert (np.diff(disturbances) <= 1e-12).all()
        assert disturbance >= 0.95 * np.interp(noise, noises, disturbances)
    surge = calibration.states[SURGE].front[:, 1]
    assert surge[-1] < surge[0] / 2


def test_a_longer_horizon_trades_disturbance_for_noise(reference, logs):
    soon, late = (
        calibrate(reference, logs[:1], horizon=each, margin=1.5).scenario.bounds for each in (0.1, 5)
    )
    assert late.disturbance[SURGE] < soon.disturbance[SURGE] and late.noise[SURGE] > soon.noise[SURGE]


def test_faster_motion_is_flagged(reference, calibration):
    (fast,) = sail(reference, Trial(samples=50, speed=1.9), 1)
    first = calibration.scenario.diagnose(fast, estimates=False).events[0]
    assert (first.kind, first.out_of_range) == ("out_of_range", ("u",))


def test_an_outlier_is_named_and_can_be_left_out(reference, logs, calibration):
    states = logs[2].samples.states.copy()
    states[300, SURGE] += 0.8
    spiked = [*logs[:2], changed(logs[2], states=states), logs[3]]
    spoilt = calibrate(reference, spiked, fit_model=False)
    setter = spoilt.states[SURGE].setters[0]
    assert setter.place.log == 2 and setter.place.start <= 30 <= setter.place.end
    assert any(each.startswith("run2.csv is unlike the rest in") for each in statement.warnings(spoilt))

    spiked[2] = replace(spiked[2], left_out=(statement.stretch_of(setter),))
    mended, clean, blunt = (
        min(each.sensitivity[0].certain) for each in (calibrate(reference, spiked), calibration, spoilt)
    )
    assert mended == pytest.approx(clean, rel=0.1) and blunt > 1.2 * mended


def test_gaps_and_uneven_times_are_not_taken_for_errors(reference, calibration):
    (samples,) = sail(reference, Trial(samples=400, uneven=True, gaps=True), 1)
    found = calibrate(reference, [HealthyLog("gappy", samples)])
    assert not replay(found.scenario, found.logs[0]).events
    assert found.scenario.bounds.noise[0] < 3 * calibration.scenario.bounds.noise[0]


@pytest.mark.parametrize("fit_model", [None, True])
def test_a_boat_at_rest_is_said_to_reveal_nothing(reference, fit_model):
    moored = HealthyLog("moored", Samples(np.arange(200) / 10, np.zeros((200, 6)), np.zeros((200, 5))))
    found = calibrate(reference, [moored], fit_model=fit_model)
    assert sum("No loss of thruster" in each for each in statement.warnings(found)) == 3
    assert found.scenario.vessel == reference.vessel


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        (1, {}, "fewer than two samples"),
        (30, {}, "needs at least 50"),
        (500, {"margin": 0.5}, "from 1 to 10"),
        (500, {"horizon": float("nan")}, "above 0"),
    ],
)
def test_bad_input_gets_a_remedy(reference, logs, rows, options, words):
    with pytest.raises(InputError, match=words):
        calibrate(reference, [HealthyLog("short", logs[0].samples[:rows])], **options)


def test_times_in_the_wrong_unit_get_a_remedy(reference, logs):
    with pytest.raises(InputError, match="units"):
        calibrate(reference, [changed(logs[0], times=logs[0].samples.times * 1000)])


def test_progress_rises_to_one_and_can_cancel(reference, logs):
    told = []
    calibrate(reference, logs[:1], progress=told.append)
    assert told == sorted(told) and told[0] >= 0 and told[-1] == 1

    def cancel(done):
        raise Cancelled

    with pytest.raises(Cancelled):
        calibrate(reference, logs[:1], progress=cancel)
