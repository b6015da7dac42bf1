"""Which numbers of a block are an axis, and which are levels."""

import re
from dataclasses import dataclass

import numpy as np

from appliance.core.text import Text
from appliance.core.trace import Floats
from appliance.files.toml_file import FileError
from appliance.files.traces.header import Header
from appliance.files.traces.rows import Block
from appliance.files.traces.unit_names import axis_unit_in, is_axis_unit, level_unit_in

LARGEST_LEVEL_DB = 300.0  # beyond it a value is a placeholder: -893, -999, 9.91e37
FREQUENCY_TITLE = re.compile(r"freq|周波数", re.IGNORECASE)
TIME_TITLE = re.compile(r"time|時間", re.IGNORECASE)
_INDEX_TITLE = re.compile(r"\W*(?:index|no|num(?:ber)?|point|sample|bin|#|番号)\W*", re.IGNORECASE)
_NOT_A_LEVEL = re.compile(
    r"limit|margin|phase|angle|deg|rbw|^(?!.*db[mu]).*(loss|損失)|規格|許容値|位相", re.IGNORECASE
)
_FEWEST_IN_A_WIDE_ROW = 20
_SWEEP_LOG_SETTINGS = 4  # low, high, step, samples


@dataclass(frozen=True, eq=False)
class Series:
    """One trace's numbers as the file has them, with the units that their own rows and titles give."""

    levels: Floats
    axis: Floats | None = None  # None if the levels are spread over the range that the header states
    axis_unit: str | None = None
    level_unit: str | None = None
    axis_title: str = ""
    axis_column: int | None = None
    column: int = 0  # its place among the level columns
    columns: int = 1

    @property
    def is_blank(self) -> bool:
        """An unused trace is saved as a placeholder, or as one level throughout."""
        return not (np.abs(self.levels) < LARGEST_LEVEL_DB).any() or bool((self.levels == self.levels[0]).all())


def series_in(block: Block, header: Header, name: str) -> list[Series]:
    numbers = block.numbers
    if block.shape.stamped and (sweeps := _logged_sweeps(numbers)):
        return sweeps
    if numbers.shape[1] >= max(_FEWEST_IN_A_WIDE_ROW, len(numbers)) and (len(numbers) < 3 or not _runs(numbers[:, 0])):
        if len(numbers) > 1 and _runs(numbers[0]):
            return [Series(row, numbers[0]) for row in numbers[1:]]
        return [Series(row) for row in numbers]
    titles, columns = header.titles(), list(numbers.T)
    stated = [(unit, title) for unit, title in zip(block.shape.units, titles, strict=True)]
    left = list(range(len(columns)))
    unnamed_index = len(left) > 2 and _counts_rows(columns[0]) and not _names_an_axis(*stated[0])
    if unnamed_index or (len(left) > 1 and _INDEX_TITLE.fullmatch(titles[0])):
        left.pop(0)
    at = _axis_column(block, columns, stated, left, name)
    levels = [
        index
        for index in left
        if index != at
        and not (_names_an_axis(*stated[index]) or _NOT_A_LEVEL.search(titles[index]))
        and (at is None or not np.array_equal(columns[index], columns[at]))
    ]
    if at is not None and block.shape.delimiter == ",":
        _require_whole_numbers_uncut(block, columns, titles, at, levels, name)
    axis = None if at is None or (columns[at] == columns[at][0]).all() else columns[at]
    return [
        Series(
            levels=columns[index][sweep],
            axis=None if axis is None else axis[sweep],
            axis_unit=None if at is None or axis is None else axis_unit_in(stated[at]),
            level_unit=level_unit_in(stated[index]),
            axis_title="" if at is None or axis is None else titles[at],
            axis_column=None if axis is None else at,
            column=column,
            columns=len(levels),
        )
        for sweep in _sweeps(axis)
        for column, index in enumerate(levels)
    ]


def _names_an_axis(unit: str, title: str) -> bool:
    if unit:
        return is_axis_unit(unit)
    named = axis_unit_in([title]) or FREQUENCY_TITLE.search(title) or TIME_TITLE.search(title)
    return bool(named) and not level_unit_in([title])


