"""The Keysight 33500 function generator."""

from .function_generator import FunctionGenerator
from .instrument import SERIAL
from .scpi import ScpiError


class Trueform(FunctionGenerator):
    identity = f"Agilent Technologies,33522B,{SERIAL},5.00-1.19-2.00-58-00"

    def declare(self) -> None:
        super().declare()
        self.choice("TRIGger#:SOURce", "source", "IMMediate", "EXTernal", "BUS")
        self.presets.update(width_s=100e-6, low_v=-0.1, high_v=0.1)

    def conflict(self) -> None:
        raise ScpiError(-221)

    def apply_pulse(self, arguments: str) -> None:
        super().apply_pulse(arguments)
        self.values["output"] = True
        self.setting_changed("output")
