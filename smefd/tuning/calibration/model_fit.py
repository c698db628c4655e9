"""Fits mass, damping and the commands' time offset to healthy logs, within what is physical.

Where random disturbance and noise account for the errors, the fit minimises those of a one-step prediction:
an autopilot's answers to the disturbance would mislead any other fit. Where the errors persist from step to
step they are the model's own, and it minimises those of a simulation, which keeps the steady forces right.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...basics.arrays import Flags, Floats
from ...basics.errors import Progress, no_progress
from ...diagnosis import Samples
from ...vessel import Vessel
from .prediction import Stretches
from .unknowns import Unknowns

_TO_CHANGE = 2.0  # standard errors that it takes to move a vague coefficient
_TO_ADD = 3.0  # and to add a term
_VAGUE = 0.25  # a standard error above this share of a value says little about it
_STIFFNESS = 1e3  # of the penalty on damping that feeds energy in
_FEWEST_STRETCHES = 3
_TRUSTS = np.linspace(0, 1, 11)
_PERSISTENT = 0.3  # the correlation of neighbouring errors above which they are not random
_POWER = 3  # of the errors that are summed: the largest set the bounds, and squares heed them too little


@dataclass(frozen=True)
class Coefficient:
    """One number of the model. `error` is its standard error; None means the data could not determine it."""

    name: str
    given: float
    fitted: float
    error: float | None
    at_limit: bool  # the data pull it further than is physical


@dataclass(frozen=True)
class ModelFit:
    """The fitted vessel. What the data could not determine is not moved."""

    vessel: Vessel
    delay: float  # s to add to the commands' time offset
    coefficients: tuple[Coefficient, ...]
    error_before: tuple[float, ...]  # RMS error of the predicted u, v and r
    error_after: tuple[float, ...]

    @property
    def improvement(self) -> float:
        """The factor by which the error fell, on the axis where it fell most."""
        return float(np.max(np.divide(self.error_before, self.error_after)))


class ModelFitter:
    """`fit` decides which coefficients the logs determine; `refit` then fits those to a part of the logs."""

    def __init__(self, vessel: Vessel, logs: Sequence[Samples], span: float, offset: float) -> None:
        self._logs, self._span, self._longest_delay = logs, span, span / 3
        self._unknowns = Unknowns(vessel, logs, self._longest_delay, offset)
        self._values = self._unknowns.given.copy()
        self._free = np.ones(len(self._values), bool)
        self._trust: Floats | None = np.ones(3)

    def fit(self, progress: Progress = no_progress) -> ModelFit:
        unknowns, free, stretches = self._unknowns, self._free, self._cut(self._logs)
        free &= len(stretches) >= _FEWEST_STRETCHES
        values = self._first_fit(stretches, progress)
        if free.any():
            tried = [_rms(self._errors(stretches, values, np.full(3, trust))) for trust in _TRUSTS]
            self._trust = _TRUSTS[np.argmin(tried, axis=0)]
            errors = self._errors(stretches, values, self._trust)
            if max(_likeness(errors, lag).max() for lag in (1, 2, 3)) > _PERSISTENT:
                self._trust = None
            values = self._with_best_delay(stretches, self._first_fit(stretches, progress))
        while True:
            values, covariance = self._solve(stretches, values, free, progress)
            errors = np.sqrt(np.diag(covariance))
            if not (undetermined := self._undetermined(values, errors)).any():
                break
            free[undetermined], values[undetermined] = False, unknowns.given[undetermined]
        if abs(values[-1]) < max(_TO_CHANGE * errors[-1], self._longest_delay / 100):
            free[-1], values[-1] = False, 0.0  # the given offset is confirmed
        self._values = values
        before, after = (
            tuple(_rms(self._errors(stretches, each, None))) for each in (unknowns.given, values)
        )
        return ModelFit(
            unknowns.vessel_with(values),
            unknowns.delay(values),
            self._listed(values, covariance),
            before,
            after,
        )

    def refit(self, logs: Sequence[Samples], progress: Progress = no_progress) -> tuple[Vessel, float]:
        """The vessel and the delay that these logs alone would have given."""
        values, _ = self._solve(self._cut(logs), self._values, self._free, progress)
        return self._unknowns.vessel_with(values), self._unknowns.delay(values)

    def _first_fit(self, stretches: Stretches, progress: Progress) -> Floats:
        """From the given delay and from the one that suits the given model: either may lead astray."""
        given = self._unknowns.given
        starts = np.unique([given, self._with_best_delay(stretches, given)], axis=0)
        return self._best(
            stretches, [self._solve(stretches, each, self._free, progress)[0] for each in starts]
        )

    def _with_best_delay(self, stretches: Stretches, values: Floats) -> Floats:
        """Commands that repeat give the delay several minima, of which a solver finds only the nearest."""
        delays = np.linspace(-1, 1, 21) * self._longest_delay if self._free[-1] else ()
        return self._best(stretches, [values, *(np.append(values[:-1], delay) for delay in delays)])

    def _best(self, stretches: Stretches, choices: list[Floats]) -> Floats:
        return min(choices, key=lambda each: np.log(_rms(self._errors(stretches, each, self._trust))).sum())

    def _cut(self, logs: Sequence[Samples]) -> Stretches:
        return Stretches(self._unknowns.vessel, self._unknowns.terms, logs, self._span, self._longest_delay)

    def _errors(self, stretches: Stretches, values: Floats, trust: Floats | None) -> Floats:
        unknowns = self._unknowns
        return stretches.errors(
            unknowns.mass(values), unknowns.damping(values), unknowns.delay(values), trust
        )

    def _solve(
        self, stretches: Stretches, start: Floats, free: Flags, progress: Progress
    ) -> tuple[Floats, Floats]:
        """The most likely values, drawn weakly towards the given ones, and their covariance."""
        from scipy.optimize import least_squares

        unknowns, values, covariance = self._unknowns, start.copy(), np.zeros((len(start), len(start)))
        if not free.any() or not len(stretches):
            return values, covariance
        # The solver's first step is as long as its start is far from 0, so the given values lie at 1.
        scale = unknowns.scale[free]
        origin = unknowns.given[free] - scale
        limits = (unknowns.lower[free] - origin) / scale, (unknowns.upper[free] - origin) / scale

        def residuals(scaled: Floats, size: Floats, weight: Floats) -> Floats:
            progress(1 - free.mean())
            values[free] = origin + scaled * scale
            misfit = self._errors(stretches, values, self._trust) / size
            misfit *= weight * np.abs(misfit) ** (_POWER / 2 - 1)
            return np.concatenate([misfit.ravel(), scaled - 1, [_STIFFNESS * unknowns.energy_fed(values)]])

        size, weight = _size_and_weight(self._errors(stretches, values, self._trust))
        for _ in range(6):  # each axis counts by the errors that are left on it
            scaled = np.clip((values[free] - origin) / scale, *limits)
            found = least_squares(
                residuals, scaled, bounds=limits, args=(size, weight), ftol=1e-4, max_nfev=30
            )
            values[free] = origin + found.x * scale
            earlier, (size, weight) = size, _size_and_weight(self._errors(stretches, values, self._trust))
            if np.allclose(size, earlier, rtol=0.1, atol=0):
                break
        slopes = np.asarray(found.jac, float)[:-1]
        covariance[np.ix_(free, free)] = np.outer(scale, scale) * np.linalg.pinv(slopes.T @ slopes)
        return values, covariance

    def _undetermined(self, values: Floats, errors: Floats) -> Flags:
        """The coefficients to hold next. Holding one sharpens the others, so they go one at a time."""
        unknowns = self._unknowns
        significance = np.abs(values - unknowns.given) / np.maximum(errors, 1e-300)
        needed = np.where(unknowns.optional, _TO_ADD, _TO_CHANGE)
        vague = self._free & (significance < needed) & (errors > _VAGUE * unknowns.size)
        if (useless := vague & unknowns.optional & (significance < 0.01)).any():
            return useless
        # Terms that the file did not ask for go first, so that they cannot displace those it did.
        order = np.where(vague, significance + _TO_ADD * ~unknowns.optional, np.inf)
        return vague & (order == order.min())

    def _listed(self, values: Floats, covariance: Floats) -> tuple[Coefficient, ...]:
        unknowns, errors = self._unknowns, np.sqrt(np.diag(covariance))
        given, fitted = unknowns.stated(unknowns.given), unknowns.stated(values)
        nudged = np.array([unknowns.stated(values + nudge) for nudge in np.diag(unknowns.scale * 1e-6)])
        slopes = (nudged - fitted) / (unknowns.scale[:, None] * 1e-6)
        stated_errors = np.sqrt(np.abs(np.diag(slopes.T @ covariance @ slopes)))
        room = np.minimum(values - unknowns.lower, unknowns.upper - values)
        return tuple(
            Coefficient(
                name,
                float(given[index]),
                float(fitted[index]),
                float(stated_errors[index]) if errors[index] else None,
                bool(room[index] < 0.01 * errors[index]),
            )
            for index, name in enumerate(unknowns.names)
            if self._free[index] or not unknowns.optional[index]
        )


def _rms(errors: Floats) -> Floats:
    return np.sqrt((errors**2).sum(axis=1) / max(errors.shape[1], 1)) + 1e-6


def _likeness(errors: Floats, lag: int) -> Floats:
    return (errors[:, lag:] * errors[:, :-lag]).mean(axis=1) / _rms(errors) ** 2


def _size_and_weight(errors: Floats) -> tuple[Floats, Floats]:
    """Columns for the axes. Neighbouring errors are alike, so each counts as less than one observation."""
    size = (np.abs(errors) ** _POWER).mean(axis=1) ** (1 / _POWER) + 1e-6
    alike = np.clip(_likeness(errors, 1), 0, 0.95)
    return size[:, None], np.sqrt(2 / _POWER * (1 - alike) / (1 + alike))[:, None]
