"""A surface vessel in three degrees of freedom."""

from .description import Damping, Thruster, Vessel
from .model import STATE_NAMES, STATE_UNITS, VesselModel

__all__ = ["STATE_NAMES", "STATE_UNITS", "Damping", "Thruster", "Vessel", "VesselModel"]
