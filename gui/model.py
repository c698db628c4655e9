"""The one object that all panels watch: the scenario, the run and the time cursor."""

from bisect import bisect_left
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Signal

from smefd.diagnosis import Diagnosis, Event, Samples
from smefd.scenario import Scenario
from smefd.simulation import Recording, Simulator

from .jobs import Jobs
from .run.alerts import AlertLog
from .run.document import Document
from .run.sources import Replay, Simulation, Snapshot, same_diagnosis
from .tasks import give_way_to_interface

_SAME_TIME = 1e-9  # s


class RunModel(QObject):
    """Times are seconds from the first sample. Everything here belongs to the interface thread."""

    scenario_changed = Signal()
    scene_changed = Signal()  # the same, unless only the bounds or the method did
    run_replaced = Signal()  # the samples are those of another run; `data_changed` follows
    data_changed = Signal()  # the run grew, or was diagnosed again
    cursor_changed = Signal()
    selection_changed = Signal()
    comparisons_changed = Signal()
    state_changed = Signal()  # `busy`, `live`, `outdated` or what is unsaved
    save_requested = Signal()
    intervened = Signal()  # the user gave the simulator an order
    refused = Signal(str)  # why the simulator could not carry one out

    def __init__(
        self, scenario: Scenario, text: str = "", path: Path | None = None, parent: QObject | None = None
    ) -> None:
        super().__init__(parent)
        self.document = Document(scenario, text, path)
        self.source: Replay | Simulation = Simulation(scenario)
        self.jobs = Jobs(self)
        self.alerts = AlertLog(self)
        self.name = ""  # of the scenario, log or saved run
        self.time = 0.0
        self.selected_event: Event | None = None
        self.comparisons: tuple[Any, ...] = ()
        self._shown = Snapshot(scenario, finished=False)
        self._wanted = scenario  # what `run_scenario` will be once the running jobs are done
        self._scene = scenario
        self.jobs.changed.connect(self._on_jobs_changed)
        self.scenario_changed.connect(self._check_scene)

    @property
    def scenario(self) -> Scenario:
        """The scenario as it is edited."""
        return self.document.scenario

    @property
    def run_scenario(self) -> Scenario:
        """The scenario that the shown samples and diagnosis belong to."""
        return self._shown.scenario

    @property
    def diagnosis(self) -> Diagnosis | None:
        """None before the first sample."""
        return self._shown.diagnosis

    @property
    def samples(self) -> Samples | None:
        return None if self.diagnosis is None else self.diagnosis.samples

    @property
    def recording(self) -> Recording | None:
        """What only a simulation knows: the truth, the traffic and the plan."""
        return self._shown.recording

    @property
    def end(self) -> float:
        """The time of the last sample."""
        return 0.0 if self.samples is None else float(self.samples.times[-1])

    @property
    def span(self) -> float:
        """The length of the timeline, with what is still to be simulated."""
        return max(self.end, self.run_scenario.duration) if self.live else self.end

    @property
    def index(self) -> int:
        """The last sample at or before the cursor."""
        if self.samples is None:
            return 0
        return max(int(np.searchsorted(self.samples.times, self.time + _SAME_TIME, side="right")) - 1, 0)

    @property
    def live(self) -> bool:
        """Whether the run is a simulation that can go on."""
        return not self._shown.finished

    @property
    def simulated(self) -> bool:
        return isinstance(self.source, Simulation) or self.recording is not None

    @property
    def busy(self) -> bool:
        return self.jobs.busy

    @property
    def outdated(self) -> bool:
        """Whether there are edits that the results do not reflect, and that no running job will bring in."""
        return self._wanted is not self.scenario and self._wanted != self.scenario

    @property
    def needs_new_run(self) -> bool:
        """Whether there are edits that the samples at hand cannot reflect."""
        return self.outdated and self.source.applicable(self.run_scenario, self.scenario) != self.scenario

    @property
    def log_path(self) -> Path | None:
        return self.source.log if isinstance(self.source, Replay) else None

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the reader of the log dropped, repaired or doubted."""
        return self._shown.warnings

    def seek(self, time: float) -> None:
        time = min(max(float(time), 0.0), self.end)
        if time != self.time:
            self.time = time
            give_way_to_interface()
            self.cursor_changed.emit()

    def select_event(self, event: Event | None) -> None:
        """Select an event and move the cursor to it."""
        self.selected_event = event
        if event is not None:
            self.seek(event.t)
        self.selection_changed.emit()

    def set_comparisons(self, comparisons: Iterable[Any]) -> None:
        self.comparisons = tuple(comparisons)
        self.comparisons_changed.emit()

    def request_save(self) -> None:
        """Ask the window to save the scenario."""
        self.save_requested.emit()

    def edit_scenario(self, scenario: Scenario, merge: str = "") -> None:
        """Change the scenario, and diagnose the samples again if that changes their results.

        Edits in quick succession with the same `merge` key are one step to undo.
        """
        if scenario != self.scenario:
            self.document.edit(scenario, merge)
            self.apply_edits()

    def undo(self) -> None:
        self.document.undo()
        self.apply_edits()

    def redo(self) -> None:
        self.document.redo()
        self.apply_edits()

    def apply_edits(self) -> None:
        """Bring the results up to date with the scenario, as far as that needs no new simulation."""
        if self.diagnosis is None:
            self.jobs.cancel()
            self.source, self._wanted = Simulation(self.scenario), self.scenario
            self._shown = Snapshot(self.scenario, finished=False)
        else:
            coming, self._wanted = self._wanted, self.source.applicable(self.run_scenario, self.scenario)
            if not same_diagnosis(self._wanted, coming):
                self.jobs.run("Diagnosing", partial(self.source.diagnose, self._wanted), self._show_verdicts)
            elif same_diagnosis(self._wanted, self.run_scenario):
                self._shown = replace(self._shown, scenario=self._wanted)
        self.scenario_changed.emit()
        self.state_changed.emit()

    def restart(self, document: Document | None = None) -> None:
        """Drop the run and stand at the start of a simulation, of another scenario if one is given."""
        document = document or self.document
        self.replace_run(document, Simulation(document.scenario), Snapshot(document.scenario, finished=False))

    def show_result(self, diagnosis: Diagnosis, recording: Recording | None = None) -> None:
        """Show a finished diagnosis that was made under the present scenario."""
        source = Replay(self.scenario, diagnosis.samples, recording)
        self._replace(self.document, source, Snapshot(self.scenario, diagnosis, recording))

    def replace_run(self, document: Document, source: Replay | Simulation, first: Snapshot) -> None:
        """Show another run, with the cursor at its end. Its estimate follows."""
        self._replace(document, source, first)
        if first.diagnosis is not None:
            self.jobs.run("Estimating", source.estimate, self._show)

    def simulate(self, until: float, then: Callable[[], None]) -> None:
        """Let a live run grow towards a time; `then` is called once some of that is shown."""
        assert isinstance(self.source, Simulation)

        def show(snapshot: Snapshot) -> None:
            self._show(snapshot)
            then()

        self.jobs.queue("", partial(self.source.advance, until), show)

    def order(self, action: Callable[[Simulator], object]) -> None:
        """Act on the simulator of a live run before its next step."""
        assert isinstance(self.source, Simulation)
        self.source.orders.append(action)
        self.intervened.emit()

    def _replace(self, document: Document, source: Replay | Simulation, first: Snapshot) -> None:
        self.jobs.cancel()
        other_scenario = document is not self.document
        self.document, self.source, self._shown, self._wanted = document, source, first, first.scenario
        self.time, self.selected_event, self.comparisons = self.end, None, ()
        give_way_to_interface()
        self.alerts.clear()
        self.alerts.follow(first.diagnosis.events if first.diagnosis is not None else ())
        if other_scenario:
            self.scenario_changed.emit()
        for signal in (self.run_replaced, self.data_changed, self.cursor_changed, self.selection_changed):
            signal.emit()
        self.comparisons_changed.emit()
        self.state_changed.emit()

    def _show_verdicts(self, snapshot: Snapshot) -> None:
        self._show(snapshot)
        self.jobs.queue("Estimating", self.source.estimate, self._show)

    def _show(self, snapshot: Snapshot) -> None:
        if snapshot.scenario is not self._wanted and same_diagnosis(snapshot.scenario, self._wanted):
            snapshot = replace(snapshot, scenario=self._wanted)
        other_thrusters = snapshot.scenario.vessel.names != self.run_scenario.vessel.names
        selected, end, waiting = self.selected_event, self.end, len(self.alerts.waiting)
        self._shown = snapshot
        self.time = min(self.time, self.end)
        if selected is not None:
            self.selected_event = self._find_again(selected)
        give_way_to_interface()
        self.alerts.follow(snapshot.diagnosis.events if snapshot.diagnosis is not None else ())
        if self.end > end and len(self.alerts.waiting) > waiting:
            self.selected_event = None  # a new alert comes before the one that was being looked at
        if snapshot.refusal:
            self.refused.emit(snapshot.refusal)
        if other_thrusters:
            self.set_comparisons(())
        self.data_changed.emit()
        if self.selected_event is not selected:
            self.selection_changed.emit()

    def _find_again(self, event: Event) -> Event | None:
        assert self.diagnosis is not None
        events = self.diagnosis.events
        first, stop = (
            bisect_left(events, event.index + more, key=lambda each: each.index) for more in (0, 1)
        )
        same = (
            each for each in events[first:stop] if (each.kind, each.actuator) == (event.kind, event.actuator)
        )
        return next(same, None)

    def _check_scene(self) -> None:
        before, self._scene = self._scene, self.scenario
        if (
            before.model_copy(update={"bounds": self._scene.bounds, "method": self._scene.method})
            != self._scene
        ):
            self.scene_changed.emit()

    def _on_jobs_changed(self) -> None:
        if not self.busy:
            self._wanted = self.run_scenario  # the job that was to bring another may have failed
        self.state_changed.emit()
