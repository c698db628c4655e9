"""Other vessels and obstacles: which of them is a risk, and what the collision rules ask for."""

import cmath
import math
from dataclasses import dataclass
from enum import Enum

import numpy as np

from ..basics.arrays import Flags, Floats
from .recording import Notice
from .scales import Scales
from .thrusters import Vectors
from .voyage import Voyage

_HEAD_ON = math.radians(15)  # how far from reciprocal two courses may be
_ABAFT_THE_BEAM = math.radians(112.5)  # where the overtaking sector begins


class Duty(Enum):
    """What is owed to one hazard. The value is what a notice says."""

    HEAD_ON = "Head-on with {}: altering to starboard."
    GIVE_WAY = "Crossing from starboard, {} has the right of way: passing astern."
    OVERTAKE = "Overtaking {}: keeping clear."
    STAND_ON = "Standing on: {} should give way."
    MUST_ACT = "No action by {}: keeping clear, without turning to port."
    KEEP_CLEAR = "Keeping clear of {}."


@dataclass(frozen=True)
class Prospects:
    """How each of several tracks would turn out."""

    shortfall: Floats  # the share of the wanted distance that is missing at the worst moment
    wrong_side: Flags

    @property
    def fine(self) -> Flags:
        return (self.shortfall <= 0) & ~self.wrong_side


class Hazards:
    """The traffic, then the obstacles, as circles that move in straight lines."""

    def __init__(self, voyage: Voyage, length: float) -> None:
        ships, obstacles = voyage.traffic, voyage.obstacles
        self.names = [ship.name or f"vessel {number}" for number, ship in enumerate(ships, 1)]
        self.names += [each.name or f"obstacle {number}" for number, each in enumerate(obstacles, 1)]
        self._courses = np.radians([ship.course_deg for ship in ships])
        self._starts = np.array([complex(each.x, each.y) for each in ships + obstacles], dtype=complex)
        self.velocities = np.zeros_like(self._starts)
        self.velocities[: len(ships)] = np.exp(1j * self._courses) * [ship.speed for ship in ships]
        radii = [ship.length / 2 for ship in ships] + [each.radius for each in obstacles]
        self.touching = np.array(radii) + length / 2  # the distance between centres that is a collision

    def __len__(self) -> int:
        return len(self.names)

    def at(self, times: Floats) -> Vectors:
        """Positions, as hazards×times."""
        return self._starts[:, None] + self.velocities[:, None] * times

    def poses(self, times: Floats) -> Floats:
        """The traffic's x, y and heading, as times×ships×3."""
        points = self.at(times)[: len(self._courses)].T
        return np.stack([points.real, points.imag, np.broadcast_to(self._courses, points.shape)], axis=-1)

    def gaps(self, times: Floats, states: Floats) -> Floats:
        """The open water between the hull and each hazard, as hazards×times. Below 0 is a collision."""
        return np.abs(self.at(times) - states[:, :2] @ (1, 1j)) - self.touching[:, None]


