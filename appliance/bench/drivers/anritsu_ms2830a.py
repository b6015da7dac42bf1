"""Anritsu MS2830A and MS2840A, in their swept spectrum analyzer application."""

from collections.abc import Mapping
from typing import ClassVar

from appliance.bench.drivers.analyzer import GAUSSIAN_NOISE_BANDWIDTH_RATIO, ONE_THREE_HZ, AnalyzerDriver
from appliance.bench.drivers.base import Words, means
from appliance.bench.drivers.registry import register
from appliance.bench.interfaces import AnalyzerCapabilities
from appliance.core.trace import Detector

_NOT_MEASURED = 1 << 0
_LEVEL_OVER = 1 << 1


@register("anritsu-ms2830a", "Anritsu MS2830A/MS2840A", maker="Anritsu", model="MS28[34]0A")
class AnritsuMs2830a(AnalyzerDriver):
    PRESET = ("SYST:LANG SCPI", "*CLS", "INST SPECT", "*RST", "INIT:CONT OFF")
    ABORT = ("TRIG OFF", "SWE:EGAT OFF", "INIT:CONT OFF")  # no abort command is known; this lets the sweep run out
    BEGIN = "INIT:MODE:SING"
    TRACE = "TRAC? TRAC1"
    RBW = "BAND"
    OFFSET = None  # it has a switch, which is among the fixed words with the unit
    FIXED: ClassVar[Words] = {
        "INIT:CONT": "OFF",
        "SWE:RUL": "OSW",
        "TRAC1:STOR:MODE": "OFF",
        "UNIT:POW": "DBM",
        "DISP:WIND:TRAC:Y:RLEV:OFFS:STAT": "OFF",
    }
    LEFT_AS_PRESET: ClassVar[Words] = {"INST": "SPECT"}
    DETECTORS: ClassVar[Mapping[Detector, Words]] = {
        "peak": {"DET": "POS"},
        "sample": {"DET": "SAMP"},
        "rms": {"DET": "RMS"},
        "trough": {"DET": "NEG"},
    }
    FREE_RUN: ClassVar[Words] = {"TRIG": "OFF"}
    VIDEO_TRIGGER: ClassVar[Words] = {"TRIG:SOUR": "VID", "TRIG": "ON"}
    EXTERNAL_GATE: ClassVar[Words] = {"SWE:EGAT:SOUR": "EXT", "SWE:EGAT": "ON"}

    def read_capabilities(self) -> AnalyzerCapabilities:
        return AnalyzerCapabilities(
            lowest_hz=9e3,
            highest_hz=self._preset_stop_hz(),
            rbw_steps_hz=tuple(sorted((*ONE_THREE_HZ, 50e3, 5e6, 10e6))),
            vbw_steps_hz=(*ONE_THREE_HZ, 10e6),
            point_counts=(11, 21, 41, 51, 101, 201, 251, 401, 501, 1001, 2001, 5001, 10001),
            longest_sweep_s=1000,
            attenuation_step_db=2,
            largest_attenuation_db=60,
            damage_dbm=30,
            noise_dbm_per_hz=-153,
            noise_bandwidth_ratio=GAUSSIAN_NOISE_BANDWIDTH_RATIO,
            noise_bandwidth_confirmed=False,
        )

    def _still_sweeping(self) -> bool:
        return not means(self._link.query("INIT:SWP?"), "OFF")

    def _read_status(self) -> tuple[bool, bool]:
        status = int(self._read("STAT:ERR"))
        if status & _NOT_MEASURED:
            raise self._unusable("STAT:ERR?", str(status))
        # No uncal query is known. No frequency sweep is ever set faster than the coupled time.
        return bool(status & _LEVEL_OVER), False
