import pytest

from smefd.tuning.calibration import HealthyLog, calibrate
from studies.independent import Trial, sail


@pytest.fixture(scope="session")
def runs(reference):
    """Healthy runs of 40 s from the independent simulator."""
    return sail(reference, Trial(samples=400), 10, 100)


@pytest.fixture(scope="session")
def logs(runs):
    return [HealthyLog(f"run{seed}.csv", samples) for seed, samples in enumerate(runs[:4])]


@pytest.fixture(scope="session")
def calibration(reference, logs):
    return calibrate(reference, logs)
