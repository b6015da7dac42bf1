"""Why the log cannot be used. Each cause has its own cure."""

import errno
import shutil
import sqlite3
from contextlib import suppress
from pathlib import Path

from appliance.core.errors import LogError
from appliance.core.text import Text

_NEARLY_FULL_BYTES = 1 << 16
_SIGNS_OF_DAMAGE = ("no such table", "no such column", "has no column", "already exists", "Could not decode")


def explain(path: Path, error: sqlite3.Error | OSError) -> LogError:
    code = primary_code(error)
    if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB) or any(sign in str(error) for sign in _SIGNS_OF_DAMAGE):
        return damaged(path, str(error))
    if _is_full(path, error):
        return LogError(
            Text(
                f"{path}: the disk is full; free some space, then try again or resume the run. What was logged before is kept.",
                f"{path}: ディスクに空きがありません。空きを作ってから、やり直すか試験を再開してください。記録済みの内容は残っています。",
            )
        )
    if code == sqlite3.SQLITE_BUSY:
        return LogError(
            Text(
                f"{path}: another program is writing to the log; let it finish, then try again",
                f"{path}: 別のプログラムがログに書き込み中です。終了を待ってからやり直してください",
            )
        )
    return LogError(
        Text(
            f"{path}: {error}; check the disk's space and permissions, or set GITEKI_DATA to another folder",
            f"{path}: {error}。空き容量と権限を確認するか、GITEKI_DATA で別のフォルダを指定してください",
        )
    )


def damaged(path: Path, detail: str) -> LogError:
    return LogError(
        Text(
            f"{path}: the log is damaged ({detail}). Nothing was deleted. Copy the folder, export the runs that still open, then restore a backup or set GITEKI_DATA to a new folder.",
            f"{path}: ログが破損しています（{detail}）。何も削除していません。フォルダを複製し、開ける試験を書き出してから、バックアップを戻すか GITEKI_DATA で新しいフォルダを指定してください。",
        )
    )


def newer(path: Path) -> LogError:
    return LogError(
        Text(
            f"{path}: written by a newer Giteki Bench; update this one. The file is untouched.",
            f"{path}: 新しい版の Giteki Bench のログです。更新してください。ファイルは変更していません。",
        )
    )


def primary_code(error: Exception) -> int:
    return int(getattr(error, "sqlite_errorcode", 0)) & 0xFF


def _is_full(path: Path, error: sqlite3.Error | OSError) -> bool:
    if isinstance(error, OSError):
        return error.errno in (errno.ENOSPC, errno.EDQUOT)
    # With no room for its side files, SQLite reports only that it could not open or write them.
    if primary_code(error) in (sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN):
        with suppress(OSError):
            return shutil.disk_usage(path.parent).free < _NEARLY_FULL_BYTES
    return primary_code(error) == sqlite3.SQLITE_FULL
