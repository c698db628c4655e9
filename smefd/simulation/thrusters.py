"""What a set of thrusters can do, and the commands that come nearest to a wish.

A thruster's force, or the direction it points in, is a complex number in the body frame. The planner works
in *components*: the thrust of each thruster along its direction, then that of each azimuth across it.
"""

import numpy as np
from numpy.typing import NDArray

from ..basics.arrays import Floats
from ..vessel import Vessel

Vectors = NDArray[np.complex128]
"""Points, velocities or forces in the plane, as x + iy."""

_TUNNEL_RELUCTANCE = 60.0  # how much dearer a sideways thruster is at cruising speed than at rest


class Thrusters:
    """The geometry and limits of a vessel's thrusters."""

    def __init__(self, vessel: Vessel) -> None:
        each = vessel.thrusters
        self.count = len(each)
        self.azimuths = np.array(vessel.azimuths, dtype=np.intp)
        self.owners = np.concatenate([np.arange(self.count), self.azimuths])  # the thruster of each component
        self.highest = np.array([one.max_thrust for one in each])
        self.lowest = np.array(
            [-one.max_thrust if one.min_thrust is None else one.min_thrust for one in each]
        )
        self.strongest = np.maximum(self.highest, -self.lowest)
        self.turn_rates = np.radians([each[index].max_azimuth_rate_deg for index in self.azimuths])
        self.rest = np.exp(1j * np.radians([one.angle_deg or 0.0 for one in each]))
        self._arms = np.array([complex(one.x, -one.y) for one in each])[self.owners]
        # Brings a moment to the size of the force that would cause it.
        self.balance = np.array([1.0, 1.0, 2 / vessel.length])

        columns = self.balance[:, None] * self.columns(self.rest)
        self.fully_actuated = bool(np.linalg.matrix_rank(columns, rtol=1e-3) == 3)
        self._tunnels = np.abs(self.rest.real) < 0.2
        self._tunnels[self.azimuths] = False
        others = columns[::2, ~self._tunnels[self.owners]]
        if others.size == 0 or np.linalg.matrix_rank(others, rtol=1e-3) < 2:
            self._tunnels[:] = False  # they are all there is to steer with

    def columns(self, directions: Vectors) -> Floats:
        """The X, Y and N of a newton in each component."""
        units = np.concatenate([directions, 1j * directions[self.azimuths]])
        return np.array([units.real, units.imag, (self._arms * units).imag])

    def resultant(self, forces: Vectors) -> Floats:
        """The X, Y and N of one force for each thruster."""
        total = forces.sum()
        return np.array([total.real, total.imag, (self._arms[: self.count] @ forces).imag])

    def forces(self, components: Floats, directions: Vectors) -> Vectors:
        local = components[: self.count].astype(complex)
        local[self.azimuths] += 1j * components[self.count :]
        return local * directions

    def components(self, forces: Vectors, directions: Vectors) -> Floats:
        local = forces * directions.conj()
        return np.concatenate([local.real, local.imag[self.azimuths]])

    def willingness(self, pace: float) -> Floats:
        """Each component's part in a shared job, at a share `pace` of the cruising speed.

        Sideways thrusters are spared under way, as on real vessels, where the flow past a tunnel spoils it.
        """
        size = self.strongest / self.strongest.max()
        return (size / (1 + _TUNNEL_RELUCTANCE * pace**2 * self._tunnels))[self.owners]

    def sharing(self, directions: Vectors, effectiveness: Floats, pace: float = 0.0) -> Floats:
        """The matrix from a wanted X, Y and N to components.

        A weak thruster is commanded like a healthy one and counted on for less. So it stays in use, and the
        diagnosis goes on seeing how it does.
        """
        columns = self.balance[:, None] * self.columns(directions)
        commanded = self.willingness(pace)[:, None] * columns.T
        delivered = (columns * effectiveness[self.owners]) @ commanded
        return commanded @ np.linalg.pinv(delivered, rcond=1e-9, hermitian=True) * self.balance

    def most_ahead(self, effectiveness: Floats) -> float:
        """The force straight ahead at which the first thruster reaches its limit."""
        shares = self.sharing(self.rest, effectiveness)[:, 0]
        load = float((np.abs(self.forces(shares, self.rest)) / self.strongest).max())
        ahead = float(self.columns(self.rest)[0] @ (shares * effectiveness[self.owners]))
        return ahead / load if ahead > 1e-6 else 0.0

    def turn_towards(self, wanted: Vectors, directions: Vectors, step: float) -> Vectors:
        """The directions after the azimuths have turned for `step` seconds."""
        local = (wanted * directions.conj())[self.azimuths]
        size, astern, ahead = np.abs(local), -self.lowest[self.azimuths], self.highest[self.azimuths]
        forwards = np.abs(np.angle(local))
        from_rest = np.abs(np.angle(wanted[self.azimuths]))
        # While it gives little, an azimuth that has wound round to face astern is brought home.
        homesick = 3.0 * (size < 0.25 * astern)
        reverses = np.pi - 2 * forwards < homesick * (2 * from_rest - np.pi)
        reverses &= (size < 0.9 * astern) | (astern >= ahead)
        # A wish for next to nothing has no direction worth turning to.
        trifle = np.minimum(0.005 * ahead, 0.2 * np.abs(wanted).max()) + 1e-12
        turn = np.angle(np.where(reverses, -local, local)) * np.minimum(size / trifle, 1.0)
        reach = self.turn_rates * step
        turned = directions.copy()
        turned[self.azimuths] *= np.exp(1j * np.minimum(np.maximum(turn, -reach), reach))
        return turned

    def thrusts_for(self, wanted: Vectors, directions: Vectors, effectiveness: Floats) -> Floats:
        """Thrusts within the limits. What one thruster cannot give, the others make up as far as they can."""
        wish = self.components(wanted, directions)
        thrusts = np.minimum(np.maximum(wish[: self.count], self.lowest), self.highest)
        wish[: self.count] -= thrusts
        if np.abs(wish).max() > 1e-3 * np.abs(thrusts).max():
            steering_first = self.balance * (0.3, 0.5, 1.0)
            columns = steering_first[:, None] * self.columns(directions) * effectiveness[self.owners]
            free = columns[:, : self.count] * ((thrusts > self.lowest) & (thrusts < self.highest))
            damped = free @ free.T + 0.02 * np.eye(3)
            thrusts = thrusts + free.T @ np.linalg.solve(damped, columns @ wish)
        return np.minimum(np.maximum(thrusts, self.lowest), self.highest)
