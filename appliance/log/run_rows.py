"""A run as rows, and back. The caller holds the transaction."""

import datetime
import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from appliance.core.results import Result
from appliance.core.runs import AttachmentKind, Event, Run, Status
from appliance.core.text import Text
from appliance.core.trace import Trace
from appliance.log import history, trace_rows
from appliance.log.database import LogDatabase

_IN_COLUMNS = {"id", "started_at", "status", "stop_reason", "simulated", "kind"}
_IN_TABLES = {"attempts", "events", "attachments", "origin"}
_ATTACHMENT_COLUMNS = "id, at, actor, kind, text, media_type, size_bytes, sha256"


def insert_run(database: LogDatabase, run: Run, *, imported: bool) -> None:
    database.insert(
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
        judged_from=run.judged_from,
        marginal=run.marginal,
        imported=imported,
        listed_s=history.place_s(database, run.started_at, imported=imported),
    )
    database.insert("run_details", run=run.id, record=run.model_dump_json(exclude=_IN_COLUMNS | _IN_TABLES))


def insert_attempt(
    database: LogDatabase,
    run_id: str,
    step_key: str,
    started_at: datetime.datetime,
    duration_s: float,
    results: Sequence[Result],
    traces: Sequence[Trace],
) -> int:
    attempt_id = database.insert(
        "attempts",
        run=run_id,
        step=step_key,
        started_at=started_at.isoformat(),
        duration_s=duration_s,
        results=f"[{','.join(result.model_dump_json() for result in results)}]",
    )
    for position, trace in enumerate(traces):
        database.insert("traces", attempt=attempt_id, position=position, **trace_rows.to_row(trace))
    return attempt_id


def insert_event(database: LogDatabase, run_id: str | None, event: Event) -> None:
    at, text = event.at.isoformat(), _dump(event.text)
    database.insert("events", run=run_id, at=at, actor=event.actor, kind=event.kind, text=text)


def insert_attachment(
    database: LogDatabase,
    run_id: str,
    at: datetime.datetime,
    actor: str,
    kind: AttachmentKind,
    text: str,
    data: bytes | None,
    media_type: str | None,
) -> int:
    return database.insert(
        "attachments",
        run=run_id,
        at=at.isoformat(),
        actor=actor,
        kind=kind,
        text=text,
        media_type=media_type,
        size_bytes=len(data or b""),
        sha256=None if data is None else hashlib.sha256(data).hexdigest(),
        data=data,
    )


def update_status(database: LogDatabase, run_id: str, status: Status, reason: Text | None) -> None:
    query = "update runs set status = ?, stop_reason = ? where id = ?"
    database.rows(query, status.value, reason and _dump(reason), run_id)


def update_verdict(database: LogDatabase, run: Run) -> None:
    database.rows("update runs set verdict = ?, marginal = ? where id = ?", run.verdict.value, run.marginal, run.id)


def read_run(database: LogDatabase, run_id: str, earlier: Run | None = None) -> Run | None:
    """Rows never change, so what an `earlier` reading of the same run holds is not parsed again."""
    with database.reading(run_id):
        if not (rows := database.rows("select * from runs where id = ?", run_id)):
            return None
        if earlier and earlier.id == run_id:
            known = dict(earlier)
        else:
            record = database.rows("select record from run_details where run = ?", run_id)[0]["record"]
            known = json.loads(record) | dict.fromkeys(_IN_TABLES, ())

        def added(table: str, columns: str = "*") -> list[dict[str, Any]]:
            query = f"select {columns} from {table} where run = ? order by id limit -1 offset ?"
            return database.rows(query, run_id, len(known[table]))

        attempts = [row | {"results": json.loads(row["results"])} for row in added("attempts")]
        return Run.model_validate(
            known
            | rows[0]
            | {
                "stop_reason": json.loads(rows[0]["stop_reason"] or "null"),
                "attempts": [*known["attempts"], *attempts],
                "events": [*known["events"], *map(event_from, added("events"))],
                "attachments": [*known["attachments"], *added("attachments", _ATTACHMENT_COLUMNS)],
                "origin": read_origin(database, run_id),
            }
        )


def read_origin(database: LogDatabase, run_id: str) -> dict[str, Any] | None:
    rows = database.rows("select * from origins where run = ?", run_id)
    return rows[0] | {"earlier_signers": json.loads(rows[0]["earlier_signers"])} if rows else None


def event_from(row: dict[str, Any]) -> Event:
    return Event.model_validate(row | {"text": json.loads(row["text"])})


def _dump(text: Text) -> str:
    return json.dumps(asdict(text), ensure_ascii=False)
