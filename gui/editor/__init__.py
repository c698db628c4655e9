"""Forms for everything in a scenario, built from the descriptions, units and limits of its tables."""

from .fault import FaultDialog
from .panel import ScenarioEditor

__all__ = ["FaultDialog", "ScenarioEditor"]
