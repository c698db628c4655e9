"""Sweeps in the window."""

from .dialog import SweepDialog

__all__ = ["SweepDialog"]
