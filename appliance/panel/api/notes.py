"""A run's site, notes and photographs."""

from http import HTTPStatus

from flask import Response

from appliance.core.text import Text
from appliance.field import notes
from appliance.panel.api.files import Picked
from appliance.panel.errors import not_found
from appliance.panel.guard import Rank
from appliance.panel.routing import Call, Given, Routes
from appliance.report.documents import Document

routes = Routes()
_ADDED = {"attachment": int}
_SHOWN_TYPES = ("image/jpeg", "image/png")  # an imported run may claim another, such as one that holds a script


class Written(Given):
    text: str


class Photo(Picked):
    caption: str = ""


@routes.add("POST", "/runs/<run>/site", Rank.OPERATOR, _ADDED, HTTPStatus.CREATED)
def add_site(call: Call, run: str, given: Written) -> Document:
    """Say where the run was made. The last site given counts."""
    with call.box.history() as log:
        return {"attachment": notes.add_site(log, run, call.caller.actor, given.text)}


@routes.add("POST", "/runs/<run>/notes", Rank.OPERATOR, _ADDED, HTTPStatus.CREATED)
def add_note(call: Call, run: str, given: Written) -> Document:
    """Add a note, which is never changed or removed."""
    with call.box.history() as log:
        return {"attachment": notes.add_note(log, run, call.caller.actor, given.text)}


@routes.add("POST", "/runs/<run>/photos", Rank.OPERATOR, _ADDED, HTTPStatus.CREATED)
def add_photo(call: Call, run: str, given: Photo) -> Document:
    """Add a JPEG or PNG photograph, byte for byte."""
    with call.box.heavy_work, call.box.history() as log:
        name, content = given.read(call, "photo")
        added = notes.add_photo(log, run, call.caller.actor, content, given.caption, name)
    call.box.uploads.discard(given.file)
    return {"attachment": added}


@routes.add("GET", "/runs/<run>/photos/<int:attachment>", Rank.VIEWER, None)
def read_photo(call: Call, run: str, attachment: int) -> Response:
    """One of the run's photographs."""
    with call.box.history() as log:
        photo = next((each for each in log.run(run).attachments if each.id == attachment), None)
        if photo is None or photo.media_type not in _SHOWN_TYPES:
            raise not_found(
                Text(f"Run {run} has no photograph {attachment}.", f"試験 {run} に写真 {attachment} はありません。")
            )
        content = log.attachment_data(photo.id)
    return Response(content, mimetype=photo.media_type, headers={"Cache-Control": "private, max-age=3600"})
