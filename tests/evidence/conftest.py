import shutil

import pytest

from tests.evidence.boxes import Box
from tests.harness import Rig


@pytest.fixture(scope="package")
def measured(tmp_path_factory):
    """A data folder with one run, as it was after the first sitting and after its bandwidth was measured again."""
    first, redone = (tmp_path_factory.mktemp(name) for name in ("first", "redone"))
    with Rig(redone) as rig:
        run = rig.start("obw", name="センサ").run
        box = Box(redone)
        with box.log() as log:
            log.add_attachment(run.id, "tester", "photo", "The set-up", b"pixels", "image/png")
        assert box.fingerprint
        shutil.copytree(redone, first, dirs_exist_ok=True)
        assert rig.runner().resume(run.id, ["obw"], platform=rig.platform).error is None
    return first, redone


@pytest.fixture
def lab(measured, tmp_path):
    return Box(shutil.copytree(measured[0], tmp_path / "lab"))


@pytest.fixture
def lab_later(measured, tmp_path):
    return Box(shutil.copytree(measured[1], tmp_path / "lab-later"))


@pytest.fixture
def office(tmp_path):
    return Box(tmp_path / "office")
