"""Charts of signals over time, which cost the same to draw however long the run is."""

from .chart import Chart, Line, Marks, Ribbon
from .grid import ChartGrid

__all__ = ["Chart", "ChartGrid", "Line", "Marks", "Ribbon"]
