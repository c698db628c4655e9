"""Steps that no health in [0, 1] explains. They say nothing about the actuators, so they are left out."""

from collections import deque

import numpy as np

from ..sets.polytope import Polytope
from . import proofs
from .events import Event, Evidence
from .isolation import Isolation
from .ledger import Ledger
from .tracker import exact_set
from .windows import SINGLE_STEPS

_LOOK_BACK = 256
_ONE_SITUATION = 2.0  # s between unexplained steps that share one event


class Outliers:
    """Marks unexplained steps as unused, each with the next, which starts from the same doubtful sample."""

    def __init__(self, isolation: Isolation, events: list[Event]) -> None:
        self._isolation, self._events = isolation, events
        self._unreported: deque[tuple[int, Evidence | None]] = deque()
        self._latest_row, self._latest_time = -2, -np.inf

    def screen(self, ledger: Ledger, start: int) -> None:
        """Leave out the new steps in which a single state is beyond any health."""
        steps, ones = ledger.steps(start, len(ledger)), np.ones(len(ledger.names))
        # Each loss ranges from 0 to 1, so the residual ranges around minus half the gain.
        distance = np.abs(steps.residual + steps.gain @ (ones / 2))
        reach = steps.radius + 2 * ledger.noise + (np.abs(steps.gain) / 2 + steps.spread) @ ones
        rows = start + np.flatnonzero((distance > reach).any(axis=1) & steps.judged)
        if self._latest_row == start - 1:
            ledger.used[start] = False
        if len(rows):
            ledger.used[rows] = ledger.used[np.minimum(rows + 1, len(ledger) - 1)] = False
            self._unreported.extend((row, None) for row in rows.tolist())

    def leave_out_if_unexplained(self, ledger: Ledger, row: int, first: int) -> bool:
        """The whole test, for a step that surprised: every direction, and windows back to row `first`."""
        everyone = range(len(ledger.names))
        directions = self._isolation.directions
        evidence = proofs.strongest(ledger, min(first, row - _LOOK_BACK), row, directions, everyone)
        if evidence is None:
            cube = Polytope.unit_cube(len(everyone))
            if not exact_set(ledger, row, row, SINGLE_STEPS, cube).is_empty:
                return False
            suited = self._isolation.suited_to(ledger.steps(row, row + 1).gain[0])
            evidence = proofs.strongest(ledger, row, row, suited, everyone)
            evidence = evidence or proofs.strongest(ledger, row, row, directions, against=cube.centroid)
        self.report(ledger, row)
        ledger.used[row : row + 2] = False
        self._unreported.appendleft((row, evidence))
        return True

    def report(self, ledger: Ledger, stop: int) -> None:
        """Give an event for each burst of unexplained steps that begins before row `stop`."""
        while self._unreported and self._unreported[0][0] < stop:
            row, evidence = self._unreported.popleft()
            time = ledger.time(row)
            if time - self._latest_time > _ONE_SITUATION and row > self._latest_row + 2:
                axes, everyone = proofs.axes(len(ledger.noise)), range(len(ledger.names))
                evidence = evidence or proofs.strongest(ledger, row, row, axes, everyone)
                self._events.append(Event(time, row, "unexplained", evidence=evidence))
            self._latest_row, self._latest_time = row, time
