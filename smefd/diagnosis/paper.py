"""The published logic (the paper's Algorithm 3): detect when the set is empty, isolate by its projections."""

import numpy as np

from .events import Verdict
from .ledger import Ledger
from .logic import Logic
from .proofs import axes, strongest
from .windows import SINGLE_STEPS


class PaperLogic(Logic):
    """It assumes that θ changes once, in a jump; otherwise it can blame a healthy actuator."""

    def __init__(self, actuators: int, phi: int | None) -> None:
        super().__init__(actuators, SINGLE_STEPS, phi)
        self._before = self.tracker.cube  # the set just before the latest detection
        self._detected = False
        self._faulty = np.zeros(actuators, bool)
        self._compared = np.zeros(actuators, bool)  # isolated since the latest detection

    def _judge(self, ledger: Ledger, start: int, stop: int) -> bool:
        self.tracker.changes.clear()
        alive = self.tracker.advance(ledger, stop)
        row = len(self.tracker)
        if self._detected:
            self._isolate(ledger, start, row)
        self._record(row)
        if not alive:
            self._before, self._detected = self.tracker.polytope, True
            self._compared[:] = False
            evidence = strongest(ledger, row, row, axes(len(ledger.noise)), against=self._before.centroid)
            self._tell(ledger, row, "detected", evidence)
            self.tracker.restart()
            self._record(row + 1)
        return alive

    def _isolate(self, ledger: Ledger, start: int, stop: int) -> None:
        lower, upper = self.tracker.lower.rows[start:stop], self.tracker.upper.rows[start:stop]
        apart = ((upper < self._before.lower) | (lower > self._before.upper)) & ~self._compared
        for row, actuator in sorted(
            (start + int(apart[:, i].argmax()), int(i)) for i in np.flatnonzero(apart.any(0))
        ):
            self._record(row)
            self._faulty[actuator] = self._compared[actuator] = True
            first, against = max(self.tracker.since, row - 2000), self._before.centroid
            evidence = strongest(ledger, first, row, axes(len(ledger.noise)), against=against, any_end=True)
            self._tell(ledger, row, "isolated", evidence, actuator)

    def _record(self, stop: int) -> None:
        others = Verdict.SUSPECT if self._detected and not self._faulty.any() else Verdict.NO_FAULT_FOUND
        self.standing.repeat(np.where(self._faulty, Verdict.FAULTY, others), stop - len(self.standing))
        self.alarm.repeat(self._detected, stop - len(self.alarm))
