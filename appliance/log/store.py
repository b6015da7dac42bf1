"""Reads and writes the log. Rows are added, never overwritten; only a run's status and verdict move on."""

import datetime
import hashlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Self, get_args

from appliance.bench.links.entries import Entry
from appliance.core.errors import InputError, UnknownRunError
from appliance.core.results import Basis, Result, Verdict
from appliance.core.runs import AttachmentKind, Event, Run, RunSummary, Status
from appliance.core.text import Text
from appliance.core.trace import Trace
from appliance.log import history, run_rows, trace_rows, traffic_rows
from appliance.log.database import LogDatabase
from appliance.log.intake import Intake

FILE_NAME = "log.sqlite"
_NOT_IMPORTED = "not exists (select 1 from origins where origins.run = events.run)"


def now() -> datetime.datetime:
    return datetime.datetime.now(datetime.UTC)


class Log:
    """One connection, for one thread. Any number may be open on a folder at once."""

    def __init__(self, folder: Path | None) -> None:
        """With no folder it lives in memory, for a replay."""
        self.folder = folder
        self.path = folder / FILE_NAME if folder else Path(":memory:")
        self._database = LogDatabase(self.path)
        self._last_committed: Run | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._database.close()

    def snapshot(self) -> AbstractContextManager[None]:
        """Inside it, what others write is not seen."""
        return self._database.snapshot()

    @contextmanager
    def intake(self) -> Iterator[Intake]:
        """For imports. All that is written inside it reaches the disk together or not at all."""
        with self._database.writing():
            yield Intake(self._database)

    def add_run(self, run: Run) -> None:
        with self._database.writing():
            run_rows.insert_run(self._database, run, imported=False)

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
        with self._database.writing():
            self.require_own(run_id)
            attempt_id = run_rows.insert_attempt(
                self._database, run_id, step_key, started_at, duration_s, results, traces
            )
            self._database.insert("traffic", run=run_id, attempt=attempt_id, lines=lines)
            run = run_rows.read_run(self._database, run_id, self._last_committed)
            assert run  # or the attempt's foreign key would have failed
            run_rows.update_verdict(self._database, run)
        self._last_committed = run
        return run

    def add_traffic(self, run_id: str, traffic: Iterable[Entry]) -> None:
        """Traffic that no attempt is committed with."""
        lines = traffic_rows.pack(traffic)
        with self._database.writing():
            self._database.insert("traffic", run=run_id, lines=lines)

    def add_event(self, run_id: str | None, actor: str, kind: str, text: Text) -> None:
        """With no run, it is about the box itself."""
        with self._database.writing():
            run_rows.insert_event(self._database, run_id, Event(at=now(), actor=actor, kind=kind, text=text))

    def add_attachment(
        self,
        run_id: str,
        actor: str,
        kind: AttachmentKind,
        text: str,
        data: bytes | None = None,
        media_type: str | None = None,
    ) -> int:
        with self._database.writing():
            return run_rows.insert_attachment(self._database, run_id, now(), actor, kind, text, data, media_type)

    def attachment_data(self, attachment_id: int) -> bytes:
        with self._database.reading(f"attachment {attachment_id}"):
            rows = self._database.rows("select sha256, data from attachments where id = ?", attachment_id)
            if not rows or rows[0]["sha256"] is None:
                return b""
            data: bytes = rows[0]["data"]
            if hashlib.sha256(data).hexdigest() != rows[0]["sha256"]:
                raise ValueError("its hash differs")
            return data

    def add_range_factor(self, run_id: str, setup: str, frequency_hz: float, factor_db: float) -> None:
        with self._database.writing():
            self._database.insert(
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
        with self._database.reading("range factors"):
            rows = self._database.rows(query, setup, low_hz, high_hz, since.isoformat(), now().isoformat())
            return float(rows[0]["factor_db"]) if rows else None

    def set_status(self, run_id: str, status: Status, reason: Text | None = None) -> None:
        with self._database.writing():
            self.require_own(run_id)
            run_rows.update_status(self._database, run_id, status, reason)

    def require_own(self, run_id: str) -> None:
        """What this box measures must not go under another's signature."""
        if self.signers(run_id):
            raise InputError(
                Text(
                    f"run {run_id} was imported; resume it on the box that measured it, or start a new run",
                    f"試験 {run_id} は取り込んだものです。測定した本体で再開するか、新しい試験を始めてください",
                )
            )

    def signers(self, run_id: str) -> tuple[str, ...]:
        """The boxes that an imported run came through, the measuring one first. Only the last one's key was seen."""
        with self._database.reading(run_id):
            origin = run_rows.read_origin(self._database, run_id)
            return (*origin["earlier_signers"], origin["signer"]) if origin else ()

    def find_run(self, run_id: str) -> Run | None:
        return run_rows.read_run(self._database, run_id)

    def run(self, run_id: str) -> Run:
        """`latest` is the last that was started here, whatever the clock said and whatever was imported since."""
        if run_id == "latest":
            with self._database.reading("history"):
                run_id = history.latest_id(self._database) or run_id
        if (run := self.find_run(run_id)) is None:
            raise UnknownRunError(
                Text(
                    f'{self.path}: no run "{run_id}"; `giteki runs` lists them',
                    f"{self.path}: 試験「{run_id}」はありません。`giteki runs` で一覧を確認してください",
                )
            )
        return run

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
        with self._database.reading("history"):
            return history.summaries(self._database, search, verdict, status, limit, offset)

    def limit_bases(self, run_id: str) -> list[Basis]:
        """The bases of the limits behind a run's results, found without parsing them."""
        query = "select 1 from attempts where run = ? and instr(results, ?) limit 1"
        with self._database.reading(run_id):
            return [basis for basis in get_args(Basis) if self._database.rows(query, run_id, f'"basis":"{basis}"')]

    def traces(self, attempt_id: int) -> list[Trace]:
        with self._database.reading(f"traces of attempt {attempt_id}"):
            rows = self._database.rows("select * from traces where attempt = ? order by position", attempt_id)
            return [trace_rows.from_row(row) for row in rows]

    def traffic(self, run: Run) -> Iterator[bytes]:
        """The lines of its transcript, a row at a time. It ends before any attempt that is newer than `run`."""
        known, what = {None, *(attempt.id for attempt in run.attempts)}, f"transcript of {run.id}"
        with self._database.reading(what):
            rows = self._database.rows("select id, attempt from traffic where run = ? order by id", run.id)
        for row in rows:
            if row["attempt"] not in known:
                return
            with self._database.reading(what):
                blob = self._database.rows("select lines from traffic where id = ?", row["id"])[0]["lines"]
                lines = b"".join(traffic_rows.unpack(blob, self.traces(row["attempt"]) if row["attempt"] else ()))
            yield lines

    def recent_events(self, limit: int) -> list[Event]:
        """Of the box and of the runs that were started here, newest first."""
        query = f"select * from events where {_NOT_IMPORTED} order by id desc limit ?"
        with self._database.reading("events"):
            return [run_rows.event_from(row) for row in self._database.rows(query, limit)]

    def last_run_with_event(self, kinds: Sequence[str]) -> str | None:
        """Among the runs that were started here, the one to which such an event was added last."""
        wanted = f"kind in ({', '.join('?' * len(kinds))}) and run is not null and {_NOT_IMPORTED}"
        with self._database.reading("events"):
            rows = self._database.rows(
                f"select run from events not indexed where {wanted} order by id desc limit 1", *kinds
            )
        return rows[0]["run"] if rows else None
