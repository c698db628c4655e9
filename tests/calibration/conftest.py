import pytest

from smefd.tuning.calibration import HealthyLog, calibrate
from studies.independent import Trial, sail


@pytest.fixture(scope="session")
def logs(reference):
    """Four healthy runs of 50 s from the independent simulator."""
    runs = sail(reference, Trial(samples=500), 4, 100)
    return [HealthyLog(f"run{seed}.csv", samples) for seed, samples in enumerate(runs)]


@pytest.fixture(scope="session")
def calibration(reference, logs):
    return calibrate(reference, logs)
