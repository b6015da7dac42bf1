"""Recording a run, and replaying it with no bench."""

import datetime
import gzip
import json
import os
import socket
import threading
from contextlib import closing
from dataclasses import replace
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from appliance.bench.gpio import pins, sysfs
from appliance.cli.app import giteki
from appliance.core.errors import NeedsHandsError, StoppedError
from appliance.core.text import Text
from appliance.log import transcript_file
from appliance.log.store import Log
from appliance.runner import execution
from appliance.runner.execution import Observer
from appliance.runner.order import Order, Simulation
from appliance.runner.replay import replay
from appliance.runner.runner import Runner
from appliance.sim import BenchSpec
from tests.harness import Rig, bench_for, compliant, device, example

ENVIRONMENT = {"temperature": ["-10 °C", "50 °C"], "highest_humidity": "90 %"}


def saved(folder):
    with Log(folder) as log:
        transcript_file.write_transcript(log, log.run("latest"), folder / "run.jsonl.gz")
    return folder / "run.jsonl.gz"


def lines_of(path):
    return gzip.decompress(path.read_bytes())


@pytest.fixture
def replayed(monkeypatch):
    """Replays a folder's latest run with the outside world barred, and requires the same results."""

    def barred(*_, **__):
        pytest.fail("a replay reached outside")

    def replayed(folder):
        path = saved(folder)
        with monkeypatch.context() as patch:
            for owner, name in ((socket, "socket"), (pins, "_header_factory"), (sysfs, "Path")):
                patch.setattr(owner, name, barred)
            outcome = replay(path)
        assert outcome.difference is None
        assert outcome.replayed.results == outcome.recorded.results
        return [json.loads(line) for line in lines_of(path).splitlines()[1:]]

    return replayed


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recording")
    Runner(folder, None, "tester").start(Order(device(), Simulation(), only=("obw",)))
    return saved(folder)


def command(folder, *arguments):
    return CliRunner(env={"GITEKI_DATA": str(folder), "GITEKI_LANG": "en"}).invoke(giteki, list(map(str, arguments)))


def edited(recording, folder, old, new):
    lines = lines_of(recording)
    assert old in lines
    (path := folder / "edited.gz").write_bytes(gzip.compress(lines.replace(old, new, 1), 1))
    return path


def test_the_commands_write_and_replay_and_log_nothing(recording, tmp_path):
    assert command(recording.parent, "transcript", "latest", "-o", tmp_path / "t.gz").exit_code == 0
    result = command(tmp_path / "data", "replay", tmp_path / "t.gz", "--json")
    assert (result.exit_code, json.loads(result.stdout)["same"], json.loads(result.stdout)["steps"]) == (0, True, 1)
    assert not (tmp_path / "data").exists()
    assert command(recording.parent, "transcript", "latest", "-o", tmp_path / "no" / "t.gz").exit_code == 2


def test_the_first_exchange_that_differs_is_named(recording, tmp_path):
    path = edited(recording, tmp_path, b'"FREQ:CENT 9', b'"FREQ:CENT 8')
    line = 1 + lines_of(path).partition(b'"FREQ:CENT 8')[0].count(b"\n")
    result = command(tmp_path, "replay", path)
    assert result.exit_code == 3
    assert all(part in result.stdout for part in (f"line {line},", "obw", '"FREQ:CENT 8', '"FREQ:CENT 9'))


def test_a_result_that_differs_is_named(recording, tmp_path):
    result = command(tmp_path, "replay", edited(recording, tmp_path, b'"verdict": "pass"', b'"verdict": "fail"'))
    assert (result.exit_code, "(fail), but replayed obw" in result.stdout) == (3, True)


def test_traffic_that_ends_early_is_not_the_same(recording, tmp_path):
    (path := tmp_path / "short.gz").write_bytes(gzip.compress(b"".join(lines_of(recording).splitlines(True)[:80])))
    assert command(tmp_path, "replay", path).exit_code == 3


