"""Anritsu signal generators: the MG3710A, and the one inside an MS2830A."""

import re

from . import scpi
from .generator import Generator
from .instrument import SERIAL, PlainReplies
from .scpi import ScpiError

WAVEFORM = ("GITEKI", "NOISE")  # the package and the pattern on the built-in generator's disk


class Mg3710a(Generator, PlainReplies):
    identity = f"ANRITSU,MG3710A,{SERIAL},4.00.00"
    options = "036,042"
    terminator = b"\r\n"

    def declare(self) -> None:
        self.declare_carrier((100e3, 6e9), (-144.0, 17.0))
        self.switch("OUTPut#:MODulation[:STATe]", "modulation", False)
        self.declare_pulse("INTernal:PERiod", "INTernal:PWIDth", "POLarity", (100e-9, 20.0))
        self.choice("SYSTem:LANGuage", "language", "NATive", "SCPI")
        self.values["language"] = self.presets.pop("language")  # a preset leaves it alone
        self.presets["frequency_hz"] = 1e9

    def accepts(self, command: scpi.Command) -> bool:
        return self.values["language"] == "SCPI" or command.header.startswith((":*", ":SYST"))


class BuiltInGenerator(Generator):
    """The analyzer's SG application. It has no pulse modulator: it modulates only with a waveform."""

    def declare(self) -> None:
        self._in_memory = False
        self.declare_carrier((250e3, 3.6e9), (-136.0, 10.0))
        self.switch("OUTPut:MODulation[:STATe]", "modulation", False)
        self.write("MMEMory:LOAD:WAVeform", self._load)
        self.write("[SOURce]:RADio:ARB:WAVeform", self._select)
        self.query("[SOURce]:RADio:ARB:WAVeform", self._selected)
        self.presets["frequency_hz"] = 1e9

    def _load(self, names: str) -> None:
        _check_waveform(names)
        self._in_memory = True

    def _select(self, names: str) -> None:
        _check_waveform(names)
        if not self._in_memory:
            raise ScpiError(-221)
        self.scene.change(waveform_loaded=True)

    def _selected(self) -> str:
        return ",".join(f'"{name}"' for name in WAVEFORM) if self.scene.state.waveform_loaded else "***,***"


def _check_waveform(names: str) -> None:
    if tuple(re.findall(r"""["']([^"']*)["']""", names)) != WAVEFORM:
        raise ScpiError(-256)
