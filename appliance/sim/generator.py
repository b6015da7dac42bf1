"""What the signal generators share: a carrier, and a pulse modulator with an external input."""

from typing import Literal

from . import scpi
from .instrument import Instrument
from .pulses import ALWAYS, NEVER, Pulses
from .scpi import ScpiError

LEVEL = "[:LEVel][:IMMediate][:AMPLitude]"


class Generator(Instrument):
    inverts_internal_pulses = False  # the polarity setting is not only for the external input

    def declare_carrier(
        self, range_hz: tuple[float, float], range_dbm: tuple[float, float], level_node: str = "POWer"
    ) -> None:
        def level_dbm(text: str) -> float:
            return round(scpi.number(text, "DBM", *range_dbm), 2)

        self.number("[SOURce#]:FREQuency[:CW|FIXed]", "frequency_hz", range_hz[1], "HZ", *range_hz)
        self.setting(f"[SOURce#]:{level_node}{LEVEL}", "level_dbm", range_dbm[0], level_dbm)
        self.choice("UNIT:POWer", "unit", "DBM")
        self.switch("OUTPut#[:STATe]", "output", False)
        # For a model that has no command for them
        self.presets.update(modulation=True, pulse=False, pulse_polarity="NORM")

    def declare_offset(self, range_dbm: tuple[float, float]) -> None:
        """POW then sets and shows the level at the connector plus this offset."""

        def set_level(text: str) -> None:
            offset_db = self.values["offset_db"]
            shown_dbm = scpi.number(text, "DBM", range_dbm[0] + offset_db, range_dbm[1] + offset_db)
            self.values["level_dbm"] = round(shown_dbm - offset_db, 2)
            self.setting_changed("level_dbm")

        level = f"[SOURce#]:POWer{LEVEL}"
        self.number("[SOURce#]:POWer[:LEVel][:IMMediate]:OFFSet", "offset_db", 0, "DB", -100, 100)
        self.write(level, set_level)
        self.query(level, lambda: round(self.values["level_dbm"] + self.values["offset_db"], 2))

    def declare_pulse(
        self, period_node: str, width_node: str, polarity_node: str, range_s: tuple[float, float]
    ) -> None:
        """`range_s` is that of the period."""

        def period_s(text: str) -> float:
            if (wanted_s := round(scpi.number(text, "S", *range_s), 8)) <= self.values["pulse_width_s"]:
                raise ScpiError(-221)
            return wanted_s

        def width_s(text: str) -> float:
            if (wanted_s := round(scpi.number(text, "S", 20e-9, range_s[1]), 8)) >= self.values["pulse_period_s"]:
                raise ScpiError(-221)
            return wanted_s

        pulse = "[SOURce#]:PULM"
        self.switch(f"{pulse}:STATe", "pulse", False)
        self.choice(f"{pulse}:SOURce", "pulse_source", "INTernal", "EXTernal")
        self.choice(f"{pulse}:{polarity_node}", "pulse_polarity", "NORMal", "INVerted|INVerse")
        self.setting(f"{pulse}:{period_node}", "pulse_period_s", 4e-6, period_s)
        self.setting(f"{pulse}:{width_node}", "pulse_width_s", 2e-6, width_s)

    def free_running(self) -> bool:
        """Whether the internal pulses need no trigger. Nothing is connected to the trigger input."""
        return True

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

    def _modulator(self) -> Pulses | Literal["external", "external-inverted"]:
        values = self.values
        if not (values["pulse"] and values["modulation"]):
            return ALWAYS
        inverted = values["pulse_polarity"] == "INV"
        if values["pulse_source"] == "EXT":
            return "external-inverted" if inverted else "external"
        if not self.free_running():
            return NEVER
        pulses = Pulses.periodic(self.scene.clock.now(), values["pulse_width_s"], values["pulse_period_s"])
        return ~pulses if inverted and self.inverts_internal_pulses else pulses
