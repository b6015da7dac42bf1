"""The saved declarations."""

from http import HTTPStatus

from flask import Response

from appliance.core.text import Text
from appliance.files.toml_file import FileError
from appliance.panel.devices import examples
from appliance.panel.forms import values_of
from appliance.panel.guard import Rank
from appliance.panel.routing import Call, GivenFile, Routes, attachment
from appliance.report.documents import Document

routes = Routes()
_DEVICE = {"device": str, "name": str, "values": dict, "error": str | None}


@routes.add("GET", "/devices", Rank.VIEWER, {"devices": list[Document], "examples": list[Document]})
def list_devices(call: Call) -> Document:
    """The saved devices, most recent first, and the examples to start from."""
    return {
        "devices": [read_device(call, device) for device in call.box.devices.ids()],
        "examples": [values_of(file) for file in examples()],
    }


@routes.add("POST", "/devices", Rank.OPERATOR, _DEVICE, HTTPStatus.CREATED)
def add_device(call: Call, given: GivenFile) -> Document:
    """Check a declaration and save it."""
    return _saved(call, call.box.devices.save(given.file("device.toml")))


@routes.add("GET", "/devices/<device>", Rank.VIEWER, _DEVICE)
def read_device(call: Call, device: str) -> Document:
    """One saved device."""
    try:
        values, problem = values_of(call.box.devices.read(device)), None
    except FileError as error:  # spoilt by hand; it must not hide the others, and can still be deleted
        values, problem = {}, call.say(error.text)
    return {"device": device, "name": str(values.get("name", device)), "values": values, "error": problem}


@routes.add("PUT", "/devices/<device>", Rank.OPERATOR, _DEVICE)
def change_device(call: Call, device: str, given: GivenFile) -> Document:
    """Replace a saved device. Runs keep the declaration that they began with."""
    name = call.box.devices.path_of(device).name
    return _saved(call, call.box.devices.save(given.file(name), device))


@routes.add("DELETE", "/devices/<device>", Rank.OPERATOR, {})
def delete_device(call: Call, device: str) -> Document:
    """Delete a saved device. Its runs stay."""
    name = read_device(call, device)["name"]
    call.box.devices.delete(device)
    call.record("change", Text(f'Deleted the device "{name}".', f"機器「{name}」を削除しました。"))
    return {}


@routes.add("GET", "/devices/<device>/file", Rank.VIEWER, None)
def export_device(call: Call, device: str) -> Response:
    """The device's TOML file."""
    file = call.box.devices.read(device)
    return attachment(file.text.encode(), f"device-{file.name}", "application/toml")


def _saved(call: Call, device: str) -> Document:
    view = read_device(call, device)
    call.record("change", Text(f'Saved the device "{view["name"]}".', f"機器「{view['name']}」を保存しました。"))
    return view
