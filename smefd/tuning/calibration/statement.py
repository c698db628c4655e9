"""A calibration in words and tables, for the command line, the window and the scenario file alike."""

import math
import statistics
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...scenario import scenario_text
from ...vessel import STATE_NAMES, STATE_UNITS
from .findings import Calibration, Setter, StateFindings
from .margins import LARGEST_MARGIN
from .model_fit import Coefficient, ModelFit
from .sensitivity import Sensitivity

_REMARK = "# calibrate: "  # starts the lines of a scenario file that the next calibration replaces
_FRONT_COLUMNS = 5


class Section(NamedTuple):
    title: str
    text: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]


def _loss(share: float) -> str:
    return f"{math.ceil(100 * share - 1e-9)}%" if share < 1 else "none"


def _labelled(state: str) -> str:
    return f"{state} ({STATE_UNITS[STATE_NAMES.index(state)]})"


def summary(calibration: Calibration) -> str:
    count, bounds = len(calibration.logs), calibration.scenario.bounds
    ranges = ", ".join(
        f"{name} from {lowest:g} to {bounds.calibrated_upper[name]:g} {STATE_UNITS[STATE_NAMES.index(name)]}"
        for name, lowest in bounds.calibrated_lower.items()
    )
    return (
        f"Calibrated on {sum(calibration.seconds):,.0f} s in {count} log{'s' * (count > 1)}. The bounds are "
        f"only as good as what those covered: {ranges}. Motion outside that is flagged."
    )


def _losses(each: Sensitivity) -> list[str]:
    return [
        _loss(share) for share in (min(each.certain), each.expected, statistics.median_low(each.emulated))
    ]


def sensitivity_section(calibration: Calibration) -> Section:
    return Section(
        "The smallest loss of thrust that would be revealed",
        "Certain: under the most telling commands in the logs, whatever disturbance and noise do within the "
        "bounds. Expected: the same when they neither hide nor help. Emulated: in the median log, with its "
        "thrust scaled up as if a controller had made up for the loss. No real fault was tried.",
        ["Thruster", "Certain", "Expected", "Emulated"],
        [[each.thruster, *_losses(each)] for each in calibration.sensitivity],
    )


def bounds_section(calibration: Calibration) -> Section:
    bounds, rows = calibration.scenario.bounds, []
    for state, disturbance, noise in zip(calibration.states, bounds.disturbance, bounds.noise, strict=True):
        margins = dict.fromkeys(f"{choose(state.margins.values()):.2f}" for choose in (min, max))
        part = _most_surprising(state)
        held_out = f"{state.held_out[part]:.2f}  {part}"
        rows.append(
            [_labelled(state.name), f"{disturbance:.3g}", f"{noise:.3g}", " to ".join(margins), held_out]
        )
    return Section(
        "Bounds",
        f"Chosen to reveal most within {calibration.horizon:g} s, with a thrust tolerance of "
        f"{bounds.thrust_tolerance:.1%}. They explain the logs' errors times the margin. Each of "
        f"{len(calibration.states[0].held_out)} parts was held out in turn; the last column has the largest "
        "margin that a part needed on bounds found without it.",
        ["State", f"Disturbance in {bounds.step:g} s", "Noise", "Margin", "Held out"],
        rows,
    )


def front_section(calibration: Calibration) -> Section:
    rows = []
    for state in calibration.states:
        points = state.front[np.linspace(0, len(state.front) - 1, _FRONT_COLUMNS).round().astype(int)]
        rows.append([state.name, *(f"{disturbance:.2g} / {noise:.2g}" for noise, disturbance in points)])
    return Section(
        "The trade between disturbance and noise",
        "Each pair, disturbance / noise, explains the logs with the margin. Less noise reveals a large loss "
        "sooner; less disturbance reveals a smaller one in the end. The horizon moves the choice.",
        ["State", "Least noise", *[""] * (_FRONT_COLUMNS - 2), "Most noise"],
        rows,
    )


def stretch_of(setter: Setter) -> tuple[float, float]:
    """From and to, rounded outwards to what a user would type."""
    return math.floor(setter.place.start * 100 + 1e-4) / 100, math.ceil(setter.place.end * 100 - 1e-4) / 100


def setters_section(calibration: Calibration) -> Section:
    rows = [
        [
            state.name,
            calibration.logs[each.place.log].name,
            "{:.10g}-{:.10g}".format(*stretch_of(each)),
            f"{each.usage:.0%}",
        ]
        for state in calibration.states
        for each in state.setters
    ]
    return Section(
        "The samples that set each bound",
        "The worst windows, and the share of the bound that each uses with the margin. One far above the "
        "next may be an outlier: leave it out if you know why it will not recur.",
        ["State", "Log", "Seconds", "Uses"],
        rows,
    )


