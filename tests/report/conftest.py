import io

import pytest
from PIL import Image

from appliance.field.notes import add_note, add_photo, add_site
from appliance.log.store import Log
from appliance.sim import BenchSpec
from tests.harness import Rig, compliant
from tests.report.names import NAME, NOTE, PARTICULARS

BUDGET = '\n[uncertainty]\nanalyzer = "8 dB"\npath = "0.3 dB"\nmismatch = "0.2 dB"\n'


def sideways_photo():
    """As a phone stores one: wide, with a tag that says to stand it up."""
    exif, written = Image.Exif(), io.BytesIO()
    exif[0x0112] = 6
    Image.new("RGB", (3000, 1500), "teal").save(written, "JPEG", exif=exif)
    return written.getvalue()


@pytest.fixture(scope="package")
def logged(tmp_path_factory):
    """A run that fails on its second harmonic, with a step redone, a budget and awkward text wherever a user types."""
    folder = tmp_path_factory.mktemp("report")
    with Rig(folder, compliant("harmonic"), BenchSpec(power_meter=True)) as rig:
        keys = {"name": NAME, "report": PARTICULARS, "edit_bench": lambda text: text + BUDGET}
        order = rig.order("frequency", "power", "spurious", **keys)
        run_id = rig.runner().start(order).run.id
        assert rig.runner().resume(run_id, redo=["power"], platform=rig.platform).error is None
    with Log(folder) as log:
        add_site(log, run_id, "tester", "<i>roof</i>")
        add_note(log, run_id, "tester", NOTE)
        add_photo(log, run_id, "tester", sideways_photo(), "@mast")
        yield log, log.run(run_id)
