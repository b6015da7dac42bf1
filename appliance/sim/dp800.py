"""The Rigol DP832 supply."""

from types import MappingProxyType

from . import scpi
from .instrument import SERIAL, PlainReplies
from .supply import Supply


class Dp832(Supply, PlainReplies):
    identity = f"RIGOL TECHNOLOGIES,DP832,{SERIAL},00.01.14"
    highest_v = MappingProxyType({1: 32.0, 2: 32.0, 3: 5.3})
    highest_a = MappingProxyType({1: 3.2, 2: 3.2, 3: 3.2})

    def declare(self) -> None:
        super().declare()
        self.integer("INSTrument:NSELect", "selected", 1, 1, 3)
        protection = "[SOURce]:VOLTage:PROTection:STATe"
        self.each_switch(protection, "protected")
        self.query_each(protection, lambda output: "ON" if self.values[f"protected{output}"] else "OFF")
        self.query_each("OUTPut[:STATe]", lambda output: "ON" if self.values[f"on{output}"] else "OFF")
        self.query_each("OUTPut:MODE|CVCC", self._mode)

    def split(self, argument: str) -> tuple[str, str]:
        channel, _, text = argument.rpartition(",")
        return text, channel

    def named_output(self, channel: str) -> int:
        return int(scpi.choice(channel, ("CH1", "CH2", "CH3"))[-1])

    def protect(self, output: int) -> None:
        if self.values[f"protected{output}"]:  # a level alone does nothing
            super().protect(output)

    def format_number(self, value: float) -> str:
        return str(value) if isinstance(value, int) else f"{value:.3f}"

    def _mode(self, output: int) -> str:
        if not self.values[f"on{output}"]:
            return "UR"
        return "CC" if self.output_v(output) < self.values[f"set_v{output}"] else "CV"
