"""The feasible parameter set over time."""

from dataclasses import dataclass

import numpy as np

from ..basics.arrays import Floats, GrowingArray, Indices
from ..sets.outer import outer_approximation, vertex_budget, within_budget
from ..sets.polytope import Polytope, on_grid
from .ledger import Ledger
from .windows import halfspaces, smallest_losses, window_sums

_EXACT_UP_TO = 4  # actuators; with more, cuts shallower than this are not worth their vertices:
_SHALLOW = 0.01
_REPLAY_BLOCK = 1024


@dataclass(frozen=True, slots=True)
class SetVersion:
    """The set as it stood from one sample until the next change."""

    first: int
    since: int
    """The first step of the data behind it."""
    restarted: int
    """The first step after the latest restart."""
    halfspaces: Floats
    centroid: Floats


class SetTracker:
    """Cuts the set with each new step, and records it for every sample."""

    def __init__(self, actuators: int, lengths: Indices, phi: int | None) -> None:
        self._lengths, self._phi = lengths, phi
        self.cube = self.polytope = Polytope.unit_cube(actuators)
        self.since = self.restarted = 0
        self.versions: list[SetVersion] = []
        self.version_at = GrowingArray((), np.int32)
        self.lower, self.upper, self.smallest_loss = (GrowingArray((actuators,)) for _ in range(3))
        self.changes: list[tuple[int, Polytope]] = []
        """From which row each set stood. The owner may clear it."""
        self._loss = np.full(actuators, np.inf)
        self._adopt(self.cube, 0)

    def __len__(self) -> int:
        return len(self.version_at)

    def advance(self, ledger: Ledger, stop: int) -> bool:
        """Record the rows up to `stop`. False if one would empty the set: it is then the next to be recorded."""
        start = len(self)
        if stop <= start:
            return True
        sums = window_sums(ledger, start, stop, self.since, self._lengths)
        rows, owners = _cutting(self.polytope, sums, ledger.noise)
        alive = True
        while len(rows):
            count = int(owners.searchsorted(owners[0], "right"))
            smaller = self._cut(self.polytope, rows[:count])
            if smaller is not self.polytope:
                self._record(start + int(owners[0]))
                if smaller.is_empty:
                    alive, stop = False, len(self)
                    break
                self._adopt(smaller, len(self))
            rows, owners = rows[count:], owners[count:]
            if len(rows):
                cutting = self.polytope.depths(rows) > 0
                rows, owners = rows[cutting], owners[cutting]
        self._record(stop)
        if stop > start:
            losses = np.minimum.accumulate(smallest_losses(sums[: stop - start], ledger.noise), axis=0)
            self.smallest_loss.extend(np.minimum(losses, self._loss, out=losses))
            self._loss = losses[-1]
        return alive

    def restart(self) -> None:
        """Record the next row as the whole cube. Its step is left out, since θ may have changed during it."""
        row = len(self)
        self.since = self.restarted = row + 1
        self._adopt(self.cube, row)
        self._record(row + 1)
        self.smallest_loss.repeat(self._loss, 1)
        self._loss = np.full_like(self._loss, np.inf)

    def forget(self, ledger: Ledger, since: int) -> bool:
        """Rebuild the set from the recorded steps from `since` on. False if that would leave it empty."""
        polytope, loss = self.cube, np.full_like(self._loss, np.inf)
        for start in range(since, len(self), _REPLAY_BLOCK):
            sums = window_sums(ledger, start, min(start + _REPLAY_BLOCK, len(self)), since, self._lengths)
            polytope = self._cut(polytope, _cutting(polytope, sums, ledger.noise)[0])
            loss = np.minimum(loss, smallest_losses(sums, ledger.noise).min(axis=0))
            if polytope.is_empty:
                return False
        self.since, self._loss = since, loss
        self._adopt(polytope, len(self))
        return True

    def _cut(self, polytope: Polytope, rows: Floats) -> Polytope:
        smaller = _intersect(polytope, rows)
        if self._phi is None or smaller is polytope:
            return smaller
        return outer_approximation(smaller, self._phi, polytope)

    def _adopt(self, polytope: Polytope, row: int) -> None:
        self.polytope, self._lower, self._upper = polytope, polytope.lower, polytope.upper
        self.versions.append(
            SetVersion(row, self.since, self.restarted, polytope.halfspaces, polytope.centroid)
        )
        self.changes.append((row, polytope))

    def _record(self, stop: int) -> None:
        if count := stop - len(self):
            self.lower.repeat(self._lower, count)
            self.upper.repeat(self._upper, count)
            self.version_at.repeat(len(self.versions) - 1, count)


def exact_set(ledger: Ledger, since: int, last: int, lengths: Indices, within: Polytope) -> Polytope:
    """The part of `within` that explains the steps from `since` to `last`."""
    for start in range(since, last + 1, _REPLAY_BLOCK):
        sums = window_sums(ledger, start, min(start + _REPLAY_BLOCK, last + 1), since, lengths)
        within = _intersect(within, _cutting(within, sums, ledger.noise)[0])
        if within.is_empty:
            break
    return within


def _intersect(polytope: Polytope, rows: Floats) -> Polytope:
    size = polytope.vertices.shape[1]
    if size <= _EXACT_UP_TO:
        return polytope.cut(rows)
    smaller = polytope.cut(rows, ignore=_SHALLOW, most_vertices=2 * vertex_budget(size))
    return smaller if smaller is polytope else within_budget(smaller)


def _cutting(polytope: Polytope, sums: Floats, noise: Floats) -> tuple[Floats, Indices]:
    """The halfspaces of `sums` that cut the polytope, in order, and the row that each comes from."""
    rows = halfspaces(sums, noise)
    rows = rows.reshape(-1, rows.shape[-1])
    lower, upper = polytope.lower, polytope.upper
    # Most miss even the bounding box, which is quicker to test than every vertex.
    beyond = rows @ np.append((lower + upper) / 2, -1) + np.abs(rows) @ np.append((upper - lower) / 2, 0)
    near = np.flatnonzero(beyond > 0)
    near = near[polytope.depths(rows[near]) > 0]
    return on_grid(rows[near]), near // (len(rows) // len(sums))
