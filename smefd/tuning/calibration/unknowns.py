"""The coefficients that a model fit may move, as one vector, and the limits that keep them physical.

The vector holds log m₁₁, log(m₂₂/m₁₁), log m₃₃, the coupling m₂₃/√(m₂₂m₃₃), the damping and the delay.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ...basics.arrays import Floats
from ...diagnosis import Samples
from ...vessel import Vessel
from ...vessel.description import term_factors
from ...vessel.model import term_values

_FORCES, _VELOCITIES = ("X", "Y", "N"), ("u", "v", "r")
_MASS_FACTOR = 10.0  # how far from the given mass the fit may go
_DAMPING = slice(4, -1)

# A hull's lift in a turn and in a drift. Each is paired with a surge force, so that the two do no work.
_LIFTS = (((1, "ur", 1.0), (0, "vr", -1.0)), ((2, "uv", 1.0), (0, "vr", -1.0)))


class _Unknown(NamedTuple):
    name: str
    given: float
    lower: float
    upper: float
    scale: float  # how far from the given value it may plausibly lie
    size: float  # against which its standard error counts as small
    optional: bool = False  # a damping term that the file does not have
    effects: tuple[tuple[int, str, float], ...] = ()  # axis, term and sign


def significant(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


class Unknowns:
    """Besides the file's own damping terms, the fit is offered lift, and drag that grows with each speed."""

    def __init__(self, vessel: Vessel, logs: Sequence[Samples], longest_delay: float, offset: float) -> None:
        self.vessel, self._offset = vessel, offset
        spread = np.sqrt(np.diag(vessel.mass))
        self._couplings = np.array(vessel.mass) / np.outer(spread, spread)
        velocities = np.concatenate([log.states[:, 3:] for log in logs])
        fastest = np.percentile(np.abs(velocities[np.isfinite(velocities).all(axis=1)]), 99.5, axis=0)

        self._drags = list(self._damping_unknowns(fastest))
        delay = _Unknown("command offset", 0, -longest_delay, longest_delay, longest_delay, longest_delay / 5)
        self.names, *columns, _ = zip(*self._mass_unknowns(), *self._drags, delay, strict=True)
        self.given, self.lower, self.upper, self.scale, self.size, self.optional = map(np.array, columns)

        self.terms = list(dict.fromkeys(term for each in self._drags for _, term, _ in each.effects))
        self._effects = np.zeros((len(self.terms), 3, len(self._drags)))
        for index, drag in enumerate(self._drags):
            for axis, term, sign in drag.effects:
                self._effects[self.terms.index(term), axis, index] = sign
        grid = np.array(list(product(np.linspace(-1, 1, 7), repeat=3))) * fastest
        on_grid = np.array([term_values(term, *grid.T) for term in self.terms])
        self._power = np.einsum("tg,ga,tad->gd", on_grid, grid, self._effects)
        self._allowed_power = np.maximum(self._power @ self.given[_DAMPING], 0)

    def _mass_unknowns(self) -> list[_Unknown]:
        surge, sway, yaw = np.log(np.diag(self.vessel.mass))
        far, couplings = np.log(_MASS_FACTOR), self._couplings
        # A hull longer than it is wide drags more water along sideways than ahead.
        least_ratio = min(0.0, sway - surge) if self.vessel.length >= self.vessel.beam else sway - surge - far
        # These limits on the coupling keep the matrix positive definite.
        middle = couplings[0, 1] * couplings[0, 2]
        reach = np.sqrt((1 - couplings[0, 1] ** 2) * (1 - couplings[0, 2] ** 2))
        room = max(0.5 * reach, abs(couplings[1, 2] - middle))
        return [
            _Unknown("mass in surge", surge, surge - far, surge + far, 0.5, 0.5),
            _Unknown("mass in sway", sway - surge, least_ratio, sway - surge + far, 0.5, 0.5),
            _Unknown("inertia in yaw", yaw, yaw - far, yaw + far, 0.5, 0.5),
            _Unknown("sway-yaw mass", couplings[1, 2], middle - room, middle + room, 0.2, 0.2),
        ]

    def _damping_unknowns(self, fastest: Floats) -> Iterator[_Unknown]:
        vessel = self.vessel
        speed = max(fastest[0], fastest[1], fastest[2] * vessel.length / 2, 1e-3)
        typical = np.maximum(fastest, np.array([1, 0.3, 0.5 / vessel.length]) * speed)
        thrust = sum(each.max_thrust for each in vessel.thrusters) * np.array([1, 1, vessel.length / 2])
        given = [getattr(vessel.damping, force) for force in _FORCES]
        present = {(axis, term_factors(term)) for axis in range(3) for term in given[axis]}

        def unknown(effects: tuple[tuple[int, str, float], ...], optional: bool) -> _Unknown:
            axis, term, _ = effects[0]
            value = 0.0 if optional else given[axis][term]
            upper = max(value, 0.0) if _is_pure_drag(term, axis) else np.inf
            scale = float(thrust[axis] / term_values(term, *typical)) + abs(value)
            return _Unknown(
                f"{_FORCES[axis]}.{term}", value, -np.inf, upper, scale, abs(value), optional, effects
            )

        for axis, own in enumerate(_VELOCITIES):
            yield from (unknown(((axis, term, 1.0),), False) for term in given[axis])
            for term in (own, *(f"|{other}|{own}" for other in _VELOCITIES)):
                if (axis, term_factors(term)) not in present:
                    yield unknown(((axis, term, 1.0),), True)
        for lift in _LIFTS:
            if (lift[0][0], term_factors(lift[0][1])) not in present:
                yield unknown(lift, True)

    def mass(self, values: Floats) -> Floats:
        spread = np.exp(np.array([values[0], values[0] + values[1], values[2]]) / 2)
        couplings = self._couplings.copy()
        couplings[1, 2] = couplings[2, 1] = values[3]
        return couplings * np.outer(spread, spread)

    def damping(self, values: Floats) -> Floats:
        """What each of `terms` adds to X, Y and N."""
        return self._effects @ values[_DAMPING]

    def delay(self, values: Floats) -> float:
        return float(values[-1])

    def energy_fed(self, values: Floats) -> float:
        """How much more power than the given damping this one puts in, as a share of what it takes out."""
        power = self._power @ values[_DAMPING]
        return float(
            np.linalg.norm(np.maximum(power - self._allowed_power, 0)) / (np.abs(power).max() + 1e-300)
        )

    def stated(self, values: Floats) -> Floats:
        """The values as the scenario file has them."""
        mass = self.mass(values)
        return np.array([*np.diag(mass), mass[1, 2], *values[_DAMPING], self._offset + values[-1]])

    def vessel_with(self, values: Floats) -> Vessel:
        damping: dict[str, dict[str, float]] = {force: {} for force in _FORCES}
        for drag, value in zip(self._drags, values[_DAMPING], strict=True):
            kept = 0.0 if value != drag.given and abs(value) < 1e-6 * drag.scale else significant(value, 7)
            for axis, term, sign in drag.effects if kept or not drag.optional else ():
                terms = damping[_FORCES[axis]]
                terms[term] = significant(terms.get(term, 0.0) + sign * kept, 10)
        mass = [[significant(entry, 7) for entry in row] for row in self.mass(values)]
        return Vessel.from_data(self.vessel.to_data() | {"mass": mass, "damping": damping})


def _is_pure_drag(term: str, axis: int) -> bool:
    """Whether the term always has the sign of its axis's velocity, so that only a negative factor resists."""
    factors = [*term_factors(term), axis]
    return all(factors.count(velocity) % 2 == 0 for velocity in range(3))
