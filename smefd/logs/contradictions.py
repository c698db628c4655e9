"""Warnings for data that contradict their mapping.

The heading and the track are checked by kinematics alone, which no thruster fault changes. A thruster is
doubted only if it pushes the wrong way, as a weak or dead one never does.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..basics.arrays import Floats
from ..diagnosis import Samples
from ..vessel import Vessel, VesselModel
from .resampling import wrapped
from .timeline import GAP, usual_step

_DEGREE = np.pi / 180
_MOST_SAMPLES = 60_000  # a longer log is checked on stretches spread over its length
_FEWEST_WINDOWS = 5
_SLOWEST_TURN = 0.03  # rad/s, below which a gyro's bias may explain a disagreement
_SLOWEST_SPEED = 0.1  # m/s


def contradictions(samples: Samples, vessel: Vessel) -> list[str]:
    """What looks wrong about the units and signs in these samples, each with the likely remedy."""
    if (stride := len(samples) * 20 // _MOST_SAMPLES) > 20:
        keep = np.arange(len(samples)) // (_MOST_SAMPLES // 20) % (stride // 20 + 1) == 0
        samples = Samples(samples.times[keep], samples.states[keep], samples.inputs[keep])
    with np.errstate(all="ignore"):
        warnings = [
            *_command_ranges(samples, vessel),
            *(list(_time(samples)) or list(_heading(samples)) or _track(samples)),
        ]
        return warnings or list(_thrust_directions(samples, vessel))


class _Windows:
    """Runs of steps of equal count, without gaps or missing values."""

    def __init__(self, samples: Samples, seconds: float, needed: Floats) -> None:
        self.steps = np.diff(samples.times)
        usual = usual_step(samples.times)
        self._length = int(np.clip(seconds / usual, 1, max(len(self.steps) // (2 * _FEWEST_WINDOWS), 1)))
        complete = np.isfinite(needed).all(axis=1)
        self._good = self._rows(complete[1:] & complete[:-1] & (self.steps <= GAP * usual)).all(axis=1)
        self.count = int(self._good.sum())
        self.seconds = self._length * usual

    def _rows(self, per_step: NDArray[np.generic]) -> Floats:
        return per_step[: len(per_step) // self._length * self._length].reshape(-1, self._length)  # type: ignore[return-value]

    def rate(self, changes: Floats) -> Floats:
        """Each window's mean rate, from the change in each step."""
        return (self._rows(changes).sum(axis=1) / self._rows(self.steps).sum(axis=1))[self._good]

    def mean(self, values: Floats) -> Floats:
        """Each window's mean of a value given at the samples."""
        return self.rate((values[1:] + values[:-1]) / 2 * self.steps)


def _size(values: Floats) -> float:
    """A typical large magnitude, which a few outliers do not move."""
    return float(np.quantile(np.abs(values), 0.8))


def _misfit(seen: Floats, implied: Floats) -> float:
    return _size(seen - implied) / max(_size(seen), _size(implied), 1e-300)


def _noise(changes: Floats) -> float:
    """About the largest error of a smooth signal's samples, from its steps."""
    jitter = np.abs(np.diff(changes))
    return float(np.nanquantile(jitter, 0.95)) if np.isfinite(jitter).any() else 0.0


def _time(samples: Samples) -> Iterator[str]:
    if (step := usual_step(samples.times)) > 2.5:
        yield f'its samples are {step:.3g} s apart. If the times are not seconds, set the unit of t, such as "ms".'


