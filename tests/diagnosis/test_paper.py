import numpy as np
import pytest

from smefd import load_scenario
from studies.baseline import Baseline
from studies.paper import only_shrinks
from studies.tables import delay


@pytest.fixture(scope="module")
def traffic():
    scenario = load_scenario("paper-traffic").with_value("method.name", "paper").with_value("duration", 45)
    return scenario, [scenario.run(seed) for seed in range(3)]


def test_a_healthy_run_is_silent_only_if_noise_is_allowed_for():
    scenario = load_scenario("paper-healthy").with_value("method.name", "paper")
    recording, diagnosis = scenario.run(1, estimates=False)
    assert diagnosis.events == ()
    assert only_shrinks(diagnosis)
    careless = scenario.with_value("method.ignore_noise", True).diagnose(recording.samples, False)
    assert sum(event.kind == "detected" for event in careless.events) > 1
    assert not only_shrinks(careless)


def test_the_fault_is_detected_and_isolated(traffic):
    _, runs = traffic
    assert np.median([delay(diagnosis, "detected", 20) for _, diagnosis in runs]) <= 0.56
    for _, diagnosis in runs:
        assert [event.actuator for event in diagnosis.events if event.kind == "isolated"] == ["right"]
        assert diagnosis.set_before_fault(-1).upper[1] > diagnosis.upper[-1, 1]


def test_regularisation_steadies_the_estimate_and_both_stay_in_the_set(traffic):
    scenario, runs = traffic
    for recording, steady in runs:
        plain = scenario.with_value("method.regularisation", False).diagnose(recording.samples)
        errors = [np.linalg.norm(each.estimate - recording.true_effectiveness) for each in (steady, plain)]
        assert errors[0] < errors[1]
        assert all(plain.set_at(row).contains(plain.estimate[row]) for row in range(len(plain)))


def test_the_exact_set_lies_within_the_outer_one(reference, log_of):
    diagnosis = reference.with_value("method.name", "paper").diagnose(log_of("right-20"), False)
    exact, outer = diagnosis.exact_set_at(150), diagnosis.set_at(150)
    assert 0 < exact.volume < outer.volume < diagnosis.outer_set_at(150, 0).volume
    slabs = diagnosis.slabs_at(150)
    assert (slabs[:, 3:4] <= slabs[:, :3] @ exact.vertices.T).all()
    assert (slabs[:, :3] @ exact.vertices.T <= slabs[:, 4:]).all()


@pytest.mark.parametrize(
    "method", [{"name": "paper", "phi": 0}, {"name": "paper", "phi": "exact"}, {"memory": 10}]
)
def test_the_plain_baseline_gives_the_same_results(reference, log_of, method):
    pytest.importorskip("cdd.gmp")
    scenario, log = reference.with_value("method", method), log_of("right-20")[50:290]
    baseline, diagnosis = Baseline(scenario, estimates=True).run(log), scenario.diagnose(log)
    assert baseline.events == [(event.index, event.kind, event.actuator) for event in diagnosis.events]
    np.testing.assert_allclose(diagnosis.lower, baseline.lower, atol=1e-6)
    np.testing.assert_allclose(diagnosis.upper, baseline.upper, atol=1e-6)
    np.testing.assert_allclose(diagnosis.estimate, baseline.estimate, atol=1e-3)
