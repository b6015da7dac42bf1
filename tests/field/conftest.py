import pytest

from appliance.field.watch import watch
from appliance.runner.order import Order, Simulation
from appliance.runner.runner import Runner
from tests.harness import Hands, device


@pytest.fixture
def logged_run(tmp_path):
    """The quickest run that there is, in a log in `tmp_path`."""
    return watch(Runner(tmp_path, Hands(None), "tester"), Order(device(), Simulation()), 1).run
