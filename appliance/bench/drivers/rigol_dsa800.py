"""Rigol DSA800 spectrum analyzers. One query that they do not know can hang them, so the DSA815 sets the dialect."""

from collections.abc import Mapping
from typing import ClassVar

from appliance.bench.drivers.analyzer import GAUSSIAN_NOISE_BANDWIDTH_RATIO, ONE_THREE_HZ, AnalyzerDriver
from appliance.bench.drivers.base import Words
from appliance.bench.drivers.registry import register
from appliance.bench.interfaces import AnalyzerCapabilities
from appliance.core.trace import Detector

_HIGHEST_HZ = {"DSA815": 1.5e9, "DSA832": 3.2e9, "DSA875": 7.5e9}
_ARMING_S = 0.3  # a sweep takes up to 0.25 s longer than its time


@register("rigol-dsa800", "Rigol DSA815/DSA832/DSA875", maker="Rigol", model="DSA8(15|32|75)E?(-TG)?")
class RigolDsa800(AnalyzerDriver):
    PRESET = ("*CLS", "SYST:PRES", "INIT:CONT OFF")
    ABORT = ("TRIG:SEQ:SOUR IMM",)  # a sweep cannot be aborted; this lets one that awaits a trigger run out
    BEGIN = "INIT:IMM"
    TRACE = "TRAC:DATA? TRACE1"
    RBW = "SENS:BAND:RES"
    VBW = "SENS:BAND:VID"
    ATTENUATION = "SENS:POW:RF:ATT"
    REFERENCE = "DISP:WIN:TRAC:Y:SCAL:RLEV"
    OFFSET = f"{REFERENCE}:OFFS"
    POINTS = None
    TRIGGER_LEVEL = "TRIG:SEQ:VID:LEV"
    TRIGGER_SLOPE = None
    TRIGGER_DELAY = None
    FORMAT: ClassVar[Words] = {"FORM:TRAC:DATA": "REAL", "FORM:BORD": "SWAP"}
    FIXED: ClassVar[Words] = {"INIT:CONT": "OFF", "TRAC1:MODE": "WRIT", "SENS:POW:RF:GAIN:STAT": "OFF"}
    LEFT_AS_PRESET: ClassVar[Words] = {}
    DETECTORS: ClassVar[Mapping[Detector, Words]] = {
        "peak": {"SENS:DET:FUNC": "POS"},
        "sample": {"SENS:DET:FUNC": "SAMP"},
        "rms": {"SENS:DET:FUNC": "RMS"},
        "trough": {"SENS:DET:FUNC": "NEG"},
    }
    FREE_RUN: ClassVar[Words] = {"TRIG:SEQ:SOUR": "IMM"}
    VIDEO_TRIGGER: ClassVar[Words] = {"TRIG:SEQ:SOUR": "VID"}
    EXTERNAL_GATE: ClassVar[Words] = {}

    def read_capabilities(self) -> AnalyzerCapabilities:
        model = self.identity.model[:6].upper()
        return AnalyzerCapabilities(
            lowest_hz=9e3,
            highest_hz=_HIGHEST_HZ.get(model) or self._preset_stop_hz(),
            rbw_steps_hz=tuple(step_hz for step_hz in ONE_THREE_HZ if 100 <= step_hz <= 1e6),  # older units end at 100
            vbw_steps_hz=ONE_THREE_HZ,
            point_counts=(601,),
            longest_sweep_s=1500,
            attenuation_step_db=1,
            largest_attenuation_db=30,
            damage_dbm=20,
            noise_dbm_per_hz=-135,
            noise_bandwidth_ratio=GAUSSIAN_NOISE_BANDWIDTH_RATIO,
            noise_bandwidth_confirmed=False,
            trigger_slopes=("rising",),
            delays_trigger=False,
            gates=False,
            reports_overload=False,
        )

    def _preset(self) -> None:
        super()._preset()
        self._set("OUTP", "OFF")  # the tracking generator may have been left on
        self._take_errors()  # a unit without one objects

    def _await_arming(self) -> None:
        """It answers nothing while it sweeps, so a query would return only when it is too late."""
        self._clock.sleep(_ARMING_S)
