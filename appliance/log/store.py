"""Reads and writes the log. Rows are added, never overwritten; only a run's status and verdict move on."""

import datetime
import hashlib
import json
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any, Self, get_args

from sqlite_utils import Database

from appliance.bench.links.entries import Entry
from appliance.core.errors import LogError, UnknownRunError
from appliance.core.results import Basis, Result, Verdict
from appliance.core.runs import AttachmentKind, Event, Run, RunSummary, Status
from appliance.core.text import Text
from appliance.core.trace import Trace
from appliance.log import trace_rows, traffic_rows
from appliance.log.migrations import migrations

FILE_NAME = "log.sqlite"
_FIXED_AT_START = {"software", "inputs", "plan", "limits", "instruments", "room", "clock", "budget", "judged_from"}
_ATTACHMENT_COLUMNS = "id, at, actor, kind, text, media_type, size_bytes, sha256"


def now() -> datetime.datetime:
    return datetime.datetime.now(datetime.UTC)


class Log:
    """One connection, for one thread. Any number may be open on a folder at once."""

    def __init__(self, folder: Path | None) -> None:
        """With no folder it lives in memory, for a replay."""
        self.folder = folder
        self.path = folder / FILE_NAME if folder else Path(":memory:")
        with self._explained():
            if folder:
                folder.mkdir(parents=True, exist_ok=True)
            self._database = Database(sqlite3.connect(self.path, timeout=10), execute_plugins=False)
        try:
            self._prepare()
        except LogError:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._database.close()

    def add_run(self, run: Run) -> None:
        with self._writing():
            self._insert(
                "runs",
                id=run.id,
                started_at=run.started_at.isoformat(),
                status=run.status.value,
                verdict=run.verdict.value,
                simulated=run.simulated,
                partial=bool(run.plan.omitted_items),
                method=run.plan.method,
                device_name=run.plan.device_name,
                kind=run.kind,
            )
            self._insert("run_details", run=run.id, record=run.model_dump_json(include=_FIXED_AT_START))

    def add_attempt(
        self,
        run_id: str,
        step_key: str,
        started_at: datetime.datetime,
        duration_s: float,
        results: Sequence[Result],
        traces: Sequence[Trace],
        traffic: Iterable[Entry] = (),
    ) -> Run:
        """The results, their traces, the traffic and the run's new verdict reach the disk together or not at all."""
        lines = traffic_rows.pack(traffic, traces)
        with self._writing():
            attempt_id = self._insert(
                "attempts",
                run=run_id,
                step=step_key,
                started_at=started_at.isoformat(),
                duration_s=duration_s,
                results=f"[{','.join(result.model_dump_json() for result in results)}]",
            )
            for position, trace in enumerate(traces):
                self._insert("traces", attempt=attempt_id, position=position, **trace_rows.to_row(trace))
            self._insert("traffic", run=run_id, attempt=attempt_id, lines=lines)
            run = self.run(run_id)
            self._database.execute("update runs set verdict = ? where id = ?", [run.verdict.value, run_id])
        return run

    def add_traffic(self, run_id: str, traffic: Iterable[Entry]) -> None:
        """Traffic that no attempt is committed with."""
        lines = traffic_rows.pack(traffic)
        with self._writing():
            self._insert("traffic", run=run_id, lines=lines)

    def add_event(self, run_id: str | None, actor: str, kind: str, text: Text) -> None:
        """With no run, it is about the box itself."""
        with self._writing():
            self._insert("events", run=run_id, at=now().isoformat(), actor=actor, kind=kind, text=_dump(text))

    def add_attachment(
        self,
        run_id: str,
        actor: str,
        kind: AttachmentKind,
        text: str,
        data: bytes | None = None,
        media_type: str | None = None,
    ) -> int:
        with self._writing():
            return self._insert(
                "attachments",
                run=run_id,
                at=now().isoformat(),
                actor=actor,
                kind=kind,
                text=text,
                media_type=media_type,
                size_bytes=len(data or b""),
                sha256=None if data is None else hashlib.sha256(data).hexdigest(),
                data=data,
            )

    def attachment_data(self, attachment_id: int) -> bytes:
        with self._explained():
            rows = self._rows("select data from attachments where id = ?", attachment_id)
        return (rows[0]["data"] if rows else None) or b""

    def add_range_factor(self, run_id: str, setup: str, frequency_hz: float, factor_db: float) -> None:
        with self._writing():
            self._insert(
                "range_factors",
                setup=setup,
                frequency_hz=frequency_hz,
                factor_db=factor_db,
                at=now().isoformat(),
                run=run_id,
            )

    def range_factor_db(self, setup: str, low_hz: float, high_hz: float, since: datetime.datetime) -> float | None:
        """The newest in this stretch. One dated in the future was stored under a wrong clock, and is passed over."""
        query = "select factor_db from range_factors where setup = ? and frequency_hz between ? and ? and at between ? and ? order by id desc limit 1"
        with self._explained():
            rows = self._rows(query, setup, low_hz, high_hz, since.isoformat(), now().isoformat())
        return float(rows[0]["factor_db"]) if rows else None

    def set_status(self, run_id: str, status: Status, reason: Text | None = None) -> None:
        with self._writing():
            self._database.execute(
                "update runs set status = ?, stop_reason = ? where id = ?",
                [status.value, reason and _dump(reason), run_id],
            )

    def run(self, run_id: str) -> Run:
        """`latest` is the most recently added run."""
        with self._explained():
            if run_id == "latest" and (latest := self._rows("select id from runs order by rowid desc limit 1")):
                run_id = latest[0]["id"]
            rows = self._rows("select runs.*, record from runs join run_details on run = id where id = ?", run_id)
            if not rows:
                raise UnknownRunError(
                    Text(
                        f'{self.path}: no run "{run_id}"; `giteki runs` lists them',
                        f"{self.path}: 試験「{run_id}」はありません。`giteki runs` で一覧を確認してください",
                    )
                )
            attempts = self._rows("select * from attempts where run = ? order by id", run_id)
            return Run.model_validate(
                rows[0]
                | json.loads(rows[0]["record"])
                | {
                    "stop_reason": json.loads(rows[0]["stop_reason"] or "null"),
                    "attempts": [attempt | {"results": json.loads(attempt["results"])} for attempt in attempts],
                    "events": self._events("where run = ? order by id", run_id),
                    "attachments": self._rows(
                        f"select {_ATTACHMENT_COLUMNS} from attachments where run = ? order by id", run_id
                    ),
                    "origin": next(iter(self._rows("select * from origins where run = ?", run_id)), None),
                }
            )

    def runs(
        self,
        *,
        search: str = "",
        verdict: Verdict | None = None,
        status: Status | None = None,
        limit: int = -1,
        offset: int = 0,
    ) -> list[RunSummary]:
        """Newest first. `search` is plain text, looked for in the id, the method and the device's name."""
        filters = {
            "instr(lower(id || ' ' || method || ' ' || device_name), lower(?))": search,
            "verdict = ?": verdict,
            "status = ?": status,
        }
        used = {clause: str(value) for clause, value in filters.items() if value}
        query = f"select * from runs where {' and '.join(used) or 1} order by started_at desc limit ? offset ?"
        with self._explained():
            return [RunSummary.model_validate(row) for row in self._rows(query, *used.values(), limit, offset)]

    def limit_bases(self, run_id: str) -> list[Basis]:
        """The bases of the limits behind a run's results, found without parsing them."""
        query = "select 1 from attempts where run = ? and instr(results, ?) limit 1"
        with self._explained():
            return [basis for basis in get_args(Basis) if self._rows(query, run_id, f'"basis":"{basis}"')]

    def traces(self, attempt_id: int) -> list[Trace]:
        with self._explained():
            rows = self._rows("select * from traces where attempt = ? order by position", attempt_id)
            return [trace_rows.from_row(row) for row in rows]

    def traffic(self, run: Run) -> Iterator[bytes]:
        """The lines of its transcript, a row at a time. It ends before any attempt that is newer than `run`."""
        known = {None, *(attempt.id for attempt in run.attempts)}
        with self._explained():
            for row in self._rows("select id, attempt from traffic where run = ? order by id", run.id):
                if row["attempt"] not in known:
                    return
                blob = self._rows("select lines from traffic where id = ?", row["id"])[0]["lines"]
                yield b"".join(traffic_rows.unpack(blob, self.traces(row["attempt"]) if row["attempt"] else ()))

    def recent_events(self, limit: int) -> list[Event]:
        """Of every run and of the box, newest first."""
        with self._explained():
            return self._events("order by id desc limit ?", limit)

    def _events(self, clause: str, parameter: object) -> list[Event]:
        rows = self._rows(f"select * from events {clause}", parameter)
        return [Event.model_validate(row | {"text": json.loads(row["text"])}) for row in rows]

    def _prepare(self) -> None:
        with self._explained():
            applied = {migration.name for migration in migrations.applied(self._database)}
            if applied - {migration.name for migration in migrations.pending(Database(memory=True))}:
                raise LogError(
                    Text(
                        f"{self.path}: written by a newer Giteki Bench; update this one. The file is untouched.",
                        f"{self.path}: 新しい版の Giteki Bench のログです。更新してください。ファイルは変更していません。",
                    )
                )
            self._database.enable_wal()
            self._database.execute("pragma synchronous = full")
            self._database.execute("pragma foreign_keys = on")
            if migrations.pending(self._database):
                with self._writing():
                    migrations.apply(self._database)

    def _rows(self, query: str, *parameters: object) -> list[dict[str, Any]]:
        return list(self._database.query(query, parameters))

    def _insert(self, table: str, **row: object) -> int:
        query = f"insert into {table} ({', '.join(row)}) values ({', '.join('?' * len(row))})"
        return self._database.execute(query, list(row.values())).lastrowid or 0

    @contextmanager
    def _writing(self) -> Iterator[None]:
        # Taking the write lock at once makes a second writer wait, where a deferred one would fail.
        with self._explained(), self._database.conn:
            self._database.conn.execute("begin immediate")
            yield

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            raise LogError(
                Text(
                    f"{self.path}: {error}; check the disk's space and permissions, or set GITEKI_DATA to another folder",
                    f"{self.path}: {error}。空き容量と権限を確認するか、GITEKI_DATA で別のフォルダを指定してください",
                )
            ) from error


def _dump(text: Text) -> str:
    return json.dumps(asdict(text), ensure_ascii=False)
