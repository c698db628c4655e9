"""How far a model's prediction drifts from the logs over short stretches, cheaply for any coefficients.

The model is evaluated once along the measured motion. Each step's error is then carried forward through the
model's own damping, as a simulation would carry it, which is stable whatever the coefficients.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ...basics.arrays import Flags, Floats, Indices
from ...diagnosis import Samples
from ...vessel import Vessel, VesselModel
from ...vessel.model import term_values

_MOST_STEPS = 20_000  # more would cost time and add little
_CHECKS = 6  # moments in a stretch at which the prediction is compared
_GAP = 1.75
_LARGEST = 1e9  # a value beyond this is garbage
_NUDGE = 1e-6
_CORIOLIS_TERMS = ("uu", "uv", "ur", "vv", "vr", "rr")


def _coriolis(mass: Floats) -> Floats:
    """What each of `_CORIOLIS_TERMS` adds to X, Y and N."""
    (m11, m12, m13), (_, m22, m23) = mass[:2]
    return np.array(
        [[0, 0, -m12], [0, 0, m11 - m22], [m12, -m11, -m23], [0, 0, m12], [m22, -m12, m13], [m23, -m13, 0]]
    )


class Stretches:
    """Stretches of about `span` seconds, with known commands for `reach` seconds to either side."""

    def __init__(
        self, vessel: Vessel, terms: Sequence[str], logs: Sequence[Samples], span: float, reach: float
    ) -> None:
        joined = Samples.join(logs)
        lengths = np.concatenate([np.append(np.diff(log.times), np.inf) for log in logs])
        usual = np.concatenate([np.full(len(log), np.median(np.diff(log.times))) for log in logs])
        commanded = (lengths <= _GAP * usual) & (np.abs(joined.inputs) < _LARGEST).all(axis=1)
        measured = np.abs(joined.states[:, 3:]).max(axis=1) < _LARGEST
        lengths = np.where(commanded, lengths, usual)
        clock = np.append(0.0, np.cumsum(lengths))
        forces = VesselModel(vessel).forces(np.where(commanded[:, None], joined.inputs, 0.0)).sum(axis=2)
        impulses = np.pad(np.cumsum(forces.T * lengths, axis=1), ((0, 0), (1, 0))).copy(order="C")

        count = int(np.clip(round(span / np.median(usual)), _CHECKS, 500))
        rows = _starts(clock, measured, commanded, count, reach) + np.arange(count + 1)[:, None]
        velocity = np.moveaxis(joined.states[rows, 3:], 2, 0)
        middle = (velocity[:, 1:] + velocity[:, :-1]) / 2

        def over_steps(at: Floats) -> Floats:
            values = np.array([term_values(term, *at) for term in (*terms, *_CORIOLIS_TERMS)])
            return (values * lengths[rows[:-1]]).reshape(len(values), -1)

        def linearised(at: Floats) -> tuple[Floats, list[Floats]]:
            values, nudges = over_steps(at), _NUDGE * np.eye(3)[..., None, None]
            return values, [(over_steps(at + nudge) - values) / _NUDGE for nudge in nudges]

        @lru_cache(maxsize=2)
        def thrust(delay: float) -> Floats:
            moments = clock[rows].T - delay
            return np.array([np.diff(np.interp(moments, clock, each)).T.ravel() for each in impulses])

        self._shape, self._thrust = middle.shape, thrust
        self._change = np.diff(velocity, axis=1).reshape(3, -1)
        self._at_middle, self._at_start = linearised(middle), linearised(velocity[:, :-1])
        self._checks = np.linspace(0, count, _CHECKS + 1).round().astype(int)[1:] - 1

    def __len__(self) -> int:
        return self._shape[2]

    def errors(self, mass: Floats, damping: Floats, delay: float, trust: Floats | None = None) -> Floats:
        """Measured less predicted u, v and r, as 3 rows in the order of time. `damping` is terms×3.

        Without `trust`, each stretch is simulated from its start. With it, the prediction looks one step
        ahead, and then moves that share of the way to each measurement, as a Kalman filter does.
        """
        inverse = np.linalg.inv(mass)
        rates = inverse @ np.vstack([damping, _coriolis(mass)]).T
        # A prediction must not see the middle of its step: a fit would learn to read the answer from it.
        terms, slopes = self._at_middle if trust is None else self._at_start
        change = rates @ terms + inverse @ self._thrust(delay)
        halves = np.array([rates @ slope for slope in slopes]) / 2  # by cause, effect and step
        share = 1 / (1 + np.maximum(-halves[range(3), range(3)], 0))
        kept = (2 * share - 1).reshape(self._shape)
        if trust is None:
            errors = (self._change - change) * share
        else:
            halves[range(3), range(3)] = 1 - 1 / share
            errors = self._change - _solved(np.eye(3)[..., None] - halves, change)
            kept *= 1 - trust[:, None, None]
        errors = errors.reshape(self._shape)
        for step in range(1, self._shape[1]) if kept.any() else ():
            errors[:, step] += kept[:, step] * errors[:, step - 1]
        return (errors[:, self._checks] if trust is None else errors).swapaxes(1, 2).reshape(3, -1)


def _solved(columns: Floats, right: Floats) -> Floats:
    """Cramer's rule for a 3×3 system at each step, many times quicker than LAPACK's loop over them."""
    (a, d, g), (b, e, h), (c, f, i) = columns
    rows = np.array(
        [
            [e * i - f * h, c * h - b * i, b * f - c * e],
            [f * g - d * i, a * i - c * g, c * d - a * f],
            [d * h - e * g, b * g - a * h, a * e - b * d],
        ]
    )
    determinants = (rows[0] * columns[0]).sum(axis=0)
    return (rows * right).sum(axis=1) / np.where(np.abs(determinants) < 1e-9, 1e-9, determinants)


def _starts(clock: Floats, measured: Flags, commanded: Flags, count: int, reach: float) -> Indices:
    """The first sample of each stretch of `count` steps. They are spread out, and never overlap."""
    first = np.arange(max(len(measured) - count, 0))
    before = np.searchsorted(clock, clock[first] - reach, side="right") - 1
    after = np.searchsorted(clock, clock[first + count] + reach).clip(max=len(measured))
    whole = _all_between(measured, first, first + count + 1) & _all_between(commanded, before.clip(0), after)
    possible, starts, place = first[whole & (before >= 0)], [], 0
    while place < len(possible):
        starts.append(possible[place])
        place = int(np.searchsorted(possible, possible[place] + count))
    kept = min(len(starts), _MOST_STEPS // count)
    return np.array(starts, np.intp)[np.linspace(0, len(starts) - 1, kept).astype(int)]


def _all_between(flags: Flags, starts: Indices, stops: Indices) -> Flags:
    missing = np.append(0, np.cumsum(~flags))
    return missing[starts] == missing[stops]
