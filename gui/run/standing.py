"""How the vessel and each thruster stand at the cursor, in an operator's words."""

import math
from dataclasses import dataclass

from smefd.diagnosis import Diagnosis, Verdict

from ..model import RunModel
from ..widgets import seconds
from .alerts import Alert, Priority

_UNJUDGED_STEPS = 5  # fewer in a row would only make the headline flicker
_VERDICTS = {
    Verdict.NO_FAULT_FOUND: ("No fault found", "good", "good"),
    Verdict.TOO_LITTLE_USE: ("Too little use to tell", "unknown", "unknown"),
    Verdict.SUSPECT: ("Suspect", "suspect", "warning"),
    Verdict.FAULTY: ("Faulty", "alarm", "alarm"),
}


@dataclass(frozen=True)
class Headline:
    """`tone` names a colour of the palette, and `shape` an icon."""

    title: str
    detail: str
    tone: str = "unknown"
    shape: str = "unknown"
    alert: Alert | None = None


@dataclass(frozen=True)
class ThrusterStanding:
    name: str
    verdict: str = "No data yet"
    shape: str = "unknown"
    tone: str = "unknown"
    proven: tuple[int, int] | None = None  # percent, rounded outwards
    estimate: int | None = None
    remark: str = ""
    alert: Alert | None = None


def thruster_standings(model: RunModel) -> list[ThrusterStanding]:
    if model.diagnosis is None:
        return [ThrusterStanding(name) for name in model.run_scenario.vessel.names]
    return [_standing(model, model.diagnosis, column) for column in range(len(model.diagnosis.names))]


def _standing(model: RunModel, diagnosis: Diagnosis, column: int) -> ThrusterStanding:
    index, name = model.index, diagnosis.names[column]
    verdict = Verdict(diagnosis.verdicts[index, column])
    proven = math.floor(100 * diagnosis.lower[index, column]), math.ceil(100 * diagnosis.upper[index, column])
    estimate = round(100 * diagnosis.estimate[index, column]) if index < len(diagnosis.estimate) else None
    smallest_loss, alert, remark = diagnosis.smallest_loss[index, column], None, ""
    if verdict in (Verdict.FAULTY, Verdict.SUSPECT):
        alert = model.alerts.latest(Priority.ALARM, index, name if verdict == Verdict.FAULTY else None)
        remark = f"since about {seconds(alert.onset)}" if alert else ""
    elif verdict == Verdict.TOO_LITTLE_USE:
        estimate, remark = None, "a fault could hide"
    elif smallest_loss < 1:
        remark = f"a {math.ceil(100 * smallest_loss)}% loss would show"
    return ThrusterStanding(name, *_VERDICTS[verdict], proven, estimate, remark, alert)


def headline(model: RunModel, thrusters: list[ThrusterStanding]) -> Headline:
    """Is something wrong, with which thruster, how badly, and since when?"""
    diagnosis, index = model.diagnosis, model.index
    if diagnosis is None:
        return Headline("Ready to play", model.scenario.title or model.name, "accent", "play")
    if diagnosis.alarm[index]:
        return _alarm(model, thrusters)
    for priority, title, advice in (
        (
            Priority.WARNING,
            "Unexplained data",
            "No thruster can cause this. Check the sensors and the bounds.",
        ),
        (Priority.CAUTION, "No fault found", "The motion is outside the calibrated range."),
    ):
        alert = model.alerts.latest(priority, index)
        if alert and alert.active_at(diagnosis, index):
            return Headline(title, advice, priority.value, priority.value, alert)
    if index >= _UNJUDGED_STEPS and not diagnosis.judged[index - _UNJUDGED_STEPS : index + 1].any():
        return Headline("No usable data", "Measurements or commands are missing here.", "caution", "caution")
    blind = _named(thrusters, Verdict.TOO_LITTLE_USE)
    if len(blind) == len(thrusters):
        return Headline("Too little use to tell", "Recent commands would not have revealed a fault.")
    earlier = next((alert for alert in model.alerts.waiting if alert.first.index <= index), None)
    detail = (
        f"Too little use to tell for {', '.join(blind)}." if blind else "The motion fits a healthy vessel."
    )
    if earlier:
        detail = f"The alert at {seconds(earlier.first.t)} is over, but not acknowledged."
    return Headline("No fault found", detail, "good", "good", earlier)


def _alarm(model: RunModel, thrusters: list[ThrusterStanding]) -> Headline:
    faulty = [each for each in thrusters if each.name in _named(thrusters, Verdict.FAULTY)]
    alerts = [each.alert for each in faulty] or [model.alerts.latest(Priority.ALARM, model.index)]
    known = sorted(filter(None, alerts), key=lambda alert: alert.acknowledged)
    since = f", since about {seconds(min(alert.onset for alert in known))}" if known else ""
    if len(faulty) == 1:
        title, detail = (
            f"Thruster {faulty[0].name} is faulty",
            f"Down to {_remaining(faulty[0])} of its thrust",
        )
    elif faulty:
        title = f"{len(faulty)} thrusters are faulty"
        detail = ", ".join(f"{each.name} down to {_remaining(each)}" for each in faulty)
    else:
        suspects = " or ".join(_named(thrusters, Verdict.SUSPECT))
        title, detail = "Fault detected", f"Suspect: {suspects}" if suspects else "No thruster is named yet"
    return Headline(title, f"{detail}{since}.", "alarm", "alarm", next(iter(known), None))


def _remaining(thruster: ThrusterStanding) -> str:
    assert thruster.proven is not None
    return f"at most {thruster.proven[1]}%" if thruster.estimate is None else f"about {thruster.estimate}%"


def _named(thrusters: list[ThrusterStanding], verdict: Verdict) -> list[str]:
    return [each.name for each in thrusters if each.verdict == _VERDICTS[verdict][0]]
