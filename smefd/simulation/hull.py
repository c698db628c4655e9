"""The true motion of the hull from one sample to the next."""

import math

import numpy as np

from ..basics.arrays import Floats
from ..basics.errors import InputError
from ..vessel import Vessel, VesselModel
from .scales import Scales

_MOST_SUBSTEPS = 200
_NUDGES = 1e-5 * np.vstack([np.zeros(6), np.eye(6)[2:]])  # the drift does not depend on the position
_RUNAWAY = 1e3  # times the vessel's own scale of speed


def jacobians(model: VesselModel, states: Floats, units: Floats) -> tuple[Floats, Floats]:
    """The drift and its Jacobian at each of the states, whose typical sizes are `units`."""
    rates = model.drift(states[:, None] + _NUDGES * units)
    slopes = np.zeros((len(states), 6, 6))
    slopes[:, :, 2:] = (rates[:, 1:] - rates[:, :1]).transpose(0, 2, 1) / (1e-5 * units[2:])
    return rates[:, 0], slopes


def exponentials(slopes: Floats, interval: float, units: Floats) -> tuple[Floats, Floats]:
    """exp(J·t) at the end of the interval, and its integral over it, for each Jacobian J.

    SciPy's `expm` wakes BLAS threads for these tiny matrices, which made a whole run five times slower.
    """
    size = interval * np.abs(slopes * units / units[:, None]).sum(axis=-1).max()
    halvings = min(max(math.frexp(size)[1] + 1, 0), 30)
    part, identity = interval / 2**halvings, np.eye(6)
    series = identity
    for order in range(6, 1, -1):
        series = identity + slopes @ series * (part / order)
    integrals = series * part
    flows = identity + slopes @ integrals
    for _ in range(halvings):
        flows, integrals = flows @ flows, integrals + flows @ integrals
    return flows, integrals


class Hull:
    """Runge-Kutta in substeps with the thrust held.

    A `rough` one makes the controller's forecast: it takes as few substeps as are stable, and never fails.
    """

    def __init__(self, vessel: Vessel, scales: Scales, step: float, rough: bool = False) -> None:
        self._model, self._rough = VesselModel(vessel), rough
        self._fastest = _RUNAWAY * scales.state_units[3:]
        brisk = np.array([[0, 0, 0, 1.5, 0.7, 1.5], [0, 0, 0, 1.5, 0.7, -1.5], [0, 0, 0, 1.5, 0, 0]])
        _, slopes = jacobians(self._model, brisk * scales.state_units, scales.state_units)
        stiffness = step * float(np.abs(np.linalg.eigvals(slopes)).max())
        if not stiffness < _MOST_SUBSTEPS:
            raise InputError(
                f"vessel.damping: the hull answers too quickly to be simulated in samples of {step:g} s. "
                "Check the damping against vessel.mass, or set a shorter sample_time."
            )
        self._substeps = (
            int(stiffness) + 1 if rough else min(max(math.ceil(5 * stiffness), 3), _MOST_SUBSTEPS)
        )
        self._substep = step / self._substeps

    def sail(self, state: Floats, resultant: Floats) -> Floats:
        """The state one sample later, under the thrusters' X, Y and N."""
        start, drift, h = state, self._model.drift, self._substep
        push = np.concatenate([np.zeros(3), self._model.inverse_mass @ resultant])
        half_pushed, pushed = push * (h / 2), push * h
        with np.errstate(over="ignore", invalid="ignore"):
            for _ in range(self._substeps):
                halfway, through = state + half_pushed, state + pushed
                first = drift(state)
                second = drift(halfway + h / 2 * first)
                third = drift(halfway + h / 2 * second)
                state = through + h / 6 * (first + 2 * (second + third) + drift(through + h * third))
        if not (np.abs(state[3:]) < self._fastest).all():
            if self._rough:
                return start.copy()
            raise InputError(
                "The simulated vessel's speed grows without limit. Check that the drag in vessel.damping has "
                "negative coefficients, and that the disturbance suits the vessel."
            )
        return state
