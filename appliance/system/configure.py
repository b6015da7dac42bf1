"""Makes the machine agree with its settings. Root runs this."""

import datetime
import fcntl
import os
import re
import socket
import struct
import time
from contextlib import suppress

from appliance.system import durable, network
from appliance.system.layout import Layout
from appliance.system.presets import with_fittings, with_presets
from appliance.system.settings import Change, Settings, read_settings, write_settings

_RTC_SET_TIME = 0x4024700A


def at_start_up(layout: Layout) -> Settings:
    """It runs before the network's services do, so writing their files is enough."""
    stored = read_settings(layout)
    settings = with_fittings(layout, with_presets(layout, stored))
    _write_environment(layout, settings)
    for port in settings.ports:
        network.write_port(layout, port)
    if settings.host_name:
        _name_host(layout, settings.host_name, in_etc=settings.host_name != stored.host_name)
    if settings != stored:  # last, so that a full disk still leaves the box reachable
        write_settings(layout, settings)
    return settings


def apply(layout: Layout, change: Change) -> None:
    settings = read_settings(layout).after(change)
    write_settings(layout, settings)
    _write_environment(layout, settings)
    if change.host_name:
        _name_host(layout, change.host_name, in_etc=True)
        layout.run("systemctl", "try-restart", "avahi-daemon.service")
    if change.network:
        network.write_port(layout, change.network)
        network.activate_port(layout, change.network)


def set_time(layout: Layout, moment: datetime.datetime) -> None:
    """Not through timedatectl, which refuses while a time service is enabled, even one that reaches no server."""
    time.clock_settime(time.CLOCK_REALTIME, moment.timestamp())
    year, month, day, hour, minute, second = time.gmtime()[:6]
    with suppress(FileNotFoundError), (layout.root / "dev/rtc0").open("rb") as rtc:
        fcntl.ioctl(rtc, _RTC_SET_TIME, struct.pack("9i", second, minute, hour, day, month - 1, year - 1900, 0, 0, 0))


def _write_environment(layout: Layout, settings: Settings) -> None:
    variables = {"GITEKI_LANG": settings.language, "TZ": settings.time_zone}
    lines = (f"{name}={value}\n" for name, value in variables.items() if value)
    durable.write(layout.root / "run/giteki-environment", "".join(lines))


def _name_host(layout: Layout, name: str, *, in_etc: bool) -> None:
    socket.sethostname(name)
    hosts = layout.root / "etc/hosts"
    if in_etc and os.access(hosts.parent, os.W_OK):  # on a read-only root, each start-up names the host again
        durable.write(layout.root / "etc/hostname", f"{name}\n")
        others = re.sub(r"(?m)^127\.0\.1\.1\s.*\n?", "", hosts.read_text() if hosts.exists() else "")
        durable.write(hosts, f"{others.rstrip()}\n127.0.1.1\t{name}\n")
