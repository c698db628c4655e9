"""The search for proof that one actuator is faulty, whatever the others do."""

import numpy as np

from ..basics.arrays import Flags, Floats, Indices
from . import proofs
from .events import Evidence
from .ledger import Ledger
from .watch import Watch

_LOOK_BACK = 256  # steps that a watch catches up on after a rest


class Isolation:
    def __init__(self, actuators: int, noise: Floats, scale: Floats, driven: Indices) -> None:
        self._actuators, self._scale, self._driven = actuators, scale, driven
        self.directions = proofs.library(driven, scale)
        self.watch = Watch(self.directions, noise, scale, actuators)
        self.cleared = np.zeros(actuators, int)
        """Evidence from before these rows is about a fault that has ended."""

    def look_ahead(self, ledger: Ledger, start: int, stop: int) -> Flags:
        """For each actuator and step, whether a window that ends there may prove it faulty."""
        steps = ledger.steps(start, stop)
        excuses = proofs.excuses(steps, self.watch.directions)
        excuses += proofs.excess(steps, self.watch.directions) - excuses.sum(axis=0)
        current = np.arange(start, stop) >= self.cleared[:, None]
        return self.watch.look_ahead(excuses, steps.judged & current)

    def catch_up(self, ledger: Ledger, row: int) -> Flags:
        """Bring a resting watch up to `row`. Tells for which actuators there may be proof by now."""
        first = ledger.run_start(row, row - _LOOK_BACK)
        self.watch.restart()
        broken = self.look_ahead(ledger, first, row + 1)
        self.watch.accept(row + 1 - first)
        return broken[:, -1]

    def prove(self, ledger: Ledger, row: int, actuator: int) -> Evidence | None:
        """Proof along the watched directions, over a window that ends at `row`."""
        earliest = int(self.cleared[actuator])
        return proofs.ending_at(ledger, row, earliest, self.directions, self._others(actuator))

    def search(self, ledger: Ledger, first: int, row: int, actuator: int) -> Evidence | None:
        """Proof within recent rows, along directions made for their commands."""
        first = max(first, row - _LOOK_BACK, int(self.cleared[actuator]))
        if first > row:
            return None
        gains = ledger.steps(first, row + 1).gain
        directions = np.vstack([self.suited_to(gains[-count:].mean(axis=0)) for count in (4, 32)])
        return proofs.strongest(ledger, first, row, directions, self._others(actuator), any_end=True)

    def suited_to(self, gain: Floats) -> Floats:
        return proofs.blind_directions(gain, self._driven, self._scale)

    def _others(self, actuator: int) -> list[int]:
        return [index for index in range(self._actuators) if index != actuator]
