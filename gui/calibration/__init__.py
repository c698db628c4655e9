"""Calibration in the window."""

from .dialog import CalibrationDialog

__all__ = ["CalibrationDialog"]
