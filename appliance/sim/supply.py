"""What the DC supplies share. One of the outputs powers the radio."""

from collections.abc import Callable, Mapping

from . import scpi
from .instrument import Instrument, Reply
from .scpi import ScpiError

LOAD_A = 0.1  # what the radio draws at its rated voltage


class Supply(Instrument):
    highest_v: Mapping[int, float]  # by output
    highest_a: Mapping[int, float]

    def split(self, argument: str) -> tuple[str, str]:
        """A setting's value, and the name of its output if the command has one."""
        return argument, ""

    def named_output(self, channel: str) -> int:
        raise ScpiError(-108)

    def protect(self, output: int) -> None:
        if self.output_v(output) > self.values[f"trip_v{output}"]:
            self.values[f"on{output}"] = False

    def declare(self) -> None:
        def volts(text: str, output: int) -> float:
            return scpi.number(text, "V", 0.0, self.highest_v[output])

        def amperes(text: str, output: int) -> float:
            return scpi.number(text, "A", 0.001, self.highest_a[output])

        def protection(text: str, output: int) -> float:
            return scpi.number(text, "V", 0.5, 1.1 * self.highest_v[output])

        if self.scene.bench.supply_output not in self.highest_v:
            raise ValueError(f"the supply has no output {self.scene.bench.supply_output}")
        level = "[:LEVel][:IMMediate][:AMPLitude]"
        self.presets["selected"] = 1
        self.each(f"[SOURce]:VOLTage{level}", "set_v", dict.fromkeys(self.highest_v, 0.0), volts)
        self.each(f"[SOURce]:CURRent{level}", "limit_a", self.highest_a, amperes)
        trips_v = {output: 1.1 * highest_v for output, highest_v in self.highest_v.items()}
        self.each("[SOURce]:VOLTage:PROTection[:LEVel][:AMPLitude]", "trip_v", trips_v, protection)
        self.each_switch("OUTPut[:STATe]", "on")
        self.query_each("MEASure[:SCALar]:VOLTage[:DC]", self.output_v)
        self.query_each("MEASure[:SCALar]:CURRent[:DC]", self.output_a)

    def reset(self) -> None:
        super().reset()
        self.setting_changed("on")

    def setting_changed(self, name: str) -> None:
        for output in self.highest_v:
            self.protect(output)
        self.scene.set_supply(self.output_v(self.scene.bench.supply_output))

    def output_v(self, output: int) -> float:
        set_v, siemens = self.values[f"set_v{output}"] * self.values[f"on{output}"], self._siemens(output)
        return float(min(set_v, self.values[f"limit_a{output}"] / siemens) if siemens else set_v)

    def output_a(self, output: int) -> float:
        return self.output_v(output) * self._siemens(output)

    def each(self, notation: str, name: str, presets: Mapping[int, float], parse: Callable[[str, int], float]) -> None:
        """A setting that every output has."""

        def store(argument: str) -> None:
            text, channel = self.split(argument)
            output = self._output(channel)
            self.values[f"{name}{output}"] = parse(text.strip(), output)
            self.setting_changed(name)

        self.presets.update({f"{name}{output}": preset for output, preset in presets.items()})
        self.write(notation, store)
        self.query_each(notation, lambda output: self.values[f"{name}{output}"])

    def each_switch(self, notation: str, name: str) -> None:
        self.each(notation, name, dict.fromkeys(self.highest_v, False), lambda text, _: scpi.boolean(text))

    def query_each(self, notation: str, read: Callable[[int], Reply]) -> None:
        self.query_with(notation, lambda channel: read(self._output(channel)))

    def _siemens(self, output: int) -> float:
        return LOAD_A / self.scene.radio.rated_v if output == self.scene.bench.supply_output else 0.0

    def _output(self, channel: str) -> int:
        return self.named_output(channel.strip()) if channel else int(self.values["selected"])
