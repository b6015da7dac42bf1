"""The box's clock, which dates every run."""

from pydantic import AwareDatetime

from appliance.panel.guard import Rank
from appliance.panel.routing import Call, Given, Routes
from appliance.report.documents import Document
from appliance.system import clock, machine
from appliance.system.channel import is_offered

routes = Routes()
_CLOCK = {"now": str, "source": str, "trusted": bool, "explanation": str, "can_confirm": bool, "can_set": bool}


class Moment(Given):
    now: AwareDatetime


@routes.add("GET", "/clock", Rank.VIEWER, _CLOCK)
def read_clock(call: Call) -> Document:
    """The box's time, and whether a run begun now would trust it."""
    reading = clock.read_clock(call.box.folder)
    return {
        "now": reading.now.isoformat(timespec="milliseconds"),
        "source": reading.state.source,
        "trusted": reading.state.trusted,
        "explanation": call.say(reading.explanation),
        "can_confirm": reading.can_confirm,
        "can_set": is_offered(call.box.layout),
    }


@routes.add("POST", "/clock/confirm", Rank.OPERATOR, _CLOCK)
def confirm_clock(call: Call) -> Document:
    """Vouch for the date and time, until the box restarts or its clock is stepped."""
    with call.box.bench_at_rest():
        clock.confirm_clock(call.box.folder, call.caller.actor)
    return read_clock(call)


@routes.add("PUT", "/clock", Rank.OPERATOR, _CLOCK)
def set_clock(call: Call, given: Moment) -> Document:
    """Set the machine's clock, and vouch for it."""
    with call.box.machine_at_rest():
        machine.set_clock(call.box.folder, call.caller.actor, given.now, call.box.layout)
    return read_clock(call)
