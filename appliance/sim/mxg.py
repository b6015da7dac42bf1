"""The Keysight MXG signal generators: N5182B, and N5183B for microwaves."""

from . import scpi
from .instrument import SERIAL, Instrument
from .pulses import ALWAYS, NEVER, Pulses
from .scpi import ScpiError

LONGEST_PERIOD_S = 42.0


class Mxg(Instrument):
    identity = f"Agilent Technologies, N5182B, {SERIAL}, B.01.86"
    options = "506,UNW"

    def declare(self) -> None:
        highest_hz = 6e9
        if self.scene.bench.microwave_generator:
            self.identity, self.options, highest_hz = self.identity.replace("N5182B", "N5183B"), "540,UNW", 40e9
        self.number("[SOURce]:FREQuency[:CW|FIXed]", "frequency_hz", highest_hz, "HZ", 9e3, highest_hz)
        self.choice("[SOURce]:FREQuency:MODE", "frequency_mode", "CW|FIXed")
        level = "[SOURce]:POWer[:LEVel][:IMMediate][:AMPLitude]"
        self.setting(level, "level_dbm", -144.0, lambda text: round(scpi.number(text, "DBM", -144.0, 19.0), 2))
        self.switch("[SOURce]:POWer:ALC[:STATe]", "alc", True)
        self.choice("UNIT:POWer", "unit", "DBM")
        self.switch("OUTPut[:STATe]", "output", False)
        self.switch("OUTPut:MODulation[:STATe]", "modulation", True)
        pulse = "[SOURce]:PULM"
        self.switch(f"{pulse}:STATe", "pulse", False)
        self.choice(f"{pulse}:SOURce", "pulse_source", "INTernal", "EXTernal")
        self.choice(f"{pulse}:SOURce:INTernal", "pulse_mode", "FRUN", "TRIGgered", "GATEd")
        self.choice(f"{pulse}:EXTernal:POLarity", "pulse_polarity", "NORMal", "INVerted")
        self.setting(f"{pulse}:INTernal#:PERiod", "pulse_period_s", 4e-6, self._period_s)
        self.setting(f"{pulse}:INTernal#:PWIDth", "pulse_width_s", 2e-6, self._width_s)
        self.number(f"{pulse}:INTernal#:DELay", "pulse_delay_s", 0, "S", 0, LONGEST_PERIOD_S)

    def reset(self) -> None:
        super().reset()
        self.setting_changed("pulse")

    def setting_changed(self, name: str) -> None:
        values = self.values
        self.scene.change(
            generator_on=values["output"],
            generator_hz=values["frequency_hz"],
            generator_dbm=values["level_dbm"],
            plays_waveform=values["modulation"] and not values["pulse"],
            modulator=self._modulator() if name.startswith(("pulse", "modulation")) else self.scene.state.modulator,
        )

    def _modulator(self) -> Pulses:
        values = self.values
        if not (values["pulse"] and values["modulation"]):
            return ALWAYS
        # Nothing is connected to the pulse input, so it rests low and never triggers.
        if values["pulse_source"] == "EXT":
            return ALWAYS if values["pulse_polarity"] == "INV" else NEVER
        if values["pulse_mode"] != "FRUN":
            return NEVER
        return Pulses.periodic(self.scene.clock.now(), values["pulse_width_s"], values["pulse_period_s"])

    def _period_s(self, text: str) -> float:
        period_s = round(scpi.number(text, "S", 30e-9, LONGEST_PERIOD_S), 8)
        if period_s <= self.values["pulse_width_s"]:
            raise ScpiError(-221)
        return period_s

    def _width_s(self, text: str) -> float:
        width_s = round(scpi.number(text, "S", 20e-9, LONGEST_PERIOD_S), 8)
        if width_s >= self.values["pulse_period_s"]:
            raise ScpiError(-221)
        return width_s