def _heading(samples: Samples) -> Iterator[str]:
    psi, r = samples.states[:, 2], samples.states[:, 5]
    windows = _Windows(samples, 2.0, samples.states[:, [2, 5]])
    if windows.count < _FEWEST_WINDOWS:
        return
    turns, rate = wrapped(np.diff(psi)), windows.mean(r)
    seen, seen_in_degrees = windows.rate(turns), windows.rate(wrapped(np.diff(psi) * _DEGREE))
    psi_in_degrees = 'psi looks like degrees, but is read as radians. Set unit = "deg" for psi.'
    both_in_degrees = (
        'psi and r look like degrees, but are read as radians. Set their units to "deg" and "deg/s".'
    )
    misfit = _misfit(seen, rate)
    if 7 < np.nanmax(np.abs(psi)) <= 360.5 and _size(seen) > 1 and _misfit(seen_in_degrees, rate) > 0.5:
        # Too fast a turn for a boat. Either r shares the mistake, or it is derived from psi.
        derived = _misfit(seen, rate) < 0.05 and _size(r[np.isfinite(r)]) * usual_step(samples.times) < np.pi
        if _size(seen) > 2.5 or _misfit(seen_in_degrees, rate * _DEGREE) < 0.5 * misfit:
            yield psi_in_degrees if derived else both_in_degrees
            return
    readings = {
        psi_in_degrees: (seen_in_degrees, rate),
        both_in_degrees: (seen_in_degrees, rate * _DEGREE),
        'r looks like degrees a second, but is read as rad/s. Set unit = "deg/s" for r.': (
            seen,
            rate * _DEGREE,
        ),
        "r and psi turn in opposite directions. Set scale = -1 for the one that goes against the vessel's frame.": (
            seen,
            -rate,
        ),
    }
    floor = _SLOWEST_TURN + _noise(turns) / windows.seconds / 2
    if misfit < 0.4 or (_size(seen - rate) < floor and _misfit(seen_in_degrees, rate) > 0.4):
        return
    likeliest = min(readings, key=lambda text: _misfit(*readings[text]))
    if _misfit(*readings[likeliest]) < 0.7 * misfit:
        yield likeliest
    elif _size(seen - rate) > 2 * floor:
        yield (
            f"r disagrees with the heading: psi turns at about {_size(seen):.2g} rad/s where r says "
            f"{_size(rate):.2g}. Check the channels and units of psi, r and t."
        )


def _track(samples: Samples) -> Iterator[str]:
    x, y, psi, u, v, _ = samples.states.T
    windows = _Windows(samples, 4.0, samples.states[:, :5])
    if windows.count < _FEWEST_WINDOWS:
        return
    moves, body, heading = np.diff(x + 1j * y), u + 1j * v, np.exp(1j * psi)
    seen, implied = windows.rate(moves), windows.mean(body * heading)
    misfit = _misfit(seen, implied)
    if _size(seen - implied) < _SLOWEST_SPEED + _noise(moves) / windows.seconds or misfit < 0.15:
        return
    readings = {
        'psi may be in degrees: set unit = "deg" for it': body * np.exp(1j * psi * _DEGREE),
        "x and y may be swapped, or psi may be a compass heading in an ENU frame": 1j
        * np.conj(body * heading),
        "y may have the wrong sign": np.conj(body * heading),
        "x may have the wrong sign": -np.conj(body * heading),
        "psi may have the wrong sign": body / heading,
        "v may have the wrong sign": np.conj(body) * heading,
        "u may have the wrong sign": -np.conj(body) * heading,
        "u and v may be swapped": 1j * np.conj(body) * heading,
        "u and v may be in the world frame: map them as vx and vy": body,
    }
    misfits = {text: _misfit(seen, windows.mean(velocity)) for text, velocity in readings.items()}
    ratio = _size(seen) / max(_size(implied), 1e-300)
    misfits[f"The track is {ratio:.3g} times as fast: check the units of x, y, u, v and t"] = _misfit(
        seen, implied * ratio
    )
    turn = np.angle(np.sum(seen * np.conj(implied)))
    misfits[f"The track lies {turn / _DEGREE:.0f}° off the heading: check the offset of psi"] = 1.5 * _misfit(
        seen, implied * np.exp(1j * turn)
    )
    best = min(misfits.values())
    if best < 0.3 * misfit and (misfit > 0.3 or best < 0.2 * misfit):
        likely = [text for text, each in misfits.items() if each <= 1.5 * best + 0.01]
        yield f"the velocities disagree with the track. {'; or '.join(likely[:3])}."
    elif misfit > 0.6:
        yield (
            f"the velocities disagree with the track: it moves at about {_size(seen):.2g} m/s where they say "
            f"{_size(implied):.2g}, and they differ by {_size(seen - implied):.2g}. "
            "Check the channels, units and signs of x, y, psi, u and v."
        )


