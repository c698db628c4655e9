"""The engineer's panels: tune the settings, compare them, and see how close the data come to the bounds."""

from .compare import ComparePanel
from .margins import MarginView
from .tuning import TuningPanel

__all__ = ["ComparePanel", "MarginView", "TuningPanel"]
