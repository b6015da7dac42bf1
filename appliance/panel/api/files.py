"""Large files on their way in, by upload or from a USB stick. Other routes take what these call a `file`."""

from http import HTTPStatus
from pathlib import Path
from typing import Annotated

from flask import request
from pydantic import Field

from appliance.panel.guard import Rank
from appliance.panel.routing import Call, Given, Routes
from appliance.panel.uploads import LARGEST_BYTES, Kind
from appliance.report.documents import Document

routes = Routes()
Place = Annotated[str, Field(min_length=1, max_length=1000)]
WRITTEN_FIELDS = {"name": str, "size_bytes": int}
_UPLOADED = {"file": str, "name": str}


class Named(Given):
    name: Annotated[str, Field(max_length=1000)] = "file"


class KindQuery(Given):
    kind: Kind


class ToStick(Given):
    stick: Place


class Picked(Given):
    file: Place

    @property
    def is_on_stick(self) -> bool:
        return self.file.startswith("/")

    def path(self, call: Call, kind: Kind) -> Path:
        if self.is_on_stick:
            from appliance.panel.sticks import path_on_stick

            return path_on_stick(self.file, kind)
        return call.box.uploads.path_of(self.file, kind)


@routes.add("POST", "/uploads/trace", Rank.OPERATOR, _UPLOADED, HTTPStatus.CREATED, upload="trace")
def upload_trace(call: Call, given: Named) -> Document:
    """Hold a trace saved on an analyzer, for /analyses."""
    return _receive(call, "trace", given)


@routes.add("POST", "/uploads/photo", Rank.OPERATOR, _UPLOADED, HTTPStatus.CREATED, upload="photo")
def upload_photo(call: Call, given: Named) -> Document:
    """Hold a photograph, to add to a run."""
    return _receive(call, "photo", given)


@routes.add("POST", "/uploads/bundle", Rank.OPERATOR, _UPLOADED, HTTPStatus.CREATED, upload="bundle")
def upload_bundle(call: Call, given: Named) -> Document:
    """Hold a bundle, to verify or import."""
    return _receive(call, "bundle", given)


@routes.add("POST", "/uploads/backup", Rank.SCREEN, _UPLOADED, HTTPStatus.CREATED, upload="backup")
def upload_backup(call: Call, given: Named) -> Document:
    """Hold a backup, to restore."""
    return _receive(call, "backup", given)


@routes.add("POST", "/uploads/update", Rank.SCREEN, _UPLOADED, HTTPStatus.CREATED, upload="update")
def upload_update(call: Call, given: Named) -> Document:
    """Hold an update file, to install."""
    return _receive(call, "update", given)


@routes.add("GET", "/sticks", Rank.OPERATOR, {"sticks": list[Document]})
def list_sticks(_call: Call) -> Document:
    """The USB sticks in the box."""
    from appliance.evidence.drives import removable_drives

    return {
        "sticks": [
            {"stick": str(drive.path), "name": drive.name, "free_bytes": drive.free_bytes, "writable": drive.writable}
            for drive in removable_drives()
        ]
    }


@routes.add("GET", "/sticks/files", Rank.OPERATOR, {"files": list[Document], "largest_bytes": int})
def list_stick_files(_call: Call, given: KindQuery) -> Document:
    """The files on the sticks that may be of this `kind`, newest first, and the largest that is taken."""
    from appliance.panel.sticks import files_on_sticks

    return {"files": files_on_sticks(given.kind), "largest_bytes": LARGEST_BYTES[given.kind]}


def _receive(call: Call, kind: Kind, given: Named) -> Document:
    uploads = call.box.uploads
    upload_id = uploads.receive(kind, given.name, request.stream, request.content_length or 0)
    return {"file": upload_id, "name": uploads.path_of(upload_id, kind).name}