def model_section(fit: ModelFit) -> Section:
    def remark(each: Coefficient) -> str:
        if each.error is None:
            return "not determined"
        return f"± {each.error:.2g}" + (", held at a physical limit" if each.at_limit else "")

    errors = ", ".join(
        f"{name} {before:.2g} to {after:.2g}"
        for name, before, after in zip(STATE_NAMES[3:], fit.error_before, fit.error_after, strict=True)
    )
    unknown = [each.name for each in fit.coefficients if each.error is None]
    gaps = f" The data could not determine: {', '.join(unknown)}." if unknown else ""
    return Section(
        "The fitted model",
        f"The RMS error of its prediction went: {errors}. Masses and damping are relative to the logged "
        f"thrust.{gaps}",
        ["Coefficient", "Given", "Fitted", "Standard error"],
        [
            [each.name, f"{each.given:.4g}", f"{round(each.fitted, 9) + 0:.4g}", remark(each)]
            for each in fit.coefficients
        ],
    )


def sections(calibration: Calibration) -> list[Section]:
    """The whole statement. What matters most comes last, where a terminal leaves it in view."""
    return [
        *([model_section(calibration.fit)] if calibration.fit else []),
        bounds_section(calibration),
        front_section(calibration),
        setters_section(calibration),
        sensitivity_section(calibration),
    ]


def _most_surprising(state: StateFindings) -> str:
    return max(state.held_out, key=state.held_out.__getitem__)


def warnings(calibration: Calibration) -> Iterator[str]:
    """What the user should know before trusting the result."""
    if calibration.fit and calibration.fit_was_needed:
        yield (
            "The model was fitted too: with the given one no loss was certain to show, and its error was up "
            f"to {calibration.fit.improvement:.1f} times as large. To prevent that, choose to keep the model."
        )
    if np.count_nonzero(calibration.seconds) == 1:
        yield "The margin was checked on one log alone, and another day may differ more. Add other runs."
    for log, seconds in zip(calibration.logs, calibration.seconds, strict=True):
        kept = np.diff(log.samples.times)[~log.left_out_rows()[1:]].sum()
        if seconds < kept / 2:
            yield (
                f"{log.name}: only {seconds:.0f} s of {kept:.0f} s could be judged. The rest spans gaps, "
                "lacks values, or has steps too long for the model with these bounds."
            )
    unexplained: dict[str, list[StateFindings]] = {}
    for state in calibration.states:
        if state.held_out[part := _most_surprising(state)] > max(state.margins.values()):
            unexplained.setdefault(part, []).append(state)
    for part, states in unexplained.items():
        needed = max(state.held_out[part] for state in states)
        yield (
            f"{part} is unlike the rest in {', '.join(state.name for state in states)}: bounds found without "
            f"it need a margin of {needed:.1f} to explain it. "
            + (
                "If it was healthy, record more like it; if not, leave it out."
                if needed > LARGEST_MARGIN
                else "Expect false alarms, or raise the margin."
            )
        )
    for each in calibration.sensitivity:
        if min(*each.emulated, each.expected) >= 1:
            yield (
                f"No loss of thruster {each.thruster} would have shown in these logs. Record it working hard"
                f"{'' if calibration.fit else ', fit the model'}, or leave out what sets the bounds."
            )


def calibrated_text(calibration: Calibration, original_text: str = "") -> str:
    """The scenario file, which keeps the original's comments and opens with what the calibration found."""
    kept = "".join(line for line in original_text.splitlines(keepends=True) if not line.startswith(_REMARK))
    remarks = [f"The bounds{' and the model' if calibration.fit else ''} come from these healthy logs:"]
    for log in calibration.logs:
        stretches = ", ".join(f"{start:.10g} to {end:.10g} s" for start, end in log.left_out)
        remarks.append(f"  {log.name}{f', without {stretches}' if stretches else ''}")
    remarks.append("The smallest loss of thrust revealed (certain, expected, emulated):")
    remarks += [f"  {each.thruster}: {', '.join(_losses(each))}" for each in calibration.sensitivity]
    if calibration.fit:
        unknown = [each.name for each in calibration.fit.coefficients if each.error is None]
        remarks += [f"Not determined: {', '.join(unknown)}"] * bool(unknown)
    printable = ("".join(letter if letter.isprintable() else "?" for letter in line) for line in remarks)
    return "".join(f"{_REMARK}{line}\n" for line in printable) + scenario_text(calibration.scenario, kept)
