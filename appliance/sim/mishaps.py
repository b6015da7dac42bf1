"""What can go wrong with a bench while it is in use."""

from collections.abc import Callable
from dataclasses import dataclass

from .instrument import Instrument
from .pulses import ALWAYS, NEVER
from .scene import Scene
from .server import Client, Device

Tap = Callable[[str, str, Client, Device], bytes]  # a role, and a line for its device: returns what is sent back


class Mishaps:
    def __init__(self, scene: Scene, devices: dict[str, Device]) -> None:
        self.tap: Tap | None = None  # stands in every link, and passes on what it chooses
        self._scene = scene
        self._instruments = {role: device for role, device in devices.items() if isinstance(device, Instrument)}

    def tapped(self, role: str, device: Device) -> Device:
        return _Tapped(self, role, device)

    def press(self, role: str, line: str) -> str | None:
        """Use an instrument's front panel, in the words of the command or query that does the same."""
        return self._instruments[role].press(line)

    def reboot(self, role: str) -> None:
        """An instrument comes back preset; the radio comes back receiving on its first channel."""
        with self._scene.changed:
            if role == "radio":
                supply_v = self._scene.state.supply_v
                self._scene.set_supply(0.0)
                self._scene.set_supply(supply_v)
            else:
                self._instruments[role].power_cycle()

    def leave_test_mode(self) -> None:
        """The radio restarts behind a link that stays up."""
        self._scene.change(mode="RX", mode_since_s=self._scene.clock.now(), tuned_hz=self._scene.radio.tuned_hz)

    def set_radio_dead(self, dead: bool) -> None:
        """It still answers commands."""
        self._scene.change(dead=dead)

    def set_loose(self, *paths: str) -> None:
        """The cables that have fallen off: "analyzer", "generator", "meter", "counter", or a side path's name."""
        self._scene.change(loose=frozenset(paths))

    def jam_switch(self, jammed: bool, *, at_rest: bool = False) -> None:
        """The RF switch stays where it is. One that has lost its supply is `at_rest`."""
        position = frozenset[int]() if at_rest else self._scene.state.switch_position
        self._scene.change(jammed_pins=position if jammed else None)

    def jam_gate(self, is_open: bool | None) -> None:
        """The RF switch that pulses the generator stays open or shut. None frees it."""
        self._scene.change(jammed_gate=None if is_open is None else ALWAYS if is_open else NEVER)


@dataclass(frozen=True)
class _Tapped:
    mishaps: Mishaps
    role: str
    device: Device

    def respond(self, line: str, client: Client) -> bytes:
        tap = self.mishaps.tap
        return tap(self.role, line, client, self.device) if tap else self.device.respond(line, client)
