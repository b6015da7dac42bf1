import contextlib

import pytest

from appliance.sim import BenchSpec, RadioSpec, SimulatedBench
from tests.sim.rig import Rig


@pytest.fixture
def make_rig():
    with contextlib.ExitStack() as stack:

        def make(radio=None, **bench):
            return Rig(stack.enter_context(SimulatedBench(radio or RadioSpec(), BenchSpec(**bench))), stack)

        yield make
