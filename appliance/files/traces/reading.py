"""From a file's bytes to one of its traces."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from appliance.core.results import Finding
from appliance.core.spelling import Mark
from appliance.core.text import Text
from appliance.core.trace import Floats
from appliance.files.toml_file import FileError, decode
from appliance.files.traces import settings, strangers
from appliance.files.traces.axis import read_axis
from appliance.files.traces.columns import LARGEST_LEVEL_DB, Series, series_in
from appliance.files.traces.header import Header, Headers
from appliance.files.traces.questions import QuestionError, contradiction, overruled
from appliance.files.traces.rows import Block, Line, Scanner, is_number, looks_like_a_row
from appliance.files.traces.saved import SavedTrace
from appliance.files.traces.unit_names import LINEAR_UNITS, MISTAKABLE, in_decibels, level_unit_in, to_dbm_db

LARGEST_TRACE_BYTES = 64 * 1024 * 1024
MOST_POINTS = 2_000_000
FEWEST_POINTS = 3
USUAL_LEVEL_UNITS = ("dBm", "dBuV", "dBmV", "dBuV/m", "dB", "W", "mW", "V")

_LONGER_THAN_A_MARKER_TABLE = 100
_MOST_BLOCKS = 200  # of a logger's many sweeps, those that can be chosen
_UNIT_ASSUMED = Finding(
    cause="level-unit",
    reason=Text(
        "The file names no level unit; dBm is usual in its format.",
        "ファイルにレベルの単位がありません。この形式で通常の dBm としました。",
    ),
    cure=Text("Confirm it with --level-unit.", "--level-unit で指定してください。"),
)


@dataclass(frozen=True)
class Hints:
    """The user's answers to what a file may leave open."""

    x_unit: str | None = None
    level_unit: str | None = None
    decimal_mark: Mark | None = None
    trace: int | None = None


@dataclass(frozen=True)
class _Found:
    block: Block
    header: Header
    series: Series


def read_trace(name: str, content: bytes, hints: Hints = Hints()) -> SavedTrace:
    scanner = Scanner(decode(content, name, LARGEST_TRACE_BYTES, figures_only=True), name, hints.decimal_mark)
    with np.errstate(all="ignore"):  # placeholders are infinite, or not numbers at all
        found = list(_traces(scanner, name))
        number = hints.trace or next((index for index, one in enumerate(found, 1) if not one.series.is_blank), 1)
        if not 1 <= number <= len(found):
            count = len(found)
            question = Text(
                f"There is no trace {number}: it has {count}.", f"トレース {number} はありません（{count} 本）。"
            )
            raise QuestionError(name, "trace", question, map(str, range(1, min(count, 12) + 1)))
        _require_unbroken(found[number - 1], scanner, name)
        return _saved(found[number - 1], name, hints, number, len(found))


def _traces(scanner: Scanner, name: str) -> Iterator[_Found]:
    headers = Headers(scanner.lines)
    longest = max((_length(block) for block in scanner.blocks), default=0)
    blocks = [block for block in scanner.blocks if _length(block) >= min(longest, _LONGER_THAN_A_MARKER_TABLE)]
    no_trace = Text(
        f"no trace was found, which takes at least {FEWEST_POINTS} rows of a frequency or a time and a level; "
        "export the trace's data as CSV or text",
        f"トレースが見つかりません。周波数または時間とレベルの行が {FEWEST_POINTS} 行以上必要です。"
        "トレースのデータを CSV かテキストで出力してください",
    )
    if longest < FEWEST_POINTS:
        raise FileError(name, "", no_trace)
    for block in blocks[:_MOST_BLOCKS]:
        header = Header(headers, block)
        try:
            _require_a_trace(block, header, name)
            if not (series := series_in(block, header, name)):
                raise FileError(name, "", no_trace, block.first_line)
        except FileError:
            if block is blocks[0]:
                raise
            continue  # a list of peaks, or another window's result
        yield from (_Found(block, header, one) for one in series)


def _length(block: Block) -> int:
    return int(max(block.numbers.shape))


