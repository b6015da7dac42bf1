"""The log under a full disk, damage, rival processes, a jumping clock and many runs."""

import datetime
import shutil
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from appliance.core.errors import LogError, UnknownRunError
from appliance.core.results import Verdict
from appliance.core.runs import Status
from appliance.core.text import Text
from appliance.log import database, migrations
from appliance.log.store import FILE_NAME, Log, now

STORED = Path(__file__).parents[1] / "stored"


@pytest.fixture
def first_schema(tmp_path):
    return shutil.copytree(STORED / "001_first_schema", tmp_path / "first")


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(STORED / "002_evidence", tmp_path / "second")


@pytest.fixture
def run(folder):
    with Log(folder) as log:
        return log.run("latest")


def sql(folder, statement):
    with closing(sqlite3.connect(folder / FILE_NAME)) as connection, connection:
        return connection.execute(statement).fetchall()


def read_everything(folder):
    with Log(folder) as log:
        run = log.run("latest")
        log.runs()
        log.recent_events(10)
        list(log.traffic(run))
        for attempt in run.attempts:
            log.traces(attempt.id)
        for attachment in run.attachments:
            log.attachment_data(attachment.id)


def test_a_full_disk_loses_nothing_and_the_run_can_go_on(folder, run):
    attempt = run.attempts[0]
    with Log(folder) as log:
        redo = (run.id, attempt.step, now(), 1.0, attempt.results, log.traces(attempt.id) * 50)
        log._database.execute("pragma max_page_count = 1")
        with pytest.raises(LogError, match="the disk is full"):
            log.add_attempt(*redo)
        assert log.run(run.id) == run
        log._database.execute("pragma max_page_count = 1000000")
        assert log.add_attempt(*redo).attempts[:-1] == run.attempts


@pytest.mark.parametrize(
    "damage",
    [
        "update run_details set record = substr(record, 1, 99)",
        "update run_details set record = '[]'",
        "delete from run_details",
        "update runs set verdict = 'maybe'",
        "update runs set device_name = cast(x'ff' as text)",
        "update attempts set results = '[{}]'",
        "update attempts set results = null",
        "update events set text = '{'",
        "update traces set levels_dbm = substr(levels_dbm, 1, 50)",
        "update traces set record = ''",
        "update traffic set lines = x'00'",
        "update attachments set data = x'00'",
        "drop table traces",
    ],
)
def test_a_damaged_row_is_named_as_damage_and_left_alone(damage, folder):
    sql(folder, damage)
    before = (folder / FILE_NAME).read_bytes()
    with pytest.raises(LogError, match="the log is damaged"):
        read_everything(folder)
    assert (folder / FILE_NAME).read_bytes() == before


@pytest.mark.parametrize("table", ["_sqlite_migrations", "runs", "attempts", "traces"])
def test_a_damaged_page_is_named_as_damage_and_left_alone(table, folder):
    [(page,)], [(size,)] = (
        sql(folder, f"select rootpage from sqlite_master where name = '{table}'"),
        sql(folder, "pragma page_size"),
    )
    content = bytearray((folder / FILE_NAME).read_bytes())
    content[(page - 1) * size : page * size] = b"\xa5" * size
    (folder / FILE_NAME).write_bytes(content)
    with pytest.raises(LogError, match="the log is damaged"):
        read_everything(folder)
    assert (folder / FILE_NAME).read_bytes() == content


def test_a_busy_log_says_so(folder, monkeypatch):
    monkeypatch.setattr(database, "_PATIENCE_S", 0.01)
    with Log(folder) as holder, Log(folder) as log, holder.intake(), pytest.raises(LogError, match="another program"):
        log.add_event(None, "tester", "access", Text.same("x"))


def test_a_migration_that_fails_changes_nothing(first_schema, monkeypatch):
    def fail(_database):
        raise sqlite3.OperationalError("disk I/O error")

    before = (first_schema / FILE_NAME).read_bytes()
    with monkeypatch.context() as patch:
        patch.setattr(migrations, "_index_words", fail)
        with pytest.raises(LogError):
            Log(first_schema)
    assert (first_schema / FILE_NAME).read_bytes() == before
    with Log(first_schema) as log:
        assert [summary.id for summary in log.runs(search="Sensor")] == [log.run("latest").id]


