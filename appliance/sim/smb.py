"""The Rohde & Schwarz SMB100A signal generator."""

from .generator import Generator
from .instrument import SERIAL, PlainReplies

RANGE_DBM = (-145.0, 18.0)


class Smb(Generator, PlainReplies):
    identity = f"Rohde&Schwarz,SMB100A,{SERIAL},3.1.19.15-3.20.390.24"
    options = "SMB-B106,SMB-K22"

    def declare(self) -> None:
        self.declare_carrier((9e3, 6e9), RANGE_DBM, "POWer:POWer")
        self.choice("[SOURce#]:FREQuency:MODE", "frequency_mode", "CW|FIXed")
        self.declare_offset(RANGE_DBM)
        self.switch("[SOURce#]:MODulation[:ALL][:STATe]", "modulation", True)
        self.declare_pulse("PERiod", "WIDTh", "POLarity", (5e-6, 100.0))
        self.number("[SOURce#]:PULM:DELay", "pulse_delay_s", 0, "S", 0, 100)
        self.choice("[SOURce#]:PULM:MODE", "pulse_mode", "SINGle")
        self.choice("[SOURce#]:PULM:TRIGger:MODE", "pulse_trigger", "AUTO", "EXTernal", "EGATe")
        self.presets.update(frequency_hz=1e9, level_dbm=-30.0, pulse_period_s=10e-6)

    def free_running(self) -> bool:
        return bool(self.values["pulse_trigger"] == "AUTO")

    def setting_changed(self, name: str) -> None:
        if name == "pulse" and self.values["pulse"]:  # its modulation switch only suspends what is on
            self.values["modulation"] = True
        super().setting_changed(name)
