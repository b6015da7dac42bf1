"""The connection: opening, migrating, transactions, and errors in the user's terms."""

import sqlite3
import time
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlite_utils import Database

from appliance.log import failures
from appliance.log.migrations import migrations

_PATIENCE_S = 10.0


class LogDatabase(Database):
    def __init__(self, path: Path) -> None:
        self.path = path
        with self._explained():
            path.parent.mkdir(parents=True, exist_ok=True)
            super().__init__(sqlite3.connect(path, timeout=_PATIENCE_S), execute_plugins=False)
            try:
                self._prepare()
            except BaseException:
                self.close()
                raise

    def rows(self, query: str, *parameters: object) -> list[dict[str, Any]]:
        cursor = self.conn.execute(query, _storable(parameters))
        names = [column[0] for column in cursor.description or ()]
        return [dict(zip(names, row, strict=True)) for row in cursor]

    def insert(self, table: str, **row: object) -> int:
        query = f"insert into {table} ({', '.join(row)}) values ({', '.join('?' * len(row))})"
        return self.conn.execute(query, _storable(row.values())).lastrowid or 0

    @contextmanager
    def writing(self) -> Iterator[None]:
        # Taking the write lock at once makes a second writer wait, where a deferred one would fail.
        with self._explained(), self.conn:
            self.conn.execute("begin immediate")
            yield

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        """Every query inside sees the log as it was at one moment."""
        with self._explained():
            if self.conn.in_transaction:
                yield
                return
            self.conn.execute("begin")
            try:
                yield
            finally:
                self.conn.rollback()

    @contextmanager
    def reading(self, what: str) -> Iterator[None]:
        """A snapshot in which a row that does not parse is damage to `what`."""
        try:
            with self.snapshot():
                yield
        except (ValueError, TypeError, IndexError, zlib.error) as error:
            raise failures.damaged(self.path, what) from error

    def _prepare(self) -> None:
        is_current = self._is_current()
        self._enter_wal_mode()
        self.execute("pragma synchronous = full")
        self.execute("pragma foreign_keys = on")
        if not is_current:
            with self.writing():
                if not self._is_current():  # another process may have got there first
                    migrations.apply(self)

    def _is_current(self) -> bool:
        with self.reading("schema"):
            applied = {migration.name for migration in migrations.applied(self)}
            pending = migrations.pending(self)
        if applied - {migration.name for migration in migrations.pending(Database(memory=True))}:
            raise failures.newer(self.path)
        return not pending

    def _enter_wal_mode(self) -> None:
        # SQLite does not wait for the lock that this needs, which two processes creating a log both want.
        deadline_s = time.monotonic() + _PATIENCE_S
        while True:
            try:
                return self.enable_wal()
            except sqlite3.OperationalError as error:
                if failures.primary_code(error) != sqlite3.SQLITE_BUSY or time.monotonic() > deadline_s:
                    raise
                time.sleep(0.01)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            raise failures.explain(self.path, error) from error


def _storable(values: Iterable[object]) -> list[object]:
    """A command line in the wrong encoding yields lone surrogates, which SQLite refuses."""
    return [value.encode(errors="backslashreplace").decode() if isinstance(value, str) else value for value in values]
