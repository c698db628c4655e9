"""The paper's two experiments, with its own method."""

from itertools import pairwise

import numpy as np

from smefd.diagnosis import Diagnosis
from smefd.scenario import Scenario, load_scenario

from .tables import delay, median_and_count, print_table

_SEEDS = range(20)


def only_shrinks(diagnosis: Diagnosis) -> bool:
    """Whether each set lies within the one before."""
    sets = [diagnosis.set_at(row) for row in range(len(diagnosis))]
    pairs = pairwise(sets)
    return all(old is new or all(old.contains(each, 1e-12) for each in new.vertices) for old, new in pairs)


def _variant(name: str, **method: object) -> Scenario:
    return load_scenario(name).with_value("method", {"name": "paper", **method})


def _healthy(ignore_noise: bool) -> list[object]:
    scenario = _variant("paper-healthy", ignore_noise=ignore_noise)
    runs = [scenario.run(seed, estimates=False)[1] for seed in _SEEDS]
    alarms = [sum(event.kind == "detected" for event in run.events) for run in runs]
    label = "ignored" if ignore_noise else "bounded"
    return [label, f"{min(alarms)} to {max(alarms)}", sum(map(only_shrinks, runs))]


def _traffic(phi: int | str) -> list[object]:
    scenario = _variant("paper-traffic", phi=phi)
    plain, onset = scenario.with_value("method.regularisation", False), scenario.faults[0].time
    runs = [scenario.run(seed) for seed in _SEEDS]
    errors = np.array(
        [
            [
                np.sqrt(np.mean((each.estimate - recording.true_effectiveness) ** 2))
                for each in (diagnosis, plain.diagnose(recording.samples))
            ]
            for recording, diagnosis in runs
        ]
    )
    return [
        phi,
        median_and_count([delay(diagnosis, "detected", onset) for _, diagnosis in runs]),
        median_and_count([delay(diagnosis, "isolated", onset, "right") for _, diagnosis in runs]),
        *(f"{error:.3f}" for error in errors.mean(axis=0)),
        (errors[:, 0] < errors[:, 1]).sum(),
    ]


def main() -> None:
    print_table(
        f"paper-healthy, {len(_SEEDS)} seeds",
        ["Noise", "False alarms a run", "Runs whose sets only shrink"],
        map(_healthy, (False, True)),
    )
    print_table(
        f"paper-traffic, {len(_SEEDS)} seeds",
        [
            "φ",
            "Detected (median, runs)",
            "Isolated",
            "RMS error, regularised",
            "Plain",
            "Runs where regularised wins",
        ],
        [_traffic(0), _traffic(1), _traffic("exact")],
    )
