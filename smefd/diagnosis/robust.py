"""The robust logic: every verdict is an inequality broken over a window. docs/method.md states the rules."""

import numpy as np

from ..basics.arrays import Flags, Floats, Indices
from . import proofs
from .events import Evidence, Verdict
from .isolation import Isolation
from .ledger import Ledger
from .logic import Logic
from .outliers import Outliers
from .situation import Fault, Situation, allows_health
from .watch import Watch
from .windows import WINDOWS

_REVIEW = 16  # steps between the checks that need not run at every step
_YOUNG = 64  # steps after a restart, in which the set says too little to steer the search for proof
_SETTLED = 3.0  # s of data that a set needs before it can show a recovery
_ONE_SITUATION = 15.0  # s; a set that empties sooner after its restart shows the same change going on


class RobustLogic(Logic):
    """Takes calm spans as whole arrays, and stops at each surprise: a crossed watch or an empty set."""

    def __init__(
        self, actuators: int, phi: int | None, memory: float, noise: Floats, scale: Floats, driven: Indices
    ) -> None:
        super().__init__(actuators, WINDOWS, phi)
        self._actuators, self._memory, self._axes = actuators, memory, proofs.axes(len(noise))
        self._detection = Watch(self._axes, noise, scale, 1)
        self._isolation = Isolation(actuators, noise, scale, driven)
        self._outliers = Outliers(self._isolation, self.events)
        self._situation: Situation | None = None
        self._watching = False  # whether the isolation watch is up to date

    def advance(self, ledger: Ledger) -> None:
        self._outliers.screen(ledger, len(self.tracker))
        super().advance(ledger)

    def _judge(self, ledger: Ledger, start: int, stop: int) -> bool:
        tracker, calm = self.tracker, False
        tracker.changes[:] = [(start, tracker.polytope)]
        if self._forget_if_due(ledger, start):
            stop = min(stop, self._next_appointment(ledger, start))
            calm = self._judge_span(ledger, start, stop)
        row = len(tracker) - 1
        if self._situation:
            self._follow(ledger, self._situation, row)
        self._record(row + 1)
        self._outliers.report(ledger, row + 1)
        return calm

    def _judge_span(self, ledger: Ledger, start: int, stop: int) -> bool:
        tracker, situation = self.tracker, self._situation
        watch, broken = self._look_ahead(ledger, start, stop)
        crossed = np.flatnonzero(broken.any(axis=0))
        end = start + int(crossed[0]) if len(crossed) else stop
        trusted = (
            [each for each in self._unisolated() if tracker.polytope.upper[each] == 1] if situation else []
        )
        alive = tracker.advance(ledger, end, trusted)
        row = len(tracker)
        doubted = any(tracker.polytope.upper[each] < 1 for each in trusted)
        surprised = row < stop and not (alive and doubted)
        if watch:
            watch.accept(row + surprised - start)
        self._record(row if surprised else row - 1)
        self._note_worsening(ledger, start, row)
        if surprised:
            self._judge_surprise(ledger, row, broken[:, row - start])
            self._note_worsening(ledger, row, row + 1)
        return row == stop

    def _look_ahead(self, ledger: Ledger, start: int, stop: int) -> tuple[Watch | None, Flags]:
        if self._situation is None:
            steps = ledger.steps(start, stop)
            excesses = proofs.excess(steps, self._detection.directions)[None]
            return self._detection, self._detection.look_ahead(excesses, steps.judged[None])
        if not self._watching:
            return None, np.zeros((self._actuators, stop - start), bool)
        broken = self._isolation.look_ahead(ledger, start, stop)
        broken[list(self._situation.faults)] = False
        return self._isolation.watch, broken

    def _judge_surprise(self, ledger: Ledger, row: int, broken: Flags) -> None:
        detection, isolations = None, self._prove_isolations(ledger, row, broken)
        if self._situation is None:
            detection = proofs.ending_at(ledger, row, int(self._isolation.cleared.max()), self._axes)
        first = min((each.first + 1 for each in (detection, *isolations.values()) if each), default=row)
        if self._outliers.leave_out_if_unexplained(ledger, row, first):
            self._detection.restart()
            self._isolation.watch.restart()
            self.tracker.advance(ledger, row + 1)
        elif detection:
            self._detect(ledger, row, detection)
        else:
            if not self.tracker.advance(ledger, row + 1):
                self._restart(ledger, row)
            for actuator, evidence in isolations.items():
                self._isolate(ledger, row, actuator, evidence)

    def _detect(self, ledger: Ledger, row: int, evidence: Evidence) -> None:
        causes = proofs.lone_causes(ledger, evidence, self._isolation.directions)
        suspects = tuple(ledger.names[index] for index in causes)
        self._tell(ledger, row, "detected", evidence, onset=evidence.start, suspects=suspects)
        losses = {
            each: proofs.apparent_loss(ledger, evidence, each) for each in causes or range(self._actuators)
        }
        self._situation = Situation(evidence.start, losses)
        self.tracker.restart()

    def _follow(self, ledger: Ledger, situation: Situation, row: int) -> None:
        """What is due after judging `row` while a fault stands."""
        woken = not self._watching and self._needs_watching(row)
        if woken:
            promising = self._isolation.catch_up(ledger, row)
            for actuator, evidence in self._prove_isolations(ledger, row, promising).items():
                self._isolate(ledger, row, actuator, evidence)
        due = (row + 1) % _REVIEW == 0
        for actuator in self._doubted() if due or woken else ():
            self._isolate(
                ledger, row, actuator, self._isolation.search(ledger, row - 4 * _REVIEW, row, actuator)
            )
        self._watching = (self._watching or woken) and self._needs_watching(row)
        if due:
            self._note_recovery(ledger, situation, row)

    def _needs_watching(self, row: int) -> bool:
        """A window that proves an actuator faulty also lowers its range in an exact set.

        So the costly isolation watch rests while such a set lets every unisolated actuator be healthy.
        """
        return not self.tracker.is_exact or row + 1 < self.tracker.restarted + _YOUNG or bool(self._doubted())

    def _next_appointment(self, ledger: Ledger, start: int) -> int:
        """The row before which a span must end, because something is due there."""
        times, tracker, situation = ledger.samples.times, self.tracker, self._situation
        due = int(times.searchsorted(times[max(tracker.since - 1, 0)] + self._memory, "right"))
        if situation and tracker.versions[-1].first == start:
            return start + 1  # the set has just forgotten, which may wake the watch or let it rest
        if situation:
            upper = tracker.polytope.upper
            may_recover = not situation.faults or any(upper[each] == 1 for each in situation.faults)
            if may_recover or self._watching:
                due = min(due, start - start % _REVIEW + _REVIEW)
            if start < tracker.restarted + _YOUNG:
                due = min(due, tracker.restarted + _YOUNG)
        return due

    def _unisolated(self) -> list[int]:
        return [
            each for each in range(self._actuators) if self._situation and each not in self._situation.faults
        ]

    def _doubted(self) -> list[int]:
        """The actuators that the set calls faulty, without proof so far."""
        upper = self.tracker.polytope.upper
        return [each for each in self._unisolated() if upper[each] < 1]

    def _prove_isolations(self, ledger: Ledger, row: int, promising: Flags) -> dict[int, Evidence | None]:
        return {
            each: self._isolation.prove(ledger, row, each) for each in self._unisolated() if promising[each]
        }

    def _isolate(self, ledger: Ledger, row: int, actuator: int, evidence: Evidence | None) -> None:
        if evidence and (situation := self._situation) and not proofs.beyond_any_health(ledger, evidence):
            onset = evidence.start
            if actuator in situation.suspects:
                onset = min(onset, situation.onset)
            elif onset - situation.changed < self._memory:
                onset = min(onset, situation.changed)
            self._tell(ledger, row, "isolated", evidence, actuator, onset)
            situation.changed = -np.inf
            situation.faults[actuator] = Fault(1 - proofs.apparent_loss(ledger, evidence, actuator))
            situation.suspects.clear()

    def _forget_if_due(self, ledger: Ledger, row: int) -> bool:
        """Drop the older half of the set's data once it spans the memory. False if it restarted instead."""
        times, tracker = ledger.samples.times, self.tracker
        if times[row] <= times[max(tracker.since - 1, 0)] + self._memory:
            return True
        self._remember_ranges(row)
        if tracker.forget(ledger, int(times.searchsorted(times[row] - self._memory / 2)) + 1):
            return True
        self._restart(ledger, row)
        return False

    def _restart(self, ledger: Ledger, row: int) -> None:
        """Start the set again, as no constant θ explains its data."""
        tracker = self.tracker
        if self._situation and ledger.time(row) - ledger.time(tracker.restarted) >= _ONE_SITUATION:
            self._tell(ledger, row, "changed", self._contradict(ledger, row, tracker.polytope.centroid))
            self._situation.changed = ledger.time(row)
        self._remember_ranges(row)
        tracker.restart()

    def _contradict(self, ledger: Ledger, row: int, healths: Floats) -> Evidence | None:
        """Evidence, among the data behind the set, against these healths."""
        first = min(self.tracker.since, row)
        return proofs.strongest(ledger, first, row, self._axes, against=healths, any_end=True)

    def _remember_ranges(self, row: int) -> None:
        """Note the faults' ranges from halfway through the set's life, before a change made it a sliver."""
        tracker = self.tracker
        if self._situation and (halfway := (tracker.since + row) // 2) < len(tracker):
            for actuator, fault in self._situation.faults.items():
                fault.remember(tracker.lower.rows[halfway, actuator], tracker.upper.rows[halfway, actuator])

    def _note_worsening(self, ledger: Ledger, start: int, stop: int) -> None:
        tracker = self.tracker
        if (situation := self._situation) is None:
            return
        for actuator, fault in situation.faults.items():
            for row in (
                start + np.flatnonzero(tracker.upper.rows[start:stop, actuator] < fault.worse_below)
            ).tolist():
                just_cut = row == tracker.versions[tracker.version_at.rows[row]].first
                if just_cut and (evidence := self._isolation.search(ledger, tracker.since, row, actuator)):
                    self._tell(ledger, row, "worsened", evidence, actuator)
                    situation.changed = -np.inf
                    fault.level, fault.was_above = 1 - proofs.apparent_loss(ledger, evidence, actuator), 0.0
                    break

    def _note_recovery(self, ledger: Ledger, situation: Situation, row: int) -> None:
        polytope, since = self.tracker.polytope, self.tracker.since
        age = ledger.time(row) - ledger.time(min(since, row))
        if age < min(_SETTLED, self._memory / 2):
            return
        for actuator in situation.recovered(polytope):
            fault, healths = situation.faults[actuator], polytope.centroid
            healths[actuator] = min(fault.level, fault.recovered_above)
            if evidence := self._contradict(ledger, row, healths):
                self._tell(ledger, row, "recovered", evidence, actuator)
                del situation.faults[actuator]
                situation.changed = -np.inf
                self._isolation.cleared[actuator] = row + 1
                self._isolation.watch.restart(actuator)
        if situation.faults or not allows_health(polytope):
            return
        if suspected := situation.suspected_healths(self._actuators):
            if age < self._memory / 2 or any(polytope.contains(healths) for healths in suspected):
                return
            self._tell(ledger, row, "recovered", self._contradict(ledger, row, suspected[0]))
        self._situation, self._watching = None, False
        self._isolation.cleared[:] = row + 1
        self._detection.restart()

    def _record(self, stop: int) -> None:
        """Give the rows up to `stop` the verdicts that stand now, with each row's own set."""
        count = stop - len(self.alarm)
        self.alarm.repeat(self._situation is not None, count)
        if self._situation is None:
            self.standing.repeat(Verdict.NO_FAULT_FOUND, count)
            return
        changes = self.tracker.changes
        for (_, polytope), until in zip(changes, [*(row for row, _ in changes[1:]), stop], strict=True):
            if (count := min(until, stop) - len(self.standing)) > 0:
                self.standing.repeat(self._situation.standing(polytope), count)
