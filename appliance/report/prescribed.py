"""A result's numbers in the units that its method prescribes. No text prescribes a rounding, so that is ours."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from appliance.core.results import Result
from appliance.core.text import Text
from appliance.core.units import dbm, watts
from appliance.methods.display import Companion, Display
from appliance.report import wording
from appliance.report.model import Number
from appliance.report.rounding import rounded_up, telling_digits

_SIGNIFICANT_DIGITS = 4
_SIZES = {
    "Hz": {"GHz": 1e9, "MHz": 1e6, "kHz": 1e3, "Hz": 1.0},
    "s": {"s": 1.0, "ms": 1e-3, "µs": 1e-6},
    "W": {"W": 1.0, "mW": 1e-3, "µW": 1e-6, "nW": 1e-9, "pW": 1e-12},
    "bit/s": {"bit/s": 1.0},
    "dBc": {"dBc": 1.0, "dB": 1.0},
}
COMPANION_TITLES: dict[Companion, Text] = {
    "measured_frequency": Text("Measured frequency", "測定周波数"),
    "lower_edge": Text("Lower frequency", "下限周波数"),
    "upper_edge": Text("Upper frequency", "上限周波数"),
    "offset": Text("Offset", "離調周波数"),
    "relative_level": Text("Relative", "相対値"),
    "leakage_ratio": Text("Ratio to the carrier", "漏洩電力比"),
    "level": Text("Level", "レベル"),
    "power_deviation": Text("Deviation", "偏差"),
    "antenna_gain": Text("Antenna gain", "空中線絶対利得"),
    "time_deviation": Text("Time deviation", "時間偏差"),
    "signal_level": Text("Signal level", "信号レベル"),
    "signal_on": Text("Signal on", "信号オン時間"),
    "signal_off": Text("Signal off", "信号オフ時間"),
}


@dataclass(frozen=True)
class Written:
    """A value and its bounds in one unit, with digits enough that comparing them gives the true verdict."""

    value: Number | None
    low: Number | None
    high: Number | None

    @property
    def limit_text(self) -> str:
        bounds = {bound.value: bound for bound in (self.low, self.high) if bound}
        low, high = (bound.value if bound else None for bound in (self.low, self.high))
        digits = wording.range_text(low, high, lambda value: bounds[value].digits)
        return digits and f"{digits} {next(iter(bounds.values())).unit}".replace("±+", "±").strip()


def written(result: Result, display: Display | None) -> Written:
    base = "W" if result.in_watts else result.unit
    to_base: Callable[[float], float] = watts if result.in_watts else float
    bounds = (result.limit.high, result.limit.low) if result.limit else ()
    known = [number for number in (result.value, *bounds) if number is not None]
    unit, size = _unit_for(to_base(known[0]) if known else 0.0, base, display)
    per_bandwidth = "" if base == "W" else wording.per_bandwidth(result)
    return _converted(result, lambda number: to_base(number) / size, unit, per_bandwidth)


def margin(result: Result, display: Display | None) -> Number | None:
    """One below zero never reads as zero."""
    if (size := result.margin) is None:
        return None
    unit, scale = _margin_unit(result, display)
    value = size / scale
    decimals = _decimals(value, unit, 3)
    extra = telling_digits(value, 0.0, None, lambda number, extra: round(number, decimals + extra))
    return Number(value, decimals + extra, unit, signed=True)


def uncertainty(result: Result, display: Display | None) -> Number | None:
    if result.uncertainty is None:
        return None
    unit, scale = _margin_unit(result, display)
    expanded = rounded_up(result.uncertainty.expanded / scale)
    return Number(float(expanded), max(0, -int(expanded.as_tuple().exponent)), unit)


def located(at_hz: float | None) -> Number | None:
    return None if at_hz is None else Number(at_hz / 1e6, 3, "MHz")


def exact_mhz(frequency_hz: int) -> Number:
    return Number(frequency_hz / 1e6, len(f"{frequency_hz % 10**6:06}".rstrip("0")), "MHz")


def companion(result: Result, name: Companion) -> Number | None:
    value, at_hz, details = result.value, result.at_hz, result.details

    def detail(key: str, decimals: int, unit: str, size: float = 1.0, *, signed: bool = False) -> Number | None:
        return Number(details[key] / size, decimals, unit, signed) if key in details else None

    match name:
        case "measured_frequency":
            return None if at_hz is None else Number(at_hz / 1e6, 6, "MHz")
        case "offset":
            return None if at_hz is None else Number((at_hz - result.frequency_hz) / 1e6, 3, "MHz", signed=True)
        case "lower_edge" | "upper_edge":
            return detail(f"{name}_hz", 4, "MHz", 1e6)
        case "leakage_ratio":
            return detail("ratio_db", 2, "dB")
        case "antenna_gain":
            return detail("antenna_gain_dbi", 2, "dBi")
        case "signal_level":
            return detail("level_at_antenna_dbm", 1, "dBm")
        case "signal_on":
            return detail("gate_on_s", 3, "ms", 1e-3)
        case "signal_off":
            return detail("gate_off_s", 3, "ms", 1e-3)
        case "level":
            return _converted(result, _level_dbm, "dBm").value if result.unit == "W" and value else None
        case "power_deviation":
            return deviation.value if (deviation := power_deviation(result)) else None
        case "relative_level" if value is not None and "relative_dbc" in details:
            return _converted(result, lambda level: level - value + details["relative_dbc"], "dBc").value
        case "time_deviation" if value is not None and "deviation_us" in details:
            return _converted(result, lambda s: (s - value) * 1e6 + details["deviation_us"], "µs", signed=True).value
    return None


def power_deviation(result: Result) -> Written | None:
    """The power and its tolerance, as percentages off the rating."""
    if not result.value or result.unit != "W" or result.details.get("deviation_percent", -100) <= -100:
        return None
    rated_w = result.value / (1 + result.details["deviation_percent"] / 100)
    return _converted(result, lambda power_w: (power_w / rated_w - 1) * 100, "%", signed=True)


def _converted(
    result: Result, convert: Callable[[float], float], unit: str, suffix: str = "", *, signed: bool = False
) -> Written:
    low, high = (result.limit.low, result.limit.high) if result.limit else (None, None)

    def rounded(number: float, extra: int) -> float:
        return round(convert(number), _decimals(convert(number), unit) + extra)

    extra = 0 if result.value is None else telling_digits(result.value, low, high, rounded)

    def number(of: float) -> Number:
        value = convert(of) if rounded(of, extra) else 0.0  # never "-0.0"
        return Number(value, _decimals(value, unit) + extra, unit + suffix, signed or unit == "ppm")

    def bound(of: float | None) -> Number | None:
        if of is None:
            return None
        exact = number(of)
        decimals = len(exact.digits.partition(".")[2].rstrip("0"))
        return replace(exact, value=round(exact.value, decimals), decimals=decimals)

    return Written(None if result.value is None else number(result.value), bound(low), bound(high))


def _level_dbm(power_w: float) -> float:
    return dbm(max(power_w, 1e-30))  # a lower bound may be zero


def _decimals(value: float, unit: str, digits: int = _SIGNIFICANT_DIGITS) -> int:
    if unit == "%":
        return 1
    if unit == "ppm":
        return 4 if abs(value) < 0.1 else 2
    if unit.startswith("dB"):
        return 2
    if unit == "" and value == round(value):  # a count
        return 0
    return max(0, digits - 1 - int(f"{value:.{digits - 1}e}".partition("e")[2])) if value else 0


def _unit_for(value: float, base: str, display: Display | None) -> tuple[str, float]:
    sizes = _SIZES.get(base, {base: 1.0})
    prescribed: list[str] = [unit for unit in display.units if unit in sizes] if display else []
    units = prescribed or ([base] if base == "dBc" or not value else list(sizes))
    unit = next((unit for unit in units if abs(value) >= sizes[unit]), units[-1])
    return unit, sizes[unit]


def _margin_unit(result: Result, display: Display | None) -> tuple[str, float]:
    """The value's own unit, unless the margin is in decibels."""
    return ("dB", 1.0) if result.margin_unit == "dB" else _unit_for(result.value or 0.0, result.unit, display)
