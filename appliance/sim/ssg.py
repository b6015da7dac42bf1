"""The Siglent SSG3032X signal generator."""

from .generator import Generator
from .instrument import SERIAL, PlainReplies


class Ssg(Generator, PlainReplies):
    identity = f"Siglent Technologies,SSG3032X,{SERIAL},3.1.21"
    options = None
    inverts_internal_pulses = True

    def declare(self) -> None:
        self.declare_carrier((9e3, 3.2e9), (-110.0, 20.0))
        self.switch("OUTPut:MODulation[:STATe]", "modulation", False)
        self.declare_pulse("PERiod", "WIDTh", "POLarity", (40e-9, 300.0))
        self.choice("[SOURce]:PULM:MODE", "pulse_mode", "SINGle")
        self.presets.update(pulse_period_s=10e-3, pulse_width_s=2e-3)
