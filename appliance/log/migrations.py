"""The log's schema, as ordered steps. A released step is never edited; a change is a new step."""

from sqlite_utils import Database, Migrations

migrations = Migrations("giteki")


@migrations(name="001_first_schema")
def _first_schema(database: Database) -> None:
    # Columns that history is searched by stand apart; the rest of each record is JSON, as in appliance.core.
    database.table("runs").create(
        {
            "id": str,
            "started_at": str,
            "status": str,
            "verdict": str,
            "simulated": int,
            "partial": int,
            "method": str,
            "device_name": str,
            "stop_reason": str,
        },
        pk="id",
    )
    database.table("runs").create_index(["started_at"])
    database.table("runs").create_index(["status"])
    database.table("run_details").create({"run": str, "record": str}, pk="run", foreign_keys=[("run", "runs", "id")])
    database.table("attempts").create(
        {"id": int, "run": str, "step": str, "started_at": str, "duration_s": float, "results": str},
        pk="id",
        foreign_keys=[("run", "runs", "id")],
    )
    database.table("attempts").create_index(["run"])
    database.table("traces").create(
        {"attempt": int, "position": int, "record": str, "levels_dbm": bytes, "correction_db": bytes},
        pk=("attempt", "position"),
        foreign_keys=[("attempt", "attempts", "id")],
    )
    database.table("traffic").create(
        {"id": int, "run": str, "attempt": int, "lines": bytes},
        pk="id",
        foreign_keys=[("run", "runs", "id"), ("attempt", "attempts", "id")],
    )
    database.table("traffic").create_index(["run"])
    database.table("events").create(
        {"id": int, "run": str, "at": str, "actor": str, "kind": str, "text": str},
        pk="id",
        foreign_keys=[("run", "runs", "id")],
    )
    database.table("events").create_index(["run"])
    database.table("range_factors").create(
        {"id": int, "setup": str, "frequency_hz": float, "factor_db": float, "at": str, "run": str},
        pk="id",
        foreign_keys=[("run", "runs", "id")],
    )
    database.table("range_factors").create_index(["setup", "frequency_hz"])


@migrations(name="002_evidence")
def _evidence(database: Database) -> None:
    database.table("runs").add_column("kind", str, not_null_default="test")
    database.table("runs").add_column("judged_from", str)
    database.table("runs").add_column("marginal", int, not_null_default=0)
    # The data comes last, so that listing a run's attachments reads none of it.
    database.table("attachments").create(
        {
            "id": int,
            "run": str,
            "at": str,
            "actor": str,
            "kind": str,
            "text": str,
            "media_type": str,
            "size_bytes": int,
            "sha256": str,
            "data": bytes,
        },
        pk="id",
        foreign_keys=[("run", "runs", "id")],
    )
    database.table("attachments").create_index(["run"])
    database.table("origins").create(
        {"run": str, "signer": str, "earlier_signers": str, "imported_at": str},
        pk="run",
        foreign_keys=[("run", "runs", "id")],
    )
    _order_history(database)
    _index_words(database)


def _order_history(database: Database) -> None:
    runs = database.table("runs")
    runs.add_column("imported", int, not_null_default=0)
    runs.add_column("listed_s", float)
    top_s = 0.0
    query = "select rowid, (julianday(started_at) - julianday('1970-01-01')) * 86400 from runs order by rowid"
    for rowid, started_s in database.execute(query).fetchall():
        top_s = max(top_s, started_s or 0.0)
        database.execute("update runs set listed_s = ? where rowid = ?", [top_s, rowid])
    database.execute("drop index idx_runs_started_at")
    database.execute("drop index idx_runs_status")
    runs.create_index(["listed_s"])
    for column in ("imported", "status", "verdict"):
        runs.create_index([column, "listed_s"])


def _index_words(database: Database) -> None:
    fill = "insert into run_words select id, id || ' ' || method || ' ' || device_name from runs"
    database.execute("create virtual table run_words using fts5(run unindexed, words, tokenize = 'trigram')")
    database.execute(fill)
    database.execute(f"create trigger index_words after insert on runs begin {fill} where id = new.id; end")
