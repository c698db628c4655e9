"""The track that the optimiser is asked to follow: the route, shifted or slowed as the collision rules ask.

Which side to pass on is a choice between alternatives, which a convex optimiser cannot make. So it is made
here, by trying a fan of simple manoeuvres well ahead of the optimiser's horizon.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..basics.arrays import Floats
from .lookout import Duty, Lookout, Prospects
from .route import Path
from .scales import Scales
from .thrusters import Vectors

_MARGIN = 1.12  # a new manoeuvre must clear by this factor, so that noise does not undo the choice
_STEEPEST = 0.6  # the slope of a change of lane
_PACES = (1.0, 0.6, 0.3, 0.0)  # shares of the route's speed
_CROSSING = {Duty.GIVE_WAY, Duty.MUST_ACT}

_NO_LAWFUL_WAY = "No manoeuvre keeps both the clearance and the collision rules: taking the safest."
_BLOCKED = "There is no clear way ahead: stopping until there is one."


@dataclass(frozen=True)
class Reference:
    """The wanted motion at each knot of the horizon."""

    states: Floats  # knots×6
    courses: Floats  # the direction that counts as along the track
    holding: bool  # on station, where an error along the track matters as much as one across it
    trouble: str  # what stands in the way of the route or the rules, if anything does


def _penalty(prospects: Prospects) -> Floats:
    return 1000 * prospects.shortfall + 30 * (prospects.shortfall > 0) + 100 * prospects.wrong_side


def _smooth_step(share: Floats) -> Floats:
    share = np.minimum(np.maximum(share, 0), 1)
    return share**3 * (10 + share * (6 * share - 15))


class RouteGuidance:
    """Follows a path in a lane beside it, at a share of its speed."""

    def __init__(self, path: Path, scales: Scales, lookout: Lookout) -> None:
        self._path, self._scales, self._lookout = path, scales, lookout
        self._now = 0.0
        self._progress = 0.0
        self._lane = 0.0  # m towards body y, once every change is complete
        self._changes: list[tuple[float, float, float]] = []  # progress at the start, duration, metres
        self._pace = self._wanted_pace = self._top_pace = 1.0

    @property
    def arrived(self) -> bool:
        return self._path.ends and self._progress > self._path.duration - 2 * self._scales.time

    @property
    def last_course(self) -> float:
        return self._path.last_course

    def start(self) -> Floats:
        """The state of a vessel on the route at its beginning."""
        return self._states(np.array([0.0, self._scales.time]))[0]

    def reference(self, now: float, state: Floats, times: Floats, top_speed: float) -> Reference:
        position = complex(state[0], state[1])
        self._top_pace = min(1.0, top_speed / self._scales.speed)
        self._catch_up(now, position)
        trouble = "" if self._choose(now, position) else _NO_LAWFUL_WAY
        if self._wanted_pace == 0 and not _CROSSING & set(self._lookout.duties.values()):
            trouble = _BLOCKED
        states = self._states(times)
        self._lead_back(states, position, times)
        return Reference(states, states[:, 2].copy(), holding=False, trouble=trouble)

    def _catch_up(self, now: float, position: complex) -> None:
        """Move the progress to the point abreast of the vessel."""
        elapsed, self._now = now - self._now, now
        expected, pace = self._timetable(np.array([elapsed]), self._wanted_pace)
        here, ahead = self._lane_at(expected + np.array([0, 0.1 * self._scales.time]))
        velocity = (ahead - here) / (0.1 * self._scales.time)
        lead = ((position - here) * velocity.conjugate()).real / (abs(velocity) ** 2 + 1e-18)
        planned = float(expected[0]) - self._progress
        # Creeping on gets the vessel round a hairpin, whose tip it never comes abreast of.
        least = 0.3 * planned if abs(position - here) < 2 * self._scales.length else 0.0
        self._progress += min(max(planned + lead, least), 3 * elapsed)
        self._pace = float(pace[0])
        self._changes = [each for each in self._changes if each[0] + each[1] > self._progress]

    def _timetable(self, times: Floats, wanted_pace: float | Floats) -> tuple[Floats, Floats]:
        """The progress and the pace at times from now."""
        final = np.minimum(wanted_pace, self._top_pace)
        settling = self._scales.time * np.where(final > 0, 1.5, 0.4)  # a stop is made with full thrust
        excess, fading = self._pace - final, np.exp(-times / settling)
        return self._progress + final * times + excess * settling * (1 - fading), final + excess * fading

    def _lane_at(self, progress: Floats, shift: float | Floats = 0.0) -> Vectors:
        """Points of the lane, `shift` metres further to the side."""
        if not self._changes and self._lane == 0 and not np.any(shift):
            return self._path.at(progress)
        offset = self._lane + shift
        for start, duration, metres in self._changes:
            offset = offset - metres * (1 - _smooth_step((progress - start) / duration))
        # The normal of a long chord, as the path's own would tie a loop inside a tight bend.
        span = 4 * self._scales.time
        chord = self._path.at(progress + span) - self._path.at(progress - span)
        return self._path.at(progress) + 1j * offset * chord / (np.abs(chord) + 1e-12)

    def _change_duration(self, metres: Floats) -> Floats:
        speed, time = self._scales.speed, self._scales.time
        gentle = np.sqrt(20 * np.abs(metres) * time / speed)  # turns at 0.3 rad per time scale
        return np.maximum(np.maximum(1.875 * np.abs(metres) / (_STEEPEST * speed), gentle), time)

    def _tracks(self, times: Floats, lanes: Floats, paces: Floats, durations: Floats) -> Vectors:
        progress, _ = self._timetable(times, paces[:, None])
        done = _smooth_step((progress - self._progress) / durations[:, None])
        return self._lane_at(progress, (lanes - self._lane)[:, None] * done)

    def _choose(self, now: float, position: complex) -> bool:
        """Return to the route if that is safe, else carry on if that is, else take the mildest way out."""
        lookout = self._lookout
        times = lookout.scan(now, position)
        lanes, paces = np.array([0.0, self._lane]), np.array([1.0, self._wanted_pace])
        durations = self._change_duration(lanes - self._lane)
        if times is None:
            self._adopt(0.0, 1.0, durations[0])
            return True
        tracks = self._tracks(times, lanes, paces, durations)
        here, ahead = self._path.at(self._progress + times[[0, 4]])
        lookout.watch(now, times, tracks[1], (ahead - here) / times[4])
        on_route = self._lane == 0 and self._wanted_pace == 1
        if not on_route and lookout.judge(now, times, tracks[:1], _MARGIN).fine[0]:
            self._adopt(0.0, 1.0, durations[0])
            return True
        can_carry_on = bool(lookout.judge(now, times, tracks[1:], 1.0).fine[0])
        if can_carry_on and self._wanted_pace == 1:
            return True
        return self._search(now, times, can_carry_on)

    def _search(self, now: float, times: Floats, can_carry_on: bool) -> bool:
        lookout = self._lookout
        duties = set(lookout.duties.values())
        width = float(lookout.wanted[list(lookout.duties) or lookout.to_avoid()].max())
        grid = np.meshgrid(width * np.linspace(-3, 3, 31), _PACES, (1.0, 0.6))
        shifts, paces, hastes = (each.ravel() for each in grid)
        lanes, durations = self._lane + shifts, hastes * self._change_duration(shifts)
        prospects = lookout.judge(now, times, self._tracks(times, lanes, paces, durations), _MARGIN)

        to_port = shifts * self._scales.starboard < -1e-9
        port_is_barred = bool(duties & {Duty.HEAD_ON, *_CROSSING})
        # Waiting lets a crossing vessel pass, but only puts off any other encounter.
        waiting = 6 if duties & _CROSSING else 40
        costs = (np.abs(lanes) + 0.5 * np.abs(shifts)) / width + waiting * (1 - paces) + 2 * (hastes < 1)
        best = int(np.argmin(costs + to_port * (25 if port_is_barred else 0.05) + _penalty(prospects)))
        if not can_carry_on or (prospects.fine[best] and paces[best] > self._wanted_pace):
            self._adopt(float(lanes[best]), float(paces[best]), float(durations[best]))
        return can_carry_on or bool(prospects.shortfall[best] < 0.2 and not prospects.wrong_side[best])

    def _adopt(self, lane: float, pace: float, duration: float) -> None:
        if lane != self._lane:
            self._changes.append((self._progress, duration, lane - self._lane))
        self._lane, self._wanted_pace = lane, pace

    def _states(self, times: Floats) -> Floats:
        progress, paces = self._timetable(times, self._wanted_pace)
        span = 0.25 * self._scales.time
        around = progress + np.array([[-span], [0], [span]])
        behind, points, ahead = self._lane_at(around)
        on_path = self._path.at(around[::2])
        states = np.zeros((len(times), 6))
        states[:, 0], states[:, 1] = points.real, points.imag
        states[:, 2] = np.unwrap(np.angle(ahead - behind))
        states[:, 3] = paces * np.abs(on_path[1] - on_path[0]) / (2 * span)
        states[:, 5] = paces * np.angle((ahead - points) * (points - behind).conj()) / span
        return states

    def _lead_back(self, states: Floats, position: complex, times: Floats) -> None:
        """Bend the track towards a vessel that is far off it: the optimiser's model holds only nearby."""
        error = ((position - complex(*states[0, :2])) * np.exp(-1j * states[0, 2])).imag
        excess = abs(error) - self._scales.length
        if excess > 0:
            left = np.maximum(excess - _STEEPEST * np.abs(states[:, 3]) * times, 0)
            shift = math.copysign(1, error) * left * 1j * np.exp(1j * states[:, 2])
            states[:, 0] += shift.real
            states[:, 1] += shift.imag
            states[:, 2] -= math.copysign(_STEEPEST, error) * np.minimum(left / self._scales.length, 1)


