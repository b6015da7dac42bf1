"""The order of runs, and the search through them.

A run's place is `listed_s`, not its date: a new run goes on top whatever the clock says, and an imported one goes
among the others by its date.
"""

import datetime
import time

from appliance.core.results import Verdict
from appliance.core.runs import RunSummary, Status
from appliance.log.database import LogDatabase

_NEWEST_FIRST = "order by listed_s desc, rowid desc"
_TRIGRAM = 3
_FEW_MATCHES = 200  # with more, walking down from the newest run fills a page sooner than sorting them


def place_s(database: LogDatabase, started_at: datetime.datetime, *, imported: bool) -> float:
    top_s: float = database.rows("select max(listed_s) as top_s from runs")[0]["top_s"] or 0.0
    if imported:  # a date in the future would hold it on top for good
        return min(started_at.timestamp(), max(top_s, time.time()))
    return max(started_at.timestamp(), top_s)


def latest_id(database: LogDatabase) -> str | None:
    """The last that was started here; in a log of nothing but imports, the newest of those."""
    for imported in (False, True):
        if rows := database.rows(f"select id from runs where imported = ? {_NEWEST_FIRST} limit 1", imported):
            return str(rows[0]["id"])
    return None


def summaries(
    database: LogDatabase, search: str, verdict: Verdict | None, status: Status | None, limit: int, offset: int
) -> list[RunSummary]:
    filters = {
        "instr(lower(id || ' ' || method || ' ' || device_name), lower(?))": search,
        "verdict = ?": verdict,
        "status = ?": status,
    }
    used = {clause: str(value) for clause, value in filters.items() if value}
    source, ids = "runs", _few_matching(database, search)
    if ids is not None:  # the limit keeps SQLite from choosing the verdict's index over these few
        source = f"(select rowid, * from runs where id in ({', '.join('?' * len(ids))}) limit {_FEW_MATCHES})"
    query = f"select * from {source} where {' and '.join(used) or 1} {_NEWEST_FIRST} limit ? offset ?"
    return [RunSummary.model_validate(row) for row in database.rows(query, *ids or (), *used.values(), limit, offset)]


def _few_matching(database: LogDatabase, search: str) -> list[str] | None:
    """None where the index is no help."""
    if len(search) < _TRIGRAM or "\0" in search:
        return None
    phrase = '"' + search.replace('"', '""') + '"'
    rows = database.rows("select run from run_words where words match ? limit ?", phrase, _FEW_MATCHES)
    return [row["run"] for row in rows] if len(rows) < _FEW_MATCHES else None
