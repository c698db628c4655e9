"""A vessel in closed loop: route, traffic, faults, planner and thruster check."""

from .recording import Notice, Recording
from .voyage import Check, Control, Environment, Fault, Obstacle, Route, Ship, Spike, Voyage

__all__ = [
    "Check",
    "Control",
    "Environment",
    "Fault",
    "Notice",
    "Obstacle",
    "Recording",
    "Route",
    "Ship",
    "Spike",
    "Voyage",
]
