"""USB sticks in the box, which stand in for a browser's uploads and downloads on its own screen."""

import datetime
import itertools
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from appliance.core.text import Text
from appliance.evidence import drives
from appliance.panel.errors import not_found
from appliance.panel.uploads import LARGEST_BYTES, Kind, too_large
from appliance.report.documents import Document
from appliance.system import update_file

_ENDINGS: dict[Kind, tuple[str, ...]] = {
    "toml": (".toml",),
    "loss": (".s2p", ".ts", ".csv", ".tsv", ".txt"),
    "trace": (".csv", ".tsv", ".txt", ".dat", ".asc", ".prn", ".sft", ".spa", ".trc"),
    "photo": (".jpg", ".jpeg", ".png"),
    "bundle": (".zip",),
    "backup": (".zip",),
    "update": (update_file.SUFFIX,),
}
_DEEPEST = 4  # folders down; a camera uses two, and analyzers up to three
_MOST_LOOKED_AT = 20_000
_MOST_LISTED = 200
_GONE = Text(
    "That is not on a USB stick in the box; plug the stick in, and choose again.",
    "本体の USB メモリに見つかりません。USB メモリを挿してから選び直してください。",
)


def files_on_sticks(kind: Kind) -> list[Document]:
    """The newest first."""
    found = []
    for drive in drives.removable_drives():
        for entry in itertools.islice(_entries(drive.path), _MOST_LOOKED_AT):
            with suppress(OSError, OverflowError, ValueError):  # pulled out, or with a date that is none
                if entry.name.lower().endswith(_ENDINGS[kind]) and entry.is_file(follow_symlinks=False):
                    found.append(_described(entry, drive))
    return sorted(found, key=lambda file: file["modified_at"], reverse=True)[:_MOST_LISTED]


def path_on_stick(file: str, kind: Kind) -> Path:
    """Only what could have been listed: a link on a stick must not lead to the box's own files."""
    with suppress(OSError, ValueError, RuntimeError):
        path = Path(file).resolve(strict=True)
        is_on_stick = any(path.is_relative_to(drive.path.resolve()) for drive in drives.removable_drives())
        if is_on_stick and path.name.lower().endswith(_ENDINGS[kind]) and path.is_file():
            if path.stat().st_size > LARGEST_BYTES[kind]:
                raise too_large(kind)
            return path
    raise not_found(_GONE)


def folder_of(stick: str) -> Path:
    """The top of a stick that is mounted now."""
    for drive in drives.removable_drives():
        if str(drive.path) == stick:
            return drive.path
    raise not_found(_GONE)


def unused_path(stick: str, name: str) -> Path:
    """Nothing on a stick is ever replaced."""
    folder = folder_of(stick)
    stem, _, ending = name.partition(".")
    names = itertools.chain([name], (f"{stem}-{number}.{ending}" for number in itertools.count(2)))
    return next(folder / each for each in names if not os.path.lexists(folder / each))


def _entries(top: Path) -> Iterator[os.DirEntry[str]]:
    """The shallowest first, so that a crowded folder cannot hide the top one."""
    folders = [str(top)]
    for _ in range(_DEEPEST + 1):
        folders, parents = [], folders
        for parent in parents:
            with suppress(OSError), os.scandir(parent) as entries:
                for entry in entries:
                    if not entry.name.startswith((".", "$")) and _is_text(entry.name):
                        folders += [entry.path] if entry.is_dir(follow_symlinks=False) else []
                        yield entry


def _described(entry: os.DirEntry[str], drive: drives.Drive) -> Document:
    status = entry.stat()
    return {
        "file": entry.path,
        "name": entry.name,
        "place": str(Path(drive.name, Path(entry.path).parent.relative_to(drive.path))),
        "size_bytes": status.st_size,
        "modified_at": datetime.datetime.fromtimestamp(status.st_mtime, datetime.UTC).isoformat(timespec="seconds"),
    }


def _is_text(name: str) -> bool:
    """A name that is not UTF-8 comes with surrogates, which JSON cannot carry."""
    return not any("\ud800" <= character <= "\udfff" for character in name)
