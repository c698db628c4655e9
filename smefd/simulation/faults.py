"""The true effectiveness of each thruster over time."""

from collections.abc import Iterable, Sequence

import numpy as np

from ..basics.arrays import Floats
from .voyage import Fault

_ROUNDING = 1e-9  # s; a fault at 0.3 s begins with the sample at 3 × 0.1 s


def true_effectiveness(faults: Iterable[Fault], names: Sequence[str], time: float) -> Floats:
    """θ at a time. Each fault moves its thruster from what earlier faults left of it to its own value."""
    theta = np.ones(len(names))
    for fault in sorted(faults, key=lambda each: each.time):
        index, share = names.index(fault.thruster), _share_in_force(fault, time + _ROUNDING)
        theta[index] = (1 - share) * theta[index] + share * fault.effectiveness
    return theta


def _share_in_force(fault: Fault, time: float) -> float:
    age = time - fault.time
    if age < 0 or (fault.end is not None and time >= fault.end):
        return 0.0
    if fault.kind == "ramp":
        return min(max(age - 2 * _ROUNDING, 0.0) / fault.ramp_time, 1.0)
    if fault.kind == "intermittent":
        return float(age % fault.period < fault.duty * fault.period)
    return 1.0
