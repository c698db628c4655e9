"""A short voyage of the reference vessel, and the means to write it as other recorders would."""

from types import SimpleNamespace

import numpy as np
import pytest

from smefd.logs import LogMapping, read_log


@pytest.fixture(scope="session")
def vessel(reference):
    return reference.vessel


@pytest.fixture(scope="session")
def lines(cases):
    """The header and 60 rows of a native log."""
    return tuple((cases / "right-20.csv").read_text().splitlines()[:61])


@pytest.fixture(scope="session")
def truth(lines):
    """Those rows as numbers."""
    return np.loadtxt(lines[1:], delimiter=",")


@pytest.fixture
def columns(lines, truth):
    """Those numbers by name, free to change."""
    return dict(zip(lines[0].split(","), truth.T.copy(), strict=True))


@pytest.fixture
def read(tmp_path, vessel):
    """Reads a path, text, bytes, lines or a dict of columns. The result has `.table` and `.said`."""

    def read(content, **mapping):
        if isinstance(content, dict):
            rows = zip(*content.values(), strict=True)
            content = [",".join(content), *(",".join(map(str, row)) for row in rows)]
        if isinstance(content, list | tuple):
            content = "\n".join(content) + "\n"
        path = content
        if isinstance(content, str | bytes):
            path = tmp_path / "log.csv"
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        log = read_log(path, vessel, LogMapping.from_data(mapping))
        table = np.column_stack([log.samples.times, log.samples.states, log.samples.inputs])
        return SimpleNamespace(table=table, said="\n".join(log.warnings))

    return read
