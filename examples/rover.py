"""Diagnoses a two-wheeled rover whose left motor drops to 40% after 10 s."""

from typing import Any

import numpy as np

import smefd

STEP = 0.05  # s


class Rover(smefd.System):
    names = ("left", "right")
    state_names = ("speed", "turn_rate")

    def drift(self, z: Any) -> Any:
        # Written once: the diagnoser calls this with intervals, the simulation below with numbers.
        speed, turn_rate = z[..., 0], z[..., 1]
        friction = [0.5 * speed * abs(speed) + 0.2 * np.tanh(5 * speed), 2.0 * turn_rate]
        return z - STEP * np.stack(friction, axis=-1)

    def input_map(self, inputs: Any) -> Any:
        return STEP * np.array([[1.0, 1.0], [-3.0, 3.0]]) * inputs[..., None, :]


def main() -> None:
    rover, random = Rover(), np.random.default_rng(1)
    bounds = smefd.Bounds(step=STEP, disturbance=(0.004, 0.01), noise=(0.01, 0.02))
    times = STEP * np.arange(400)
    torques = 0.8 + 0.2 * np.column_stack([np.sin(times), np.cos(0.7 * times)])

    state, measured = np.zeros(2), []
    for time, torque in zip(times, torques, strict=True):
        measured.append(state + random.uniform(-1, 1, 2) * bounds.noise)
        health = (0.4 if time >= 10 else 1.0, 1.0)
        state = (
            rover.drift(state)
            + rover.input_map(torque) @ health
            + random.uniform(-1, 1, 2) * bounds.disturbance
        )

    diagnoser = smefd.Diagnoser(rover, bounds)
    for event in diagnoser.feed(smefd.Samples(times, np.array(measured), torques)):
        print(f"{event.t:.2f} s: {event.kind} {event.actuator or ''}".rstrip())
    result = diagnoser.result()
    for index, name in enumerate(rover.names):
        lower, upper, estimate = (each[-1, index] for each in (result.lower, result.upper, result.estimate))
        print(f"{name}: {lower:.2f} to {upper:.2f}, estimate {estimate:.2f}")


if __name__ == "__main__":
    main()
