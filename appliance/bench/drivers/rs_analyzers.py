"""Rohde & Schwarz FSV, FSW and FPL signal analyzers."""

from collections.abc import Mapping
from typing import ClassVar

from appliance.bench.drivers.analyzer import GAUSSIAN_NOISE_BANDWIDTH_RATIO, AnalyzerDriver
from appliance.bench.drivers.base import ROHDE_SCHWARZ, Words
from appliance.bench.drivers.registry import register
from appliance.bench.interfaces import AnalyzerCapabilities
from appliance.core.trace import Detector

_BANDWIDTHS_HZ = (*(step * 10.0**decade for decade in range(7) for step in (1, 2, 3, 5)), 10e6)
_DISPLAY_DB = 100.0  # as preset: the video trigger's level is a percentage of this

_OVERLOADS = 1 << 0 | 1 << 2 | 1 << 3  # RF, IF, and the input disconnected for its protection
_UNCALIBRATED = 1 << 8


@register("rs-fsv", "R&S FSV/FSVA", maker=ROHDE_SCHWARZ, model=r"FSVA?-?\d+N?")
class RsFsv(AnalyzerDriver):
    PRESET = ("*CLS", "*RST", "INIT:CONT OFF", "SYST:DISP:UPD ON")
    ABORT = ("ABOR",)
    BEGIN = "INIT"
    TRACE = "TRAC? TRACE1"
    RBW = "BAND"
    ATTENUATION = "INP:ATT"
    REFERENCE = "DISP:WIND:TRAC:Y:SCAL:RLEV"
    OFFSET = f"{REFERENCE}:OFFS"
    TRIGGER_LEVEL = "TRIG:LEV:VID"
    TRIGGER_SLOPE = "TRIG:SLOP"
    TRIGGER_DELAY = "TRIG:HOLD"
    GATE_DELAY = "SWE:EGAT:HOLD"
    FORMAT: ClassVar[Words] = {"FORM": "REAL,32"}  # always little-endian
    FIXED: ClassVar[Words] = {"INIT:CONT": "OFF", "SWE:TYPE": "SWE", "DISP:TRAC:MODE": "WRIT"}
    LEFT_AS_PRESET: ClassVar[Words] = {}
    DETECTORS: ClassVar[Mapping[Detector, Words]] = {
        "peak": {"DET": "POS"},
        "sample": {"DET": "SAMP"},
        "rms": {"DET": "RMS"},  # AVER would average the voltage
        "trough": {"DET": "NEG"},
    }
    FREE_RUN: ClassVar[Words] = {"TRIG:SOUR": "IMM"}
    VIDEO_TRIGGER: ClassVar[Words] = {"TRIG:SOUR": "VID"}
    EXTERNAL_GATE: ClassVar[Words] = {
        "SWE:EGAT:SOUR": "EXT",
        "SWE:EGAT:TYPE": "EDGE",
        "SWE:EGAT:POL": "POS",
        "SWE:EGAT": "ON",
    }

    LOWEST_HZ = 10.0
    LARGEST_ATTENUATION_DB = 70.0
    NOISE_DBM_PER_HZ = -153.0

    def read_capabilities(self) -> AnalyzerCapabilities:
        return AnalyzerCapabilities(
            lowest_hz=self.LOWEST_HZ,
            highest_hz=self._preset_stop_hz(),
            rbw_steps_hz=_BANDWIDTHS_HZ,
            vbw_steps_hz=_BANDWIDTHS_HZ,
            point_counts=range(101, 32002),
            longest_sweep_s=4000,
            attenuation_step_db=5,
            largest_attenuation_db=self.LARGEST_ATTENUATION_DB,
            damage_dbm=30,
            noise_dbm_per_hz=self.NOISE_DBM_PER_HZ,
            noise_bandwidth_ratio=GAUSSIAN_NOISE_BANDWIDTH_RATIO,
            noise_bandwidth_confirmed=False,
        )

    def _to_trigger_level(self, level_dbm: float, reference_dbm: float) -> float:
        return round(min(max(100 * (1 + (level_dbm - reference_dbm) / _DISPLAY_DB), 0), 100), 1)

    def _from_trigger_level(self, level: float, reference_dbm: float) -> float:
        return round(reference_dbm + (level / 100 - 1) * _DISPLAY_DB, 6)

    def _begin(self) -> None:
        self._read("STAT:QUES:POW")  # reading empties it of earlier events
        super()._begin()

    def _read_status(self) -> tuple[bool, bool]:
        # A burst may overload it and be gone by the end of the sweep, which only the event register shows.
        power = int(self._read("STAT:QUES:POW:COND")) | int(self._read("STAT:QUES:POW"))
        return bool(power & _OVERLOADS), bool(int(self._read("STAT:QUES:COND")) & _UNCALIBRATED)


@register("rs-fsw", "R&S FSW", maker=ROHDE_SCHWARZ, model=r"FSW-?\d+")
class RsFsw(RsFsv):
    LOWEST_HZ = 2.0
    NOISE_DBM_PER_HZ = -154.0


@register("rs-fpl", "R&S FPL", maker=ROHDE_SCHWARZ, model=r"FPL-?\d+")
class RsFpl(RsFsv):
    LOWEST_HZ = 5e3
    LARGEST_ATTENUATION_DB = 45.0
    NOISE_DBM_PER_HZ = -152.0
