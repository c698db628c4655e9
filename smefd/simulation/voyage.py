"""The tables of a scenario file that say what happens at sea.

Positions are in the vessel's frame of reference (ENU or NED). Angles run like the heading: from the x axis
towards the y axis.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..basics.tables import Count, Key, Number, Table, WrongKey, setting
from ..vessel import Vessel

_FARTHEST = 1e8  # m; leaves room for map coordinates such as UTM
_LONGEST = 1e7  # s

Coordinate = Annotated[Number, Field(ge=-_FARTHEST, le=_FARTHEST)]
Magnitude = Annotated[Number, Field(ge=0)]
PerState = Annotated[tuple[Magnitude, ...], Field(min_length=6, max_length=6)]
Randomness = Literal["uniform", "at_bounds", "none"]


class Route(Table):
    """Where the vessel is meant to go. It starts on the route, at speed."""

    kind: Literal["sinusoid", "straight", "waypoints", "station"] = setting(
        "Follow a sinusoid, a straight line or waypoints, or hold station.", "sinusoid"
    )
    speed: Number | None = setting(
        "Speed along the route. Unset: a cruising speed that suits the vessel.",
        None,
        unit="m/s",
        ge=1e-3,
        le=100,
    )
    x: Coordinate = setting("Where a sinusoid or straight line starts, or the station.", 0.0, unit="m")
    y: Coordinate = setting("Where a sinusoid or straight line starts, or the station.", 0.0, unit="m")
    heading_deg: Number = setting(
        "Direction of a sinusoid or straight line, or the heading on station, from x towards y.",
        0.0,
        unit="°",
    )
    amplitude: Number | None = setting(
        "How far the sinusoid swings to each side. Unset: a fifteenth of the wavelength.",
        None,
        unit="m",
        ge=0,
        le=1e6,
    )
    wavelength: Number | None = setting(
        "Length of one wave of the sinusoid. Unset: about 30 vessel lengths.", None, unit="m", ge=0.1, le=1e7
    )
    waypoints: tuple[tuple[Coordinate, Coordinate], ...] = setting(
        "Points [x, y]. The vessel starts at the first, rounds the others and stops at the last.",
        (),
        unit="m",
    )

    @model_validator(mode="before")
    @classmethod
    def _waypoints_imply_their_kind(cls, data: object) -> object:
        if isinstance(data, dict) and data.get("waypoints") and "kind" not in data:
            return {**data, "kind": "waypoints"}
        return data

    @model_validator(mode="after")
    def _has_a_way(self) -> Self:
        if self.kind == "waypoints" and all(here == there for here, there in pairwise(self.waypoints)):
            raise WrongKey(
                ("waypoints",), "needs two different points. Write, for example, [[0, 0], [30, 0], [30, 20]]."
            )
        return self


class Ship(Table):
    """Another vessel. It keeps its course and speed whatever happens."""

    name: str = setting("Its name on the map and in notices.", "")
    x: Coordinate = setting("Where it is at the start.", 20.0, unit="m")
    y: Coordinate = setting("Where it is at the start.", 0.0, unit="m")
    course_deg: Number = setting("Its course, from x towards y.", 180.0, unit="°")
    speed: Number = setting("Its speed.", 1.0, unit="m/s", ge=0, le=100)
    length: Number = setting(
        "Its length. A circle of this diameter counts as its hull.", 1.2, unit="m", gt=0, le=1e4
    )


class Obstacle(Table):
    """A fixed, round thing to keep clear of."""

    name: str = setting("Its name on the map and in notices.", "")
    x: Coordinate = setting("Its centre.", 20.0, unit="m")
    y: Coordinate = setting("Its centre.", 0.0, unit="m")
    radius: Number = setting("Its radius.", 1.0, unit="m", gt=0, le=1e5)


class Fault(Table):
    """A loss of thrust. A later fault on the same thruster takes over from an earlier one."""

    thruster: str = setting("The name of the thruster.")
    effectiveness: Number = setting(
        "The share of its thrust that is left: 0 is dead, 1 healthy.", 0.2, ge=0, le=1
    )
    time: Number = setting("When the fault begins.", 0.0, unit="s", ge=0)
    kind: Literal["step", "ramp", "intermittent"] = setting(
        "The thrust drops at once, fades, or comes and goes.", "step"
    )
    ramp_time: Number = setting("How long a ramp takes to reach the effectiveness.", 20.0, unit="s", gt=0)
    period: Number = setting("How often an intermittent fault returns.", 10.0, unit="s", gt=0)
    duty: Number = setting("The share of each period for which an intermittent fault acts.", 0.5, gt=0, le=1)
    end: Number | None = setting("When the fault goes away. Unset: never.", None, unit="s", gt=0)

    @model_validator(mode="after")
    def _ends_after_it_begins(self) -> Self:
        if self.end is not None and self.end <= self.time:
            raise WrongKey(
                ("end",), f"must be later than the fault's time, {self.time:g} s. Raise or remove it."
            )
        return self

    def check_against(self, names: Sequence[str], key: Key = ()) -> None:
        """Raise `WrongKey` unless the thruster is one of `names`."""
        if self.thruster not in names:
            raise WrongKey(
                (*key, "thruster"),
                f"the vessel has no thruster {self.thruster!r}. Use one of: {', '.join(names)}.",
            )


class Spike(Table):
    """A sensor's wrong reading, on top of the noise."""

    time: Number = setting("When it happens.", 10.0, unit="s", ge=0)
    state: Literal["x", "y", "psi", "u", "v", "r"] = setting("The measurement it hits.", "v")
    size: Number = setting("What is added to the reading, in the state's SI unit.", 0.5, ge=-1e6, le=1e6)
    samples: Count = setting("For how many samples it lasts.", 1, ge=1, le=10**9)


