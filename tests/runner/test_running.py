"""Every way that a run can end leaves RF off and its finished steps in the log."""

import sqlite3
from dataclasses import replace

import numpy as np
import pytest

from appliance.analysis.spectrum import occupied_edges_hz
from appliance.core.errors import BenchBusyError, BenchError, LogError, StoppedError
from appliance.log.store import FILE_NAME, Log
from appliance.report.wording import caveats
from appliance.runner.execution import Observer
from tests.harness import Rig, compliant, one


class WhenGeneratorIsOn(Observer):
    def __init__(self, rig, action):
        self.rig, self.action = rig, action

    def swept(self, *_):
        if self.rig.sim.generator_on and self.rig.sim.radio_transmitting:
            self.action()


def test_stop_keeps_finished_steps_and_resume_does_the_rest(tmp_path):
    with Rig(tmp_path) as rig:
        stopped = rig.start("power", "carrier-sense", observer=WhenGeneratorIsOn(rig, rig.stop.set))
        assert rig.rf_is_off
        assert isinstance(stopped.error, StoppedError)
        assert (stopped.run.status, stopped.run.verdict) == ("stopped", "inconclusive")
        assert [result.verdict for result in stopped.run.results] == ["pass", "not-run"]
        rig.stop.clear()
        resumed = rig.runner().resume(stopped.run.id, platform=rig.platform).run
    assert (resumed.status, resumed.verdict, resumed.attempts[0]) == ("finished", "pass", stopped.run.attempts[0])


def test_a_bug_of_our_own_still_switches_rf_off(tmp_path):
    with Rig(tmp_path) as rig:
        with pytest.raises(ZeroDivisionError):
            rig.start("carrier-sense", observer=WhenGeneratorIsOn(rig, lambda: 1 / 0))
        assert rig.rf_is_off
        rig.start("power")
    with Log(tmp_path) as log:
        assert [summary.status for summary in log.runs()] == ["finished", "interrupted"]


def test_a_redo_adds_an_attempt_under_the_runs_own_limits(tmp_path):
    limits = (
        '[[limit]]\nmethod = "telemetry-920"\nid = "acp"\nmax = "-20 dBm"\nsource = "house rule"\ndate = 2026-01-05'
    )
    with Rig(tmp_path) as rig:
        rig.sim.set_unplugged(True)
        first = rig.start("acp", limits=limits).run
        rig.sim.set_unplugged(False)
        run = rig.runner().resume(first.id, ["acp"], platform=rig.platform).run
    assert [attempt.results[0].verdict for attempt in run.attempts] == ["inconclusive", "pass"]
    assert (one(run, "acp_upper").limit.high, run.verdict) == (-20, "pass")
    assert any("redone" in text.en for text in caveats(run))


def test_a_run_is_not_resumed_on_another_analyzer(tmp_path):
    with Rig(tmp_path) as rig:
        run = rig.start("power").run
    with (
        Rig(tmp_path, bench=replace(rig.sim.bench, analyzer="anritsu", ports=dict(rig.sim.ports))) as other,
        pytest.raises(BenchError, match="not the instrument that run"),
    ):
        other.runner().resume(run.id, ["power"], platform=other.platform)


@pytest.mark.parametrize("other_folder", ["", "elsewhere"])
def test_two_jobs_never_share_a_bench(tmp_path, other_folder):
    refusals = []

    def barge_in():
        with pytest.raises(BenchBusyError) as raised:
            replace(rig.runner(), folder=tmp_path / other_folder).start(rig.order("power"))
        refusals.append(raised.value)
        rig.stop.set()

    with Rig(tmp_path) as rig:
        rig.start("carrier-sense", observer=WhenGeneratorIsOn(rig, barge_in))
    assert len(refusals) == 1


def test_a_value_can_be_recomputed_from_its_logged_trace(tmp_path, measure):
    run = measure(compliant(), "obw")
    result = one(run, "obw")
    with Log(tmp_path) as log:
        trace = log.traces(run.attempts[0].id)[result.plots[0].trace]
    lower_hz, upper_hz = occupied_edges_hz(trace.axis, trace.levels_dbm)
    assert upper_hz - lower_hz == result.value
    assert np.all(trace.correction_db == 10)
    assert (trace.settings.rbw_hz, trace.settings.detector, run.simulated) == (2000, "peak", True)


def test_the_log_is_durable(tmp_path):
    with Log(tmp_path) as log:
        pragmas = [log._database.execute(f"pragma {name}").fetchone()[0] for name in ("journal_mode", "synchronous")]
    assert pragmas == ["wal", 2]


def test_a_newer_or_damaged_log_is_refused_and_left_alone(tmp_path):
    Log(tmp_path).close()
    path = tmp_path / FILE_NAME
    with sqlite3.connect(path) as connection:
        connection.execute("insert into _sqlite_migrations (migration_set, name) values ('giteki', '999_future')")
    connection.close()
    for content, message in ((path.read_bytes(), "newer Giteki Bench"), (b"not a database" * 100, "not a database")):
        path.write_bytes(content)
        with pytest.raises(LogError, match=message):
            Log(tmp_path)
        assert path.read_bytes() == content
