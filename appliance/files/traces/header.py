"""The settings that a file states above its rows, under whichever names its maker uses."""

import re
from dataclasses import dataclass

from appliance.core.spelling import NUMBER, Mark, bare, marks_of
from appliance.files.traces.rows import Block, Line, cells_of, is_number
from appliance.files.traces.unit_names import unit_named, units_in

_FREQ = "(?:freq(?:uency)?)?"
_KEYS = {
    "rbw": "rbw|res(?:olution)?(?:bw|bandwidth)|分解能帯域幅",
    "vbw": "vbw|video(?:bw|bandwidth)|ビデオ帯域幅",
    "vbw_on": "videobandwidthenable",
    "centre": f"cent(?:er|re){_FREQ}|中心周波数",
    "span": f"{_FREQ}span{_FREQ}|スパン|掃引周波数幅",
    "start": f"x?start{_FREQ}|開始周波数",
    "stop": f"x?stop{_FREQ}|終了周波数",
    "sweep_time": "swt|sweeptime|掃引時間",
    "points": "values|(?:num(?:ber)?(?:of)?|sweep|trace|(?:ui)?data)?points|データ点数|ポイント数",
    "reference": "ref(?:erence)?(?:level)?",
    "offset": "(?:ref(?:erence)?(?:level)?|level)offset",
    "external_gain": "externalgain",
    "impedance": "(?:input)?impedance|rfinput",
    "detector": "(?:trace)?det(?:ector|ection)(?:type|mode)?|検波(?:モード)?",
    "trace_mode": "trace(?:mode|type)|function|表示モード",
    "arithmetic": "tracemath|normali[sz]e",
    "density": "psdmode",
    "overload": "(?:if|adc|input)?overload|uncal(?:ibrated)?|measuncal",
    "x_unit": "(?:x(?:axis)?|freq(?:uency)?)units?",
    "level_unit": "(?:y(?:axis)?|data|level|amp(?:litude)?)?units?|trace(?:data|[a-f1-9])|単位",
    "measurement": "(?:meas(?:urement)?|instrument)?mode|measurement|window|app(?:lication)?name",
}
_KEY = re.compile("|".join(f"(?P<{key}>{names})" for key, names in _KEYS.items()))
_ANYWHERE_IN_A_LINE = ("rbw", "vbw", "centre", "span", "start", "stop", "sweep_time", "offset")
_OF_ONE_TRACE = ("detector", "trace_mode", "arithmetic")
_TRACE_HEADING = re.compile(r"\W*(?:begin )?(?:trace name\W+)?trace[ ;]?([a-f1-9])\b(?!\W+trace)", re.IGNORECASE)
_KEY_THEN_VALUE = re.compile(r"(\D+?) +([+-]?\d.*|\S+)")
_FIGURE = re.compile(rf"({NUMBER}) ?(\D*)")


@dataclass(frozen=True)
class Entry:
    line: int
    trace: str | None  # the trace under whose heading it stands
    values: tuple[str, ...]
    unit: str | None  # if its key names one


@dataclass(frozen=True)
class Figure:
    value: float
    unit: str | None
    line: int


def _key_of(cell: str) -> str | None:
    match = _KEY.fullmatch(re.sub(r"[(\[].*|[\W_]", "", cell.lower()))
    return match and match.lastgroup


def _cells(text: str) -> list[str]:
    delimiter = next((delimiter for delimiter in ";\t|" if delimiter in text), ",")
    cells = [part.strip() for cell in cells_of(text.lstrip("#! "), delimiter) for part in re.split("[=:]", cell)]
    if cells and not any(cells[1:]) and (match := _KEY_THEN_VALUE.fullmatch(cells[0])) and _key_of(match[1]):
        cells[:1] = match.groups()
    return cells


class Headers:
    """Every setting in a file."""

    def __init__(self, lines: list[Line]) -> None:
        self.lines = lines
        self.entries: dict[str, list[Entry]] = {key: [] for key in _KEYS}
        self.headings: list[tuple[int, str]] = []
        for line in lines:
            if heading := _TRACE_HEADING.match(line.text):
                self.headings.append((line.number, heading[1].lower()))
            cells, trace = _cells(line.text), self.headings[-1][1] if self.headings else None
            for index, cell in enumerate(cells[:-1]):
                if (key := _key_of(cell)) and (index == 0 or key in _ANYWHERE_IN_A_LINE):
                    values = tuple(filter(None, cells[index + 1 :]))
                    self.entries[key].append(Entry(line.number, trace, values, next(iter(units_in(cell)), None)))


class Header:
    """The settings of one block: its own trace's before the file's, and the nearest above it."""

    def __init__(self, headers: Headers, block: Block) -> None:
        self._headers, self._block = headers, block
        self._trace = next((name for line, name in reversed(headers.headings) if line < block.first_line), None)

    @property
    def lines(self) -> list[Line]:
        return [line for line in self._headers.lines if line.number < self._block.first_line]

    def entries(self, key: str) -> list[Entry]:
        """The most fitting first."""
        ranked = [
            (rank, entry)
            for entry in reversed(self._headers.entries[key])
            if entry.line < self._block.first_line and entry.values
            for rank in [0 if entry.trace == self._trace else 1 if entry.trace is None else 2]
            if rank < 2 or key not in _OF_ONE_TRACE
        ]
        return [entry for _, entry in sorted(ranked, key=lambda pair: pair[0])]

    def words(self, key: str, column: int = 0, columns: int = 1) -> list[str]:
        """In lower case. A line may give one value for each of the block's level columns."""
        return [entry.values[column if len(entry.values) == columns else 0].lower() for entry in self.entries(key)]

    def words_as_written(self, key: str) -> list[str]:
        return [value for entry in self.entries(key) for value in entry.values]

    def figure(self, key: str) -> Figure | None:
        return next(filter(None, (_figure(entry, self._block.mark) for entry in self.entries(key))), None)

    def titles(self) -> list[str]:
        """What stands over each column of numbers, in the one or two lines above them."""
        shape, above = self._block.shape, list[list[str]]()
        for line in reversed(self.lines[-2:]):
            cells = cells_of(line.text.lstrip("#! "), shape.delimiter)
            stated = list(filter(None, _cells(line.text)))
            is_setting = len(stated) > 1 and _key_of(stated[0]) not in (None, "points")
            if len(cells) <= shape.positions[-1] or is_setting or any(map(is_number, cells + stated)):
                break
            above.insert(0, cells)
        return [" ".join(cells[position] for cells in above).strip() for position in shape.positions]


def _figure(entry: Entry, mark: Mark) -> Figure | None:
    first, following = (*entry.values, "")[:2]
    match = _FIGURE.fullmatch(first)
    # A second number may be the rest of the first, cut off at a comma.
    if not match or not (marks := marks_of(match[1])) or following[:1].isdigit():
        return None
    word = match[2].strip()
    if word and not unit_named(word) and word.lower() not in ("ω", "ohm", "ohms"):
        return None
    unit = unit_named(word) or unit_named(following) or entry.unit
    return Figure(float(bare(match[1], mark if mark in marks else marks.pop())), unit, entry.line)
