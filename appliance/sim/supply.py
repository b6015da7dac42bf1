"""A Keysight E36313A supply, one of whose outputs powers the radio."""

import re
from collections.abc import Callable

from . import scpi
from .instrument import SERIAL, Instrument, Reply
from .scpi import ScpiError

HIGHEST_V = {1: 6.18, 2: 25.75, 3: 25.75}
HIGHEST_A = {1: 10.3, 2: 2.06, 3: 2.06}
LOAD_A = 0.1  # what the radio draws at its rated voltage


class Supply(Instrument):
    identity = f"Keysight Technologies,E36313A,{SERIAL},2.1.0-1.0.4-1.12"

    def declare(self) -> None:
        def volts(text: str, output: int) -> float:
            return scpi.number(text, "V", 0.0, HIGHEST_V[output])

        def amperes(text: str, output: int) -> float:
            return scpi.number(text, "A", 0.001, HIGHEST_A[output])

        def protection(text: str, output: int) -> float:
            return scpi.number(text, "V", 0.5, 1.1 * HIGHEST_V[output])

        level = "[:LEVel][:IMMediate][:AMPLitude]"
        self.integer("INSTrument:NSELect", "selected", 1, 1, 3)
        self._each(f"[SOURce]:VOLTage{level}", "set_v", dict.fromkeys(HIGHEST_V, 0.0), volts)
        self._each(f"[SOURce]:CURRent{level}", "limit_a", HIGHEST_A, amperes)
        trips_v = {output: 1.1 * highest_v for output, highest_v in HIGHEST_V.items()}
        self._each("[SOURce]:VOLTage:PROTection[:LEVel][:AMPLitude]", "trip_v", trips_v, protection)
        self._each("OUTPut[:STATe]", "on", dict.fromkeys(HIGHEST_V, False), lambda text, _: scpi.boolean(text))
        self._query_each("MEASure[:SCALar]:VOLTage[:DC]", self._output_v)
        self._query_each("MEASure[:SCALar]:CURRent[:DC]", lambda output: self._output_v(output) * self._siemens(output))

    def reset(self) -> None:
        super().reset()
        self.setting_changed("on")

    def setting_changed(self, name: str) -> None:
        for output in HIGHEST_V:
            if self._output_v(output) > self.values[f"trip_v{output}"]:
                self.values[f"on{output}"] = False
        self.scene.set_supply(self._output_v(self.scene.bench.supply_output))

    def _siemens(self, output: int) -> float:
        return LOAD_A / self.scene.radio.rated_v if output == self.scene.bench.supply_output else 0.0

    def _output_v(self, output: int) -> float:
        set_v, siemens = self.values[f"set_v{output}"] * self.values[f"on{output}"], self._siemens(output)
        return float(min(set_v, self.values[f"limit_a{output}"] / siemens) if siemens else set_v)

    def _each(self, notation: str, name: str, presets: dict[int, float], parse: Callable[[str, int], float]) -> None:
        """A setting that every output has, with an optional channel list."""

        def store(argument: str) -> None:
            text, _, channel = argument.partition(",")
            output = self._output(channel)
            self.values[f"{name}{output}"] = parse(text.strip(), output)
            self.setting_changed(name)

        self.presets.update({f"{name}{output}": preset for output, preset in presets.items()})
        self.write(notation, store)
        self._query_each(notation, lambda output: self.values[f"{name}{output}"])

    def _query_each(self, notation: str, read: Callable[[int], Reply]) -> None:
        self.query_with(notation, lambda channel: read(self._output(channel)))

    def _output(self, channel: str) -> int:
        if not channel:
            return int(self.values["selected"])
        if not (match := re.fullmatch(r"\(@([123])\)", channel.strip())):
            raise ScpiError(-224)
        return int(match[1])
