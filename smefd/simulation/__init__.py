"""A vessel in closed loop: route, traffic, faults, planner and thruster check."""

from .lookout import Hazards
from .recording import Notice, Recording
from .route import path_errors, route_points
from .simulator import Simulator
from .thruster_check import can_check
from .vessel_presets import Preset, presets
from .voyage import Check, Control, Environment, Fault, Obstacle, Route, Ship, Spike, Voyage

__all__ = [
    "Check",
    "Control",
    "Environment",
    "Fault",
    "Hazards",
    "Notice",
    "Obstacle",
    "Preset",
    "Recording",
    "Route",
    "Ship",
    "Simulator",
    "Spike",
    "Voyage",
    "can_check",
    "path_errors",
    "presets",
    "route_points",
]
