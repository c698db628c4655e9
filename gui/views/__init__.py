"""The map, the feasible set and the plots."""

from .band import BandPlot
from .map.view import MapView
from .plots import PlotsView
from .sets.view import SetView

__all__ = ["BandPlot", "MapView", "PlotsView", "SetView"]
