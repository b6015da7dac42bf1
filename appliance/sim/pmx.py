"""The Kikusui PMX18-5A supply, which has one output."""

from types import MappingProxyType

from . import scpi
from .instrument import SERIAL
from .scpi import ScpiError
from .supply import Supply

OVER_VOLTAGE, OVER_CURRENT = 1, 2


class Pmx(Supply):
    identity = f"KIKUSUI,PMX18-5A,{SERIAL},IFC01.52.0011 IOC01.10.0070"
    highest_v = MappingProxyType({1: 18.9})
    highest_a = MappingProxyType({1: 5.25})

    def declare(self) -> None:
        super().declare()
        self.presets["alarms"] = 0
        self.number("[SOURce]:VOLTage:PROTection[:LEVel]", "trip_v1", 19.8, "V", 1.8, 19.8)
        self.number("[SOURce]:CURRent:PROTection[:LEVel]", "trip_a", 5.5, "A", 0.5, 5.5)
        self.setting("OUTPut[:STATe]", "on1", False, self._switched_on)
        self.action("OUTPut:PROTection:CLEar", lambda: self.values.update(alarms=0))
        self.query("STATus:QUEStionable:CONDition", lambda: self.values["alarms"])

    def protect(self, output: int) -> None:
        values = self.values
        values["alarms"] |= OVER_VOLTAGE * (self.output_v(output) > values["trip_v1"])
        values["alarms"] |= OVER_CURRENT * (self.output_a(output) > values["trip_a"])
        if values["alarms"]:
            values["on1"] = False

    def format_number(self, value: float) -> str:
        return f"{value:+d}" if isinstance(value, int) else f"{value:+.5E}"

    def _switched_on(self, text: str) -> bool:
        if (on := scpi.boolean(text)) and self.values["alarms"]:
            raise ScpiError(-221)
        return on
