"""hw/parts.toml, and the levels that follow from it."""

from typing import Literal

from appliance.core.shipped import shipped_folder
from appliance.core.units import dbm
from appliance.files.quantities import Dbm, Decibels, Hertz, Percent, Watts
from appliance.files.toml_file import Section, SourceFile, parse_model

Figure = Literal["range", "rating"]


class Radio(Section):
    title: str
    power: Watts
    tolerance: Percent
    frequency: Hertz
    sense_level: Dbm  # the highest that its method applies at the antenna port
    without: tuple[str, ...] = ()

    @property
    def most_dbm(self) -> float:
        return dbm(self.power * (1 + self.tolerance / 100))


class RfPart(Section):
    name: str
    example: str | None = None  # an instrument has none
    after: str | None = None
    loss: Decibels = 0.0
    isolation: Decibels | None = None
    low: Hertz | None = None
    high: Hertz | None = None
    rating: Dbm
    read: tuple[Figure, ...] = ()
    recalled: tuple[Figure, ...] = ()
    lines: tuple[str, ...] = ()  # of the pin map


class Parts(Section):
    margin: Decibels
    generator_most: Dbm
    detector_threshold: Dbm
    radios: tuple[Radio, ...]
    rf: dict[str, RfPart]
    other: dict[str, tuple[int, str, str]]

    def chain(self, to: str, radio: Radio) -> list[str]:
        """From the radio to this part, which is the last."""
        before = self.rf[to].after
        return (self.chain(before, radio) if before else []) + ([] if to in radio.without else [to])

    def between(self, source: str, to: str, radio: Radio) -> list[str]:
        """The parts that a signal crosses. A resistive divider loses the same between any two of its ports."""
        up, down = [] if source == "radio" else self.chain(source, radio), self.chain(to, radio)
        shared = [part for part in up if part in down]
        route = [part for part in reversed(up) if part not in shared] + shared[-1:] + down[len(shared) :]
        return [part for part in route if part not in (source, to)]

    def loss_db(self, source: str, to: str, radio: Radio) -> float:
        return sum(self.rf[part].loss for part in self.between(source, to, radio))

    def arriving_dbm(self, at: str, radio: Radio) -> tuple[float, float | None]:
        """The most from the radio, and the most from the generator."""
        from_generator = None if at == "generator" else self.generator_most - self.loss_db("generator", at, radio)
        return radio.most_dbm - self.loss_db("radio", at, radio), from_generator

    def spare_db(self, at: str, radio: Radio) -> float:
        return self.rf[at].rating - max(level for level in self.arriving_dbm(at, radio) if level is not None)

    def fitted(self, radio: Radio) -> list[str]:
        return [part for part in self.rf if part not in radio.without]


def read_parts() -> Parts:
    file = SourceFile.read(shipped_folder("hw") / "parts.toml")
    return parse_model(Parts, file.text, file.name)