def _require_a_trace(block: Block, header: Header, name: str) -> None:
    titles, lines = header.titles(), header.lines
    if any(level_unit_in([title]) in ("dBm", "dBuV") for title in titles):
        titles = []  # beside a level, a column of losses is a user's own arithmetic
    texts = [
        *(" ".join(entry.values) for entry in header.entries("measurement")),
        *(" ".join(entry.values) for entry in header.entries("level_unit")[:1]),
        *(line.text for line in lines if line.text.lower().startswith("#") and " s " in line.text.lower()),
        *block.shape.units,
        *titles,
        " ".join(titles),
    ]
    if kind := strangers.stranger_in(texts):
        raise strangers.refusal(name, kind)
    if block.ambiguous:
        question = Text(
            f'"{block.ambiguous}" can be read in two ways. Which is the decimal mark?',
            f"「{block.ambiguous}」は 2 通りに読めます。小数点はどちらですか？",
        )
        raise QuestionError(name, "decimal", question, ("point", "comma"), block.first_line)
    for line in (block.before, block.after):
        is_a_count = line is block.before and line and line.text.strip() == str(len(block.numbers))
        if line and looks_like_a_row(line.text, block.shape) and not is_a_count:
            raise _damaged(name, line)
    if block.cut_short:
        raise _damaged(name, block.cut_short)


def _damaged(name: str, line: Line) -> FileError:
    shown = "".join(filter(str.isprintable, " ".join(line.text[:200].split())))[:40]
    problem = Text(
        f'"{shown}" is not like the rows beside it, so the file is damaged or cut short; '
        "correct or remove the line, or save the trace again",
        f"「{shown}」は前後の行と形式が異なり、ファイルが壊れているか途中で切れています。"
        "行を直すか削除するか、トレースを保存し直してください",
    )
    return FileError(name, "", problem, line.number)


def _require_unbroken(found: _Found, scanner: Scanner, name: str) -> None:
    """Where the same axis carries on beyond a stray line, either part alone would pass for the whole trace."""
    block, column = found.block, found.series.axis_column
    alike = [other for other in scanner.blocks if other.shape.units == block.shape.units]
    at = alike.index(block)
    for earlier, later in pairwise(alike[max(at - 1, 0) : at + 2]):
        if column is None or earlier.after is None:
            continue
        direction = np.sign(block.numbers[-1, column] - block.numbers[0, column])
        # Two rows on each side, since the nearest may be a piece of the damaged one.
        if (direction * np.subtract.outer(later.numbers[:2, column], earlier.numbers[-2:, column]) >= 0).any():
            raise _damaged(name, earlier.after)


def _saved(found: _Found, name: str, hints: Hints, number: int, count: int) -> SavedTrace:
    header, series = found.header, found.series
    flaws = [*_count_flaws(found, name), *settings.stated_flaws(header, series)]
    axis = read_axis(series, header, name, hints.x_unit)
    notes, flaws = list(axis.notes), [*flaws, *axis.flaws]
    levels = series.levels[::-1] if axis.reversed else series.levels
    stated_unit = _stated_level_unit(found)
    if hints.level_unit and stated_unit and stated_unit != hints.level_unit:
        if _may_be_overruled(stated_unit, levels):
            notes.append(overruled("level_unit", hints.level_unit, stated_unit))
        else:
            flaws.append(contradiction("level_unit", hints.level_unit, stated_unit))
    unit = hints.level_unit or stated_unit
    if unit is None and found.block.shape.labelled and not header.entries("level_unit"):
        unit = "dBm"
        flaws.append(_UNIT_ASSUMED)
    # Negative levels are decibels of some kind, which is enough for a bandwidth. Others may be watts or volts.
    if unit in MISTAKABLE or (unit is None and not (levels[np.abs(levels) < LARGEST_LEVEL_DB] < -3).any()):
        raise level_unit_question(name, unit)
    if unit in LINEAR_UNITS and (levels < 0).any():
        raise strangers.refusal(name, strangers.WAVEFORM) if axis.is_time else level_unit_question(name, unit)
    levels_db, unit = in_decibels(levels, unit)
    levels_db = _without_placeholders(levels_db, name, flaws)
    if offset_db := settings.offset_db(header):
        notes.append(
            Text(
                f"The analyzer's offset of {offset_db:+g} dB is in the levels already; leave it out of the path's loss.",
                f"レベルにはアナライザのオフセット {offset_db:+g} dB が含まれています。経路損失には含めないでください。",
            )
        )
    return SavedTrace(
        name=name,
        kind="time" if axis.is_time else "spectrum",
        axis=axis.values,
        levels_db=levels_db,
        unit=unit,
        to_dbm_db=to_dbm_db(unit, settings.impedance_ohms(header)),
        settings=settings.stated_settings(header, series, axis, found.block.shape.labelled),
        number=number,
        count=count,
        notes=tuple(notes),
        flaws=tuple(flaws),
    )


