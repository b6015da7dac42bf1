"""A trace as a row: its settings as JSON, its arrays as zlib-packed little-endian floats."""

import zlib
from typing import Any

import numpy as np

from appliance.core.results import Record
from appliance.core.text import Text
from appliance.core.trace import Floats, Sweep, SweepSettings, Trace

_LEVELS = "<f4"  # as the analyzers send them
_CORRECTIONS = "<f8"


class _TraceRecord(Record):
    label: Text
    settings: SweepSettings
    overload: bool
    uncalibrated: bool
    noise_bandwidth_ratio: float
    sweeps_held: int
    lo_hz: float = 0.0


def to_row(trace: Trace) -> dict[str, Any]:
    record = _TraceRecord(
        label=trace.label,
        settings=trace.settings,
        overload=trace.sweep.overload,
        uncalibrated=trace.sweep.uncalibrated,
        noise_bandwidth_ratio=trace.noise_bandwidth_ratio,
        sweeps_held=trace.sweeps_held,
        lo_hz=trace.lo_hz,
    )
    return {
        "record": record.model_dump_json(),
        "levels_dbm": _pack(trace.sweep.levels_dbm, _LEVELS),
        "correction_db": _pack(trace.correction_db, _CORRECTIONS),
    }


def from_row(row: dict[str, Any]) -> Trace:
    record = _TraceRecord.model_validate_json(row["record"])
    sweep = Sweep(record.settings, _unpack(row["levels_dbm"], _LEVELS), record.overload, record.uncalibrated)
    correction_db = _unpack(row["correction_db"], _CORRECTIONS)
    return Trace(record.label, sweep, correction_db, record.noise_bandwidth_ratio, record.sweeps_held, record.lo_hz)


def _pack(values: Floats, dtype: str) -> bytes:
    return zlib.compress(values.astype(dtype).tobytes(), 1)


def _unpack(blob: bytes, dtype: str) -> Floats:
    return np.frombuffer(zlib.decompress(blob), dtype).astype(np.float64)
