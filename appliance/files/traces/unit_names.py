"""The units of a trace's axis and levels, under the names that analyzers give them."""

import re
from collections.abc import Iterable

import numpy as np

from appliance.core.trace import Floats
from appliance.core.units import decibels

HERTZ = {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}
SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
AXIS_UNITS = HERTZ | SECONDS

_OVER_DBM = {"dBm": 0.0, "dBW": 30.0, "dBpW": -90.0}
_OVER_DBV = {"dBV": 0.0, "dBmV": -60.0, "dBuV": -120.0}
_WATTS = {"W": 1.0, "mW": 1e-3, "uW": 1e-6, "nW": 1e-9}
_VOLTS = {"V": 1.0, "mV": 1e-3, "uV": 1e-6}
LINEAR_UNITS = _WATTS | _VOLTS
_NOT_POWER = ("dB", "dBc", "dBFS", "dBuV/m", "dBmV/m", "dBV/m", "dBuA", "dBuA/m", "dBpT", "dBm/Hz", "dBm/MHz", "dBm/m2")
LEVEL_UNITS = (*_OVER_DBM, *_OVER_DBV, *LINEAR_UNITS, *_NOT_POWER)
# A billion times off the unit that was probably meant. They are recognised only to be asked about.
MISTAKABLE = ("mHz", "MW", "MV", "Ms")

_BY_LOWER_CASE = {unit.lower(): unit for unit in (*AXIS_UNITS, *LEVEL_UNITS, "dBc/Hz")} | {
    **dict.fromkeys(("sec", "secs", "second", "seconds", "秒"), "s"),
    **{"msec": "ms", "usec": "us", "nsec": "ns", "hertz": "Hz", "watt": "W", "watts": "W", "volt": "V", "volts": "V"},
}
_WORD = re.compile(r"[A-Za-z]+(?:/[0-9]*[A-Za-z]+2?)?|(?<=[(\[])秒")
_DIVIDED = re.compile(r" ?/ ?(?=[A-Za-z0-9])| per ")
_BRACKETED_LEVEL = re.compile(r"dB ?\((u|m)?([VAW](?:/m)?)\)")


def unit_named(word: str) -> str | None:
    """Case counts where it carries a meaning: MHZ and mhz are megahertz, but mHz is not."""
    if word in MISTAKABLE:
        return word
    spelt = re.sub("per(?:meter|metre)$", "/m", word.lower()).replace("perhz", "/hz")
    if unit := _BY_LOWER_CASE.get(spelt):
        return unit
    return word if spelt.startswith("db") and _WORD.fullmatch(word) else None


def units_in(text: str) -> list[str]:
    """Those that a title or a header's value mentions. A lone letter counts only at the end or in brackets."""
    text = _DIVIDED.sub("/", _BRACKETED_LEVEL.sub(r"dB\1\2", text.replace("DB\u039c", "dBu")))  # µ in capitals
    found = []
    for match in _WORD.finditer(text):
        quantity, _, divisor = match[0].partition("/")  # "Frequency/MHz"
        word = match[0] if unit_named(quantity) or not divisor else divisor
        stands_out = len(word) > 1 or (text[match.end() :].strip()[:1] in ")]" and text[: match.start()][-1:] != "'")
        if stands_out and (unit := unit_named(word) or (word if word == match[0] and unit_named(quantity) else None)):
            found.append(unit)
    return found


def is_axis_unit(unit: str) -> bool:
    return unit in AXIS_UNITS or unit in ("mHz", "Ms")


def axis_unit_in(texts: Iterable[str]) -> str | None:
    return next((unit for text in texts for unit in units_in(text) if is_axis_unit(unit)), None)


def level_unit_in(texts: Iterable[str]) -> str | None:
    return next((unit for text in texts for unit in units_in(text) if not is_axis_unit(unit)), None)


def in_decibels(levels: Floats, unit: str | None) -> tuple[Floats, str | None]:
    if unit not in LINEAR_UNITS:
        return levels, unit
    with np.errstate(divide="ignore", invalid="ignore"):
        logarithms = np.log10(levels * LINEAR_UNITS[unit])
    return (10 * logarithms + 30, "dBm") if unit in _WATTS else (20 * logarithms, "dBV")


def to_dbm_db(unit: str | None, impedance_ohms: float) -> float | None:
    """What turns a level into dBm, if anything does."""
    if unit in _OVER_DBV:
        return _OVER_DBV[unit] + 30 - decibels(impedance_ohms)
    return _OVER_DBM.get(unit or "")
