"""Writes what was recorded elsewhere, keeping its dates. `Log.intake` holds the one transaction around it all."""

import datetime
import json
from collections.abc import Iterable, Sequence

from appliance.bench.links.entries import Entry
from appliance.core.runs import Attachment, Attempt, Event, Run, Status
from appliance.core.text import Text
from appliance.core.trace import Trace
from appliance.log import run_rows, traffic_rows
from appliance.log.database import LogDatabase


class Intake:
    def __init__(self, database: LogDatabase) -> None:
        self._database = database

    def add_run(self, run: Run) -> None:
        """Without its attempts, events and attachments."""
        run_rows.insert_run(self._database, run, imported=True)

    def set_origin(self, run_id: str, signers: Sequence[str], at: datetime.datetime) -> None:
        query = "insert or replace into origins (run, signer, earlier_signers, imported_at) values (?, ?, ?, ?)"
        self._database.rows(query, run_id, signers[-1], json.dumps(signers[:-1]), at.isoformat())

    def add_attempt(self, run_id: str, attempt: Attempt, traces: Sequence[Trace]) -> int:
        return run_rows.insert_attempt(
            self._database, run_id, attempt.step, attempt.started_at, attempt.duration_s, attempt.results, traces
        )

    def add_traffic(
        self, run_id: str, entries: Iterable[Entry], attempt_id: int | None, traces: Sequence[Trace]
    ) -> None:
        self._database.insert("traffic", run=run_id, attempt=attempt_id, lines=traffic_rows.pack(entries, traces))

    def add_event(self, run_id: str | None, event: Event) -> None:
        run_rows.insert_event(self._database, run_id, event)

    def add_attachment(self, run_id: str, each: Attachment, data: bytes | None) -> None:
        run_rows.insert_attachment(
            self._database, run_id, each.at, each.actor, each.kind, each.text, data, each.media_type
        )

    def set_outcome(self, run: Run, status: Status, reason: Text | None) -> None:
        run_rows.update_status(self._database, run.id, status, reason)
        run_rows.update_verdict(self._database, run)
