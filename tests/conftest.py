from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from smefd.scenario import load_scenario

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def cases():
    """The reference vessel, and logs of it from an independent simulator."""
    return Path(__file__).parent / "cases"


@pytest.fixture(scope="session")
def reference(cases):
    return load_scenario(cases / "reference.toml")


@pytest.fixture(scope="session")
def shared_logs():
    """Recordings of real boats. They belong to others, so they lie beside the project, if anywhere."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "logs"
    if not folder.is_dir():
        pytest.skip("the real boats' recordings are not beside the project")
    return folder
