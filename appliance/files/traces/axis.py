"""A trace's axis in hertz or seconds: its unit, its order, and whether it is all there."""

from dataclasses import dataclass

import numpy as np

from appliance.core.results import Finding
from appliance.core.text import Text
from appliance.core.trace import Floats
from appliance.core.units import show_hz
from appliance.files.curve import HIGHEST_HZ
from appliance.files.toml_file import FileError
from appliance.files.traces.columns import FREQUENCY_TITLE, TIME_TITLE, Series
from appliance.files.traces.header import Figure, Header
from appliance.files.traces.questions import QuestionError, contradiction, overruled
from appliance.files.traces.unit_names import AXIS_UNITS, HERTZ, SECONDS, axis_unit_in

_LONGEST_S = 1e7
_SURELY_HZ = 5e7  # in kilohertz this would be 50 GHz
_SURELY_HZ_WITH_A_HEADER = 1e4  # an analyzer that names no unit writes hertz
_TAKEN_AS_HZ = Text(
    "The file names no unit for its frequencies. By their size they are hertz.",
    "ファイルに周波数の単位がありません。値の大きさから Hz としました。",
)


@dataclass(frozen=True, eq=False)
class Axis:
    values: Floats  # ascending
    unit: str  # the file's
    reversed: bool
    header_scale: float | None  # hertz in one of the header's frequencies that have no unit, where the rows show it
    notes: tuple[Text, ...]
    flaws: tuple[Finding, ...]

    @property
    def is_time(self) -> bool:
        return self.unit in SECONDS


@dataclass(frozen=True)
class _Range:
    low: float
    high: float
    unit: str | None
    line: int


def read_axis(series: Series, header: Header, name: str, given_unit: str | None) -> Axis:
    stated, sweep_time = _stated_range(header), header.figure("sweep_time")
    span = header.figure("span")
    zero_span = bool((span and span.value == 0) or (stated and stated.low == stated.high))
    if series.axis is not None:
        figures, unit = series.axis, series.axis_unit or axis_unit_in(header.words_as_written("x_unit"))
    elif stated and stated.low < stated.high:
        figures, unit = np.linspace(stated.low, stated.high, len(series.levels)), stated.unit
        unit = unit or axis_unit_in(header.words_as_written("x_unit"))
    elif zero_span and sweep_time and sweep_time.value > 0:
        figures, unit = np.linspace(0, sweep_time.value, len(series.levels)), sweep_time.unit
    else:
        problem = Text(
            "it has levels, but neither a column of frequencies or times nor a start and a stop; export it with its axis",
            "レベルはありますが、周波数や時間の列も、開始と終了の値もありません。横軸を含めて出力してください",
        )
        raise FileError(name, "", problem)
    is_reversed = bool(figures[0] > figures[-1])
    _require_order(-figures if is_reversed else figures, name)
    figures, notes = figures[::-1] if is_reversed else figures, list[Text]()
    if zero_span and unit in HERTZ and figures[0] <= 0:  # the unit of the axis that it has when it sweeps
        unit = None
    flaws: list[Finding] = []
    if given_unit and unit in AXIS_UNITS and unit != given_unit:
        if _is_likely(figures * AXIS_UNITS[unit], unit):
            flaws.append(contradiction("x_unit", given_unit, unit))
        else:
            notes.append(overruled("x_unit", given_unit, unit))
    in_time = zero_span or bool(TIME_TITLE.search(series.axis_title))
    unit = (
        given_unit
        or unit
        or _inferred_unit(figures, stated, sweep_time if series.axis is not None else None, in_time, notes)
    )
    if unit not in AXIS_UNITS:
        raise _question(name, unit, figures, in_time, bool(FREQUENCY_TITLE.search(series.axis_title)))
    values = figures * AXIS_UNITS[unit]
    if unit in HERTZ and unit != "Hz":
        values = np.round(values, 4)  # so that 920.6 MHz is a whole number of hertz
    if not _is_likely(values, unit):
        raise _question(name, unit, figures, in_time=False, in_frequency=False)
    scale = _header_scale(header, stated, values) if unit in HERTZ else None
    if stated and scale and header.figure("points") is None:
        _require_whole_range(values, stated, HERTZ.get(stated.unit or "", scale), name)
    return Axis(values, unit, is_reversed, scale, tuple(notes), tuple(flaws))


def _is_likely(values: Floats, unit: str) -> bool:
    highest = HIGHEST_HZ if unit in HERTZ else _LONGEST_S
    return bool(max(-values[0], values[-1]) <= highest and values[-1] - values[0] >= 1e-12)