def _counts_rows(column: Floats) -> bool:
    return column[0] in (0, 1) and bool((np.diff(column) == 1).all())


def _runs(values: Floats) -> bool:
    """Nearly all in one direction, as an axis is even with a row out of place."""
    steps = np.diff(values)
    rising, falling = int((steps > 0).sum()), int((steps < 0).sum())
    return max(rising, falling) > max(len(steps) / 4, 5 * min(rising, falling))


def _axis_column(
    block: Block, columns: list[Floats], stated: list[tuple[str, str]], left: list[int], name: str
) -> int | None:
    if named := [index for index in left if _names_an_axis(*stated[index])]:
        return next((index for index in named if _runs(columns[index])), named[0])
    if len(left) == 1:
        return None
    # The levels come first only in a file of two columns. In any other, that would be a number cut at its commas.
    running = [index for index in left[: 2 if len(left) == 2 else 1] if _runs(columns[index]) and not stated[index][0]]
    if running:
        return min(running, key=lambda index: _unevenness(columns[index]))
    if (columns[left[0]] == columns[left[0]][0]).all() and columns[left[0]][0] > 1000:  # zero span's one frequency
        return left[0]
    problem = Text(
        "no column runs in order as frequencies or times do; sort the rows by frequency, "
        "and put any number that has a comma in it in quotes",
        "周波数または時間の順に並んだ列がありません。行を周波数の順に並べ、カンマを含む数値は引用符で囲んでください",
    )
    raise FileError(name, "", problem, block.first_line)


def _unevenness(values: Floats) -> float:
    steps = np.abs(np.diff(values))
    return round(float(np.median(np.abs(steps - np.median(steps))) / np.nanmean(steps)), 3)


def _require_whole_numbers_uncut(
    block: Block, columns: list[Floats], titles: list[str], at: int, levels: list[int], name: str
) -> None:
    """With commas for both jobs, 920600000,-45,3 would read as -45 dBm beside a second trace."""
    whole = len(levels) > 1 and all((column == np.round(column)).all() for column in columns[at : levels[-1]])
    if whole and not titles[levels[-1]] and any((columns[index] >= 0).all() for index in levels):
        problem = Text(
            "commas seem to stand both between the numbers and inside them; "
            "export with decimal points and no thousands separators, or with semicolons between the columns",
            "カンマが列の区切りと数値の中の両方に使われているようです。"
            "小数点を「.」にして桁区切りをなくすか、列をセミコロンで区切って出力してください",
        )
        raise FileError(name, "", problem, block.first_line)


def _sweeps(axis: Floats | None) -> list[slice]:
    """A logger may write sweep after sweep over the same axis."""
    if axis is not None and len(starts := np.flatnonzero(axis == axis[0])) > 1:
        length = int(starts[1])
        if length > 2 and len(axis) % length == 0 and (axis.reshape(-1, length) == axis[:length]).all():
            return [slice(start, start + length) for start in range(0, len(axis), length)]
    return [slice(None)]


def _logged_sweeps(numbers: Floats) -> list[Series]:
    """rtl_power and its kin: each row is one hop, as low, high, step, a count and uncalibrated levels."""
    if numbers.shape[1] <= _SWEEP_LOG_SETTINGS or not (numbers[:, 2] > 0).all():
        return []
    low, high, step = numbers[:, :3].T
    stored = numbers.shape[1] - _SWEEP_LOG_SETTINGS
    bins = np.round((high - low) / step)
    if not (np.abs(bins - stored) <= 1).all() or bins[0] < 1:  # rtl_power repeats its last bin
        return []
    count, starts = min(int(bins[0]), stored), np.flatnonzero(low == low[0])
    sweeps = []
    for hops in np.split(numbers, starts[1:]):
        hops = hops[np.argsort(hops[:, 0])]
        axis = (hops[:, :1] + hops[:, 2:3] * np.arange(count)).ravel()
        sweeps.append(Series(hops[:, _SWEEP_LOG_SETTINGS:][:, :count].ravel(), axis, "Hz", "dB"))
    return sweeps
