"""The receding-horizon optimiser: thrust for the next few vessel lengths, on the vessel's own model."""

from dataclasses import dataclass

import numpy as np

from ..basics.arrays import Floats
from ..vessel import Vessel, VesselModel
from .guidance import Reference
from .hull import exponentials, jacobians
from .lookout import Lookout
from .programme import Limits, Programme, Stages
from .scales import Resistance, Scales
from .thrusters import Thrusters, Vectors
from .voyage import Control
from .weather import Weather

# Prices of an error along the track, across it, in heading, surge, sway and yaw rate, in the vessel's scales.
_UNDER_WAY = np.array([0.2, 10.0, 2.0, 6.0, 0.5, 2.0])
_ON_STATION = np.array([6.0, 6.0, 4.0, 2.0, 2.0, 2.0])
_LYING_TO = np.array([2.0, 0.01, 4.0, 2.0, 0.1, 2.0])  # on station with no sideways thrust
_THRUST_PRICE = 4.0
_LAST_KNOT = 3.0  # stands for the future beyond the horizon
_FIRM_CLEARANCE = 0.5  # the share of the clearance that is a constraint; guidance aims for all of it
_HALF_PLANES = 3  # the nearest hazards, at each knot
_SMALLEST_SWING = 0.1  # an azimuth that gives less than this share of its thrust is planned as giving this


@dataclass(frozen=True)
class Plan:
    times: Floats
    states: Floats  # knots×6
    directions: Vectors  # of the thrusters when it was made
    components: Floats  # from each knot to the next
    feedback: Floats  # from an error in the state to a change of the first components
    keeps_clear: bool

    def components_at(self, now: float, state: Floats) -> Floats:
        """The first move, corrected for how far the vessel has strayed since."""
        share = (now - self.times[0]) / (self.times[1] - self.times[0])
        expected = self.states[0] + share * (self.states[1] - self.states[0])
        return self.components[0] - self.feedback @ (state - expected)


