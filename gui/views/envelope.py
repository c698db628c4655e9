"""The least and greatest value in each pixel column, at a cost that does not grow with the run."""

from dataclasses import dataclass

import numpy as np

from smefd.basics.arrays import Floats, GrowingArray

FAN = 8  # values that one entry of a level sums up
ROWS_AT_ONCE = 1 << 16  # a long log is summed up over several frames, so that none of them stalls


def _continues(new: Floats, old: Floats) -> bool:
    """Whether `new` is `old` with more rows. Results never change in place, so the address tells."""
    return len(new) >= len(old) and new.strides == old.strides and new.ctypes.data == old.ctypes.data


class Extremes:
    """Minima and maxima of one signal over blocks of FAN, FAN², ... samples. NaN is passed over."""

    def __init__(self) -> None:
        self._values: Floats = np.empty(0)
        self._covered = 0
        self._levels: list[tuple[GrowingArray, GrowingArray]] = []

    @property
    def covered(self) -> int:
        """How many samples are summed up so far."""
        return self._covered

    def follow(self, values: Floats) -> bool:
        """Take in what is new in `values`, or a part of it. True once nothing is left."""
        if not _continues(values, self._values):
            self._covered, self._levels = 0, []
        elif self._covered == len(values):
            return True
        self._values = values
        self._covered = min(len(values), self._covered + ROWS_AT_ONCE)
        low = high = values[: self._covered]
        depth = 0
        while len(low) >= FAN:
            if depth == len(self._levels):
                self._levels.append((GrowingArray(), GrowingArray()))
            lows, highs = self._levels[depth]
            new = slice(len(lows) * FAN, len(low) // FAN * FAN)
            if new.start < new.stop:
                lows.extend(np.fmin.reduce(low[new].reshape(-1, FAN).T.copy()))
                highs.extend(np.fmax.reduce(high[new].reshape(-1, FAN).T.copy()))
            low, high, depth = lows.rows, highs.rows, depth + 1
        return self._covered == len(values)

    def blocks(self, first: int, stop: int, at_least: int) -> tuple[Floats, Floats, slice]:
        """Minima and maxima of the longest blocks of which `at_least` lie in [first, stop).

        The slice gives each block's first sample. The first block may begin before `first`.
        """
        stop = min(stop, self._covered)
        depth = 0
        while depth < len(self._levels) and (stop - first) // FAN ** (depth + 1) >= at_least:
            depth += 1
        if depth == 0:
            return self._values[first:stop], self._values[first:stop], slice(first, stop, 1)
        size = FAN**depth
        whole = slice(first // size, stop // size)
        low, high = (level.rows[whole] for level in self._levels[depth - 1])
        if len(rest := self._values[whole.stop * size : stop]):
            low, high = np.append(low, np.fmin.reduce(rest)), np.append(high, np.fmax.reduce(rest))
        return low, high, slice(whole.start * size, stop, size)


@dataclass(frozen=True)
class Columns:
    """A signal's range between neighbouring edges; NaN where it has no sample."""

    low: Floats
    high: Floats

    def joined(self) -> "Columns":
        """Each column stretched to touch the one before, so that a jump draws as a line."""
        low, high = self.low.copy(), self.high.copy()
        np.copyto(low[1:], self.high[:-1], where=self.high[:-1] < self.low[1:])
        np.copyto(high[1:], self.low[:-1], where=self.low[:-1] > self.high[1:])
        return Columns(low, high)


def columns(times: Floats, extremes: Extremes, edges: Floats) -> Columns:
    """The range of a signal between each pair of neighbouring times in `edges`."""
    first, stop = np.searchsorted(times, edges[[0, -1]])
    block_low, block_high, starts = extremes.blocks(int(first), int(stop), 2 * len(edges))
    low, high = np.full((2, len(edges) - 1), np.nan)
    if len(block_low):
        cuts = np.searchsorted(times[starts], edges)
        cuts[0] = 0
        filled = cuts[:-1] < cuts[1:]
        low[filled] = np.fmin.reduceat(block_low, cuts[:-1][filled])
        high[filled] = np.fmax.reduceat(block_high, cuts[:-1][filled])
    return Columns(low, high)
