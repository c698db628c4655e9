import pytest

from smefd.scenario import Scenario
from smefd.simulation import presets


@pytest.fixture(scope="session")
def voyage():
    """A scenario on a preset vessel. Control is deaf to the diagnosis unless asked, as that is quicker."""

    def voyage(preset="reference", thrusters=None, frame=None, **tables):
        chosen = presets()[preset]
        vessel = chosen.vessel.to_data()
        vessel |= {"thrusters": thrusters or vessel["thrusters"], "frame": frame or vessel["frame"]}
        defaults = {"vessel": vessel, "bounds": chosen.bounds.to_data(), "control": {"fault_aware": False}}
        return Scenario.from_data(defaults | tables)

    return voyage