class Planner:
    """Linearises the vessel along its last plan and solves one quadratic programme for the next."""

    def __init__(
        self,
        vessel: Vessel,
        control: Control,
        scales: Scales,
        weather: Weather,
        lookout: Lookout,
        step: float,
    ) -> None:
        self._model, self._thrusters, self._resistance = (
            VesselModel(vessel),
            Thrusters(vessel),
            Resistance(vessel),
        )
        self._scales, self._weather, self._lookout = scales, weather, lookout
        self._spares_side_thrusters = control.spare_side_thrusters
        horizon = max(control.horizon or 8 * scales.time, 2 * scales.time)
        self.interval = step * max(1, round(0.5 * scales.time / step))
        self._count = int(np.clip(round(horizon / self.interval), 4, 60))
        self.times: Floats = np.arange(self._count + 1, dtype=float) * self.interval

        self._state_units = scales.state_units
        thrusters = self._thrusters
        self._thrust_unit = min(scales.force, 1.5 * float(thrusters.strongest.max()))
        self._half_planes = min(_HALF_PLANES, len(lookout.hazards))
        rows, lower, upper = _thrust_limits(thrusters)
        across = np.arange(thrusters.count, len(thrusters.owners))
        self._programme = Programme(
            self._count, rows, lower / self._thrust_unit, upper / self._thrust_unit, across, self._half_planes
        )
        self._last: Plan | None = None

    def plan(
        self,
        now: float,
        state: Floats,
        reference: Reference,
        pushing: Vectors,
        directions: Vectors,
        health: Floats,
    ) -> Plan | None:
        """A plan for thrusters that are `pushing` and believed to have `health`. None if the solver fails."""
        wanted = reference.states.copy()
        wanted[:, 2] += 2 * np.pi * np.round((state[2] - wanted[0, 2]) / (2 * np.pi))
        guess = self._guess(now, state, wanted)
        turns = np.tile(np.eye(6), (self._count + 1, 1, 1))  # from the map's axes to the track's
        turns[:, 0, 0] = turns[:, 1, 1] = np.cos(reference.courses)
        turns[:, 0, 1] = np.sin(reference.courses)
        turns[:, 1, 0] = -turns[:, 0, 1]
        to_errors = turns / self._state_units[:, None]
        from_errors = turns.transpose(0, 2, 1) * self._state_units

        middles = (guess[:-1] + guess[1:]) / 2
        rates, slopes = jacobians(self._model, middles, self._state_units)
        rates += self._weather.rates(middles[:, 2])
        flows, integrals = exponentials(slopes, self.interval, self._state_units)
        pushes = (
            self._model.inverse_mass @ self._thrusters.columns(directions) * health[self._thrusters.owners]
        )
        coasting = middles + _each(flows, wanted[:-1] - middles) + _each(integrals, rates)
        stages = Stages(
            to_errors[0] @ (state - wanted[0]),
            to_errors[1:] @ flows @ from_errors[:-1],
            to_errors[1:] @ integrals[:, :, 3:] @ (pushes * self._thrust_unit),
            _each(to_errors[1:], coasting - wanted[1:]),
            *self._prices(reference, directions, health),
        )
        limits = Limits(*self._turn_limits(pushing, directions), *self._keep_out(now, reference))
        solution = self._programme.solve(stages, limits)
        if solution is None:
            self._last = None
            return None
        self._last = Plan(
            now + self.times,
            np.vstack([state, wanted[1:] + _each(from_errors[1:], solution.states)]),
            directions,
            solution.inputs * self._thrust_unit,
            self._thrust_unit * _feedback(stages) @ to_errors[0],
            keeps_clear=solution.intrusion * self._scales.length < 0.1 * self._lookout.clearance,
        )
        return self._last

    def _guess(self, now: float, state: Floats, wanted: Floats) -> Floats:
        if self._last is None:
            return wanted + (state - wanted[0]) * np.exp(-self.times / (2 * self._scales.time))[:, None]
        share, last = (now - self._last.times[0]) / self.interval, self._last.states
        guess = last + share * np.diff(last, axis=0, append=last[-1:])
        guess[0] = state
        return guess

    def _prices(
        self, reference: Reference, directions: Vectors, health: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """The weights of states and inputs, and the inputs that cost nothing: those that hold the speed."""
        thrusters = self._thrusters
        on_station = _ON_STATION if thrusters.fully_actuated else _LYING_TO
        state_weights = np.tile(on_station if reference.holding else _UNDER_WAY, (self._count, 1))
        state_weights[-1] *= _LAST_KNOT
        speeds = reference.states[:-1, 3]
        pace = abs(speeds[0]) * self._scales.time / self._scales.length * self._spares_side_thrusters
        input_weights = _THRUST_PRICE * health[thrusters.owners] / thrusters.willingness(pace)
        needs = -self._weather.forces(reference.states[:-1, 2])
        needs[:, 0] += self._resistance.force_at(speeds)
        best_inputs = needs @ thrusters.sharing(directions, health, pace).T / self._thrust_unit
        return state_weights, np.tile(input_weights, (self._count, 1)), best_inputs

    def _turn_limits(self, pushing: Vectors, directions: Vectors) -> tuple[Floats, Floats]:
        """Turning an azimuth moves its force across itself, by the angle times the thrust."""
        thrusters, azimuths = self._thrusters, self._thrusters.azimuths
        thrusts = np.maximum(np.abs(pushing), _SMALLEST_SWING * thrusters.strongest)[azimuths]
        changes = np.tile(thrusters.turn_rates * self.interval * thrusts, (self._count, 1))
        changes[0] /= 2  # the mean over an interval that starts from the present angle
        across = thrusters.components(pushing, directions)[thrusters.count :]
        reachable = 0.9 * thrusters.strongest[azimuths]
        return changes / self._thrust_unit, np.clip(across, -reachable, reachable) / self._thrust_unit

    def _keep_out(self, now: float, reference: Reference) -> tuple[Floats, Floats]:
        """At each knot, tangents to the nearest hazards on the side that guidance chose."""
        lookout = self._lookout
        normals = np.zeros((self._count, self._half_planes, 2))
        levels = np.full((self._count, self._half_planes), -1.0)
        if avoided := lookout.to_avoid():
            away = reference.states[1:, :2] @ (1, 1j) - lookout.hazards.at(now + self.times[1:])[avoided]
            radii = lookout.hazards.touching[avoided] + _FIRM_CLEARANCE * lookout.clearance
            lacking = (radii[:, None] - np.abs(away)) / self._scales.length
            nearest = np.argsort(-lacking, axis=0)[: self._half_planes], np.arange(self._count)
            angles = (np.angle(away[nearest]) - reference.courses[1:]).T
            used = angles.shape[1]
            normals[:, :used] = np.stack([np.cos(angles), np.sin(angles)], axis=-1)
            levels[:, :used] = np.maximum(lacking[nearest].T, -10)
        return normals, levels


def _each(matrices: Floats, vectors: Floats) -> Floats:
    return (matrices @ vectors[..., None])[..., 0]


def _thrust_limits(thrusters: Thrusters) -> tuple[Floats, Floats, Floats]:
    """Each thrust within its range, and each azimuth's force in the octagon inside its circle."""
    components = np.eye(len(thrusters.owners))
    rows, lower, upper = list(components[: thrusters.count]), list(thrusters.lowest), list(thrusters.highest)
    for across, along in enumerate(thrusters.azimuths, thrusters.count):
        for angle in np.pi / 8 + np.pi / 4 * np.arange(4):
            rows.append(np.cos(angle) * components[along] + np.sin(angle) * components[across])
            upper.append(np.cos(np.pi / 8) * thrusters.strongest[along])
            lower.append(-upper[-1])
    return np.array(rows), np.array(lower), np.array(upper)


def _feedback(stages: Stages) -> Floats:
    """How the first move would change with the start while no limit binds: Riccati's recursion."""
    prices = np.diag(stages.input_weights[0])
    state_prices = np.diag(stages.state_weights[0])
    future = _LAST_KNOT * state_prices
    for transition, gain in zip(stages.transitions[7::-1], stages.gains[7::-1], strict=True):
        weighted = gain.T @ future
        feedback = np.linalg.solve(prices + weighted @ gain, weighted @ transition)
        future = state_prices + transition.T @ (future @ transition - weighted.T @ feedback)
    return feedback
