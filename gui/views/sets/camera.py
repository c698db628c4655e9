"""From where the unit cube is seen. The projection is parallel, so lengths compare across the picture."""

from dataclasses import dataclass, field

import numpy as np
from PySide6.QtCore import QRectF

from smefd.basics.arrays import Floats

# Seen from here the healthy corner, where all three are 1, is at the top right, clear of the others.
AZIMUTH, ELEVATION = -58.0, 20.0
GREATEST_ZOOM = 2000.0


@dataclass
class Orbit:
    """A camera that circles a point of the cube. Angles are in degrees."""

    azimuth: float = AZIMUTH
    elevation: float = ELEVATION
    zoom: float = 1.0
    centre: Floats = field(default_factory=lambda: np.full(3, 0.5))

    @property
    def axes(self) -> Floats:
        """Rows: to the right, upwards and towards the viewer."""
        azimuth, elevation = np.radians([self.azimuth, self.elevation])
        right = np.array([-np.sin(azimuth), np.cos(azimuth), 0.0])
        level = np.array([np.cos(azimuth), np.sin(azimuth), 0.0])
        vertical = np.array([0.0, 0.0, 1.0])
        cos, sin = np.cos(elevation), np.sin(elevation)
        return np.array([right, cos * vertical - sin * level, cos * level + sin * vertical])

    def scale(self, room: QRectF) -> float:
        """Pixels to a unit of health. At zoom 1 the cube fills `room`, and keeps its size as it turns."""
        return max(min(room.width() / 1.42, room.height() / 1.46), 10.0) * self.zoom

    def to_screen(self, points: Floats, room: QRectF) -> Floats:
        """Pixels of points (..., 3)."""
        seen = (points - self.centre) @ self.axes[:2].T * self.scale(room)
        return seen * (1, -1) + (room.center().x(), room.center().y())

    def turn(self, right: float, down: float) -> None:
        """Follow a drag of so many pixels."""
        self.azimuth -= right * 0.5
        self.elevation = float(np.clip(self.elevation + down * 0.5, -90, 90))

    def pan(self, right: float, down: float, room: QRectF) -> None:
        """Move the cube by so many pixels."""
        self.centre = self.centre - np.array([right, -down]) @ self.axes[:2] / self.scale(room)

    def magnify(self, factor: float, right: float, down: float, room: QRectF) -> None:
        """Zoom, keeping in place what lies so many pixels from the middle of `room`."""
        self.pan(-right, -down, room)
        self.zoom = float(np.clip(self.zoom * factor, 0.5, GREATEST_ZOOM))
        self.pan(right, down, room)

    def frame(self, low: Floats, high: Floats) -> None:
        """Fill the picture with the box from `low` to `high`."""
        self.zoom = float(np.clip(1 / max((high - low).max(), 1e-9), 1.0, GREATEST_ZOOM))
        # While the whole cube nearly fits, it stays in the middle.
        self.centre = 0.5 + ((low + high) / 2 - 0.5) * min(2 * (self.zoom - 1), 1)
