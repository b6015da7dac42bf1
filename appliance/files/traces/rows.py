"""Tells a file's rows of numbers from its other lines, and reads them a block at a time."""

import csv
import math
import re
import string
from dataclasses import dataclass, field

import numpy as np

from appliance.core.spelling import NUMBER, Mark, bare, decimal_mark, is_spelt_with, marks_of, plain
from appliance.core.text import Text
from appliance.core.trace import Floats
from appliance.files.toml_file import FileError
from appliance.files.traces.unit_names import unit_named

MOST_NUMBERS = 8_000_000
MOST_OTHER_LINES = 20_000
LONGEST_LINE = 2_000_000

_LONGEST_TEXT = 1000
_SMALLEST_CHUNK, _LARGEST_CHUNK = 1 << 12, 1 << 20
_CELL = re.compile(rf"({NUMBER}) ?([A-Za-z/]*)")
_NO_VALUE = re.compile(r"[+-]?(?:nan|inf(?:inity)?|1\.#[a-z]+\d*)|-{2,}|- - -|#?n/a", re.IGNORECASE)
_LABEL = re.compile(r' *"?[A-Za-z]{1,5}_?[0-9]+"? *[=,;\t]')  # Anritsu's P_0
_STAMP = re.compile(r"[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}(?:[ T][0-9:.]+)?|[0-9]{1,2}:[0-9]{2}[0-9:.]*")
_BLANK = re.compile(r'[\s,;|"]*')
_FIGURES = string.digits + "+-eE "
_NOT_FIGURES = "".join(set(string.ascii_letters + '_=/";|\t') - set("eE"))


@dataclass(frozen=True)
class Line:
    number: int
    text: str


@dataclass(frozen=True)
class Shape:
    """What the rows of one block have in common."""

    delimiter: str
    units: tuple[str, ...]  # of each number, where the row itself gives one
    labelled: bool
    stamped: bool  # it begins with a date or a time of day
    positions: tuple[int, ...] = field(compare=False)  # of the numbers among the cells


@dataclass(frozen=True, eq=False)
class Block:
    shape: Shape
    numbers: Floats  # a row for each row
    mark: Mark
    ambiguous: str | None  # a number whose decimal mark nothing settled
    first_line: int
    before: Line | None  # the nearest lines that are not blank
    after: Line | None
    cut_short: Line | None  # the file's last line, if it stops in the middle of a number


