import pytest


@pytest.fixture(scope="session")
def brief(reference):
    """Two seconds, with the right thruster failing after one."""
    faults = [{"thruster": "right", "effectiveness": 0.2, "time": 1.0}]
    data = {"duration": 2, "route": {"kind": "straight"}, "faults": faults, "control": {"fault_aware": False}}
    return reference.from_data(reference.to_data() | data)
