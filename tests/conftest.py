import os

import pytest

from appliance.log.store import Log
from appliance.runner.audit import audit
from tests.harness import Rig


def pytest_configure(config):
    """A driver and its simulated instrument take turns, and waking another core for each turn costs a third more."""
    if worker := os.environ.get("PYTEST_XDIST_WORKER"):
        cores = sorted(os.sched_getaffinity(0))
        os.sched_setaffinity(0, {cores[int(worker.removeprefix("gw")) % len(cores)]})


@pytest.fixture
def measure(tmp_path):
    """measure(radio, *items, bench=..., **declaration keys) runs them and returns the logged run."""

    def run(radio, *only, bench=None, **options):
        with Rig(tmp_path, radio, bench) as rig:
            outcome = rig.start(*only, **options)
        assert outcome.error is None
        with Log(tmp_path) as log:  # so every procedure's every branch is shown to be recomputable
            audited = audit(outcome.run, log.traces)
        assert (audited.differences, audited.unchecked) == ((), ())
        return outcome.run

    return run
