"""Puts simulated instruments behind each kind of link."""

import re
from contextlib import ExitStack, contextmanager

from appliance.sim.fronts import HislipFront, SerialFront, UsbBus, UsbFront, Vxi11Front

LINKS = ("socket", "vxi11", "hislip", "usb", "serial")


class Bare:
    def __init__(self, port):
        self.resource = f"TCPIP::127.0.0.1::{port}::SOCKET"


@contextmanager
def fronts(link, *ports):
    with ExitStack() as stack:
        if link == "usb":
            made = [UsbFront(port, f"SIM{port}") for port in ports]
            stack.enter_context(UsbBus(*made))
        elif link == "socket":
            made = list(map(Bare, ports))
        else:
            front = {"vxi11": Vxi11Front, "hislip": HislipFront, "serial": SerialFront}[link]
            made = [stack.enter_context(front(port)) for port in ports]
        yield made


def moved(resources):
    """An `edit_bench` that gives the instruments on these ports other resources."""
    return lambda text: re.sub(r"TCPIP::127.0.0.1::(\d+)::SOCKET", lambda old: resources.get(int(old[1]), old[0]), text)
