"""The samples worth drawing of a track, at a cost that does not grow with the run."""

import numpy as np

from smefd.basics.arrays import Floats, Indices

from ..envelope import Extremes
from .camera import MapCamera

SEGMENT = 5.0  # pixels
MOST_SEGMENTS = 1500
FEWEST_BLOCKS = 60


class Track:
    """Positions in time, summed up in blocks so that those out of view are never touched."""

    def __init__(self) -> None:
        self._extremes = (Extremes(), Extremes())

    def follow(self, states: Floats) -> bool:
        """Take in what is new, or a part of it. True once nothing is left."""
        done = [extremes.follow(states[:, axis]) for axis, extremes in enumerate(self._extremes)]
        return all(done)

    def _boxes(self, stop: int, at_least: int) -> tuple[Floats, Floats, slice]:
        (x_low, x_high, starts), (y_low, y_high, _) = (e.blocks(0, stop, at_least) for e in self._extremes)
        return np.column_stack([x_low, y_low]), np.column_stack([x_high, y_high]), starts

    def corners(self) -> Floats:
        """Points whose bounding box is that of the whole track; some may be NaN."""
        low, high, _ = self._boxes(self._extremes[0].covered, 1)
        return np.vstack([low, high])

    def segments(self, stop: int, camera: MapCamera) -> Indices:
        """Pairs of samples before `stop`: lines between them draw the track in view."""
        low, high, starts = self._boxes(stop, FEWEST_BLOCKS)
        if not len(low):
            return np.empty((0, 2), np.intp)
        first = np.arange(starts.start, starts.stop, starts.step)
        last = np.minimum(first + starts.step, starts.stop - 1)
        if starts.step == 1:
            return np.column_stack([first[:-1], first[1:]])
        # A block's last segment ends in the next block.
        seen_low, seen_high = camera.seen()
        reach_low, reach_high = low.copy(), high.copy()
        reach_low[:-1], reach_high[:-1] = np.fmin(low[:-1], low[1:]), np.fmax(high[:-1], high[1:])
        seen = ((reach_high >= seen_low) & (reach_low <= seen_high)).all(axis=1) & (first < last)
        first, last = first[seen], last[seen]
        wanted = np.nan_to_num(np.hypot(*(high - low)[seen].T)) * camera.scale / SEGMENT
        wanted *= min(1.0, MOST_SEGMENTS / max(np.minimum(wanted, starts.step).sum(), 1.0))
        pieces = np.clip(np.ceil(wanted), 1, last - first).astype(np.intp)
        block = np.repeat(np.arange(len(first)), pieces)
        piece = np.arange(len(block)) - np.repeat(np.cumsum(pieces) - pieces, pieces)
        ends = np.column_stack([piece, piece + 1])
        return first[block, None] + ends * (last - first)[block, None] // pieces[block, None]