def cells_of(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":  # a unit in brackets stays with its title
        return [cell.strip('"') for cell in re.split(r"\s++(?![(\[])", line.strip())]
    if '"' in line and len(line) < csv.field_size_limit():
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    return [cell.strip() for cell in line.split(delimiter)]


def is_number(cell: str) -> bool:
    return bool((match := _CELL.fullmatch(cell)) and marks_of(match[1]))


def looks_like_a_row(line: str, shape: Shape) -> bool:
    """True of a damaged row, and false of a header's line or a title."""
    cells = cells_of(line, shape.delimiter)
    if shape.labelled or shape.stamped:
        return bool(_LABEL.match(line) if shape.labelled else _STAMP.fullmatch(cells[0]) and is_number(cells[-1]))
    if _STAMP.fullmatch(cells[0]) or line.lstrip().startswith(("#", "!")):
        return False
    if _as_row(line):
        return True
    if shape.delimiter == " " and len(cells) > shape.positions[-1] + 2:
        return all(map(is_number, cells))
    return is_number(cells[0]) or (any(map(is_number, cells)) and not re.search(r"[^\W\d]{2}", cells[0]))


def _split(line: str, delimiter: str) -> tuple[Shape, list[str]] | None:
    label = _LABEL.match(line)
    numbers: list[str] = []
    units: list[str] = []
    positions: list[int] = []
    stamped = False
    for position, cell in enumerate(cells_of(line[label.end() :] if label else line, delimiter), bool(label)):
        if not numbers and _STAMP.fullmatch(cell):
            stamped = True
        elif match := _CELL.fullmatch(cell) or _NO_VALUE.fullmatch(cell):
            number, word = match.groups() or ("nan", "")
            unit = unit_named(word) if word else ""
            if unit is None or (" " in number and not marks_of(number)):
                return None
            numbers.append(number)
            units.append(unit)
            positions.append(position)
        elif cell and numbers and not units[-1] and (unit := unit_named(cell)):
            units[-1] = unit
        elif cell and (len(numbers) < 2 or not cell[0].isalpha()):  # a remark may follow the figures
            return None
    if len(numbers) < (2 if label or stamped else 1) or numbers.count("nan") == len(numbers):
        return None
    return Shape(delimiter if len(numbers) > 1 else ";", tuple(units), bool(label), stamped, tuple(positions)), numbers


def _as_row(line: str) -> tuple[Shape, list[str]] | None:
    for delimiter in [delimiter for delimiter in ";\t|," if delimiter in line] + [" "]:
        if (row := _split(line, delimiter)) and all(number == "nan" or marks_of(number) for number in row[1]):
            return row
    return None


class Scanner:
    """One pass over the text. Rows that are all alike are read by the megabyte, and any others line by line."""

    def __init__(self, text: str, name: str, mark: Mark | None) -> None:
        self.lines: list[Line] = []  # those that are not rows
        self.blocks: list[Block] = []
        self._text, self._name, self._given_mark = text, name, mark
        self._at, self._line_number, self._count = 0, 1, 0
        self._previous: Line | None = None
        while (line := self._peek()) is not None:
            if len(self.lines) + len(self.blocks) >= MOST_OTHER_LINES:
                raise self._too_much(
                    f"{MOST_OTHER_LINES:,} lines that are not data", f"データ以外の行が {MOST_OTHER_LINES:,} 行"
                )
            if not ((row := _as_row(line.text)) and self._read_block(line, *row)):
                self._previous = Line(line.number, line.text[:_LONGEST_TEXT])
                self.lines.append(self._previous)
                self._skip_line()

    def _peek(self) -> Line | None:
        """The next line that is not blank."""
        while self._at < len(self._text):
            blank = _BLANK.match(self._text, self._at)
            assert blank
            self._move_to(max(self._text.rfind("\n", self._at, blank.end()) + 1, self._at))
            end = self._end_of_line(self._at)
            if end - self._at > LONGEST_LINE:
                raise self._too_much(f"{LONGEST_LINE:,} characters in a line", f"1 行が {LONGEST_LINE:,} 文字")
            if not _BLANK.fullmatch(text := plain(self._text[self._at : end]).rstrip("\n")):
                return Line(self._line_number, text)
            self._move_to(end)
        return None

    def _end_of_line(self, at: int) -> int:
        return self._text.find("\n", at) + 1 or len(self._text)

    def _skip_line(self) -> None:
        self._move_to(self._end_of_line(self._at))

    def _move_to(self, at: int) -> None:
        self._line_number += self._text.count("\n", self._at, at)
        self._at = at

    def _chunk(self, size: int) -> tuple[str, int]:
        end = self._end_of_line(self._at + size)
        return plain(self._text[self._at : min(end, self._at + size + LONGEST_LINE)]), end

    def _read_block(self, first: Line, shape: Shape, numbers: list[str]) -> bool:
        shown, ambiguous = self._mark(shape, numbers)
        mark = shown or "."
        if self._values(first.text, shape, mark) is None:
            return False
        start, parts, size, ended = self._at, list[Floats](), _SMALLEST_CHUNK, False
        while not ended and (line := self._peek()):
            chunk, end = self._chunk(size)
            if self._values(line.text, shape, mark) and (part := _quickly(chunk, shape, mark)) is not None:
                shown = shown or ("." if "." in chunk else None)
                self._move_to(end)
                size = min(2 * size, _LARGEST_CHUNK)
            elif size > _SMALLEST_CHUNK:
                size //= 4
                continue
            else:
                if shown is None:
                    shown, ambiguous = self._mark(shape, [])
                    mark = shown or "."
                part, ended = self._slowly(shape, mark, end)
            parts.append(part)
            self._count += part.size
            if self._count > MOST_NUMBERS:
                raise self._too_much(f"{MOST_NUMBERS:,} numbers", f"数値が {MOST_NUMBERS:,} 個")
        tail = plain(self._text[max(start, self._at - 2 * _LONGEST_TEXT) : self._at])
        last_rows = [row for row in tail.split("\n") if not _BLANK.fullmatch(row)][-2:] or ["0"]
        before, self._previous = self._previous, Line(self._line_number - tail.endswith("\n"), last_rows[-1])
        cut_short = self._previous if not tail.endswith("\n") and _stops_early(last_rows, shape) else None
        self.blocks.append(
            Block(shape, np.concatenate(parts), mark, ambiguous, first.number, before, self._peek(), cut_short)
        )
        return True

    def _mark(self, shape: Shape, first_numbers: list[str]) -> tuple[Mark | None, str | None]:
        """What the next rows show, which is nothing if they hold whole numbers; and a number that they leave open."""
        if self._given_mark:
            return self._given_mark, None
        numbers = list(first_numbers)
        for line in self._chunk(_SMALLEST_CHUNK)[0].split("\n"):
            if (row := _split(line, shape.delimiter)) and row[0] == shape:
                numbers += filter(marks_of, row[1])
            elif not _BLANK.fullmatch(line):
                break
        if not any("." in number or "," in number for number in numbers):
            return None, None
        if mark := decimal_mark(numbers):
            return mark, None
        unsure = next((number for number in numbers if len(marks_of(number)) == 2 and re.search("[.,]", number)), None)
        # Where they disagree, the block ends at the first row that differs, which is then named.
        telling = next((marks for number in numbers if len(marks := marks_of(number)) == 1), {"."})
        return "," if "," in telling else ".", unsure

    def _values(self, line: str, shape: Shape, mark: Mark) -> list[float] | None:
        row = _split(line, shape.delimiter)
        if row is None or row[0] != shape or not all(text == "nan" or is_spelt_with(text, mark) for text in row[1]):
            return None
        return [math.nan if text == "nan" else float(bare(text, mark)) for text in row[1]]

    def _slowly(self, shape: Shape, mark: Mark, end: int) -> tuple[Floats, bool]:
        """The rows up to `end`, and whether the block ended before it."""
        rows, ended = [], False
        while self._at < end and not ended and (line := self._peek()):
            if values := self._values(line.text, shape, mark):
                rows.append(values)
                self._skip_line()
            ended = not values
        return np.array(rows, dtype=float).reshape(-1, len(shape.units)), ended

    def _too_much(self, en: str, ja: str) -> FileError:
        problem = Text(
            f"more than {en}; export one trace, with fewer points",
            f"{ja}を超えています。トレースを 1 本にし、点数を減らして出力してください",
        )
        return FileError(self._name, "", problem, self._line_number)


def _quickly(chunk: str, shape: Shape, mark: Mark) -> Floats | None:
    """The chunk's numbers, if all of its lines differ from the first in their figures alone."""
    groups = "." if mark == "," else "," if shape.delimiter != "," else "'"
    if shape.stamped or mark == shape.delimiter or groups in chunk or not chunk.isascii():
        return None
    skeletons = chunk.translate(str.maketrans("", "", _FIGURES + mark)).rstrip("\n") + "\n"
    first = skeletons[: skeletons.index("\n") + 1]
    if first != "\n" and len(skeletons) != len(first) * skeletons.count("\n"):
        skeletons = skeletons.replace("\n\n", "\n")  # a blank line after each row
    count = len(skeletons) // len(first)
    if skeletons != first * count:
        return None
    spaced = str.maketrans(_NOT_FIGURES + ",", " " * len(_NOT_FIGURES) + ("." if mark == "," else " "))
    try:
        numbers = np.loadtxt(chunk.translate(spaced).split("\n"), comments=None, ndmin=2)
    except ValueError:
        return None
    # Rows that spaces alone divide have no skeleton to count.
    is_whole = numbers.shape[1] == shape.labelled + len(shape.units) and (first == "\n" or len(numbers) == count)
    return numbers[:, int(shape.labelled) :] if is_whole else None


def _stops_early(rows: list[str], shape: Shape) -> bool:
    """-8 after -87.84, or 5.6 after 5.68e+01: the digits that were lost would change its size."""
    earlier, last = (re.sub(r"\d", "0", cells_of(row, shape.delimiter)[-1]) for row in (rows[0], rows[-1]))
    lost = earlier[len(last) :] if earlier.startswith(last) else ""
    return bool(re.match(r"0+[.,]", lost) or ("e" in earlier.lower() and re.fullmatch(r"[0.eE+-]+", lost)))
