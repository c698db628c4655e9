from dataclasses import replace

import pytest

from smefd.diagnosis.verification import verify

pytest.importorskip("cdd.gmp")


@pytest.mark.parametrize("name", ["robust", "paper"])
def test_true_verdicts_hold(reference, log_of, name):
    diagnosis = reference.with_value("method.name", name).diagnose(log_of("right-recovering")[:500], False)
    verification = verify(diagnosis)
    assert verification.passed
    assert verification.inequalities == len(diagnosis.events) == 4
    assert verification.decisions == (4 if name == "paper" else 0)
    assert "Not rechecked" in str(verification)


def test_forged_verdicts_fail(reference, log_of):
    diagnosis = reference.diagnose(log_of("right-20")[:250], False)
    detected, isolated = diagnosis.events
    too_early = replace(detected, evidence=replace(detected.evidence, first=100, last=102))
    scapegoat = replace(isolated, actuator="left")
    framed = replace(scapegoat, evidence=replace(isolated.evidence, excused=("right", "bow")))
    assert len(verify(replace(diagnosis, events=(too_early, scapegoat, framed))).failures) == 3
    assert not verify(replace(diagnosis, upper=diagnosis.upper * 0.99)).passed
