"""A trace as a row: its settings as JSON, its arrays as zlib-packed little-endian floats."""

import zlib
from typing import Any, Self

import numpy as np

from appliance.core.results import Record
from appliance.core.text import Text
from appliance.core.trace import Floats, Sweep, SweepSettings, Trace

_LEVELS = "<f4"  # as the analyzers send them
_CORRECTIONS = "<f8"


class TraceRecord(Record):
    """All of a trace but its arrays."""

    label: Text
    settings: SweepSettings
    overload: bool
    uncalibrated: bool
    noise_bandwidth_ratio: float
    sweeps_held: int
    lo_hz: float = 0.0

    @classmethod
    def of(cls, trace: Trace) -> Self:
        return cls(
            label=trace.label,
            settings=trace.settings,
            overload=trace.sweep.overload,
            uncalibrated=trace.sweep.uncalibrated,
            noise_bandwidth_ratio=trace.noise_bandwidth_ratio,
            sweeps_held=trace.sweeps_held,
            lo_hz=trace.lo_hz,
        )

    def trace(self, levels_dbm: Floats, correction_db: Floats) -> Trace:
        sweep = Sweep(self.settings, levels_dbm, self.overload, self.uncalibrated)
        return Trace(self.label, sweep, correction_db, self.noise_bandwidth_ratio, self.sweeps_held, self.lo_hz)


def to_row(trace: Trace) -> dict[str, Any]:
    return {
        "record": TraceRecord.of(trace).model_dump_json(),
        "levels_dbm": _pack(trace.sweep.levels_dbm, _LEVELS),
        "correction_db": _pack(trace.correction_db, _CORRECTIONS),
    }


def from_row(row: dict[str, Any]) -> Trace:
    record = TraceRecord.model_validate_json(row["record"])
    return record.trace(_unpack(row["levels_dbm"], _LEVELS), _unpack(row["correction_db"], _CORRECTIONS))


def same_traces(ours: list[Trace], theirs: list[Trace]) -> bool:
    return len(ours) == len(theirs) and all(
        TraceRecord.of(a) == TraceRecord.of(b)
        and np.array_equal(a.sweep.levels_dbm, b.sweep.levels_dbm, equal_nan=True)
        and np.array_equal(a.correction_db, b.correction_db, equal_nan=True)
        for a, b in zip(ours, theirs, strict=True)
    )


def _pack(values: Floats, dtype: str) -> bytes:
    return zlib.compress(values.astype(dtype).tobytes(), 1)


def _unpack(blob: bytes, dtype: str) -> Floats:
    return np.frombuffer(zlib.decompress(blob), dtype).astype(np.float64)
