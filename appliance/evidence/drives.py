"""Removable drives, for exporting from the panel."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from appliance.core.errors import InputError
from appliance.core.text import Text
from appliance.evidence.export import Exported, export_bundle
from appliance.log.store import Log

MOUNTS = Path("/proc/self/mounts")
MEDIA_FOLDERS = (Path("/media"), Path("/run/media"))
_NOT_DRIVES = {"autofs", "tmpfs", "ramfs"}  # a file written there would be gone with the power


@dataclass(frozen=True)
class Drive:
    name: str
    path: Path
    free_bytes: int
    writable: bool


def removable_drives() -> list[Drive]:
    """Mounts, not folders: the folder that a pulled stick leaves behind is on the SD card."""
    try:
        table = MOUNTS.read_bytes()
    except OSError:
        return []
    drives = {}
    for line in table.splitlines():
        _, place, kind, options, *_ = (_unescaped(field) for field in line.split())
        path = Path(place)
        if kind not in _NOT_DRIVES and any(folder in path.parents for folder in MEDIA_FOLDERS):
            with suppress(OSError):  # pulled just now, or another user's
                space = os.statvfs(path)
                writable = "ro" not in options.split(",") and os.access(path, os.W_OK)
                name = os.fsencode(path.name).decode(errors="replace")
                drives[path] = Drive(name, path, space.f_bavail * space.f_frsize, writable)
    return [drives[path] for path in sorted(drives)]


def export_to_drive(log: Log, run_ids: Sequence[str], drive_path: str) -> Exported:
    """Under a name that is new on the drive. Once it returns, the drive may be pulled."""
    drive = next((drive for drive in removable_drives() if str(drive.path) == drive_path), None)
    if drive is None:
        raise InputError(
            Text(
                "That drive is no longer there; plug it in again, and choose it from the list.",
                "ドライブが見つかりません。接続し直して、一覧から選んでください。",
            )
        )
    if not drive.writable:
        raise InputError(
            Text(
                f"{drive.name} is read-only; release its lock switch, repair it on a computer, or use another.",
                f"{drive.name} は読み取り専用です。書き込み禁止スイッチを解除するか、パソコンで修復するか、別のドライブを使ってください。",
            )
        )
    stem = "-".join(["giteki", *(log.run(run_id).id for run_id in run_ids[:1])])
    if len(run_ids) > 1:
        stem += f"+{len(run_ids) - 1}"
    paths = (drive.path / (f"{stem}.zip" if number == 1 else f"{stem}_{number}.zip") for number in count(1))
    return export_bundle(log, run_ids, next(path for path in paths if not os.path.lexists(path)))


def _unescaped(field: bytes) -> str:
    return os.fsdecode(re.sub(rb"\\([0-3][0-7]{2})", lambda octal: bytes([int(octal[1], 8)]), field))
