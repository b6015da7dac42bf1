import pytest

from tests.harness import Rig


@pytest.fixture
def measure(tmp_path):
    """measure(radio, *items, bench=..., **declaration keys) runs them and returns the logged run."""

    def run(radio, *only, bench=None, **options):
        with Rig(tmp_path, radio, bench) as rig:
            outcome = rig.start(*only, **options)
        assert outcome.error is None
        return outcome.run

    return run