DAMAGE = {
    "empty": lambda whole, lines: b"",
    "not gzip": lambda whole, lines: lines,
    "cut": lambda whole, lines: whole[:-9],
    "flipped": lambda whole, lines: whole[:-99] + bytes([whole[-99] ^ 1]) + whole[-98:],
    "other JSON": lambda whole, lines: gzip.compress(b"[1]\n"),
    "deep": lambda whole, lines: gzip.compress(b"[" * 100000),
    "no traffic": lambda whole, lines: gzip.compress(lines.splitlines(True)[0]),
    "newer": lambda whole, lines: gzip.compress(lines.replace(b'"version": 1', b'"version": 2')),
    "bad entry": lambda whole, lines: gzip.compress(lines.replace(b'"kind":"commit"', b'"kind":7')),
    "bad base64": lambda whole, lines: gzip.compress(lines.replace(b'"base64":"', b'"base64":"!')),
    "bad date": lambda whole, lines: gzip.compress(lines.replace(b'"date","value":"', b'"date","value":"x')),
    "bad step": lambda whole, lines: gzip.compress(lines.replace(b'"steps":["', b'"steps":["x')),
    "endless line": lambda whole, lines: gzip.compress(bytes(1 << 20)) * 20,
    "bomb": lambda whole, lines: gzip.compress(lines.splitlines(True)[0]) + gzip.compress(b"\n" * (1 << 20)) * 200,
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_bad_file_is_refused_in_one_line(recording, tmp_path, damage):
    (path := tmp_path / "bad.gz").write_bytes(DAMAGE[damage](recording.read_bytes(), lines_of(recording)))
    result = command(tmp_path, "replay", path)
    assert (result.exit_code, result.stderr.count("\n"), str(path) in result.stderr) == (2, 1, True)


def test_a_huge_file_and_a_pipe_are_not_read(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(transcript_file.LARGEST_FILE_BYTES + 1)
    os.mkfifo(tmp_path / "pipe")
    assert "too large" in command(tmp_path, "replay", tmp_path / "huge").stderr
    assert command(tmp_path, "replay", tmp_path / "pipe").exit_code == 2


def test_traces_are_not_stored_twice_unless_memory_runs_short(tmp_path, monkeypatch, replayed):
    def stored(folder):
        with Rig(folder) as rig:
            rig.start("secondary")
        replayed(folder)
        with closing(Log(folder)._database) as database:
            return database.execute("select count(*), sum(length(lines)) from traffic").fetchone()

    rows, size_bytes = stored(tmp_path / "whole")
    monkeypatch.setattr(execution, "MOST_HELD_BYTES", 1000)
    spilt_rows, spilt_bytes = stored(tmp_path / "spilt")
    assert (rows, spilt_rows > rows, spilt_bytes > 5 * size_bytes) == (2, True, True)


def test_a_pwm_gate_replays_without_pins(tmp_path, replayed):
    with Rig(tmp_path, bench=BenchSpec(gate="gpio")) as rig:
        assert rig.start("carrier-sense").error is None
    assert any(entry["kind"] == "sysfs" for entry in replayed(tmp_path))


def test_soaks_replay(tmp_path, replayed):
    keys = example("xgp-mobile", purpose="type-approval", supply={"rated": "3.3 V"}, environment=ENVIRONMENT)
    with Rig(tmp_path, compliant(**keys), bench_for(**keys)) as rig:
        assert rig.start("temperature-humidity", **keys).error is None
    times_s = [entry["value"] for entry in replayed(tmp_path) if entry["kind"] == "clock"]
    assert max(times_s) > 3600


def test_live_levels_replay(tmp_path, replayed):
    keys = example("power-transfer-integral")
    with Rig(tmp_path, compliant(**keys), bench_for(**keys)) as rig:
        assert rig.start("power", **keys).error is None
    assert any(entry["kind"] == "live" for entry in replayed(tmp_path))


def test_a_run_in_many_sittings_replays(tmp_path, replayed):
    class Stopper(Observer):
        def swept(self, trace, limit_dbm):
            rig.stop.set()

    class Pauser(Observer):
        def committed(self, run, step):
            runner.pause.set()

        def paused(self, is_paused):
            runner.pause.clear()

    def nobody(prompt):
        raise NeedsHandsError(Text.same("nobody"))

    with Rig(tmp_path) as rig:
        outcome = rig.start("frequency", "obw", observer=Stopper(), manual=True)
        assert isinstance(outcome.error, StoppedError)
        rig.stop = threading.Event()
        alone = replace(rig.runner(), operator=SimpleNamespace(ask=nobody, tell=rig.hands.tell))
        assert isinstance(alone.resume(outcome.run.id, platform=rig.platform).error, NeedsHandsError)
        runner = rig.runner(Pauser())
        assert runner.resume(outcome.run.id, platform=rig.platform).error is None
        rig.runner().resume(outcome.run.id, ["obw"], platform=rig.platform)
    kinds = [entry["kind"] for entry in replayed(tmp_path)]
    assert [kinds.count(kind) for kind in ("sitting", "stop", "needs-hands", "pause", "commit")] == [4, 1, 1, 1, 3]


def test_calibration_is_judged_as_on_the_day(recording, tmp_path):
    today = datetime.date.today().isoformat().encode()
    path = edited(recording, tmp_path, b'"date","value":"' + today, b'"date","value":"9999-01-01')
    assert "calibration" in replay(path).difference.en
