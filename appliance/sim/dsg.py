"""The Rigol DSG3136B signal generator."""

from .generator import Generator
from .instrument import SERIAL, PlainReplies


class Dsg(Generator, PlainReplies):
    identity = f"Rigol Technologies,DSG3136B,{SERIAL},00.01.02"
    options = None
    inverts_internal_pulses = True

    def declare(self) -> None:
        self.declare_carrier((9e3, 13.6e9), (-110.0, 20.0), "LEVel")
        self.query("[SOURce]:FREQuency", self._frequency)
        self.switch("[SOURce]:MODulation:STATe", "modulation", False)
        self.declare_pulse("PERiod", "WIDTh", "POLarity", (40e-9, 170.0))
        self.choice("[SOURce]:PULM:MODE", "pulse_mode", "SINGle")
        self.choice("[SOURce]:PULM:TRIGger:MODE", "pulse_trigger", "AUTO", "EXTernal", "EGATe", "KEY", "BUS")
        self.presets.update(pulse_period_s=1e-3, pulse_width_s=500e-6)

    def free_running(self) -> bool:
        return bool(self.values["pulse_trigger"] == "AUTO")

    def _frequency(self) -> str:
        frequency_hz = self.values["frequency_hz"]
        power, unit = (9, "GHz") if frequency_hz >= 1e9 else (6, "MHz") if frequency_hz >= 1e6 else (3, "kHz")
        return f"{frequency_hz / 10**power:.{power + 2}f}{unit}"
