"""Rows of a method file that hold for some radios only."""

from collections.abc import Iterable
from typing import TypeVar

from appliance.files.declaration import Declaration
from appliance.files.quantities import Dbi, Hertz, Watts
from appliance.files.toml_file import Section


class When(Section):
    """Every key given must match the declaration."""

    power_class: Watts | None = None
    unit_channel: Hertz | None = None
    channel_spacing: Hertz | None = None
    access: tuple[str, ...] | None = None
    units: tuple[int, ...] | None = None
    gain_over: Dbi | None = None
    carrier: tuple[Hertz, Hertz] | None = None

    def matches(self, declaration: Declaration, frequency_hz: float | None = None) -> bool:
        """`carrier` is held against the test frequency, or without one against any that is declared."""
        gain_dbi = declaration.combined_gain_dbi
        frequencies_hz = declaration.frequencies if frequency_hz is None else (frequency_hz,)
        return (
            self.power_class in (None, declaration.power_class)
            and self.unit_channel in (None, declaration.unit_channel)
            and self.channel_spacing in (None, declaration.channel_spacing)
            and (self.access is None or declaration.access in self.access)
            and (self.units is None or declaration.units in self.units)
            and (self.gain_over is None or (gain_dbi is not None and gain_dbi > self.gain_over))
            and (self.carrier is None or any(self.carrier[0] <= hz <= self.carrier[1] for hz in frequencies_hz))
        )


class Conditional(Section):
    when: When = When()


Row = TypeVar("Row", bound=Conditional)


def first_match(rows: Iterable[Row], declaration: Declaration, frequency_hz: float | None = None) -> Row | None:
    return next((row for row in rows if row.when.matches(declaration, frequency_hz)), None)
