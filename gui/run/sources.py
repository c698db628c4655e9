"""Where the samples come from: a recording or a running simulation. One worker at a time uses a source."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from smefd.basics.errors import Progress
from smefd.diagnosis import Diagnoser, Diagnosis, Samples
from smefd.scenario import Scenario
from smefd.simulation import Recording, Simulator

_SLICE = 0.04  # s of work after which a simulation shows how far it has got
_RETUNABLE = ("bounds", "method", "title", "description")


@dataclass(frozen=True)
class Snapshot:
    """Results, with the scenario that they belong to."""

    scenario: Scenario
    diagnosis: Diagnosis | None = None
    recording: Recording | None = None
    finished: bool = True


def retuned(scenario: Scenario, edited: Scenario) -> Scenario:
    """`scenario` with those of the edits that leave its samples as they are."""
    return scenario.model_copy(update={name: getattr(edited, name) for name in _RETUNABLE})


def same_diagnosis(first: Scenario, second: Scenario) -> bool:
    """Whether both give the same results for a log."""
    return all(getattr(first, key) == getattr(second, key) for key in ("vessel", "bounds", "method", "log"))


class Replay:
    """Samples that are all there: a log, or a saved run."""

    def __init__(
        self,
        scenario: Scenario,
        samples: Samples,
        recording: Recording | None = None,
        log: Path | None = None,
    ) -> None:
        self.log = log
        self.warnings: tuple[str, ...] = ()
        self._scenario = scenario
        self._samples = samples
        self._recording = recording
        self._diagnoser: Diagnoser | None = None

    @classmethod
    def of_log(cls, path: Path, scenario: Scenario, progress: Progress) -> "Replay":
        from smefd.logs import read_log

        log = read_log(path, scenario.vessel, scenario.log, progress=progress)
        replay = cls(scenario, log.samples, log=path)
        replay.warnings = tuple(str(warning) for warning in log.warnings)
        return replay

    def applicable(self, shown: Scenario, edited: Scenario) -> Scenario:
        """As much of the edited scenario as these samples can be diagnosed under."""
        same_inputs = edited.vessel.input_names == shown.vessel.input_names and edited.log == shown.log
        if self.log is not None or (self._recording is None and same_inputs):
            return edited
        return retuned(shown, edited)

    def diagnose(self, scenario: Scenario, progress: Progress) -> Snapshot:
        """Verdicts and sets; the estimate follows with `estimate`."""
        samples, warnings = self._samples, self.warnings
        if self.log and (scenario.vessel, scenario.log) != (self._scenario.vessel, self._scenario.log):
            again = Replay.of_log(self.log, scenario, progress)
            samples, warnings = again._samples, again.warnings
        diagnoser = scenario.diagnoser(estimates=False)
        diagnoser.feed(samples, progress=progress)
        self._scenario, self._samples, self.warnings, self._diagnoser = scenario, samples, warnings, diagnoser
        return Snapshot(scenario, diagnoser.result(), self._recording)

    def estimate(self, progress: Progress) -> Snapshot:
        assert self._diagnoser is not None
        self._diagnoser.estimate(progress=progress)
        return Snapshot(self._scenario, self._diagnoser.result(), self._recording)


class Simulation:
    """A run that grows on demand. `orders` are carried out, on the worker, before its next step."""

    def __init__(self, scenario: Scenario) -> None:
        self.orders: deque[Callable[[Simulator], object]] = deque()
        self._scenario = scenario
        self._simulator: Simulator | None = None

    def applicable(self, shown: Scenario, edited: Scenario) -> Scenario:
        return retuned(shown, edited)

    def advance(self, until: float, progress: Progress) -> Snapshot:
        """Simulate towards the time `until`: at least a step, and for no longer than a slice."""
        simulator = self._started()
        while self.orders:
            self.orders.popleft()(simulator)
        deadline = time.perf_counter() + _SLICE
        while not simulator.finished:
            progress(0.0)
            missing = round((until - simulator.time) / self._scenario.bounds.step) + 1
            simulator.advance(min(max(missing, 1), 5))
            if simulator.recording().samples.times[-1] >= until - 1e-9 or time.perf_counter() > deadline:
                break
        return self.estimate(progress)

    def diagnose(self, scenario: Scenario, progress: Progress) -> Snapshot:
        simulator = self._started()
        diagnoser = scenario.diagnoser(estimates=False)
        diagnoser.feed(simulator.recording().samples, progress=progress)
        self._scenario, simulator.diagnoser = scenario, diagnoser
        return self._snapshot()

    def estimate(self, progress: Progress) -> Snapshot:
        self._started().diagnoser.estimate(progress=progress)
        return self._snapshot()

    def _started(self) -> Simulator:
        if self._simulator is None:
            self._simulator = self._scenario.simulator()
        return self._simulator

    def _snapshot(self) -> Snapshot:
        simulator = self._started()
        return Snapshot(
            self._scenario, simulator.diagnoser.result(), simulator.recording(), simulator.finished
        )
