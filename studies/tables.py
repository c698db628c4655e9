"""What the studies of the methods share: the reference vessel, delays and Markdown tables."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from smefd.diagnosis import Diagnosis
from smefd.scenario import Scenario, load_scenario


def reference() -> Scenario:
    return load_scenario(Path(__file__).parents[1] / "tests" / "cases" / "reference.toml")


def delay(diagnosis: Diagnosis, kind: str, onset: float, thruster: str | None = None) -> float:
    """Seconds from the onset to the first such event after it; infinite if there is none."""
    times = (event.t for event in diagnosis.events if (event.kind, event.actuator) == (kind, thruster))
    return next((round(time - onset, 6) for time in times if time > onset), np.inf)


def median_and_count(delays: Sequence[float]) -> str:
    """The median over all runs, a miss counting as endless, and how many runs had the event."""
    median = np.median(delays)
    return f"{f'{median:.2f} s' if np.isfinite(median) else '-'}, {np.isfinite(delays).sum()}"


def print_table(title: str, heading: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n### {title}\n")
    for row in (heading, ["---"] * len(heading)):
        print(f"| {' | '.join(row)} |")
    for cells in rows:
        print(f"| {' | '.join(map(str, cells))} |", flush=True)
