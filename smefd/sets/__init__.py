"""Intervals, exact polytopes and their outer approximations."""

from .directions import directions
from .interval import Interval
from .outer import outer_approximation
from .polytope import Polytope

__all__ = ["Interval", "Polytope", "directions", "outer_approximation"]
