"""Files on their way in, by upload or from a USB stick. Other routes take what these call a `file`."""

from http import HTTPStatus
from pathlib import Path
from typing import Annotated, Self

from flask import request
from pydantic import Base64Bytes, Field, model_validator

from appliance.files.quantities import Line
from appliance.panel.guard import Rank
from appliance.panel.routing import Call, Given, Routes
from appliance.panel.storage import explained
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

    def read(self, call: Call, kind: Kind) -> tuple[str, bytes]:
        """Its name and its content."""
        path = self.path(call, kind)
        with explained(path):
            return path.name, path.read_bytes()


class SmallFile(Given):
    """A `file`, or else the file itself: its `name`, and its content in `base64`."""

    file: Place | None = None
    name: Line | None = None
    base64: Base64Bytes | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if not (self.name is None) == (self.base64 is None) == (self.file is not None):
            raise ValueError('give either "file", or "name" and "base64"')
        return self

    def read(self, call: Call, kind: Kind) -> tuple[str, bytes]:
        return Picked(file=self.file).read(call, kind) if self.file else (self.name or "", self.base64 or b"")


@routes.add("POST", "/uploads/toml", Rank.OPERATOR, _UPLOADED, HTTPStatus.CREATED, upload="toml")
def upload_toml(call: Call, given: Named) -> Document:
    """Hold a device, bench or limits file, for /toml."""
    return _receive(call, "toml", given)


@routes.add("POST", "/uploads/loss", Rank.OPERATOR, _UPLOADED, HTTPStatus.CREATED, upload="loss")
def upload_loss(call: Call, given: Named) -> Document:
    """Hold a Touchstone file or a loss table, for /bench/files."""
    return _receive(call, "loss", given)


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
