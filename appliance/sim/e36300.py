"""The Keysight E36313A supply."""

import re
from types import MappingProxyType

from .instrument import SERIAL
from .scpi import ScpiError
from .supply import Supply


class E36313a(Supply):
    identity = f"Keysight Technologies,E36313A,{SERIAL},2.1.0-1.0.4-1.12"
    highest_v = MappingProxyType({1: 6.18, 2: 25.75, 3: 25.75})
    highest_a = MappingProxyType({1: 10.3, 2: 2.06, 3: 2.06})

    def declare(self) -> None:
        super().declare()
        self.integer("INSTrument:NSELect", "selected", 1, 1, 3)

    def split(self, argument: str) -> tuple[str, str]:
        text, _, channel = argument.partition(",")
        return text, channel

    def named_output(self, channel: str) -> int:
        if not (match := re.fullmatch(r"\(@([123])\)", channel)):
            raise ScpiError(-224)
        return int(match[1])