def test_many_may_create_or_migrate_a_log_at_once(first_schema, tmp_path):
    together = threading.Barrier(4)

    def count_runs(folder):
        together.wait()
        with Log(folder) as log:
            return len(log.runs())

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(count_runs, [first_schema] * 4)) == [1] * 4
        assert list(pool.map(count_runs, [tmp_path / "new"] * 4)) == [0] * 4


def test_history_keeps_its_order_when_the_clock_jumps(folder, run):
    with Log(folder) as log:
        for year in (2099, 1970, 2030):
            started_at = datetime.datetime(year, 1, 1, tzinfo=datetime.UTC)
            log.add_run(run.model_copy(update={"id": str(year), "started_at": started_at}))
            assert log.run("latest").id == str(year)
        assert [summary.id for summary in log.runs()] == ["2030", "1970", "2099", run.id]


def test_a_commit_returns_the_run_as_a_fresh_reading_would(folder, run):
    attempt = run.attempts[0]
    failed = [result.model_copy(update={"verdict": Verdict.FAIL}) for result in attempt.results]
    with Log(folder) as log, Log(folder) as other:
        for writer, results, verdict in (
            (log, failed, "fail"),
            (other, failed, "fail"),
            (log, attempt.results, "pass"),
        ):
            other.add_event(run.id, "tester", "answer", Text.same("x"))
            other.add_attachment(run.id, "tester", "note", "x")
            assert writer.add_attempt(run.id, attempt.step, now(), 1.0, results, []) == other.run(run.id)
            assert other.runs()[0].verdict == verdict


def add_copies(log, run, numbers):
    for number in numbers:
        plan = run.plan.model_copy(update={"device_name": f"Meter {number:04}", "steps": ()})
        log.add_run(run.model_copy(update={"id": f"copy-{number}", "plan": plan, "limits": ()}))


def test_search_is_plain_text_of_any_length(run):
    names = ['温度センサ "A"', "100% OR NOT", "a*b", "Sensor\udcff"]
    with Log(None) as log:
        for number, name in enumerate(names[:3]):
            plan = run.plan.model_copy(update={"device_name": name})
            log.add_run(run.model_copy(update={"id": f"r{number}", "plan": plan}))
        for search in ("温度", "センサ", ' "a', "% or", "%", "a*b", "R2 TELE", "A AND", "_", "a\0b", names[3]):
            wanted = [f"r{at}" for at in (2, 1, 0) if search.lower() in f"r{at} telemetry-920 {names[at]}".lower()]
            assert [summary.id for summary in log.runs(search=search)] == wanted
        with pytest.raises(UnknownRunError):
            log.run(names[3])


def test_ten_times_the_runs_take_no_more_steps_of_the_database(run):
    readings = {
        "latest": lambda log: log.run("latest"),
        "one run": lambda log: log.run("copy-7"),
        "history": lambda log: log.runs(limit=20),
        "running": lambda log: log.runs(status=Status.RUNNING, limit=1),
        "failed": lambda log: log.runs(verdict=Verdict.FAIL, limit=20),
        "common word": lambda log: log.runs(search="meter", limit=20),
        "rare word": lambda log: log.runs(search="0007", verdict=Verdict.NOT_RUN, limit=20),
        "no match": lambda log: log.runs(search="nothing", limit=20),
    }

    def steps(log, reading):
        counted = []
        log._database.conn.set_progress_handler(lambda: counted.append(1), 1)
        reading(log)
        log._database.conn.set_progress_handler(None, 1)
        return len(counted)

    with Log(None) as log:
        add_copies(log, run, range(200))
        few = {name: steps(log, reading) for name, reading in readings.items()}
        add_copies(log, run, range(200, 2000))
        # The word index has a few more segments to look in; a scan would take over 5000 more steps.
        assert [name for name, reading in readings.items() if steps(log, reading) > few[name] + 1000] == []
