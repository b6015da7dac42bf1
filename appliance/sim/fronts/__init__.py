"""Protocols and faults to put in front of any simulated instrument's loopback port. Each is a context manager."""

from .hislip import HislipFront
from .proxy import LINK_FAULTS, FaultyProxy, LinkFault
from .serial_line import SerialFront
from .usbtmc import UsbBus, UsbFront
from .vxi11 import Vxi11Front

__all__ = ["LINK_FAULTS", "FaultyProxy", "HislipFront", "LinkFault", "SerialFront", "UsbBus", "UsbFront", "Vxi11Front"]
