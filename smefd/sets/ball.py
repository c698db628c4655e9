"""Intervals as middle and radius: a little wider than ends give, and several times as quick."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arithmetic import Arithmetic
from .interval import LIBRARY_ERROR, TINY, ULP, Interval

_Floats = NDArray[np.float64]
_DRIFT = 1 + 1e-10  # radii are sums of products of positive numbers, so this covers 10⁵ roundings of each


class Ball(Arithmetic):
    """An array of numbers, each known to within a radius."""

    __slots__ = ("_reach", "middle")

    def __init__(self, middle: _Floats, reach: _Floats) -> None:
        self.middle, self._reach = middle, reach

    @staticmethod
    def of(value: Any) -> "Ball":
        """A ball as it is; an interval or exact numbers as a ball."""
        if isinstance(value, Ball):
            return value
        if isinstance(value, Interval):
            return Ball(value.middle, value.radius)
        numbers = np.asarray(value, float)
        return Ball(numbers, np.zeros(numbers.shape))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.middle.shape

    @property
    def radius(self) -> _Floats:
        return self._reach * _DRIFT + TINY

    def __getitem__(self, key: Any) -> "Ball":
        return Ball(self.middle[key], self._reach[key])

    def __neg__(self) -> "Ball":
        return Ball(-self.middle, self._reach)

    def __add__(self, other: Any) -> "Ball":
        other = Ball.of(other)
        middle = self.middle + other.middle
        reach = np.abs(middle)
        reach *= ULP
        reach += self._reach
        reach += other._reach
        return Ball(middle, reach)

    def __mul__(self, other: Any) -> "Ball":
        other = Ball.of(other)
        size = np.abs(other.middle)
        reach = np.abs(self.middle) * (other._reach + ULP * size)
        reach += self._reach * (size + other._reach)
        return Ball(self.middle * other.middle, reach)

    def __truediv__(self, other: Any) -> "Ball":
        return self * Ball.of(other).reciprocal()

    def __pow__(self, exponent: int) -> "Ball":
        return self._by_ends(lambda ends: ends**exponent)

    def __matmul__(self, matrix: Any) -> "Ball":
        reach = self._reach + (len(matrix) + 2) * ULP * np.abs(self.middle)
        return Ball(self.middle @ matrix, reach @ np.abs(matrix))

    def join(self, function: Callable[..., Any], parts: Sequence[Any], axis: int) -> "Ball":
        balls = [Ball.of(part) for part in parts]
        return Ball(
            function([each.middle for each in balls], axis), function([each._reach for each in balls], axis)
        )

    def absolute(self) -> "Ball":
        return Ball(np.abs(self.middle), self._reach)

    def sign(self) -> "Ball":
        either = np.abs(self.middle) <= self.radius
        return Ball(np.sign(self.middle) * ~either, either.astype(float))

    def sin(self) -> "Ball":
        return self._wave(np.sin(self.middle), np.cos(self.middle))

    def cos(self) -> "Ball":
        return self._wave(np.cos(self.middle), np.sin(self.middle))

    def reciprocal(self) -> "Ball":
        return self._by_ends(Interval.reciprocal)

    def sqrt(self) -> "Ball":
        return self._by_ends(Interval.sqrt)

    def exp(self) -> "Ball":
        return self._by_ends(Interval.exp)

    def log(self) -> "Ball":
        return self._by_ends(Interval.log)

    def tanh(self) -> "Ball":
        return self._by_ends(Interval.tanh)

    def arctan(self) -> "Ball":
        return self._by_ends(Interval.arctan)

    def tan(self) -> "Ball":
        return self._by_ends(Interval.tan)

    def _wave(self, value: _Floats, slope: _Floats) -> "Ball":
        steepest = np.minimum(np.abs(slope) + self._reach / 2, 1.0)
        return Ball(value, self._reach * (steepest + LIBRARY_ERROR) + LIBRARY_ERROR)

    def _by_ends(self, function: Callable[[Interval], Interval]) -> "Ball":
        return Ball.of(function(Interval.around(self.middle, self.radius)))
