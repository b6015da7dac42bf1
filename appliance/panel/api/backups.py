"""Backups of the log, with the files that describe the bench."""

from http import HTTPStatus
from pathlib import Path
from typing import Self

from flask import Response
from pydantic import model_validator

from appliance.core.text import Text
from appliance.panel.api.files import Picked, Place
from appliance.panel.errors import not_found
from appliance.panel.guard import Rank
from appliance.panel.routing import Call, Fields, Given, Routes, streamed
from appliance.report.documents import Document
from appliance.system import backups
from appliance.system.backup_file import Backup, read_backup

routes = Routes()
_BACKUP: Fields = {"name": str, "made_at": str, "host": str, "reason": str, "runs": int, "size_bytes": int}


class BackupOrder(Given):
    stick: Place | None = None


class Source(Given):
    """One of the box's own backups, or a file."""

    backup: Place | None = None
    file: Place | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.backup is None) == (self.file is None):
            raise ValueError('give either "backup" or "file"')
        return self

    def path(self, call: Call) -> Path:
        return Picked(file=self.file).path(call, "backup") if self.file else _own(call, self.backup or "")


@routes.add("GET", "/backups", Rank.OPERATOR, {"backups": list[Document]})
def list_backups(call: Call) -> Document:
    """The backups in the box itself, newest first."""
    return {"backups": [_view(backup) for backup in backups.list_backups(call.box.folder / backups.FOLDER_NAME)]}


@routes.add("POST", "/backups", Rank.OPERATOR, _BACKUP, HTTPStatus.CREATED)
def make_backup(call: Call, given: BackupOrder) -> Document:
    """Back up to a USB `stick`, or else into the box itself."""
    from appliance.panel.sticks import folder_of

    destination = folder_of(given.stick) / backups.FOLDER_ON_STICK if given.stick else None
    with call.box.jobs.excluded():
        backup = backups.back_up(call.box.folder, destination)
    name = backup.path.name
    call.record("backup", Text(f"Made the backup {name}.", f"バックアップ {name} を作成しました。"))
    return _view(backup)


@routes.add("GET", "/backups/<backup>", Rank.OPERATOR, None)
def download_backup(call: Call, backup: str) -> Response:
    """One of the box's own backups. It holds no key or token."""
    return streamed(_own(call, backup), "application/zip")


@routes.add("POST", "/backups/check", Rank.SCREEN, _BACKUP)
def check_backup(call: Call, given: Source) -> Document:
    """Say what a backup is. Nothing is changed."""
    return _view(read_backup(given.path(call)))


@routes.add("POST", "/backups/restore", Rank.SCREEN, _BACKUP | {"replaced": str | None, "files": list[str]})
def restore_backup(call: Call, given: Source) -> Document:
    """Replace the log with a backup's. The log that it replaces is backed up first."""
    path = given.path(call)
    with call.box.heavy_work, call.box.bench_at_rest():
        restored = backups.restore(call.box.folder, path, call.caller.actor)
        call.box.jobs.latest = None  # its run may be gone
    call.box.uploads.discard(given.file or "")
    replaced = restored.replaced and restored.replaced.name
    return _view(restored.backup) | {"replaced": replaced, "files": list(restored.files)}


def _own(call: Call, name: str) -> Path:
    for path in (call.box.folder / backups.FOLDER_NAME).glob("*.zip"):
        if path.name == name:
            return path
    raise not_found(
        Text(
            f'The box has no backup "{name}"; choose one from the list.',
            f"バックアップ「{name}」はありません。一覧から選んでください。",
        )
    )


def _view(backup: Backup) -> Document:
    return {"name": backup.path.name} | backup.model_dump(mode="json", exclude={"path", "version"})