def _command_ranges(samples: Samples, vessel: Vessel) -> Iterator[str]:
    commands = dict(zip(vessel.input_names, np.abs(samples.inputs.T), strict=True))
    for thruster in vessel.thrusters:
        thrust = commands[f"tau_{thruster.name}"]
        if np.nanmedian(thrust) > 12 * thruster.max_thrust:
            yield (
                f"tau_{thruster.name} is about {np.nanmedian(thrust):.4g}, far beyond the thruster's "
                f"{thruster.max_thrust:g} N. If it is PWM or RPM, give it a curve."
            )
        angle = commands.get(f"alpha_{thruster.name}")
        if angle is not None and 7 < np.nanmax(angle) <= 360.5:
            # An angle that was unwrapped also grows large, but by small steps.
            if np.nanmax(np.abs(wrapped(np.diff(angle))), initial=0) > 1 or np.nanmin(angle) > 7:
                yield f'alpha_{thruster.name} looks like degrees, but is read as radians. Set unit = "deg" for it.'
    peak = np.nanmax([commands[f"tau_{name}"] for name in vessel.names])
    if 0.98 <= peak <= 1.02 and min(thruster.max_thrust for thruster in vessel.thrusters) >= 10:
        yield "every thrust lies within ±1. If these are shares of full thrust, give each a scale or a curve."


def _thrust_directions(samples: Samples, vessel: Vessel) -> Iterator[str]:
    """Fits each thruster's effect with the damping left free, as it is seldom known before calibration."""
    windows = _Windows(samples, 0.5, np.hstack([samples.states[:, 3:], samples.inputs]))
    u, v, r = samples.states[:, 3:].T
    forces = VesselModel(vessel).forces(np.nan_to_num(samples.inputs[:-1]))
    checks = (
        (
            2,
            r,
            (r, np.abs(r) * r, v, u * v, u * r),
            "turns the boat the wrong way",
            "port and starboard are not swapped, the signs of thrust and angle, and the frame (ENU or NED)",
        ),
        (0, u, (u, np.abs(u) * u, v * r), "drives the boat the wrong way", "the sign of its command"),
    )
    for axis, speed, drag, what, check in checks:
        pushes = np.column_stack([windows.rate(push * windows.steps) for push in forces[:, axis].T])
        others = np.column_stack([np.ones(windows.count), *map(windows.mean, drag)])
        if windows.count < 3 * (pushes.shape[1] + others.shape[1]):
            return
        wrong = _pushing_backwards(windows.rate(np.diff(speed)), pushes, others)
        if wrong:
            names = " and ".join(vessel.names[index] for index in wrong)
            yield (
                f"the thrust of {names} {what}. Check that {check}."
                if axis == 2
                else f"the thrust of {names} {what}. Check {check}."
            )
            return


def _pushing_backwards(acceleration: Floats, pushes: Floats, others: Floats) -> list[int]:
    """The thrusters with a clearly negative effect, if allowing that explains the motion far better."""
    from scipy.optimize import nnls

    both = np.column_stack([acceleration, pushes])
    left = both - others @ np.linalg.lstsq(others, both, rcond=None)[0]
    target, pushes = left[:, 0], left[:, 1:]
    gains = np.linalg.lstsq(pushes, target, rcond=1e-6)[0]
    free = np.sum((target - pushes @ gains) ** 2)
    forwards = nnls(pushes, target, maxiter=1000)[1] ** 2
    spread = np.sqrt(np.diag(np.linalg.pinv(pushes.T @ pushes)) * free / len(target))
    if not forwards > 1.5 * free:
        return []
    return np.flatnonzero(gains < -5 * spread).tolist()
