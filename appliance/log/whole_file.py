"""Writes a file so that an error, a power cut or a pulled stick leaves the old one or the new one, never a part."""

import errno
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from appliance.core.errors import InputError
from appliance.core.text import Text

_FULL = Text(
    "the drive is full; free some space or use another",
    "ドライブに空きがありません。空きを作るか、別のドライブを使ってください",
)
_PROBLEMS = {
    errno.ENOSPC: _FULL,
    errno.EDQUOT: _FULL,
    errno.EROFS: Text(
        "the drive is read-only; release its lock switch, repair it on a computer, or use another",
        "ドライブが読み取り専用です。書き込み禁止スイッチを解除するか、パソコンで修復するか、別のドライブを使ってください",
    ),
}


@contextmanager
def whole_file(path: Path, mode: int = 0o666) -> Iterator[BinaryIO]:
    """For a place that the user chose. An `OSError` inside it is taken to be about this file."""
    try:
        with replacing(path, mode) as file:
            yield file
    except OSError as error:
        raise unwritable(path, error) from error


@contextmanager
def replacing(path: Path, mode: int = 0o666) -> Iterator[BinaryIO]:
    """Once it ends, the file is on the medium. The caller explains an `OSError`."""
    if path.exists() and not path.is_file():  # replacing a device or a pipe would remove it
        raise OSError(0, "not a regular file")
    draft = path.parent / f".giteki-{secrets.token_hex(4)}.part"
    try:
        with os.fdopen(os.open(draft, os.O_RDWR | os.O_CREAT | os.O_EXCL, mode), "w+b") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
        flush(path.parent)
    finally:
        with suppress(OSError):
            draft.unlink()


def unwritable(path: Path, error: OSError) -> InputError:
    other = Text(
        f"cannot write it ({error.strerror}); choose another place",
        f"書き込めません（{error.strerror}）。別の場所を指定してください",
    )
    return InputError(Text.join(": ", (Text.same(str(path)), _PROBLEMS.get(error.errno or 0, other))))


def unreadable(path: Path, error: OSError) -> InputError:
    text = Text(
        f"cannot read it ({error.strerror}); check its name and permissions",
        f"読み込めません（{error.strerror}）。名前と権限を確認してください",
    )
    return InputError(Text.join(": ", (Text.same(str(path)), text)))


def flush(path: Path) -> None:
    """Puts a file, or a folder's list of names, on the medium."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno != errno.EINVAL:  # some file systems cannot sync a folder
            raise
    finally:
        os.close(descriptor)
