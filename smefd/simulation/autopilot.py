"""From a noisy measurement to a command: filter, guidance, planner, thruster check and allocation."""

import math

import numpy as np

from ..basics.arrays import Floats
from ..vessel import Vessel
from .belief import Belief
from .guidance import RouteGuidance, StationGuidance
from .hull import Hull
from .lookout import Lookout
from .planner import Plan, Planner
from .recording import Notice
from .route import Path
from .scales import Resistance, Scales
from .thruster_check import ThrusterCheck
from .thrusters import Thrusters, Vectors
from .voyage import Voyage
from .weather import Chance, Weather

_MOST_SAMPLES_A_PLAN = 20
_THRUST_FOR_SPEED = 0.85  # the rest is kept for steering
_LEAST_FILTER_GAIN = 0.2
_QUIET_TIME = 10.0  # time scales without a trouble after which it is worth a new notice

_NO_CLEAR_PLAN = "No plan keeps the clearance within the limits of thrust: taking the one that comes nearest."
_NO_PLAN = "The optimiser found no plan: taking all way off until it does."


class Autopilot:
    """Sees measurements and what it is told of the diagnosis, never the true state or effectiveness."""

    def __init__(
        self,
        vessel: Vessel,
        voyage: Voyage,
        scales: Scales,
        chance: Chance,
        step: float,
        notices: list[Notice],
    ) -> None:
        self._vessel, self._voyage, self._scales, self._step = vessel, voyage, scales, step
        self._notices = notices
        self._thrusters, self._resistance = Thrusters(vessel), Resistance(vessel)
        self._weather, self._hull = Weather(vessel, voyage), Hull(vessel, scales, step, rough=True)
        self.lookout = Lookout(voyage, scales, notices)
        self.check = ThrusterCheck(vessel, voyage.check, scales, step, notices)
        self._planner = Planner(vessel, voyage.control, scales, self._weather, self.lookout, step)
        self.samples_a_plan = min(round(self._planner.interval / step), _MOST_SAMPLES_A_PLAN)

        route = voyage.route
        self._guidance: RouteGuidance | StationGuidance
        if route.kind == "station":
            self._guidance = self._station(complex(route.x, route.y), math.radians(route.heading_deg))
        else:
            self._guidance = RouteGuidance(Path(route, scales), scales, self.lookout)
        self.start = self._guidance.start()

        self._expected = self.start
        self._filter_gain = _filter_gain(chance)
        self._most_surprise = 4 * (chance.disturbance_bound + chance.noise_bound) + 0.3 * scales.state_units
        self._health = np.ones(self._thrusters.count)
        self._top_speed = self._speed_within_reach()
        self._directions = self._thrusters.rest
        self._pushing = self._thrusters.rest * self._thrusters.highest / 2
        self._load: Vectors = np.zeros_like(self._directions)  # what the plan asks for, without the check
        self._plan: Plan | None = None
        self._last_troubled: dict[str, float] = {}
        self.track = np.zeros((len(self._planner.times), 2))  # the newest plan's positions
        if route.kind != "station" and (route.speed or 0) > self._top_speed:
            text = f"The thrusters cannot hold {route.speed:g} m/s: sailing at {self._top_speed:.2g} m/s."
            notices.append(Notice(0.0, "warning", text))

    def hear(self, now: float, belief: Belief) -> None:
        """Take in what the diagnosis says."""
        if self._voyage.control.fault_aware and not np.array_equal(belief.health, self._health):
            for name, old, new in zip(self._vessel.names, self._health, belief.health, strict=True):
                if old == 1 and new < 1:
                    self._notices.append(
                        Notice(now, "control", f"Control now allows for the loss in {name}.")
                    )
            self._health = belief.health
            self._top_speed = self._speed_within_reach()
        self.check.hear(now, belief.unnamed_fault, self._health)

    def command(self, now: float, measured: Floats, replan: bool) -> tuple[Floats, Vectors]:
        """Each thruster's thrust and direction until the next sample."""
        thrusters, state = self._thrusters, self._filtered(measured)
        if replan:
            self._replan(now, state)
        if self._plan is None:
            wanted = self._braking(state)
        else:
            wanted = thrusters.forces(self._plan.components_at(now, state), self._plan.directions)
        self.check.update(now, self._load)
        wanted = wanted + self.check.forces
        self._directions = thrusters.turn_towards(wanted, self._directions, self._step)
        thrusts = thrusters.thrusts_for(wanted, self._directions, self._health)
        self._pushing = thrusts * self._directions
        self._expected = self._hull.sail(state, thrusters.resultant(self._pushing * self._health))
        if not self._weather.calm:
            self._expected += self._weather.rates(state[2:3])[0] * self._step
        return thrusts, self._directions

    def _filtered(self, measured: Floats) -> Floats:
        """The measurement, blended with the model's forecast. The heading runs on through ±π."""
        surprise = measured - self._expected
        surprise[2] = math.remainder(surprise[2], math.tau)
        # A spike must not throw the vessel about.
        surprise = np.minimum(np.maximum(surprise, -self._most_surprise), self._most_surprise)
        return self._expected + self._filter_gain * surprise

    def _replan(self, now: float, state: Floats) -> None:
        if isinstance(self._guidance, RouteGuidance) and self._guidance.arrived:
            end = complex(*self._voyage.route.waypoints[-1])
            self._guidance = self._station(end, self._guidance.last_course)
            self._notices.append(Notice(now, "control", "At the last waypoint: holding station."))
        reference = self._guidance.reference(now, state, self._planner.times, self._top_speed)
        pushing = self._pushing - self.check.forces
        with np.errstate(over="ignore", invalid="ignore"):  # a model that runs away yields no plan
            plan = self._planner.plan(now, state, reference, pushing, self._directions, self._health)
        self._plan = plan
        if plan is None:
            self._load = self._braking(state)
            self.track = np.broadcast_to(state[:2], self.track.shape)
            self._report(now, _NO_PLAN)
            return
        self._load = self._thrusters.forces(plan.components[:4].mean(axis=0), plan.directions)
        self.track = plan.states[:, :2]
        if not plan.keeps_clear:
            self._report(now, _NO_CLEAR_PLAN)
        elif reference.trouble:
            self._report(now, reference.trouble)

    def _braking(self, state: Floats) -> Vectors:
        stopping = -np.array(self._vessel.mass) @ state[3:] / max(self._scales.time / 2, 2 * self._step)
        shares = self._thrusters.sharing(self._directions, self._health) @ stopping
        return self._thrusters.forces(shares, self._directions)

    def _station(self, position: complex, heading: float) -> StationGuidance:
        rates = self._weather.rates(np.zeros(1))[0]
        drift = complex(*(rates[:2] + rates[3:5] * self._scales.time))
        sideways = self._thrusters.fully_actuated
        return StationGuidance(position, heading, self._scales, self.lookout, None if sideways else drift)

    def _speed_within_reach(self) -> float:
        return self._resistance.speed_at(_THRUST_FOR_SPEED * self._thrusters.most_ahead(self._health))

    def _report(self, now: float, trouble: str) -> None:
        if now - self._last_troubled.get(trouble, -math.inf) > _QUIET_TIME * self._scales.time:
            self._notices.append(Notice(now, "fallback", trouble))
        self._last_troubled[trouble] = now


def _filter_gain(chance: Chance) -> Floats:
    """The steady Kalman gain of each state, taken as a random walk that is measured with noise."""
    walk, noise = chance.disturbance_bound + 1e-12, chance.noise_bound
    return np.maximum(2 * walk / (walk + np.hypot(walk, 2 * noise)), _LEAST_FILTER_GAIN)