def _stated_range(header: Header) -> _Range | None:
    def in_unit_of(figure: Figure, other: Figure) -> float:
        return figure.value * AXIS_UNITS.get(figure.unit or "", 1) / AXIS_UNITS.get(other.unit or "", 1)

    start, stop, centre, span = map(header.figure, ("start", "stop", "centre", "span"))
    if start and stop and bool(start.unit) == bool(stop.unit):
        return _Range(in_unit_of(start, stop), stop.value, stop.unit, stop.line)
    if centre and span:
        half = (in_unit_of(span, centre) if centre.unit and span.unit else span.value) / 2
        return _Range(centre.value - half, centre.value + half, centre.unit or span.unit, span.line)
    return None


def _require_order(figures: Floats, name: str) -> None:
    with np.errstate(invalid="ignore"):
        wrong = np.flatnonzero(~(np.diff(figures) >= 0) | ~np.isfinite(figures[1:]) | ~np.isfinite(figures[:-1]))
    if len(wrong):
        row = int(wrong[0]) + 2
        earlier, later = (f"{abs(figure):.12g}" for figure in figures[row - 2 : row])
        problem = Text(
            f"the axis is out of order at row {row} of the data, where {later} follows {earlier}; "
            "correct that row, or sort the rows and keep one sweep",
            f"データの {row} 行目で横軸の順序が乱れています（{earlier} の次が {later}）。"
            "その行を直すか、行を並べ替えて掃引を 1 回分にしてください",
        )
        raise FileError(name, "", problem)


def _inferred_unit(
    figures: Floats, stated: _Range | None, sweep_time: Figure | None, in_time: bool, notes: list[Text]
) -> str | None:
    top, extent = float(figures[-1]), float(figures[-1] - figures[0])
    if stated and stated.unit in AXIS_UNITS and stated.low < stated.high:
        family, high = HERTZ if stated.unit in HERTZ else SECONDS, stated.high * AXIS_UNITS[stated.unit]
        if unit := next((unit for unit, scale in family.items() if 0.1 < top * scale / (high or 1) < 1.1), None):
            return unit
    if in_time:
        if sweep_time is None or not (sweep_time.unit in SECONDS or 0 < sweep_time.value < 100):
            return None
        time_s = sweep_time.value * SECONDS.get(sweep_time.unit or "", 1)
        return next((unit for unit, scale in SECONDS.items() if abs(extent * scale - time_s) < 0.1 * time_s), None)
    if stated and stated.unit is None and top >= _SURELY_HZ_WITH_A_HEADER and stated.low <= top <= 1.1 * stated.high:
        return "Hz"
    if top >= _SURELY_HZ:
        notes.append(_TAKEN_AS_HZ)
        return "Hz"
    return None


def _question(name: str, unit: str | None, figures: Floats, in_time: bool, in_frequency: bool) -> QuestionError:
    low, high = f"{figures[0]:.10g}", f"{figures[-1]:.10g}"
    said = Text(f" The file says {unit}, which is unlikely.", f"ファイルには {unit} とありますが、不自然です。")
    question = Text(
        f"Its axis runs from {low} to {high}.{said.en if unit else ''} In which unit?",
        f"横軸は {low} から {high} です。{said.ja if unit else ''}単位はどれですか？",
    )
    choices = [
        *(unit for unit, scale in HERTZ.items() if not in_time and figures[-1] * scale <= HIGHEST_HZ),
        *(unit for unit in SECONDS if not in_frequency),
    ]
    return QuestionError(name, "x_unit", question, choices or AXIS_UNITS)


def _header_scale(header: Header, stated: _Range | None, values_hz: Floats) -> float | None:
    centre = header.figure("centre")
    middle = (stated.low + stated.high) / 2 if stated else centre.value if centre else 0.0
    seen_hz = float(values_hz[0] + values_hz[-1]) / 2
    return next((scale for scale in HERTZ.values() if 0.1 * seen_hz < middle * scale < 10 * seen_hz), None)


def _require_whole_range(values_hz: Floats, stated: _Range, scale: float, name: str) -> None:
    low_hz, high_hz = stated.low * scale, stated.high * scale
    slack_hz = 0.9 * float(values_hz[-1] - values_hz[-2]) + 1e-4 * (high_hz - low_hz)
    if abs(values_hz[0] - low_hz) <= 2 * slack_hz and values_hz[-1] < high_hz - 2 * slack_hz:
        stop, last = show_hz(high_hz), show_hz(values_hz[-1])
        problem = Text(
            f"the sweep runs to {stop} but the rows stop at {last}, so the file is cut short; save or copy it again",
            f"掃引は {stop} までですが、データは {last} で終わっており、途中で切れています。保存またはコピーをやり直してください",
        )
        raise FileError(name, "", problem, stated.line)
