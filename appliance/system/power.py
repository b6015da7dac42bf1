"""Shuts the box down in order: systemd stops the daemon first, and that makes the bench safe."""

from appliance.system.channel import ask
from appliance.system.layout import BOX, Layout
from appliance.system.messages import Power


def power_off(layout: Layout = BOX) -> None:
    """Returns once the shutdown has begun. On a machine that is not a box it raises `MachineError`."""
    ask(layout, Power(do="poweroff"))


def restart(layout: Layout = BOX) -> None:
    ask(layout, Power(do="reboot"))
