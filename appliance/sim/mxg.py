"""The Keysight MXG signal generators: N5182B, and N5183B for microwaves."""

from .generator import Generator
from .instrument import SERIAL

LONGEST_PERIOD_S = 42.0
RANGE_DBM = (-144.0, 19.0)


class Mxg(Generator):
    identity = f"Agilent Technologies, N5182B, {SERIAL}, B.01.86"
    options = "506,UNW"

    def declare(self) -> None:
        highest_hz = 6e9
        if self.scene.bench.microwave_generator:
            self.identity, self.options, highest_hz = self.identity.replace("N5182B", "N5183B"), "540,UNW", 40e9
        self.declare_carrier((9e3, highest_hz), RANGE_DBM)
        self.declare_offset(RANGE_DBM)
        self.choice("[SOURce]:FREQuency:MODE", "frequency_mode", "CW|FIXed")
        self.number("[SOURce]:PHASe[:ADJust]", "phase_rad", 0, "", -3.142, 3.142)
        self.switch("[SOURce]:ROSCillator:SOURce:AUTO", "automatic_reference", True)
        self.switch("[SOURce]:POWer:ALC[:STATe]", "alc", True)
        self.switch("OUTPut:MODulation[:STATe]", "modulation", True)
        self.declare_pulse("INTernal#:PERiod", "INTernal#:PWIDth", "EXTernal:POLarity", (30e-9, LONGEST_PERIOD_S))
        self.choice("[SOURce]:PULM:SOURce:INTernal", "pulse_mode", "FRUN", "TRIGgered", "GATEd")
        self.number("[SOURce]:PULM:INTernal#:DELay", "pulse_delay_s", 0, "S", 0, LONGEST_PERIOD_S)

    def free_running(self) -> bool:
        return bool(self.values["pulse_mode"] == "FRUN")
