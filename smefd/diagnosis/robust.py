"""The robust logic: every verdict is an inequality broken over a window. docs/method.md states the rules."""

import numpy as np

from ..basics.arrays import Flags, Floats, Indices
from . import proofs
from .events import Evidence, Verdict
from .ledger import Ledger
from .logic import Logic
from .outliers import Outliers
from .situation import Fault, Situation, allows_health
from .watch import Watch
from .windows import WINDOWS

_REVIEW = 16  # steps between the checks that need not run at every step
_LOOK_BACK = 256  # steps before a detection or a review that isolation may draw on
_SETTLED = 3.0  # s of data that a set needs before it can show a recovery
_ONE_SITUATION = 15.0  # s; a set that empties sooner after its restart shows the same change going on


class RobustLogic(Logic):
    def __init__(
        self, actuators: int, phi: int | None, memory: float, noise: Floats, scale: Floats, driven: Indices
    ) -> None:
        super().__init__(actuators, WINDOWS, phi)
        self._actuators, self._memory, self._scale, self._driven = actuators, memory, scale, driven
        self._axes, self._library = proofs.axes(len(noise)), proofs.library(driven, scale)
        self._detection = Watch(self._axes, noise, scale, 1)
        # One test for each actuator, with the others excused, and a last one with all excused.
        self._isolation = Watch(self._library, noise, scale, actuators + 1)
        self._outliers = Outliers(self._library, driven, scale, self.events)
        self._situation: Situation | None = None
        self._cleared = np.zeros(actuators, int)  # evidence before these rows is about a fault that has ended

    def advance(self, ledger: Ledger) -> None:
        self._outliers.screen(ledger, len(self.tracker))
        super().advance(ledger)

    def _judge(self, ledger: Ledger, start: int, stop: int) -> bool:
        stop = self._forget_if_due(ledger, start, stop)
        if stop == start:
            self._record(start + 1)
            return False
        if self._situation and self._needs_review(self._situation):
            stop = min(stop, start - start % _REVIEW + _REVIEW)
        standing = self.tracker.polytope
        watch = self._isolation if self._situation else self._detection
        broken = self._look_ahead(ledger, start, stop)
        crossed = np.flatnonzero(broken.any(axis=0))
        row = start + int(crossed[0]) if len(crossed) else stop
        self.tracker.changes[:] = [(start, standing)]
        self.tracker.advance(ledger, row)
        row = len(self.tracker)
        self._record(row)
        self._note_worsening(ledger, start, row)
        watch.accept(min(row + 1, stop) - start)
        if row < stop:
            self._judge_surprise(ledger, row, broken[:, row - start])
        if self._situation and len(self.tracker) % _REVIEW == 0:
            self._review(ledger, self._situation, len(self.tracker) - 1)
        self._outliers.report(ledger, len(self.tracker))
        return row == stop

    def _look_ahead(self, ledger: Ledger, start: int, stop: int) -> Flags:
        steps = ledger.steps(start, stop)
        if self._situation is None:
            return self._detection.look_ahead(
                proofs.excess(steps, self._detection.directions)[None], steps.judged
            )
        excuses = proofs.excuses(steps, self._isolation.directions)
        excesses = np.empty((self._actuators + 1, *excuses.shape[1:]))
        np.subtract(proofs.excess(steps, self._isolation.directions), excuses.sum(axis=0), out=excesses[-1])
        np.add(excesses[-1], excuses, out=excesses[:-1])
        broken = self._isolation.look_ahead(excesses, steps.judged)
        broken[list(self._situation.faults)] = False
        return broken

    def _judge_surprise(self, ledger: Ledger, row: int, broken: Flags) -> None:
        """Judge one step at which a watch was crossed or the set would be empty."""
        self.tracker.changes[:] = [(row, self.tracker.polytope)]
        if self._outliers.leave_out_if_unexplained(ledger, row):
            self._detection.restart()
            self._isolation.restart()
            self.tracker.advance(ledger, row + 1)
        elif self._situation is None and (
            evidence := self._prove(ledger, row, self._axes, [], self._cleared.max())
        ):
            self._detect(ledger, row, evidence)
        else:
            if not self.tracker.advance(ledger, row + 1):
                self._restart(ledger, row)
            for actuator in np.flatnonzero(broken[:-1]):
                self._isolate(ledger, row, int(actuator), self._prove_fault(ledger, row, int(actuator)))
        self._record(row + 1)
        self._note_worsening(ledger, row, row + 1)

    def _prove(
        self, ledger: Ledger, row: int, directions: Floats, excused: list[int], earliest: int
    ) -> Evidence | None:
        """A window that ends at `row` and breaks the bound, looking ever further back for one."""
        reach = _LOOK_BACK
        while True:
            first = max(row - reach, earliest)
            evidence = proofs.strongest(ledger, first, row, directions, excused)
            if evidence or first == earliest or ledger.run_start(row, first) > first:
                return evidence
            reach *= 4

    def _prove_fault(self, ledger: Ledger, row: int, actuator: int) -> Evidence | None:
        return self._prove(ledger, row, self._library, self._others(actuator), int(self._cleared[actuator]))

    def _others(self, actuator: int) -> list[int]:
        return [index for index in range(self._actuators) if index != actuator]

    def _detect(self, ledger: Ledger, row: int, evidence: Evidence) -> None:
        causes = proofs.lone_causes(ledger, evidence, self._library)
        self._tell(ledger, row, "detected", evidence, suspects=tuple(ledger.names[index] for index in causes))
        self._situation = Situation(
            {
                index: proofs.apparent_loss(ledger, evidence, index)
                for index in causes or range(self._actuators)
            }
        )
        self.tracker.restart()
        # Nothing can be isolated before something is detected, so the isolation watch has rested until now.
        first = ledger.run_start(row, max(row - _LOOK_BACK, int(self._cleared.max())))
        self._isolation.restart()
        broken = self._look_ahead(ledger, first, row + 1)
        self._isolation.accept(row + 1 - first)
        for actuator in np.flatnonzero(broken[:-1, -1]):
            self._isolate(ledger, row, int(actuator), self._prove_fault(ledger, row, int(actuator)))

    def _isolate(self, ledger: Ledger, row: int, actuator: int, evidence: Evidence | None) -> None:
        if evidence and self._situation:
            self._tell(ledger, row, "isolated", evidence, actuator)
            self._situation.faults[actuator] = Fault(1 - proofs.apparent_loss(ledger, evidence, actuator))
            self._situation.suspects.clear()

    def _restart(self, ledger: Ledger, row: int) -> None:
        """Start the set again, as no constant θ explains its data."""
        tracker = self.tracker
        if ledger.time(row) - ledger.time(tracker.restarted) >= _ONE_SITUATION and self._situation:
            self._tell(ledger, row, "changed", self._contradict(ledger, row, tracker.polytope.centroid))
        self._remember_ranges((max(tracker.since, tracker.versions[-1].restarted) + row) // 2)
        tracker.restart()

    def _contradict(self, ledger: Ledger, row: int, healths: Floats) -> Evidence | None:
        """Evidence, among the data behind the set, against these healths."""
        return proofs.strongest(
            ledger, min(self.tracker.since, row), row, self._axes, against=healths, any_end=True
        )

    def _forget_if_due(self, ledger: Ledger, start: int, stop: int) -> int:
        """Drop the older half of the set's data once it spans the memory. Returns where to stop for the next."""
        times, tracker = ledger.samples.times, self.tracker
        if times[start] > times[max(tracker.since - 1, 0)] + self._memory:
            self._remember_ranges((tracker.since + start) // 2)
            if not tracker.forget(ledger, int(times.searchsorted(times[start] - self._memory / 2)) + 1):
                self._restart(ledger, start)
                return start
        due = int(times.searchsorted(times[max(tracker.since - 1, 0)] + self._memory, "right"))
        return min(stop, due)

    def _remember_ranges(self, row: int) -> None:
        """Note the faults' ranges at `row`: halfway through a set's life, before a change made it a sliver."""
        if self._situation and row < len(self.tracker):
            for actuator, fault in self._situation.faults.items():
                fault.remember(self.tracker.lower.rows[row, actuator], self.tracker.upper.rows[row, actuator])

    def _note_worsening(self, ledger: Ledger, start: int, stop: int) -> None:
        for actuator, fault in list(self._situation.faults.items()) if self._situation else ():
            for row in start + np.flatnonzero(
                self.tracker.upper.rows[start:stop, actuator] < fault.worse_below
            ):
                if row != self.tracker.versions[self.tracker.version_at.rows[row]].first:
                    continue
                if evidence := self._search(ledger, int(row), actuator, self.tracker.since):
                    self._tell(ledger, int(row), "worsened", evidence, actuator)
                    fault.level, fault.was_above = 1 - proofs.apparent_loss(ledger, evidence, actuator), 0.0
                    break

    def _search(self, ledger: Ledger, row: int, actuator: int, earliest: int) -> Evidence | None:
        """Proof of a fault in recent steps, along directions made for their commands."""
        first = min(max(row - _LOOK_BACK, earliest), row)
        gains = ledger.steps(first, row + 1).gain
        directions = np.vstack(
            [
                proofs.blind_directions(gains[-count:].mean(axis=0), self._driven, self._scale)
                for count in (4, 32)
            ]
        )
        return proofs.strongest(ledger, first, row, directions, self._others(actuator), any_end=True)

    def _unproven(self, situation: Situation) -> list[int]:
        """The actuators that the set calls faulty, without proof so far."""
        upper = self.tracker.polytope.upper
        return [
            index for index in range(self._actuators) if upper[index] < 1 and index not in situation.faults
        ]

    def _needs_review(self, situation: Situation) -> bool:
        """False only if no review can find anything before the set next grows."""
        return True

    def _review(self, ledger: Ledger, situation: Situation, row: int) -> None:
        for actuator in self._unproven(situation):
            earliest = max(int(self._cleared[actuator]), row - 4 * _REVIEW)
            self._isolate(ledger, row, actuator, self._search(ledger, row, actuator, earliest))
        self._note_recovery(ledger, situation, row)
        self.standing.rows[row] = situation.standing(self.tracker.polytope) if self._situation else 0
        self.alarm.rows[row] = self._situation is not None

    def _note_recovery(self, ledger: Ledger, situation: Situation, row: int) -> None:
        polytope = self.tracker.polytope
        age = ledger.time(row) - ledger.time(min(self.tracker.since, row))
        if age < min(_SETTLED, self._memory / 2):
            return
        for actuator in situation.recovered(polytope):
            healths = polytope.centroid
            healths[actuator] = min(
                situation.faults[actuator].level, situation.faults[actuator].recovered_above
            )
            if evidence := self._contradict(ledger, row, healths):
                self._tell(ledger, row, "recovered", evidence, actuator)
                del situation.faults[actuator]
                self._cleared[actuator] = row + 1
                self._isolation.restart(actuator)
        if situation.faults or not allows_health(polytope):
            return
        if suspected := situation.suspected_healths(self._actuators):
            if age < self._memory / 2 or any(polytope.contains(healths) for healths in suspected):
                return
            self._tell(ledger, row, "recovered", self._contradict(ledger, row, suspected[0]))
        self._situation = None
        self._cleared[:] = min(self.tracker.since, row + 1)
        self._detection.restart()

    def _record(self, stop: int) -> None:
        count = stop - len(self.alarm)
        self.alarm.repeat(self._situation is not None, count)
        if self._situation is None:
            self.standing.repeat(Verdict.NO_FAULT_FOUND, count)
            return
        changes = self.tracker.changes
        for (_, polytope), until in zip(changes, [*(row for row, _ in changes[1:]), stop], strict=True):
            if until > len(self.standing):
                self.standing.repeat(self._situation.standing(polytope), until - len(self.standing))