class StationGuidance:
    """Holds a position, and steps aside for as long as something is about to pass over it.

    A vessel that cannot move sideways is given the `drift` of wind and current, and lies into it.
    """

    def __init__(
        self, station: complex, heading: float, scales: Scales, lookout: Lookout, drift: complex | None
    ) -> None:
        self._station = self._goal = station
        self._heading = heading
        self._scales, self._lookout = scales, lookout
        self._drift = drift

    def start(self) -> Floats:
        return np.array([self._station.real, self._station.imag, self._heading, 0, 0, 0])

    def reference(self, now: float, state: Floats, times: Floats, top_speed: float) -> Reference:
        position = complex(state[0], state[1])
        speed = min(0.3 * self._scales.length / self._scales.time, top_speed)
        trouble = "" if self._choose(now, position, speed) else _NO_LAWFUL_WAY
        points = self._tracks(times, position, np.array([self._goal]), speed)[0]
        if self._drift is not None:
            self._point_along(self._goal - position - 10 * self._scales.time * self._drift, state[2])
        velocities = np.gradient(points, times) * np.exp(-1j * self._heading)
        headings = np.full(len(times), self._heading)
        states = np.column_stack(
            [points.real, points.imag, headings, velocities.real, velocities.imag, np.zeros(len(times))]
        )
        return Reference(states, headings, holding=True, trouble=trouble)

    def _point_along(self, way: complex, heading: float) -> None:
        if abs(way) > 0.4 * self._scales.length:
            backs_up = (way * np.exp(-1j * heading)).real < 0 and abs(way) < self._scales.length
            self._heading = float(np.angle(-way if backs_up else way))

    def _tracks(self, times: Floats, position: complex, goals: Vectors, speed: float) -> Vectors:
        ways = (goals - position)[:, None]
        left = np.maximum(np.abs(ways) - 0.5 * self._scales.length - speed * times, 0)
        return goals[:, None] - left * ways / (np.abs(ways) + 1e-12)

    def _choose(self, now: float, position: complex, speed: float) -> bool:
        lookout = self._lookout
        times = lookout.scan(now, position)
        if times is None:
            self._goal = self._station
            return True
        tracks = self._tracks(times, position, np.array([self._station, self._goal]), speed)
        lookout.watch(now, times, tracks[1], velocity=0j)
        if lookout.judge(now, times, tracks[:1], _MARGIN).fine[0]:
            self._goal = self._station
        elif not lookout.judge(now, times, tracks[1:], 1.0).fine[0]:
            width = float(lookout.wanted[list(lookout.duties) or lookout.to_avoid()].max())
            around = np.exp(2j * np.pi * np.arange(16) / 16)
            goals = position + width * np.outer((0.3, 0.6, 0.9, 1.2, 1.6, 2.4), around).ravel()
            prospects = lookout.judge(now, times, self._tracks(times, position, goals, speed), _MARGIN)
            best = int(np.argmin(np.abs(goals - self._station) / width + _penalty(prospects)))
            self._goal = complex(goals[best])
            return bool(prospects.shortfall[best] < 0.2)
        return True
