"""A vessel in closed loop, sample by sample."""

import math

import numpy as np

from ..basics.arrays import Floats, GrowingArray
from ..basics.errors import InputError
from ..basics.tables import Problem, TableError, WrongKey
from ..diagnosis import Bounds, Diagnoser, Samples
from ..vessel import STATE_NAMES, Vessel
from .autopilot import Autopilot
from .belief import Belief
from .faults import true_effectiveness
from .hull import Hull
from .recording import Notice, Recording
from .scales import Scales
from .thrusters import Thrusters
from .voyage import Fault, Voyage
from .weather import Chance, Weather, first_sample

_MOST_SAMPLES = 10_000_000
_FEWEST_SAMPLES_A_TIME_SCALE = 3


class Simulator:
    """Integrates the vessel with its true faults, steers it on noisy measurements and feeds the diagnoser.

    A seed gives the same run however the calls of `advance` are split. Between calls, `diagnoser` may be
    replaced by another that has been fed the same samples.
    """

    def __init__(
        self, vessel: Vessel, bounds: Bounds, voyage: Voyage, diagnoser: Diagnoser, seed: int | None = None
    ) -> None:
        try:
            voyage.check_against(vessel)
        except WrongKey as error:
            raise TableError([Problem(error.key, str(error))]) from None
        if seed is not None and seed < 0:
            raise InputError(f"The seed is {seed}. Use a whole number from 0 up.")
        scales = Scales.of(vessel, voyage.route)
        self.diagnoser = diagnoser
        self.step = voyage.sample_time or bounds.step / math.ceil(
            _FEWEST_SAMPLES_A_TIME_SCALE * bounds.step / scales.time
        )
        self.steps = max(first_sample(voyage.duration, self.step), 1)
        if self.steps > _MOST_SAMPLES:
            message = f"makes more than {_MOST_SAMPLES:,} samples. Shorten it, or set a longer sample_time."
            raise TableError([Problem(("duration",), message)])

        self._names, self._faults = vessel.names, voyage.faults
        self._listens = voyage.control.fault_aware or voyage.check.when_not_isolated
        self._notices: list[Notice] = []
        self._hull, self._thrusters = Hull(vessel, scales, self.step), Thrusters(vessel)
        self._weather = Weather(vessel, voyage)
        self._chance = Chance(bounds, voyage, self.step, voyage.seed if seed is None else seed)
        self._autopilot = Autopilot(vessel, voyage, scales, self._chance, self.step, self._notices)
        self._state = self._autopilot.start
        self._weather_within_bounds = True
        self._fed = 0

        self._times, self._measured, self._true_states = (
            GrowingArray(),
            GrowingArray((6,)),
            GrowingArray((6,)),
        )
        self._inputs = GrowingArray((len(vessel.input_names),))
        self._effectiveness = GrowingArray((len(vessel.names),))
        self._traffic = GrowingArray((len(voyage.traffic), 3))
        self._checking = GrowingArray(dtype=bool)
        self._plan_starts, self._plans = (
            GrowingArray(dtype=np.intp),
            GrowingArray(self._autopilot.track.shape),
        )

    def __len__(self) -> int:
        """The number of samples so far."""
        return len(self._times)

    @property
    def time(self) -> float:
        """The time of the next sample."""
        return round(len(self) * self.step, 9)

    @property
    def finished(self) -> bool:
        return len(self) >= self.steps

    def advance(self, steps: int = 1) -> None:
        """Simulate up to `steps` more samples and feed them to the diagnoser."""
        try:
            for _ in range(min(steps, self.steps - len(self))):
                self._take_sample()
        finally:
            self._feed()

    def inject(self, fault: Fault) -> None:
        """Add a fault to the running scenario. If its time has passed, it begins with the next sample."""
        try:
            fault.check_against(self._names)
        except WrongKey as error:
            raise TableError([Problem(error.key, str(error))]) from None
        fault = fault.with_value("time", max(fault.time, self.time))
        self._faults = (*self._faults, fault)
        text = (
            f"Injected: {fault.thruster} to {fault.effectiveness:.0%} ({fault.kind}) from {fault.time:g} s."
        )
        self._notices.append(Notice(self.time, "fault", text))

    def start_check(self) -> None:
        """Start a thruster check with the next sample, unless one is running. Needs a null space."""
        self._autopilot.check.request()

    def recording(self) -> Recording:
        """The run so far."""
        return Recording(
            Samples(self._times.rows, self._measured.rows, self._inputs.rows),
            self._true_states.rows,
            self._effectiveness.rows,
            self._traffic.rows,
            self._checking.rows,
            self._plan_starts.rows,
            self._plans.rows,
            tuple(self._notices),
        )

    def _take_sample(self) -> None:
        index, now, state, autopilot = len(self), self.time, self._state, self._autopilot
        replan = index % autopilot.samples_a_plan == 0
        if replan and index and self._listens:
            self._feed()
            autopilot.hear(now, Belief.of(self.diagnoser.result()))
        measured = state + self._chance.noise(index)
        measured[2] = math.remainder(measured[2], math.tau)
        thrusts, directions = autopilot.command(now, measured, replan)
        theta = true_effectiveness(self._faults, self._names, now)
        sailed = self._hull.sail(state, self._thrusters.resultant(theta * thrusts * directions))
        self._state = sailed + self._chance.disturbance(self._steady_push(now, state))

        if replan:
            self._plan_starts.repeat(index, 1)
            self._plans.repeat(autopilot.track, 1)
        self._measured.repeat(measured, 1)
        self._inputs.repeat(np.concatenate([thrusts, np.angle(directions[self._thrusters.azimuths])]), 1)
        self._true_states.repeat(state, 1)
        self._effectiveness.repeat(theta, 1)
        self._checking.repeat(autopilot.check.running, 1)
        self._times.repeat(now, 1)

    def _steady_push(self, now: float, state: Floats) -> Floats:
        push = self._weather.rates(state[2:3])[0] * self.step
        beyond = np.abs(push) > self._chance.disturbance_bound
        if self._weather_within_bounds and beyond.any():
            self._weather_within_bounds = False
            states = ", ".join(name for name, broken in zip(STATE_NAMES, beyond, strict=True) if broken)
            text = f"Wind and current exceed the disturbance bound of {states}, so an alarm may be false."
            self._notices.append(Notice(now, "warning", text))
        return push

    def _feed(self) -> None:
        """Hand the new samples to the diagnoser, and note where the traffic was at their times."""
        fresh = slice(self._fed, len(self))
        if times := self._times.rows[fresh].tolist():
            self._fed = len(self)
            self._traffic.extend(self._autopilot.lookout.hazards.poses(np.array(times)))
            self.diagnoser.feed(
                Samples(self._times.rows[fresh], self._measured.rows[fresh], self._inputs.rows[fresh])
            )
