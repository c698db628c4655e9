from functools import cache

import pytest

from smefd import read_log


@pytest.fixture(scope="session")
def log_of(cases, reference):
    return cache(lambda name: read_log(cases / f"{name}.csv", reference.vessel).samples)