class Lookout:
    """Gives each hazard a duty when it becomes a risk, and holds to it until the hazard is past and clear."""

    def __init__(self, voyage: Voyage, scales: Scales, notices: list[Notice]) -> None:
        self.hazards = Hazards(voyage, scales.length)
        self.clearance = voyage.control.clearance or scales.length
        self.wanted = self.hazards.touching + self.clearance
        self.duties: dict[int, Duty] = {}
        self._scales = scales
        self._notices = notices
        self._warning_times = np.maximum(16 * scales.time, 5 * self.wanted / scales.speed)
        self._near = np.empty(0, dtype=np.intp)

    def scan(self, now: float, position: complex) -> Floats | None:
        """The times from now over which to judge a track, or None when nothing is near enough to matter."""
        if not len(self.hazards):
            return None
        ranges = np.abs(self.hazards.at(np.array([now]))[:, 0] - position)
        closing = np.abs(self.hazards.velocities) + 1.2 * self._scales.speed
        self._near = np.flatnonzero(ranges < 1.5 * self.wanted + closing * self._warning_times)
        self.duties = {index: duty for index, duty in self.duties.items() if index in self._near}
        return np.linspace(0, 1.6 * self._warning_times[self._near].max(), 49) if len(self._near) else None

    def watch(self, now: float, times: Floats, track: Vectors, velocity: complex) -> None:
        """Update the duties for a vessel that means to follow `track`.

        Encounters are told apart by its `velocity` along the route, as a swerve changes no right of way.
        """
        distances, _ = self._passing(now, times, track[None])
        for index, along_track in zip(self._near.tolist(), distances[0], strict=True):
            inside = np.flatnonzero(along_track < self.wanted[index])
            time_left = times[inside[0]] if len(inside) else math.inf
            duty = self.duties.get(index)
            if duty is None and time_left < self._warning_times[index]:
                duty = self._duty_to(index, now, complex(track[0]), velocity)
                self._take_on(index, duty, now)
            if duty is Duty.STAND_ON and time_left < 0.4 * self._warning_times[index]:
                self._take_on(index, Duty.MUST_ACT, now)
            if duty and along_track.argmin() == 0 and along_track[0] > 1.3 * self.wanted[index]:
                del self.duties[index]

    def to_avoid(self) -> list[int]:
        """The hazards nearby, but for those that should still give way."""
        return [index for index in self._near.tolist() if self.duties.get(index) is not Duty.STAND_ON]

    def judge(self, now: float, times: Floats, tracks: Vectors, margin: float) -> Prospects:
        """How tracks×times would turn out, if `margin` times the wanted distance is asked for."""
        distances, turning = self._passing(now, times, tracks)
        shortfall, wrong_side = np.zeros(len(tracks)), np.zeros(len(tracks), dtype=bool)
        for column, index in enumerate(self._near.tolist()):
            duty = self.duties.get(index)
            if duty is Duty.STAND_ON:
                continue
            ahead = distances[:, column]
            if duty is None:
                ahead = ahead[:, times[:-1] < self._warning_times[index]]
            # A vessel that is too near already can only be asked to come no nearer.
            wanted = min(margin * self.wanted[index], max(0.99 * ahead[:, 0].max(), 1e-9))
            shortfall = np.maximum(shortfall, 1 - ahead.min(axis=1) / wanted)
            if duty in (Duty.HEAD_ON, Duty.GIVE_WAY):
                # Both rules come to the same: the other vessel's bearing must draw to port.
                nearest = ahead.argmin(axis=1)
                draws_to_starboard = (
                    turning[np.arange(len(tracks)), column, nearest] * self._scales.starboard > 0
                )
                wrong_side |= draws_to_starboard & (nearest > 0)
        return Prospects(shortfall, wrong_side)

    def _passing(self, now: float, times: Floats, tracks: Vectors) -> tuple[Floats, Floats]:
        """On each leg of each track: every near hazard's least distance, and how its bearing turns."""
        relative = self.hazards.at(now + times)[self._near] - tracks[:, None]
        starts, legs = relative[..., :-1], np.diff(relative)
        products = starts.conj() * legs
        along = np.clip(-products.real / (legs.real**2 + legs.imag**2 + 1e-18), 0, 1)
        return np.abs(starts + along * legs), products.imag

    def _duty_to(self, index: int, now: float, position: complex, ours: complex) -> Duty:
        theirs = complex(self.hazards.velocities[index])
        if min(abs(theirs), abs(ours)) < 0.02 * self._scales.speed:
            return Duty.KEEP_CLEAR
        sight = complex(self.hazards.at(np.array([now]))[index, 0] - position)
        if abs(cmath.phase(-sight / theirs)) > _ABAFT_THE_BEAM:
            return Duty.OVERTAKE
        bearing = cmath.phase(sight / ours)
        if abs(bearing) > _ABAFT_THE_BEAM:
            return Duty.STAND_ON
        if abs(cmath.phase(-theirs / ours)) < _HEAD_ON:
            return Duty.HEAD_ON
        heads_to_port = (theirs / ours).imag * self._scales.starboard < 0
        return Duty.GIVE_WAY if heads_to_port else Duty.STAND_ON

    def _take_on(self, index: int, duty: Duty, now: float) -> None:
        self.duties[index] = duty
        self._notices.append(Notice(now, "encounter", duty.value.format(self.hazards.names[index])))
