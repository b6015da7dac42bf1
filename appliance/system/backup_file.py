"""A backup: a zip of the log and the files that describe the bench. No key or token is ever in one."""

import datetime
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

from appliance.core.errors import InputError
from appliance.core.results import Record
from appliance.core.text import Text
from appliance.log.store import FILE_NAME
from appliance.log.whole_file import whole_file

Reason = Literal["manual", "daily", "update", "replaced"]
ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, KeyError, ValueError, EOFError, RuntimeError)

_MANIFEST = "backup.json"
_BENCH_FILES = re.compile(r"(bench|limits|fittings)\.toml|level-checks\.jsonl|(devices|losses|bring-up)/[^/.][^/]*")
_LARGEST_BENCH_FILE_BYTES = 64 * 2**20


class Manifest(Record):
    version: Literal[1] = 1
    made_at: datetime.datetime
    host: str
    software: str
    reason: Reason
    runs: int


class Backup(Manifest):
    path: Path
    size_bytes: int


def read_backup(path: Path) -> Backup:
    """What it says of itself. Its content is checked on restoring."""
    with _opened(path) as archive, archive.open(_MANIFEST) as file:
        manifest = Manifest.model_validate_json(file.read(4096))
        return Backup(**dict(manifest), path=path, size_bytes=path.stat().st_size)


def pack(path: Path, manifest: Manifest, log: Path, folder: Path) -> None:
    with whole_file(path) as file:
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive:
            archive.writestr(_MANIFEST, manifest.model_dump_json())
            archive.write(log, FILE_NAME)
            for other in sorted((*folder.glob("*"), *folder.glob("*/*"))):
                if _BENCH_FILES.fullmatch(name := other.relative_to(folder).as_posix()) and other.is_file():
                    archive.write(other, name)
        file.flush()
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)  # read back from the medium, not the cache
        try:
            is_whole = zipfile.ZipFile(file).testzip() is None
        except ZIP_FAULTS:
            is_whole = False
        if not is_whole:
            raise OSError(0, "it does not read back as written")


def unpack(path: Path, folder: Path) -> list[str]:
    """Returns the names of the files beside the log."""
    with _opened(path) as archive:
        names = [
            member.filename
            for member in archive.infolist()
            if _BENCH_FILES.fullmatch(member.filename) and member.file_size <= _LARGEST_BENCH_FILE_BYTES
        ]
        archive.extractall(folder, [FILE_NAME, *names])
    return names


def refusal(path: Path) -> InputError:
    return InputError(
        Text(
            f"{path}: damaged, not a backup, or from a newer Giteki Bench; choose another. Nothing was changed.",
            f"{path}: 破損しているか、バックアップでないか、新しい版のものです。別のものを選んでください。何も変更していません。",
        )
    )


@contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        file = path.open("rb")
    except OSError as error:
        raise InputError(
            Text(f"{path}: {error.strerror}; check the path", f"{path}: {error.strerror}。パスを確認してください")
        ) from error
    try:
        with file, zipfile.ZipFile(file) as archive:
            yield archive
    except ZIP_FAULTS as error:
        raise refusal(path) from error
