"""Quantities as engineers type and read them."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal

from appliance.core.spelling import NUMBER, bare, decimal_mark, marks_of, plain
from appliance.core.text import Text


class QuantityError(ValueError):
    def __init__(self, text: Text) -> None:
        super().__init__(text.en)
        self.text = text


@dataclass(frozen=True)
class Dimension:
    """The units of one kind of quantity, each with its size in the base unit."""

    scales: dict[str, str]
    example: str


FREQUENCY = Dimension({"Hz": "1", "kHz": "1e3", "MHz": "1e6", "GHz": "1e9"}, "920.6 MHz")
TIME = Dimension({"ns": "1e-9", "us": "1e-6", "ms": "1e-3", "s": "1", "min": "60", "h": "3600"}, "20 ms")
POWER = Dimension({"pW": "1e-12", "nW": "1e-9", "uW": "1e-6", "mW": "1e-3", "W": "1", "kW": "1e3", "dBm": "1"}, "10 mW")
RATIO = Dimension({"dB": "1"}, "10 dB")
GAIN = Dimension({"dBi": "1"}, "2.1 dBi")
VOLTAGE = Dimension({"mV": "1e-3", "V": "1"}, "3.3 V")
PPM = Dimension({"ppb": "1e-3", "ppm": "1"}, "20 ppm")
PERCENT = Dimension({"%": "1"}, "85 %")
CARRIER_RATIO = Dimension({"dBc": "1"}, "-45 dBc")
CURRENT = Dimension({"mA": "1e-3", "A": "1"}, "0.5 A")
TEMPERATURE = Dimension({"°C": "1", "C": "1"}, "-10 °C")
DATA_RATE = Dimension({"bit/s": "1", "kbit/s": "1e3", "Mbit/s": "1e6"}, "2.4576 Mbit/s")

_QUANTITY = re.compile(rf"({NUMBER})\s*([^\d\s.,'+-]\S*)")
_LARGEST_DB = 400


def parse(typed: object, dimension: Dimension) -> float:
    """The value in the base unit (watts for a power). Case counts, so mW is never taken for MW."""
    number, unit = _split(typed, dimension)
    if unit == "dBm":
        return watts(float(number))
    # Decimal keeps "920.6 MHz" a whole number of hertz.
    return float(number * Decimal(dimension.scales[unit]))


def parse_dbm(typed: object) -> float:
    number, unit = _split(typed, POWER)
    if unit == "dBm":
        return float(number)
    if number <= 0:
        raise QuantityError(Text(f'"{typed}" must be above zero', f"「{typed}」は 0 より大きい値にしてください"))
    return dbm(parse(typed, POWER))


def _split(typed: object, dimension: Dimension) -> tuple[Decimal, str]:
    match = _QUANTITY.fullmatch(plain(typed).strip()) if isinstance(typed, str) else None
    if match is None or not marks_of(match[1]):
        raise QuantityError(
            Text(
                f'cannot read "{typed}"; write one number and its unit in quotes, such as "{dimension.example}"',
                f'「{typed}」を読めません。"{dimension.example}" のように数値 1 つと単位を書いてください',
            )
        )
    unit = match[2]
    if unit not in dimension.scales:
        known = ", ".join(dimension.scales)
        raise QuantityError(
            Text(
                f'unknown unit "{unit}" in "{typed}"; use one of {known} (case counts)',
                f"「{typed}」の単位「{unit}」は使えません。{known} のいずれかにしてください（大文字と小文字を区別）",
            )
        )
    if decimal_mark([match[1]]) != ".":
        raise _unclear_comma(str(typed), match[1], unit)
    number = Decimal(bare(match[1], "."))
    if unit.startswith("dB") and abs(number) > _LARGEST_DB:
        raise QuantityError(Text(f'"{typed}" is out of range', f"「{typed}」は範囲外です"))
    return number, unit


def _unclear_comma(typed: str, number: str, unit: str) -> QuantityError:
    """2,400 MHz is either size. With two separators, or a point after one, it could be only one."""
    readings = [f'"{bare(number, mark)} {unit}"' for mark in sorted(marks_of(number), reverse=True)]
    return QuantityError(
        Text(
            f'the separator in "{typed}" could be misread; write {" or ".join(readings)}',
            f"「{typed}」の区切り記号は誤読のおそれがあります。{' か '.join(readings)} と書いてください",
        )
    )


def watts(level_dbm: float) -> float:
    return math.pow(10, level_dbm / 10) / 1000


def dbm(power_w: float) -> float:
    return decibels(power_w * 1000)


def decibels(ratio: float) -> float:
    return 10 * math.log10(ratio)


_PREFIXES = {
    "Hz": ((1e9, "GHz"), (1e6, "MHz"), (1e3, "kHz"), (1.0, "Hz")),
    "bit/s": ((1e6, "Mbit/s"), (1e3, "kbit/s"), (1.0, "bit/s")),
    "s": ((1.0, "s"), (1e-3, "ms"), (1e-6, "µs")),
    "W": ((1.0, "W"), (1e-3, "mW"), (1e-6, "µW"), (1e-9, "nW"), (1e-12, "pW")),
}


def show(value: float, unit: str, digits: int = 4) -> str:
    """A value with a fitting prefix and at most `digits` significant digits; levels and ppm get two decimals."""
    if unit in ("ppm", "%"):
        return f"{value:+.{4 if abs(value) < 0.1 else 2}f} {unit}"
    if unit.startswith("dB"):
        return f"{value:.2f} {unit}"
    prefixes = _PREFIXES.get(unit, ((1.0, unit),)) if value else ((1.0, unit),)
    scale, name = next((prefix for prefix in prefixes if abs(value) >= prefix[0]), prefixes[-1])
    rounded = Decimal(f"{value / scale:.{digits}g}")
    return f"{rounded:f} {name}".strip()


def show_hz(frequency_hz: float) -> str:
    """A frequency to the nearest hertz, with no trailing zeros."""
    return show(round(frequency_hz), "Hz", digits=12)


def show_duration(duration_s: float) -> str:
    """Hours, minutes and seconds, as on a stopwatch."""
    minutes, seconds = divmod(round(duration_s), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{seconds:02}" if hours else f"{minutes}:{seconds:02}"