def _may_be_overruled(stated_unit: str, levels: Floats) -> bool:
    """A bare dB names no reference, and the others cannot be right."""
    return stated_unit in ("dB", *MISTAKABLE) or (stated_unit in LINEAR_UNITS and bool((levels < 0).any()))


def level_unit_question(name: str, unit: str | None = None) -> QuestionError:
    said = (
        Text(
            f"The file gives its levels in {unit}, which is unlikely.",
            f"レベルの単位が {unit} とありますが、不自然です。",
        )
        if unit
        else Text("The file names no unit for its levels.", "ファイルにレベルの単位がありません。")
    )
    question = Text(f"{said.en} Which is it?", f"{said.ja}単位はどれですか？")
    return QuestionError(name, "level_unit", question, USUAL_LEVEL_UNITS)


def _stated_level_unit(found: _Found) -> str | None:
    header = found.header
    words = header.words_as_written("level_unit")
    unit = found.series.level_unit or level_unit_in(words)
    if unit is None and words and is_number(words[0]):  # Anritsu's code, of which only 0 is known
        return "dBm" if found.block.shape.labelled and not words[0].strip("0.,") else None
    if unit is None and (above := header.lines[-1:]) and not any(map(str.isdigit, above[0].text)):
        unit = level_unit_in([above[0].text])  # titles that do not line up with the columns
    if unit is None and (reference := header.figure("reference")) and (reference.unit or "").startswith("dB"):
        unit = reference.unit
    return f"{unit}/Hz" if unit and "/" not in unit and settings.is_density(header) else unit


def _count_flaws(found: _Found, name: str) -> list[Finding]:
    points, stated = len(found.series.levels), found.header.figure("points")
    if not FEWEST_POINTS <= points <= MOST_POINTS:
        problem = Text(
            f"the trace has {points:,} points; export from {FEWEST_POINTS} to {MOST_POINTS:,}",
            f"トレースが {points:,} 点です。{FEWEST_POINTS}〜{MOST_POINTS:,} 点で出力してください",
        )
        raise FileError(name, "", problem)
    if stated is None or stated.value in (points, len(found.block.numbers)):
        return []
    counts = Text(
        f"he header promises {stated.value:.10g} points and there are {points}",
        f"ヘッダの点数は {stated.value:.10g} ですが、データは {points} 点です",
    )
    if points < stated.value:
        problem = Text(
            f"t{counts.en}, so the file is cut short; save or copy it again",
            f"{counts.ja}。途中で切れています。保存またはコピーをやり直してください",
        )
        raise FileError(name, "", problem, stated.line)
    cure = Text("Use the file as the analyzer saved it.", "アナライザが保存したままのファイルを使ってください。")
    return [Finding(cause="points", reason=Text(f"T{counts.en}.", f"{counts.ja}。"), cure=cure)]


def _without_placeholders(levels_db: Floats, name: str, flaws: list[Finding]) -> Floats:
    real = np.abs(levels_db) < LARGEST_LEVEL_DB
    if real.all():
        return np.ascontiguousarray(levels_db)
    if not real.any():
        problem = Text(
            "the trace holds placeholders, not levels; let the sweep finish before saving, or choose another with --trace",
            "トレースに測定値がなく、仮の値だけです。掃引の終了後に保存するか、--trace で別のトレースを選んでください",
        )
        raise FileError(name, "", problem)
    missing = int((~real).sum())
    reason = Text(
        f"{missing} of its points hold a placeholder, not a level, and count as the trace's lowest level.",
        f"{missing} 点は測定値ではなく仮の値です。トレースの最低レベルとして扱いました。",
    )
    cure = Text("Let the sweep finish, and save it again.", "掃引の終了を待って、保存し直してください。")
    flaws.append(Finding(cause="missing-points", reason=reason, cure=cure))
    return np.where(real, levels_db, levels_db[real].min())
