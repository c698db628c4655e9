"""How far beyond the errors seen the bounds must reach, judged on data that were held out."""

from collections.abc import Sequence

import numpy as np

from ...basics.arrays import Flags, Floats

LARGEST_MARGIN = 3.0  # a part that asks for more is an outlier, for the user to judge

_LEAST_MARGIN = 1.3
_IDLE_MARGIN = 2.0  # for a state that tells little about the thrusters, where safety costs nothing
_TELLS_LITTLE = 1 / 3
_CUSHION = 1.1  # over what a held-out part needed
_ONE_LOG = 1.25  # its parts share weather, load and sensors, so they foretell too little of another day
_WINDOWS_TO_COME = 5000  # of the horizon's length: some hours at sea


def least_margin(windows: float) -> float:
    """The largest of n random errors grows like √log n, so short logs have seen less of what is to come."""
    return max(_LEAST_MARGIN, float(np.sqrt(np.log(_WINDOWS_TO_COME) / np.log(max(windows, 3)))))


def margins_by_part(
    held_out: Floats, windows: float, logs: int, weights: Floats, chosen: float | None
) -> Floats:
    """The factor on each part's errors, as parts×6, from the share that each used of bounds found without it.

    If a part was m times worse than the others foretold, a new log may be m times worse than any of those
    others. The part itself is not multiplied by its own surprise, which would count it twice.
    """
    if chosen is None:
        surprises = np.array([np.delete(held_out, part, 0).max(axis=0) for part in range(len(held_out))])
        margins = np.maximum(np.minimum(_CUSHION * surprises, LARGEST_MARGIN), least_margin(windows))
        margins *= _ONE_LOG if logs == 1 else 1
    else:
        margins = np.full(held_out.shape, chosen)
    return np.where(weights < _TELLS_LITTLE, np.maximum(margins, _IDLE_MARGIN), margins)


def margins_by_row(margins: Floats, parts: Sequence[Flags]) -> Floats:
    """The same as 6×N."""
    rows = np.repeat(margins.max(axis=0)[:, None], len(parts[0]), axis=1)
    for part, margin in zip(parts, margins, strict=True):
        rows[:, part] = margin[:, None]
    return rows
