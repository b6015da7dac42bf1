"""Every operation by which a trace becomes a value. Calling one records it; `evaluate` does it again from the record.

Stored runs and bundles name these operations, so none may ever change its arguments or its meaning. Levels are the
corrected ones, in dBm. `first` and `last` are point indices, and `last` is not included.
"""

import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import wraps
from typing import Any, ParamSpec

from appliance.analysis import levels, spectrum, timing
from appliance.core import units
from appliance.core.formula import Formula, Worked, term_of
from appliance.core.trace import Trace

Arguments = ParamSpec("Arguments")
_OPERATIONS: dict[str, Callable[..., float]] = {
    name: getattr(operator, name) for name in ("add", "sub", "mul", "truediv")
}
_READINGS = ("meter_reading_w", "counter_reading_hz")


def evaluate(formula: Formula, traces: Mapping[str, Trace]) -> float:
    """Raises `LookupError`, `TypeError`, `ValueError`, `AttributeError` or `ArithmeticError` if it is unsound."""

    def argument(term: Formula | float | str) -> Trace | float:
        return evaluate(term, traces) if isinstance(term, Formula) else traces[term] if isinstance(term, str) else term

    return float(_OPERATIONS[formula.op](*map(argument, formula.args)))


def sources(formula: Formula) -> Iterator[str]:
    """The digests of the traces that it rests on, and the names of any readings from instruments that give no trace."""
    if formula.op in _READINGS:
        yield formula.op
    for term in formula.args:
        yield from sources(term) if isinstance(term, Formula) else [term] if isinstance(term, str) else []


def _operation(function: Callable[Arguments, float]) -> Callable[Arguments, float]:
    _OPERATIONS[function.__name__] = function

    @wraps(function)
    def recorded(*args: Arguments.args, **kwargs: Arguments.kwargs) -> float:
        return Worked(function(*args, **kwargs), _formula(function, *args))

    return recorded


def _formula(function: Callable[..., float], *args: Any) -> Formula:
    return Formula(function.__name__, tuple(arg.digest if isinstance(arg, Trace) else term_of(arg) for arg in args))


@_operation
def meter_reading_w(power_w: float, /) -> float:
    return power_w


@_operation
def counter_reading_hz(frequency_hz: float, /) -> float:
    return frequency_hz


@_operation
def decibels(ratio: float, /) -> float:
    return units.decibels(ratio)


@_operation
def watts(level_dbm: float, /) -> float:
    return units.watts(level_dbm)


@_operation
def total_dbm(*levels_dbm: float) -> float:
    return levels.total_dbm(levels_dbm)


@_operation
def largest(*values: float) -> float:
    """Unlike `max`, it keeps every candidate in the formula."""
    return max(values)


@_operation
def exceeds(value: float, threshold: float, /) -> float:
    """1 for yes, 0 for no."""
    return float(value > threshold)


@_operation
def peak_dbm(trace: Trace, first: float = 0, last: float | None = None, /) -> float:
    return float(trace.levels_dbm[_points(first, last)].max())


@_operation
def mean_dbm(trace: Trace, first: float = 0, last: float | None = None, /) -> float:
    return levels.mean_dbm(trace.levels_dbm[_points(first, last)])


@_operation
def highest_mean_dbm(trace: Trace, window: float, first: float = 0, last: float | None = None, /) -> float:
    """Of every `window` neighbouring points."""
    return levels.highest_mean_dbm(trace.levels_dbm[_points(first, last)], int(window))


@_operation
def power_dbm(trace: Trace, /) -> float:
    """The sum over a whole sweep, weighted by its point spacing so that unlike spans compare."""
    return spectrum.band_power_dbm(trace.levels_dbm, trace.settings.span_hz, _noise_bandwidth_hz(trace))


@_operation
def power_without_k_dbm(trace: Trace, bandwidth_hz: float, /) -> float:
    """For the methods that take the RBW itself as the noise bandwidth."""
    return spectrum.band_power_dbm(trace.levels_dbm, bandwidth_hz, trace.settings.rbw_hz)


@_operation
def window_power_dbm(trace: Trace, first: float, last: float, /) -> float:
    inside_dbm = trace.levels_dbm[_points(first, last)]
    return spectrum.band_power_dbm(inside_dbm, len(inside_dbm) * trace.spacing, _noise_bandwidth_hz(trace))


@_operation
def lower_edge_hz(trace: Trace, /) -> float:
    return spectrum.occupied_edges_hz(trace.axis, trace.levels_dbm)[0]


@_operation
def upper_edge_hz(trace: Trace, /) -> float:
    return spectrum.occupied_edges_hz(trace.axis, trace.levels_dbm)[1]


@_operation
def line_hz(trace: Trace, /) -> float:
    return spectrum.line_frequency_hz(trace.axis, trace.levels_dbm)


@_operation
def burst_start_s(trace: Trace, threshold_dbm: float, bridge_s: float, repeats_s: float, index: float, /) -> float:
    return timing.seen_in(trace, threshold_dbm, bridge_s, repeats_s)[int(index)].start_s


@_operation
def burst_length_s(trace: Trace, threshold_dbm: float, bridge_s: float, repeats_s: float, index: float, /) -> float:
    return timing.seen_in(trace, threshold_dbm, bridge_s, repeats_s)[int(index)].length_s


def bursts(trace: Trace, threshold_dbm: float, bridge_s: float, repeats_s: float = 0.0) -> list[timing.Interval]:
    """Every burst, with the two operations above recorded, but the trace read only once."""
    seeing = (trace, threshold_dbm, bridge_s, repeats_s)
    return [
        replace(
            burst,
            start_s=Worked(burst.start_s, _formula(burst_start_s, *seeing, index)),
            length_s=Worked(burst.length_s, _formula(burst_length_s, *seeing, index)),
        )
        for index, burst in enumerate(timing.seen_in(*seeing))
    ]


def _points(first: float, last: float | None) -> slice:
    return slice(int(first), None if last is None else int(last))


def _noise_bandwidth_hz(trace: Trace) -> float:
    return trace.settings.rbw_hz * trace.noise_bandwidth_ratio
