"""A stored level check reaches the results near its frequency."""

from dataclasses import replace

import pytest

from appliance.core.runs import Instrument
from appliance.log.store import Log, now
from appliance.log.transcript_file import write_transcript
from appliance.runner.checks.level import LevelCheck, store_level_check
from appliance.runner.replay import replay
from appliance.sim import Emission
from tests.harness import Rig, compliant, one

EMISSION_HZ = 3200e6  # its limit is -30 dBm
ONE_DB_UNDER = replace(compliant(), spurs=(Emission(-31, frequency_hz=EMISSION_HZ),))


def check(frequency_hz, error_db, serial):
    analyzer = Instrument(role="analyzer", maker="", model="", serial=serial, firmware="", resource="")
    levels = {"generator_dbm": -10, "meter_dbm": -10, "analyzer_dbm": -10 + error_db}
    return LevelCheck(at=now(), frequency_hz=frequency_hz, instruments=(analyzer,), **levels)


@pytest.mark.parametrize(
    ("stored", "verdict", "note"),
    [
        (check(EMISSION_HZ, -0.2, "GITEKI-SIM"), "pass", "read -0.20 dB"),
        (check(EMISSION_HZ, -1.8, "GITEKI-SIM"), "inconclusive", "read -1.80 dB"),
        (check(2000e6, -1.8, "GITEKI-SIM"), "pass", '--at "3200 MHz"'),
        (check(EMISSION_HZ, -1.8, "another"), "pass", "no level check"),
    ],
)
def test_an_analyzer_that_reads_low_cannot_pass_by_less(tmp_path, stored, verdict, note):
    store_level_check(tmp_path, stored)
    with Rig(tmp_path, ONE_DB_UNDER) as rig:
        run = rig.start("spurious").run
    result = one(run, "emission", EMISSION_HZ)
    assert (result.verdict, result.value) == (verdict, pytest.approx(-31, abs=0.3))
    assert note in result.notes[-1].en
    with Log(tmp_path) as log:
        write_transcript(log, run, tmp_path / "run.jsonl.gz")
    assert replay(tmp_path / "run.jsonl.gz").difference is None
