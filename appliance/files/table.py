"""A loss, gain or antenna table, as a spreadsheet saves it. Its header says what it holds; nothing is guessed."""

import csv
import re
from dataclasses import dataclass
from decimal import Decimal

from appliance.core.spelling import NUMBER, Mark, bare, decimal_mark, marks_of, plain
from appliance.core.text import Text
from appliance.files.curve import HIGHEST_HZ, LARGEST_DB, MILLIHERTZ, Curve, Kind
from appliance.files.toml_file import FileError

_SCALES = {"hz": 1, "khz": 10**3, "mhz": 10**6, "ghz": 10**9}
_FREQUENCY = re.compile(r"freq|周波数|^f(?![a-z])|^\W*[kmg]?hz\W*$")
_HERTZ = re.compile(r"(?<![a-z])[kmg]?hz(?![a-z])")
_DECIBELS = re.compile(r"(?<![a-z])db(?:[a-z]*(?:\s*(?:/|per\b)\s*\w+)?)(?:\s*\((?:1/m|m-1)\))?")
_NOT_THE_VALUE = re.compile(r"return|reflect|mismatch|uncert|toleran|phase|angle|deg|反射|リターン|不確か|位相")
_KINDS: tuple[tuple[Kind, re.Pattern[str]], ...] = (
    ("antenna-factor", re.compile(r"antenna.?factor|(?<![a-z])af(?![a-z])|アンテナ(係数|ファクタ)")),
    ("transmission", re.compile(r"s21")),
    ("loss", re.compile(r"loss|atten|損失|減衰|ロス")),
    ("gain", re.compile(r"gain|利得|ゲイン")),
)
_UNITS: dict[Kind, tuple[str, ...]] = {"antenna-factor": ("db/m", "db(1/m)", "db(m-1)", "db"), "antenna-gain": ("dbi",)}
_CELL = re.compile(rf"({NUMBER})\s*([a-z/]*)")
_COMMENT = re.compile(r"!|#(?!n/a|[a-z/0]+[!?]|#+$)")  # but not a spreadsheet's #N/A, #DIV/0! or ####
_EXAMPLE = "Frequency (MHz),Loss (dB)"
_LONGEST_LINE = 2000
_MOST_LINES_BEFORE_HEADER = 200

Row = tuple[int, list[str]]  # a line's number, and its cells


@dataclass(frozen=True)
class _Columns:
    count: int
    frequency: int
    value: int
    kind: Kind
    frequency_unit: str  # empty if each cell has to give it
    value_unit: str


def parse_table(text: str, name: str) -> Curve:
    text = plain(text).replace("⁻¹", "-1")
    header, rows = _split(text.lower().split("\n"), name)
    _refuse_millihertz(text.split("\n"), name, header[0])
    columns = _columns(header, name)
    cells = [(line, _cells(line, row, columns, name)) for line, row in rows]
    mark = _one_decimal_mark([(line, number) for line, pair in cells for number, _ in pair], name)
    points: dict[float, float] = {}
    for line, ((frequency, unit), (value, _)) in cells:
        frequency_hz = float(Decimal(bare(frequency, mark)) * _SCALES[unit])
        value_db = float(bare(value, mark))
        if problem := _implausible(columns.kind, frequency_hz, value_db, points.setdefault(frequency_hz, value_db)):
            raise FileError(name, "", problem, line)
    if not points:
        raise FileError(name, "", Text("no rows under the header; add them", "見出しの下に行がありません"), header[0])
    frequencies_hz, values_db = zip(*sorted(points.items()), strict=True)
    return Curve(name, columns.kind, frequencies_hz, values_db)


def _split(lines: list[str], name: str) -> tuple[Row, list[Row]]:
    """The header is the last line before the numbers that names a frequency beside something else."""
    found: tuple[Row, str] | None = None
    for number, line in enumerate(lines[:_MOST_LINES_BEFORE_HEADER], 1):
        if found and any(_CELL.fullmatch(cell) for cell in _cut(line, found[1])[:1]):
            break
        for delimiter in "\t;,| ":
            cells = _cut(line.lstrip("#! ") if line[:1] in "#!" else line, delimiter)
            is_named = any(pattern.search(cell) for cell in cells for _, pattern in _KINDS)
            if len(cells) > 1 and any(map(_FREQUENCY.search, cells)) and (is_named or not found):
                found = (number, cells), delimiter
                break
    if found is None:
        problem = Text(
            f'no header says what the columns hold; add a first line such as "{_EXAMPLE}"',
            f"列の見出しがありません。先頭に「{_EXAMPLE}」のような行を追加してください",
        )
        raise FileError(name, "", problem)
    (start, header), delimiter = found
    rows = [
        (number, cells)
        for number, line in enumerate(lines[start:], start + 1)
        if (cells := _cut(line, delimiter)) and not _COMMENT.match(cells[0])
    ]
    if rows and len(rows[0][1]) == len(header) and any(_HERTZ.fullmatch(cell.strip("()[]")) for cell in rows[0][1]):
        header = [f"{title} {unit}" for title, unit in zip(header, rows.pop(0)[1], strict=True)]
    return (start, header), rows


