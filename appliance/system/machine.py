"""Reads and changes the box's name, address and clock, as the daemon's user."""

import datetime
import json
import socket
from pathlib import Path

from appliance.core.results import Record
from appliance.core.runs import ClockState
from appliance.core.text import Language, Text
from appliance.log.store import Log
from appliance.system import clock
from appliance.system.channel import ask, require_offered
from appliance.system.layout import BOX, Layout
from appliance.system.messages import Configure, SetTime
from appliance.system.settings import BUILT_IN_PORT, Change, Wired, read_settings


class Port(Record):
    interface: str
    has_cable: bool
    addresses: tuple[str, ...]  # as they are now, with their prefix lengths
    setting: Wired | None  # None while it is left to the operating system


class Machine(Record):
    host_name: str
    language: Language | None
    time_zone: str | None
    ports: tuple[Port, ...]
    needs_signed_updates: bool
    presets_problem: Text | None  # why the file on the boot partition was ignored


def read_machine(layout: Layout = BOX) -> Machine:
    require_offered(layout)
    settings = read_settings(layout)
    chosen = {port.interface: port for port in settings.ports}
    ports = (
        Port(
            interface=link["ifname"],
            has_cable="LOWER_UP" in link["flags"],
            addresses=tuple(f"{at['local']}/{at['prefixlen']}" for at in link["addr_info"] if at["family"] == "inet"),
            setting=chosen.get(BUILT_IN_PORT[0] if link["ifname"] in BUILT_IN_PORT else link["ifname"]),
        )
        for link in json.loads(layout.run("ip", "-json", "address"))
        if link["ifname"].startswith(("eth", "en", "usb"))
    )
    return Machine(
        host_name=socket.gethostname(),
        language=settings.language,
        time_zone=settings.time_zone,
        ports=tuple(ports),
        needs_signed_updates=settings.update_key is not None,
        presets_problem=settings.presets_problem,
    )


def configure(folder: Path, actor: str, change: Change, layout: Layout = BOX) -> None:
    """A name or an address takes effect at once; the language and the time zone from the next start."""
    ask(layout, Configure(change=change))
    shown = change.model_dump_json(exclude_none=True)
    with Log(folder) as log:
        log.add_event(None, actor, "system", Text(f"Changed the box's settings: {shown}", f"本体の設定を変更: {shown}"))


class _HelpedHost(clock.Host):
    def __init__(self, layout: Layout) -> None:
        self._layout = layout

    def set_time(self, moment: datetime.datetime) -> None:
        ask(self._layout, SetTime(moment=moment))


def set_clock(folder: Path, actor: str, moment: datetime.datetime, layout: Layout = BOX) -> ClockState:
    """Sets the clock and the RTC through the helper, and confirms them."""
    return clock.set_clock(folder, actor, moment, _HelpedHost(layout))


def sticks(layout: Layout = BOX) -> list[Path]:
    """The USB sticks that are mounted."""
    return sorted(path for path in layout.sticks.glob("*") if path.is_mount())
