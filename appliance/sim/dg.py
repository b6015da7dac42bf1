"""The Rigol DG1062Z function generator. It settles a conflict between settings without a word."""

from .function_generator import INFINITY, FunctionGenerator
from .instrument import SERIAL, PlainReplies


class Dg1062z(FunctionGenerator, PlainReplies):
    identity = f"Rigol Technologies,DG1062Z,{SERIAL},03.01.12"

    def declare(self) -> None:
        super().declare()
        self.choice("TRIGger#:SOURce", "source", "INTernal", "EXTernal", "BUS")
        self.choice("[SOURce#]:BURSt:TRIGger:SOURce", "source", "INTernal", "EXTernal", "MANual")
        self.query("OUTPut#[:STATe]", lambda: "ON" if self.values["output"] else "OFF")
        self.query("[SOURce#]:BURSt[:STATe]", lambda: "ON" if self.values["burst"] else "OFF")
        self.presets.update(width_s=500e-6, hold="DCYC", low_v=-2.5, high_v=2.5, load_ohm=INFINITY)

    def format_number(self, value: float) -> str:
        return str(value) if isinstance(value, int) else f"{value:.6E}"