class Environment(Table):
    """The disturbance and noise that really act, whatever the diagnoser assumes."""

    disturbance: Randomness = setting(
        "Spread evenly within the true bound, always at its edge with a random sign, or absent.", "uniform"
    )
    noise: Randomness = setting(
        "Spread evenly within the true bound, always at its edge with a random sign, or absent.", "uniform"
    )
    disturbance_bound: PerState | None = setting(
        "The true bound for x, y, psi, u, v, r, per bounds.step. Unset: the one the diagnoser assumes.", None
    )
    noise_bound: PerState | None = setting(
        "The true bound for x, y, psi, u, v, r. Unset: the one the diagnoser assumes.", None
    )
    disturbance_scale: Number = setting(
        "A factor on the true disturbance bound. Above 1 it breaks the diagnoser's assumption.",
        1.0,
        ge=0,
        le=1e3,
    )
    noise_scale: Number = setting(
        "A factor on the true noise bound. Above 1 it breaks the diagnoser's assumption.", 1.0, ge=0, le=1e3
    )
    wind_force: Number = setting(
        "A steady push on the hull. It is part of the disturbance.", 0.0, unit="N", ge=0
    )
    wind_towards_deg: Number = setting("Where the wind blows to, from x towards y.", 90.0, unit="°")
    current_speed: Number = setting(
        "A steady drift of the water. It is part of the disturbance.", 0.0, unit="m/s", ge=0, le=100
    )
    current_towards_deg: Number = setting("Where the current flows to, from x towards y.", 90.0, unit="°")


class Control(Table):
    """How the vessel is steered."""

    fault_aware: bool = setting("Plan and share out thrust with what the diagnosis has proven.", True)
    spare_side_thrusters: bool = setting(
        "Leave sideways thrusters almost idle under way, where others can steer.", True
    )
    clearance: Number | None = setting(
        "Open water to keep between the hull and anything else. Unset: one vessel length.",
        None,
        unit="m",
        gt=0,
        le=1e5,
    )
    horizon: Number | None = setting(
        "How far the optimiser plans ahead. Unset: about eight vessel lengths of travel.",
        None,
        unit="s",
        gt=0,
    )


class Check(Table):
    """The thruster check: thrusters push against each other, so that an idle one shows its health."""

    first: Number | None = setting(
        "When to run the first check. Unset: after `every`, if that is set.", None, unit="s", ge=0
    )
    every: Number | None = setting(
        "The time from one check to the next. Unset: no repeat.", None, unit="s", gt=0
    )
    when_not_isolated: bool = setting("Run a check when a fault is detected but no thruster is named.", False)
    duration: Number | None = setting(
        "How long a check lasts. Unset: a time that suits the vessel.", None, unit="s", gt=0
    )
    strength: Number = setting("The share of the spare thrust that a check uses.", 0.8, gt=0, le=1)


class Voyage(Table):
    """Everything the simulator needs besides the vessel and the bounds."""

    duration: Number = setting("How long the run lasts.", 60.0, unit="s", gt=0, le=_LONGEST)
    sample_time: Number | None = setting(
        "The time between samples. Unset: bounds.step, or a fraction if that is too slow to steer by.",
        None,
        unit="s",
        ge=1e-4,
        le=1e3,
    )
    seed: Count = setting("The same seed gives the same disturbance and noise.", 0, ge=0)
    route: Route = setting("Where the vessel is meant to go.", Route())
    traffic: tuple[Ship, ...] = setting("Other vessels.", ())
    obstacles: tuple[Obstacle, ...] = setting("Fixed things to keep clear of.", ())
    faults: tuple[Fault, ...] = setting("Losses of thrust.", ())
    spikes: tuple[Spike, ...] = setting("Wrong sensor readings.", ())
    environment: Environment = setting("The disturbance and noise that really act.", Environment())
    control: Control = setting("How the vessel is steered.", Control())
    check: Check = setting("When the thrusters are tested against each other.", Check())

    def check_against(self, vessel: Vessel) -> None:
        """Raise `WrongKey` for a setting that does not fit the vessel."""
        for number, fault in enumerate(self.faults):
            fault.check_against(vessel.names, ("faults", number))
