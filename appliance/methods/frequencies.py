"""Frequencies that a method file gives relative to the carrier."""

import math
import re
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import PlainValidator

from appliance.core import units

# 平成16年総務省告示第88号, 附則 (2005): the highest fundamental of each row, its lower end, and its upper end in hertz or
# as a harmonic.
_SPURIOUS_RANGES: tuple[tuple[float, float, float, int], ...] = (
    (100e6, 9e3, 1e9, 0),
    (300e6, 9e3, 0, 10),
    (600e6, 30e6, 3e9, 0),
    (5.2e9, 30e6, 0, 5),
    (13e9, 30e6, 26e9, 0),
    (150e9, 30e6, 0, 2),
    (math.inf, 30e6, 300e9, 0),
)
_PAST_A_HARMONIC = 1.005  # a range that ends at a harmonic holds all of it, sidebands and frequency error too


def spurious_range_hz(fundamental_hz: float) -> tuple[float, float]:
    """How far unwanted emissions are searched for."""
    _, low_hz, high_hz, harmonic = next(row for row in _SPURIOUS_RANGES if fundamental_hz <= row[0])
    return low_hz, high_hz + harmonic * fundamental_hz


@dataclass(frozen=True)
class Relative:
    """Written "30 MHz", "fc", "fc-10 MHz", "5fc", or "range-low" and "range-high" for the table's ends."""

    carriers: int = 0
    offset_hz: float = 0.0
    range_end: Literal["range-low", "range-high"] | None = None

    def hertz(self, carrier_hz: float, side: int = 1) -> float:
        """`side` -1 mirrors the offset about the carrier."""
        if self.range_end == "range-low":
            return spurious_range_hz(carrier_hz)[0]
        hertz = (
            spurious_range_hz(carrier_hz)[1] if self.range_end else self.carriers * carrier_hz + side * self.offset_hz
        )
        is_harmonic = (
            hertz > carrier_hz
            and math.isclose(hertz / carrier_hz, round(hertz / carrier_hz))
            and (self.range_end or self.carriers > 1)
        )
        return round(hertz * _PAST_A_HARMONIC, -6) if is_harmonic else hertz


def _read(typed: Any) -> Relative:
    if typed in ("range-low", "range-high"):
        return Relative(range_end=typed)
    if match := re.fullmatch(r"(\d*)fc([+-].+)?", str(typed)):
        return Relative(int(match[1] or 1), units.parse(match[2], units.FREQUENCY) if match[2] else 0.0)
    return Relative(0, units.parse(typed, units.FREQUENCY))


Frequency = Annotated[Relative, PlainValidator(_read)]
