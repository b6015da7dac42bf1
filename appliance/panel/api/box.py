"""The box itself, and what it knows how to test."""

from functools import cache
from typing import Annotated

from pydantic import Field

from appliance import __version__
from appliance.bench.gpio import room
from appliance.files.toml_file import SourceFile, decode
from appliance.methods.method import all_methods
from appliance.panel import forms
from appliance.panel.api.files import SmallFile
from appliance.panel.guard import Rank
from appliance.panel.routing import Call, Fields, Given, Routes
from appliance.panel.views.runs import event_view
from appliance.report.documents import Document

routes = Routes()
_ROOM: Fields = {"temperature_c": float | None, "humidity_percent": float | None, "sensor": str | None}
_schemas = cache(forms.schemas)


class EventQuery(Given):
    limit: Annotated[int, Field(ge=1, le=1000)] = 50


@routes.add("GET", "/health", Rank.STRANGER, {"status": str})
def read_health(call: Call) -> Document:
    """Whether the daemon answers and can read its log."""
    call.box.history().close()
    return {"status": "ok"}


@routes.add("GET", "/box", Rank.VIEWER, {"version": str, "urls": list[str], "fingerprint": str | None})
def read_box(call: Call) -> Document:
    """The addresses to browse to, and the certificate's SHA-256 fingerprint."""
    return {"version": __version__, "urls": call.box.urls, "fingerprint": call.box.fingerprint}


@routes.add("GET", "/room", Rank.VIEWER, _ROOM)
def read_room(call: Call) -> Document:
    """What the box's room sensor reads now. With no sensor, or no believable reading, all is null."""
    return room.read_room(call.box.folder).model_dump()


@routes.add("GET", "/events", Rank.VIEWER, {"events": list[Document]})
def list_events(call: Call, given: EventQuery) -> Document:
    """Who started, answered, stopped or changed what, newest first."""
    with call.box.history() as log:
        return {"events": [event_view(event, call.language) for event in log.recent_events(given.limit)]}


@routes.add("GET", "/methods", Rank.VIEWER, {"methods": list[Document]})
def list_methods(call: Call) -> Document:
    """Each method with its items, and the keys and values that it lets a declaration have."""
    return {
        "methods": [
            {
                "id": method.id,
                "title": call.say(method.title),
                "items": [{"id": item.id, "title": call.say(item.title)} for item in method.item],
                "keys": list(method.keys),
                "requires": [*(key for key, legal in method.choices if legal), *method.requires],
                "choices": {key: forms.as_typed(key, values) for key, values in method.choices},
            }
            for method in all_methods().values()
        ]
    }


@routes.add(
    "GET", "/schemas", Rank.VIEWER, {"device": dict, "bench": dict, "limits": dict, "analysis": dict, "system": dict}
)
def read_schemas(_call: Call) -> Document:
    """The JSON schemas of the device, bench and limits files, an analysis's options and the machine's settings."""
    return _schemas()


@routes.add("POST", "/toml", Rank.OPERATOR, {"toml": str, "values": dict})
def read_toml(call: Call, given: SmallFile) -> Document:
    """Decode an uploaded TOML file into text and values. Nothing is stored."""
    name, content = given.read(call, "toml")
    file = SourceFile(name, decode(content, name))
    return {"toml": file.text, "values": forms.values_of(file)}
