"""Writes the native log."""

import csv
import io
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ..basics.arrays import Floats
from ..basics.errors import Progress, no_progress
from ..basics.files import atomic_write
from ..diagnosis import Samples
from ..vessel import STATE_NAMES, Vessel

_ROWS_AT_A_TIME = 10_000


def write_log(
    path: Path | str,
    vessel: Vessel,
    samples: Samples,
    extra: Mapping[str, Floats] | None = None,
    progress: Progress = no_progress,
) -> None:
    """Write a CSV file from which `read_log` gets every number back exactly. `extra` adds columns by name."""
    extra = extra or {}
    header = io.StringIO()
    csv.writer(header, lineterminator="\n").writerow(["t", *STATE_NAMES, *vessel.input_names, *extra])
    columns = [samples.times, samples.states, samples.inputs, *extra.values()]
    with atomic_write(Path(path)) as file:
        file.write(header.getvalue().encode())
        for start in range(0, len(samples), _ROWS_AT_A_TIME):
            progress(start / len(samples))
            rows = np.column_stack([column[start : start + _ROWS_AT_A_TIME] for column in columns])
            file.write("".join(",".join(map(repr, row)) + "\n" for row in rows.tolist()).encode())
