"""SCPI syntax: headers, compound messages and parameters."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache

MESSAGES = {
    0: "No error",
    -104: "Data type error",
    -108: "Parameter not allowed",
    -109: "Missing parameter",
    -113: "Undefined header",
    -131: "Invalid suffix",
    -211: "Trigger ignored",
    -213: "Init ignored",
    -220: "Parameter error",
    -221: "Settings conflict",
    -222: "Data out of range",
    -224: "Illegal parameter value",
    -230: "Data corrupt or stale",
    -256: "File name not found",
    -350: "Queue overflow",
    -410: "Query INTERRUPTED",
}

# Powers of ten
SUFFIXES = {
    "": {},
    "HZ": {"HZ": 0, "KHZ": 3, "MHZ": 6, "GHZ": 9},
    "S": {"S": 0, "MS": -3, "US": -6, "NS": -9},
    "DB": {"DB": 0},
    "DBM": {"DBM": 0},
    "V": {"V": 0, "MV": -3},
    "A": {"A": 0, "MA": -3},
    "W": {"W": 0, "MW": -3, "UW": -6},
    "OHM": {"OHM": 0},
    "PCT": {"PCT": 0},
}

_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d{1,3})?)\s*([A-Z]*)")
_UNIT = re.compile(r"""(?:[^;"']|"[^"]*"|'[^']*'|["'])+""")
_NODE = re.compile(r"(\[?):?([^:\[\]]+)\]?")


class ScpiError(Exception):
    def __init__(self, code: int) -> None:
        super().__init__(MESSAGES[code])
        self.code = code


@dataclass(frozen=True)
class Command:
    header: str  # absolute and in upper case, with a leading colon and no question mark
    query: bool
    argument: str


def commands(message: str) -> Iterator[Command]:
    """Split a message. A header with no leading colon continues from the branch of the one before."""
    branch = ""
    for unit in _UNIT.findall(message.upper()):
        if not (words := unit.split(None, 1)):
            continue
        header = words[0].removesuffix("?")
        if header.startswith("*"):
            header = f":{header}"
        else:
            header = header if header.startswith(":") else f"{branch}:{header}"
            branch = header.rpartition(":")[0]
        yield Command(header, words[0].endswith("?"), "".join(words[1:]).strip())


def short_form(keyword: str) -> str:
    return re.sub("[a-z]", "", keyword).replace("#", "1")


def _spellings(keywords: str) -> str:
    forms = (form for keyword in keywords.split("|") for form in (keyword.upper(), re.sub("[a-z]", "", keyword)))
    return "|".join(re.escape(form).replace(r"\#", "1?") for form in dict.fromkeys(forms))


@cache
def header_pattern(notation: str) -> re.Pattern[str]:
    """Compile a manual's notation, as in `[SENSe]:BANDwidth|BWIDth[:RESolution]`. `#` is an optional suffix 1."""
    nodes = _NODE.findall(notation)
    return re.compile("".join(f"(?::(?:{_spellings(names)})){'?' if optional else ''}" for optional, names in nodes))


def choice(text: str, keywords: Sequence[str]) -> str:
    """The short form of the keyword that `text` spells."""
    for keyword in keywords:
        if re.fullmatch(_spellings(keyword), text.strip("\"'")):
            return short_form(keyword.partition("|")[0])
    raise ScpiError(-224)


def boolean(text: str) -> bool:
    if text in ("ON", "OFF"):
        return text == "ON"
    if not _NUMBER.fullmatch(text):
        raise ScpiError(-224)
    return round(number(text, "", -1e9, 1e9)) != 0


def number(text: str, unit: str, low: float, high: float) -> float:
    if text in ("MIN", "MINIMUM", "MAX", "MAXIMUM"):
        return low if text.startswith("MIN") else high
    if not (match := _NUMBER.fullmatch(text)):
        raise ScpiError(-104)
    digits, suffix = match.groups()
    if suffix and suffix not in SUFFIXES[unit]:
        raise ScpiError(-131)
    value = float(Decimal(digits).scaleb(SUFFIXES[unit].get(suffix, 0)))
    if not low <= value <= high:
        raise ScpiError(-222)
    return value


def nearest(value: float, steps: Sequence[float]) -> float:
    return min(steps, key=lambda step: abs(math.log(step / value)))


def decades(steps: Sequence[int], low: float, high: float) -> tuple[float, ...]:
    """A series such as 1-3-10."""
    return tuple(float(value) for power in range(9) for step in steps if low <= (value := step * 10**power) <= high)


def block(data: bytes) -> bytes:
    size = str(len(data))
    return f"#{len(size)}{size}".encode() + data
