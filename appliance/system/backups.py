"""Makes, rotates and restores backups of the log."""

import fcntl
import re
import shutil
import socket
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from appliance import __version__
from appliance.core.errors import InputError, LogError
from appliance.core.results import Record
from appliance.core.text import Text
from appliance.log.store import FILE_NAME, Log, now
from appliance.log.whole_file import flush
from appliance.system import durable
from appliance.system.backup_file import Backup, Manifest, Reason, pack, read_backup, refusal, unpack

FOLDER_NAME = "backups"
FOLDER_ON_STICK = "giteki-backups"

_KEPT: dict[Reason, int] = {"daily": 7, "update": 3}  # the others stay until someone deletes them
_NAME = re.compile(r"(?P<host>.+)-(?P<number>\d{4,})-\d{8}-(?P<reason>[a-z]+)\.zip")
_ROOM_FOR_RUNS_BYTES = 200 * 2**20


class Restored(Record):
    backup: Backup
    replaced: Path | None  # the log as it was: a backup, or a folder of its files if they were damaged
    files: tuple[str, ...]  # the bench's files that were missing and are back


def back_up(folder: Path, destination: Path | None = None, reason: Reason = "manual") -> Backup:
    """A snapshot of one instant, even in mid-run. It is read back and checked before any older one is removed."""
    with _workspace(folder) as scratch:
        return _back_up(folder, scratch, destination or folder / FOLDER_NAME, reason)


def list_backups(destination: Path) -> list[Backup]:
    """Newest first. Files that are not backups are passed over."""
    found = []
    for path in destination.glob("*.zip"):
        try:
            found.append(read_backup(path))
        except InputError:
            continue
    return sorted(found, key=lambda backup: backup.made_at, reverse=True)


def restore(folder: Path, path: Path, actor: str) -> Restored:
    """Call it holding the folder's lock. The daemon may stay up. Of the bench's files, only missing ones are put back."""
    backup = read_backup(path)
    with _workspace(folder) as scratch:
        incoming = scratch / "incoming"
        files = _unpack_checked(path, incoming)
        replaced = _keep_log(folder, scratch)
        _replace_log(folder, incoming / FILE_NAME)
        missing = tuple(name for name in files if not (folder / name).exists())
        for name in missing:
            durable.write(folder / name, (incoming / name).read_bytes(), mode=0o600)
    with Log(folder) as log:
        kept = replaced.name if replaced else "-"
        told = Text(
            f"Restored the log from {path.name}. The log that it replaced: {kept}",
            f"{path.name} からログを復元しました。置き換え前のログ: {kept}",
        )
        log.add_event(None, actor, "restore", told)
    return Restored(backup=backup, replaced=replaced, files=missing)


def _back_up(folder: Path, scratch: Path, destination: Path, reason: Reason) -> Backup:
    log, snapshot, host = folder / FILE_NAME, scratch / FILE_NAME, re.sub(r"[^\w-]", "_", socket.gethostname())
    if not log.exists():
        Log(folder).close()
    destination.mkdir(exist_ok=True)
    if destination.name in (FOLDER_NAME, FOLDER_ON_STICK):
        for unfinished in destination.glob(".giteki-*.part"):  # left by a power cut
            unfinished.unlink()
    earlier = _earlier(destination, None if destination == folder / FOLDER_NAME else host)
    rotated = [path for _, why, path in earlier if why == reason and reason in _KEPT]
    _make_room(destination, scratch, sum(path.stat().st_size for path in _log_files(folder)), rotated)
    try:
        _copy(log, snapshot)
        runs = _count_checked(snapshot)
    except sqlite3.DatabaseError as error:
        if isinstance(error, sqlite3.OperationalError):  # the disk or a lock, not the file's content
            raise
        raise _DamagedLogError(log, error) from error
    manifest = Manifest(made_at=now(), host=host, software=__version__, reason=reason, runs=runs)
    # The number gives the order, because a box's clock can go backwards.
    number = earlier[-1][0] + 1 if earlier else 1
    path = destination / f"{host}-{number:04}-{manifest.made_at.astimezone():%Y%m%d}-{reason}.zip"
    pack(path, manifest, snapshot, folder)
    while rotated and len(rotated) >= _KEPT[reason]:
        rotated.pop(0).unlink()
    return read_backup(path)


