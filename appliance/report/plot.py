"""Draws a trace with its limit lines as SVG that needs no style sheet, for the HTML and the PDF alike."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from appliance.analysis.thinning import extreme_points
from appliance.core.results import Guide
from appliance.core.trace import Floats, Trace

_WIDTH, _HEIGHT = 480, 180
_LEFT, _RIGHT, _TOP, _BOTTOM = 36, 474, 18, 148
_DEEPEST_DB = 100
_COLUMNS = 400
_TIME_UNITS = ((1.0, "s"), (1e-3, "ms"), (1e-6, "µs"))
_STROKES = {
    "grid": 'stroke="#e1e5eb" stroke-width="0.8"',
    "frame": 'fill="none" stroke="#9aa3af" stroke-width="0.8"',
    "trace": 'fill="none" stroke="#14508c" stroke-width="0.8" stroke-linejoin="round"',
    "limit": 'stroke="#b3202c" stroke-width="1.5" stroke-dasharray="7 3"',
    "measured": 'stroke="#c77700" stroke-width="1.1" stroke-dasharray="1.5 2.5"',
}
_OPENING = Markup(
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {} {}" role="img" aria-label="{}" '
    'font-family="Noto Sans CJK JP, sans-serif" font-size="12" fill="#556070">'
)


@dataclass(frozen=True)
class _Scale:
    low: float
    high: float
    from_px: float
    to_px: float

    def __call__(self, value: float) -> float:
        share = (min(max(value, self.low), self.high) - self.low) / (self.high - self.low)
        return round(self.from_px + share * (self.to_px - self.from_px), 1)

    def all(self, values: Floats) -> list[float]:
        return list(np.interp(values, (self.low, self.high), (self.from_px, self.to_px)).round(1).tolist())


def svg(trace: Trace, guides: Sequence[Guide], title: str) -> Markup:
    marks = [guide.x_from for guide in guides if guide.from_dbm is None]
    first, last = float(trace.axis[0]), float(trace.axis[-1])
    # A limit beyond the sweep's end widens the picture, so that it is always seen.
    x = _Scale(min([first, *marks]), max([last, *(mark + (last - first) / 50 for mark in marks)]), _LEFT, _RIGHT)
    levels = [level for guide in guides for level in (guide.from_dbm, guide.to_dbm) if level is not None]
    top_dbm = 10 * math.ceil((max([float(trace.levels_dbm.max()), *levels]) + 3) / 10)
    nulls = len(trace.levels_dbm) // 100  # the deepest hundredth may leave the picture
    bottom_dbm = 10 * math.floor((min([float(np.partition(trace.levels_dbm, nulls)[nulls]), *levels]) - 3) / 10)
    y = _Scale(max(min(bottom_dbm, top_dbm - 30), top_dbm - _DEEPEST_DB), top_dbm, _BOTTOM, _TOP)
    kept = extreme_points(trace.levels_dbm, _COLUMNS)
    points = " ".join(map("{},{}".format, x.all(trace.axis[kept]), y.all(trace.levels_dbm[kept])))
    parts = [
        *_grid(x, y, in_time=trace.settings.span_hz == 0),
        *(_guide(guide, x, y) for guide in guides if guide.kind == "measured"),
        f'<polyline class="trace" {_STROKES["trace"]} points="{points}"/>',
        *(_guide(guide, x, y) for guide in guides if guide.kind == "limit"),
    ]
    # The parts hold only our own numbers and units.
    return _OPENING.format(_WIDTH, _HEIGHT, title) + Markup("".join(parts) + "</svg>")


def _grid(x: _Scale, y: _Scale, *, in_time: bool) -> list[str]:
    size, unit = next((unit for unit in _TIME_UNITS if x.high >= unit[0]), _TIME_UNITS[-1]) if in_time else (1e6, "MHz")
    lines = []
    labels = [
        f'<tspan x="{_LEFT - 6}" y="11" text-anchor="end">dBm</tspan>',
        f'<tspan x="{_RIGHT}" y="{_HEIGHT - 3}" text-anchor="end">{unit}</tspan>',
    ]
    for level_dbm in range(int(y.low), int(y.high) + 1, 10 if y.high - y.low <= 70 else 20):
        lines.append(_line("grid", _LEFT, y(level_dbm), _RIGHT, y(level_dbm)))
        labels.append(f'<tspan x="{_LEFT - 6}" y="{y(level_dbm) + 4}" text-anchor="end">{level_dbm}</tspan>')
    for tick in _ticks(x.low, x.high):
        lines.append(_line("grid", x(tick), _TOP, x(tick), _BOTTOM))
        labels.append(
            f'<tspan x="{min(x(tick), _RIGHT - 14)}" y="{_BOTTOM + 14}" text-anchor="middle">{tick / size:.10g}</tspan>'
        )
    frame = f'x="{_LEFT}" y="{_TOP}" width="{_RIGHT - _LEFT}" height="{_BOTTOM - _TOP}"'
    # One text element for all labels: the PDF's SVG reader sets up its font anew for each.
    return [*lines, f"<rect {_STROKES['frame']} {frame}/>", "<text>", *labels, "</text>"]


def _ticks(low: float, high: float) -> list[float]:
    decade = 10 ** math.floor(math.log10((high - low) / 7))
    step = next(decade * factor for factor in (1, 2, 5, 10) if (high - low) / (decade * factor) <= 7)
    return [index * step for index in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _guide(guide: Guide, x: Callable[[float], float], y: Callable[[float], float]) -> str:
    if guide.x_to is None or guide.from_dbm is None or guide.to_dbm is None:
        return _line(guide.kind, x(guide.x_from), _TOP, x(guide.x_from), _BOTTOM)
    return _line(guide.kind, x(guide.x_from), y(guide.from_dbm), x(guide.x_to), y(guide.to_dbm))


def _line(kind: str, x1: float, y1: float, x2: float, y2: float) -> str:
    return f'<line class="{kind}" {_STROKES[kind]} x1="{x1}" y1="{y1}" x2="{x2}" y2="{y2}"/>'
