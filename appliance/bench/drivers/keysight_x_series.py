"""Keysight X-Series signal analyzers: CXA, EXA, MXA and PXA."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from appliance.bench.drivers.analyzer import AnalyzerDriver
from appliance.bench.drivers.base import KEYSIGHT, Words
from appliance.bench.drivers.registry import register
from appliance.bench.interfaces import AnalyzerCapabilities
from appliance.core.trace import Detector


@dataclass(frozen=True)
class _Model:
    lowest_hz: float
    highest_hz: Mapping[str, float]  # by frequency option
    attenuation_step_db: float  # without the fine-step option
    largest_attenuation_db: float
    noise_dbm_per_hz: float


_RANGES_HZ = {"503": 3.6e9, "508": 8.4e9, "513": 13.6e9, "526": 26.5e9, "544": 44e9}
_MODELS = {
    "N9000": _Model(9e3, {"503": 3e9, "507": 7.5e9, "513": 13.6e9, "526": 26.5e9}, 10, 50, -149),
    "N9010": _Model(10, _RANGES_HZ, 10, 60, -150),
    "N9020": _Model(10, _RANGES_HZ, 2, 70, -153),
    "N9030": _Model(10, _RANGES_HZ, 2, 70, -153),
}
_OTHER_MODEL = _Model(9e3, {}, 10, 50, -149)  # the least that any of them offers

_E24 = (10, 11, 12, 13, 15, 16, 18, 20, 22, 24, 27, 30, 33, 36, 39, 43, 47, 51, 56, 62, 68, 75, 82, 91)
_FINE_STEPS_HZ = (step * 10**decade / 10 for decade in range(7) for step in _E24)
_BANDWIDTHS_HZ = (*(step_hz for step_hz in _FINE_STEPS_HZ if step_hz <= 3e6), 4e6, 5e6, 6e6, 8e6)

_UNCALIBRATED_SUMMARY = 1 << 3
_ADC_OVER_RANGE = 1 << 4
_SWEEP_TOO_FAST = 1 << 0


@register("keysight-x", "Keysight N9000/N9010/N9020/N9030", maker=KEYSIGHT, model="N90[0-3]0[AB]")
class KeysightXSeries(AnalyzerDriver):
    PRESET = ("*CLS", "INST:SEL SA", "*RST", "CONF:SAN", "INIT:CONT OFF")
    ABORT = ("ABOR",)
    BEGIN = "INIT:IMM"
    TRACE = "TRAC? TRACE1"
    RBW = "BAND:RES"
    FIXED: ClassVar[Words] = {
        "INIT:CONT": "OFF",
        "SWE:TYPE": "SWE",
        "TRAC1:TYPE": "WRIT",
        "BAND:SHAP": "GAUS",  # k holds for this filter and this definition of its width
        "BAND:TYPE": "DB3",
    }
    LEFT_AS_PRESET: ClassVar[Words] = {"INST:SEL": "SA", "POW:GAIN:STAT": "OFF"}
    DETECTORS: ClassVar[Mapping[Detector, Words]] = {
        "peak": {"DET:TRAC": "POS"},
        "sample": {"DET:TRAC": "SAMP"},
        "rms": {"DET:TRAC": "AVER", "AVER:TYPE": "RMS"},
        "trough": {"DET:TRAC": "NEG"},
    }
    FREE_RUN: ClassVar[Words] = {"TRIG:SOUR": "IMM"}
    VIDEO_TRIGGER: ClassVar[Words] = {"TRIG:VID:DEL:STAT": "ON", "TRIG:SOUR": "VID"}
    EXTERNAL_GATE: ClassVar[Words] = {"SWE:EGAT:SOUR": "EXT1", "SWE:EGAT": "ON"}

    def read_capabilities(self) -> AnalyzerCapabilities:
        model = _MODELS.get(self.identity.model[:5].upper(), _OTHER_MODEL)
        options = {option.strip("\"' ").upper() for option in self._link.query("*OPT?").split(",")}
        ranges_hz = [highest_hz for option, highest_hz in model.highest_hz.items() if option in options]
        return AnalyzerCapabilities(
            lowest_hz=model.lowest_hz,
            highest_hz=max(ranges_hz) if ranges_hz else self._preset_stop_hz(),
            rbw_steps_hz=_BANDWIDTHS_HZ,
            vbw_steps_hz=(*_BANDWIDTHS_HZ, 50e6),
            point_counts=range(2, 20002),
            longest_sweep_s=4000,
            attenuation_step_db=2 if "FSA" in options else model.attenuation_step_db,
            largest_attenuation_db=model.largest_attenuation_db,
            damage_dbm=30,
            noise_dbm_per_hz=model.noise_dbm_per_hz,
            noise_bandwidth_ratio=1.057,
            noise_bandwidth_confirmed=True,
        )

    def _read_status(self) -> tuple[bool, bool]:
        integrity = int(self._read("STAT:QUES:INT:COND"))
        calibration = int(self._read("STAT:QUES:INT:UNC:COND"))
        uncalibrated = integrity & _UNCALIBRATED_SUMMARY or calibration & _SWEEP_TOO_FAST
        return bool(integrity & _ADC_OVER_RANGE), bool(uncalibrated)
