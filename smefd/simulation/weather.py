"""Disturbance and noise: wind, current, chance and sensor spikes."""

import numpy as np

from ..basics.arrays import Floats
from ..diagnosis import Bounds
from ..vessel import STATE_NAMES, Vessel, VesselModel
from .voyage import Randomness, Voyage

_INSIDE = 0.99  # keeps every value strictly within its bound, also after a log has rounded it


class Weather:
    """The steady part of the disturbance. The controller is told it, as by a wind sensor."""

    def __init__(self, vessel: Vessel, voyage: Voyage) -> None:
        environment = voyage.environment
        self._wind = environment.wind_force * np.exp(1j * np.radians(environment.wind_towards_deg))
        self._current = environment.current_speed * np.exp(1j * np.radians(environment.current_towards_deg))
        self._inverse_mass = VesselModel(vessel).inverse_mass
        self.calm = self._wind == 0 and self._current == 0

    def forces(self, headings: Floats) -> Floats:
        """The wind's X, Y and N at each heading."""
        wind = self._wind * np.exp(-1j * headings)
        return np.column_stack([wind.real, wind.imag, np.zeros(len(headings))])

    def rates(self, headings: Floats) -> Floats:
        """What wind and current add to ż at each heading."""
        rates = np.zeros((len(headings), 6))
        if not self.calm:
            rates[:, :2] = self._current.real, self._current.imag
            rates[:, 3:] = self.forces(headings) @ self._inverse_mass.T
        return rates


class Chance:
    """Draws the noise and the disturbance of each sample. The draws depend on nothing but the seed."""

    def __init__(self, bounds: Bounds, voyage: Voyage, step: float, seed: int) -> None:
        self._environment = environment = voyage.environment
        per_step = np.array(environment.disturbance_bound or bounds.disturbance) * step / bounds.step
        self.disturbance_bound = per_step * environment.disturbance_scale
        self.noise_bound = np.array(environment.noise_bound or bounds.noise) * environment.noise_scale
        self._random = np.random.default_rng(seed)
        self._spikes = [(first_sample(spike.time, step), spike) for spike in voyage.spikes]

    def noise(self, index: int) -> Floats:
        noise = self._draw(self._environment.noise) * self.noise_bound
        for first, spike in self._spikes:
            if first <= index < first + spike.samples:
                noise[STATE_NAMES.index(spike.state)] += spike.size
        return noise

    def disturbance(self, steady: Floats) -> Floats:
        """The steady part, and chance in the room that it leaves within the bound."""
        room = np.maximum(self.disturbance_bound - np.abs(steady), 0)
        return steady + self._draw(self._environment.disturbance) * room

    def _draw(self, kind: Randomness) -> Floats:
        shares = self._random.uniform(-1, 1, 6)
        return (np.sign(shares) if kind == "at_bounds" else shares) * (0 if kind == "none" else _INSIDE)


def first_sample(time: float, step: float) -> int:
    """The index of the first sample at or after a time."""
    return int(np.ceil(time / step - 1e-6))
