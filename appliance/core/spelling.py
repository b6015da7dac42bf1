"""Numbers as people and spreadsheets spell them: full-width, with a decimal comma, or grouped in thousands."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Literal

Mark = Literal[".", ","]
MARKS: tuple[Mark, ...] = (".", ",")

# Anything that might be a number. `marks_of` says whether it is one.
NUMBER = r"[+-]?+(?:[0-9]++(?:[.,' ][0-9]++)*+\.?+|[.,][0-9]++)(?:[eE][+-]?+[0-9]++)?+"

_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u202a-\u202e\u2060\ufeff]")
_DASH = re.compile("[\u2010-\u2015\u2212]|(?<![\u3041-\u30ff])\u30fc(?=[0-9.])")  # an IME types ー for a minus
_NOT_PLAIN_DIGITS = re.compile("([\u00b2\u00b3\u00b9\u2070-\u2089\u2460-\u24ff]+)")  # NFKC would make 10² into 102
_LONGEST_NUMBER = 64


def _spelling(mark: str, groups: str) -> re.Pattern[str]:
    # Only frequencies reach a thousand, and they have no minus sign: -45,123 is a level with a decimal comma.
    whole = rf"[+-]?\d+|\+?[1-9]\d{{0,2}}([{groups}])\d{{3}}(?:\1\d{{3}})*"
    fraction = r"\.\d*" if mark == "." else r",\d+"
    return re.compile(rf"(?:(?:{whole})(?:{fraction})?|[+-]?[{mark}]\d+)(?:[eE][+-]?0*\d{{1,2}})?", re.ASCII)


_SPELLINGS = {".": _spelling(".", ",' "), ",": _spelling(",", ".' ")}
_TO_BARE = {".": str.maketrans("", "", ",' "), ",": str.maketrans(",", ".", ".' ")}


def plain(text: str) -> str:
    """ASCII digits, signs and units, with their case kept: ㎽ is mW, ㎿ is MW, and µ and μ are u."""
    if text.isascii():
        return text
    parts = _NOT_PLAIN_DIGITS.split(_INVISIBLE.sub("", text))
    parts[::2] = (unicodedata.normalize("NFKC", part) for part in parts[::2])
    return _DASH.sub("-", "".join(parts)).replace("\u03bc", "u").replace("\u2019", "'")


def marks_of(number: str) -> set[Mark]:
    """The decimal marks with which it can be read."""
    return {mark for mark in MARKS if is_spelt_with(number, mark)}


def is_spelt_with(number: str, mark: Mark) -> bool:
    return len(number) <= _LONGEST_NUMBER and _SPELLINGS[mark].fullmatch(number) is not None


def decimal_mark(numbers: Iterable[str]) -> Mark | None:
    """The one mark that a file's numbers show. None if they disagree, or if 1,000 or 1.000 could be either size."""
    marked = {number: marks_of(number) for number in numbers if "," in number or "." in number}
    possible = set(MARKS).intersection(*marked.values())
    if possible == {","}:
        # One edit by hand puts a decimal point among decimal commas, so a point groups only where some number proves it.
        pointed = [marks for number, marks in marked.items() if "." in number]
        return "," if not pointed or {","} in pointed else None
    return "." if possible == {"."} or (possible and not any("," in number for number in marked)) else None


def bare(number: str, mark: Mark) -> str:
    """As `float` and `Decimal` read it."""
    return number.translate(_TO_BARE[mark])