def _cut(line: str, delimiter: str) -> list[str]:
    if len(line) > _LONGEST_LINE:
        return ["…"]
    if delimiter == " ":  # a unit in brackets stays with its title
        cells = re.split(r"\s+(?![\s(\[])", line.strip())
    else:
        cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _columns(header: Row, name: str) -> _Columns:
    line, titles = header
    frequencies = [index for index, title in enumerate(titles) if _FREQUENCY.search(title)]
    values = [
        (index, kind)
        for index, title in enumerate(titles)
        for kind, pattern in _KINDS
        if index not in frequencies and pattern.search(title) and not _NOT_THE_VALUE.search(title)
    ]
    if len(frequencies) != 1 or len(values) != 1:
        names = '"Loss (dB)", "Gain (dB)", "S21 (dB)", "Gain (dBi)", "Antenna factor (dB/m)"'
        problem = Text(
            f"the header must have one frequency column and exactly one of {names}; rename or remove columns",
            f"見出しには周波数の列を 1 つと、{names} のいずれか 1 つが必要です。列の名前を直すか、削除してください",
        )
        raise FileError(name, "", problem, line)
    (value, kind), hertz = values[0], set(_HERTZ.findall(titles[frequencies[0]]))
    decibels = _DECIBELS.search(titles[value])
    unit = decibels[0].replace(" ", "") if decibels else ""
    if kind == "gain" and (unit == "dbi" or re.search("antenna|アンテナ|空中線", titles[value])):
        kind = "antenna-gain"
    return _Columns(len(titles), frequencies[0], value, kind, hertz.pop() if len(hertz) == 1 else "", unit)


def _cells(line: int, row: list[str], columns: _Columns, name: str) -> list[tuple[str, str]]:
    """The frequency and the value, each as a number and its unit."""
    if not max(columns.frequency, columns.value) < len(row) <= columns.count:
        problem = Text(
            f"the header has {columns.count} columns and this line has {len(row)}; complete or remove the line, and use a decimal point",
            f"見出しは {columns.count} 列ですが、この行は {len(row)} 列です。行を直すか削除し、小数点は「.」にしてください",
        )
        raise FileError(name, "", problem, line)
    pair = []
    for cell, stated, legal, example in (
        (row[columns.frequency], columns.frequency_unit, tuple(_SCALES), "Frequency (MHz)"),
        (row[columns.value], columns.value_unit, _UNITS.get(columns.kind, ("db",)), _title(columns.kind)),
    ):
        if not (match := _CELL.fullmatch(cell)) or not marks_of(match[1]):
            problem = Text(
                f'"{cell[:30]}" is not a number; correct or remove the line',
                f"「{cell[:30]}」は数値ではありません。行を直すか、削除してください",
            )
            raise FileError(name, "", problem, line)
        unit = match[2] or stated
        if unit not in legal or stated not in ("", unit):
            problem = Text(
                f'the unit of "{cell}" is missing, unsuitable or not the header\'s; head its column like "{example}"',
                f"「{cell}」の単位がないか、不適切か、見出しと異なります。見出しを「{example}」のようにしてください",
            )
            raise FileError(name, "", problem, line)
        pair.append((match[1], unit))
    return pair


def _title(kind: Kind) -> str:
    titles = {"antenna-factor": "Antenna factor (dB/m)", "antenna-gain": "Gain (dBi)", "transmission": "S21 (dB)"}
    return titles.get(kind, f"{kind.title()} (dB)")


def _one_decimal_mark(numbers: list[tuple[int, str]], name: str) -> Mark:
    """1,000 is a thousand or one only where another number shows which the file's decimal mark is."""
    if mark := decimal_mark(number for _, number in numbers):
        return mark
    marked = [(line, number) for line, number in numbers if "," in number or "." in number]
    line, number = max(marked, key=lambda pair: (len(marks_of(pair[1])), "," in pair[1]))
    problem = Text(
        f'"{number}" is ambiguous; write every number with a decimal point and no thousands separator',
        f"「{number}」は解釈が定まりません。小数点は「.」にし、桁区切りは使わないでください",
    )
    raise FileError(name, "", problem, line)


def _refuse_millihertz(lines: list[str], name: str, first_line: int) -> None:
    """A table's units are read in any case, but mHz would then be taken for MHz."""
    for number, line in enumerate(lines[first_line - 1 :], first_line):
        if re.search("(?<![A-Za-z])mHz", line):
            raise FileError(name, "", MILLIHERTZ, number)


def _implausible(kind: Kind, frequency_hz: float, value_db: float, earlier_db: float) -> Text | None:
    if (
        not 0 <= frequency_hz <= HIGHEST_HZ
        or abs(value_db) > LARGEST_DB
        or (kind == "antenna-factor" and not frequency_hz)
    ):
        return Text("out of range; check the header's units", "範囲外です。見出しの単位を確認してください")
    if value_db != earlier_db:
        return Text("this frequency has two values; keep one", "同じ周波数に値が 2 つあります。1 つにしてください")
    if kind == "loss" and value_db < 0:
        return Text(
            'a loss cannot be negative; if these are S21 values, head the column "S21 (dB)"',
            "損失は負の値にできません。S21 の値であれば、見出しを「S21 (dB)」にしてください",
        )
    return None