def _earlier(destination: Path, host: str | None) -> list[tuple[int, str, Path]]:
    """Oldest first. On a stick only this host's count, since it may hold other boxes' too."""
    named = ((_NAME.fullmatch(path.name), path) for path in destination.iterdir())
    return sorted(
        (int(name["number"]), name["reason"], path) for name, path in named if name and host in (None, name["host"])
    )


def _make_room(destination: Path, scratch: Path, log_bytes: int, rotated: list[Path]) -> None:
    """Backups must never fill the disk under a run. The newest is kept whatever happens."""
    is_one_disk = destination.stat().st_dev == scratch.stat().st_dev
    for_snapshot = log_bytes + _ROOM_FOR_RUNS_BYTES
    for place, needed in ((destination, log_bytes + for_snapshot * is_one_disk), (scratch, for_snapshot)):
        while shutil.disk_usage(place).free < needed and place == destination and len(rotated) > 1:
            rotated.pop(0).unlink()
        if shutil.disk_usage(place).free < needed:
            size = f"{needed // 2**20 + 1} MiB"
            raise LogError(
                Text(
                    f"{place}: a backup needs {size} free; delete old backups, or use a USB stick",
                    f"{place}: バックアップには {size} の空きが必要です。古いものを削除するか、USB メモリを使ってください",
                )
            )


def _unpack_checked(path: Path, incoming: Path) -> list[str]:
    """Checks the log, and brings it up to this release's schema. Returns the names of the other files."""
    names = unpack(path, incoming)
    try:
        _count_checked(incoming / FILE_NAME)
    except sqlite3.DatabaseError as error:
        raise refusal(path) from error
    try:
        Log(incoming).close()
    except LogError as error:
        if error.__cause__:  # the disk, not the schema
            raise
        raise InputError(
            Text(
                f"{path}: made by a newer Giteki Bench; update this one first. Nothing was changed.",
                f"{path}: 新しい版の Giteki Bench のバックアップです。先に更新してください。何も変更していません。",
            )
        ) from error
    return names


def _keep_log(folder: Path, scratch: Path) -> Path | None:
    if not (folder / FILE_NAME).exists():
        return None
    try:
        return _back_up(folder, scratch, folder / FOLDER_NAME, "replaced").path
    except _DamagedLogError:
        kept = folder / FOLDER_NAME / f"damaged-{now():%Y%m%d-%H%M%S-%f}"
        kept.mkdir()
        for file in _log_files(folder):
            flush(Path(shutil.copy(file, kept)))
        flush(kept)
        return kept


def _replace_log(folder: Path, incoming: Path) -> None:
    try:
        _copy(incoming, folder / FILE_NAME)  # one transaction, which open connections see
    except sqlite3.DatabaseError as error:
        if isinstance(error, sqlite3.OperationalError):
            raise
        for file in _log_files(folder):  # too damaged to open; it has been kept
            file.unlink()
        _copy(incoming, folder / FILE_NAME)


def _log_files(folder: Path) -> list[Path]:
    return [path for suffix in ("", "-wal") if (path := folder / f"{FILE_NAME}{suffix}").exists()]


def _copy(source: Path, target: Path) -> None:
    with closing(sqlite3.connect(source, timeout=10)) as old, closing(sqlite3.connect(target, timeout=10)) as new:
        old.backup(new)


def _count_checked(path: Path) -> int:
    with closing(sqlite3.connect(path)) as database:
        if (finding := database.execute("pragma integrity_check(1)").fetchone()[0]) != "ok":
            raise sqlite3.DatabaseError(finding)
        return int(database.execute("select count(*) from runs").fetchone()[0])


class _DamagedLogError(LogError):
    def __init__(self, log: Path, error: Exception) -> None:
        super().__init__(
            Text(
                f"{log}: damaged ({error}), so no backup was made; use `giteki restore`",
                f"{log}: 破損しているため（{error}）バックアップしていません。`giteki restore` で復元してください",
            )
        )


@contextmanager
def _workspace(folder: Path) -> Iterator[Path]:
    """One backup or restore at a time. Its folder has a fixed name, so that what a power cut left is cleared."""
    scratch = folder / ".backup-scratch"
    with explained():
        folder.mkdir(parents=True, exist_ok=True)
    with explained(), (folder / "backup.lock").open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        shutil.rmtree(scratch, ignore_errors=True)
        scratch.mkdir(mode=0o700)
        try:
            yield scratch
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def explained() -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        raise LogError(
            Text(
                f"{error}; check the folder, and the disk's space and permissions",
                f"{error}。フォルダと、空き容量及び権限を確認してください",
            )
        ) from error
