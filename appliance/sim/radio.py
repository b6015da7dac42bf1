"""The radio's control port."""

import math
from weakref import WeakKeyDictionary

from .scene import Scene
from .server import COMMAND_S, Client

MODES = ("CW", "PN9", "BURST", "SEND", "RX")


class Radio:
    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._boots_s: WeakKeyDictionary[Client, float] = WeakKeyDictionary()  # the boot that each link belongs to

    def respond(self, line: str, client: Client) -> bytes:
        with self._scene.changed:
            booted_s = self._scene.state.booted_s
            if booted_s > self._scene.clock.now() or self._boots_s.setdefault(client, booted_s) != booted_s:
                client.unread, client.gone = b"", True
                return b""
            return f"{self.command(line)}\n".encode()

    def command(self, line: str) -> str:
        with self._scene.changed:
            self._scene.clock.spend(COMMAND_S)
            if self._scene.state.booted_s > self._scene.clock.now():
                return "ERR not running"
            match line.upper().split():
                case ["FREQ", text]:
                    return self._tune(text)
                case ["RX"] if not self._scene.radio.can_stop:
                    if self._scene.state.mode != "BURST":
                        self._enter("BURST")
                    return "ERR cannot stop transmitting"
                case [mode] if mode in MODES:
                    if mode != "RX" and not self._scene.radio.transmits:
                        return "ERR no transmitter"
                    self._enter(mode)
                    return "OK"
            return "ERR unknown command"

    def _enter(self, mode: str) -> None:
        self._scene.change(mode=mode, mode_since_s=self._scene.clock.now())

    def _tune(self, text: str) -> str:
        try:
            tuned_hz = float(text)
        except ValueError:
            tuned_hz = math.nan
        if not 1e6 <= tuned_hz <= 100e9:
            return "ERR bad frequency"
        self._scene.change(tuned_hz=tuned_hz)
        return "OK"
