"""The machine, where the installer has made it a box: its name and address, updates, and its power."""

from http import HTTPStatus
from typing import Annotated

from pydantic import Field

from appliance.core.text import Text
from appliance.panel.api.files import Picked
from appliance.panel.guard import Rank
from appliance.panel.routing import Call, Fields, Given, Routes
from appliance.panel.storage import write_atomically
from appliance.report.documents import Document
from appliance.system import machine, power, updates
from appliance.system.channel import is_offered
from appliance.system.settings import parse_change
from appliance.system.update_file import read_update

routes = Routes()
_SYSTEM: Fields = {
    "offered": bool,
    "host_name": str | None,
    "language": str | None,
    "time_zone": str | None,
    "ports": list[Document],
    "needs_signed_updates": bool,
    "presets_problem": str | None,
}
_UPDATE: Fields = {"state": str, "message": str | None, "can_go_back": bool}


class ChangeOrder(Given):
    """What is left out stays as it is."""

    host_name: str | None = None
    language: str | None = None
    time_zone: str | None = None
    network: dict[str, str | None] | None = None


class UpdateOrder(Picked):
    sha256: Annotated[str, Field(max_length=100)]
    signature: Annotated[str, Field(max_length=2048)] | None = None  # on a stick it lies beside the file


@routes.add("GET", "/system", Rank.VIEWER, _SYSTEM)
def read_system(call: Call) -> Document:
    """Whether this machine is a box, and if so its name, language, time zone and wired ports."""
    if not is_offered(call.box.layout):
        return dict.fromkeys(_SYSTEM) | {"offered": False, "ports": [], "needs_signed_updates": False}
    found = machine.read_machine(call.box.layout)
    problem = found.presets_problem and call.say(found.presets_problem)
    return {"offered": True} | found.model_dump(mode="json") | {"presets_problem": problem}


@routes.add("PUT", "/system", Rank.SCREEN, _SYSTEM)
def change_system(call: Call, given: ChangeOrder) -> Document:
    """Change any of `host_name`, `language`, `time_zone` and one port's `network`."""
    change = parse_change(given.model_dump())
    with call.box.machine_at_rest():
        machine.configure(call.box.folder, call.caller.actor, change, call.box.layout)
    return read_system(call)


@routes.add("POST", "/system/power-off", Rank.SCREEN, {}, HTTPStatus.ACCEPTED)
def power_off(call: Call) -> Document:
    """Shut the box down in order."""
    with call.box.machine_at_rest():
        call.record("power", Text("Asked the box to power off.", "本体の電源を切る操作をしました。"))
        power.power_off(call.box.layout)
    return {}


@routes.add("POST", "/system/restart", Rank.SCREEN, {}, HTTPStatus.ACCEPTED)
def restart(call: Call) -> Document:
    """Shut the box down in order, and start it again."""
    with call.box.machine_at_rest():
        call.record("power", Text("Asked the box to restart.", "本体を再起動する操作をしました。"))
        power.restart(call.box.layout)
    return {}


@routes.add("GET", "/system/update", Rank.VIEWER, _UPDATE)
def read_update_state(call: Call) -> Document:
    """How the last update went: none, preparing, switching, done or failed."""
    status = updates.update_status(call.box.layout)
    message = status.message and call.say(status.message)
    return {"state": status.state, "message": message, "can_go_back": status.way_back is not None}


@routes.add("POST", "/system/update/check", Rank.SCREEN, {"software": str, "machine": str, "sha256": str})
def check_update(call: Call, given: Picked) -> Document:
    """Say what an update file is. Nothing in it is run."""
    return read_update(given.path(call, "update")).model_dump(exclude={"path"})


@routes.add("POST", "/system/update", Rank.SCREEN, _UPDATE, HTTPStatus.ACCEPTED)
def begin_update(call: Call, given: UpdateOrder) -> Document:
    """Back up the log and install the update file with this `sha256`. The daemon restarts."""
    path = given.path(call, "update")
    with call.box.machine_at_rest():
        if given.signature and not given.is_on_stick:
            write_atomically(path.with_name(f"{path.name}.sig"), given.signature)
        updates.begin_update(call.box.folder, call.caller.actor, path, given.sha256, call.box.layout)
    call.box.uploads.discard(given.file)
    return read_update_state(call)


@routes.add("POST", "/system/update/back", Rank.SCREEN, _UPDATE, HTTPStatus.ACCEPTED)
def go_back(call: Call) -> Document:
    """Return to the release before the last update. The daemon restarts."""
    with call.box.machine_at_rest():
        updates.begin_going_back(call.box.layout)
    return read_update_state(call)
