"""Siglent SSA3000X and SSA3000X Plus spectrum analyzers."""

import re
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from appliance.bench.drivers.analyzer import GAUSSIAN_NOISE_BANDWIDTH_RATIO, ONE_THREE_HZ, AnalyzerDriver
from appliance.bench.drivers.base import Words
from appliance.bench.drivers.registry import register
from appliance.bench.interfaces import AnalyzerCapabilities
from appliance.core.trace import Detector, Floats, SweepSettings

_MODEL = r"SSA30(15|21|32|75)X( ?Plus|-R)?"  # the digits are its range in hundreds of megahertz
_BANDWIDTHS_HZ = tuple(step_hz for step_hz in ONE_THREE_HZ if step_hz <= 1e6)
_POINTS = 751
_POLL_S = 0.1
_SLOWEST_POLL_S = 1.0
_OVERRUN = 1.05


@register("siglent-ssa3000x", "Siglent SSA3000X/SSA3000X Plus", maker="Siglent", model=_MODEL)
class SiglentSsa3000x(AnalyzerDriver):
    REPLIES_CARRY_UNITS = True
    PRESET = ("*CLS", "SYST:PRES", "INIT:CONT OFF")
    ABORT = ("TRIG:SOUR IMM",)  # no abort command is known; this lets the sweep run out
    BEGIN = "INIT:IMM"
    TRACE = "TRAC:DATA? 1"
    RBW = "SENS:BWID:RES"
    VBW = "SENS:BWID:VID"
    ATTENUATION = "SENS:POW:RF:ATT"
    OFFSET = "DISP:WIND:TRAC:Y:SCAL:RLEV:OFFS"
    POINTS = None
    TRIGGER_SLOPE = None
    TRIGGER_DELAY = None
    FORMAT: ClassVar[Words] = {"FORM:TRAC:DATA": "ASCII"}  # public drivers disagree on the binary form
    FIXED: ClassVar[Words] = {"INIT:CONT": "OFF", "SWE:MODE": "SWE", "TRAC1:MODE": "WRIT", "POW:GAIN": "OFF"}
    LEFT_AS_PRESET: ClassVar[Words] = {}
    DETECTORS: ClassVar[Mapping[Detector, Words]] = {
        "peak": {"DET:TRAC1": "POS"},
        "sample": {"DET:TRAC1": "SAMP"},
        "rms": {"DET:TRAC1": "AVER", "AVER:TYPE": "POW"},
        "trough": {"DET:TRAC1": "NEG"},
    }
    FREE_RUN: ClassVar[Words] = {"TRIG:SOUR": "IMM"}
    VIDEO_TRIGGER: ClassVar[Words] = {"TRIG:SOUR": "VID"}
    EXTERNAL_GATE: ClassVar[Words] = {}

    _before = ""  # the trace as it was when the sweep began
    _latest = ""

    def read_capabilities(self) -> AnalyzerCapabilities:
        model = re.fullmatch(_MODEL, self.identity.model, re.IGNORECASE)
        return AnalyzerCapabilities(
            lowest_hz=9e3,
            highest_hz=int(model[1]) * 1e8 if model else self._preset_stop_hz(),
            rbw_steps_hz=tuple(step_hz for step_hz in _BANDWIDTHS_HZ if step_hz >= 30),  # narrower ones only by FFT
            vbw_steps_hz=_BANDWIDTHS_HZ,
            point_counts=(_POINTS,),
            longest_sweep_s=1500,
            attenuation_step_db=1,
            largest_attenuation_db=50,
            damage_dbm=30,
            noise_dbm_per_hz=-141,
            noise_bandwidth_ratio=GAUSSIAN_NOISE_BANDWIDTH_RATIO,
            noise_bandwidth_confirmed=False,
            trigger_slopes=("rising",),
            delays_trigger=False,
            gates=False,
            reports_overload=False,
        )

    def _begin(self) -> None:
        self._before = self._link.query(self.TRACE)
        super()._begin()

    def _ends_within(self, allowed_s: float, settings: SweepSettings) -> bool:
        """*OPC? may answer at once. A sweep has ended when its time is up, and the trace is new and stands still."""
        end_s, sweeping_s = self._clock.now() + allowed_s, _OVERRUN * settings.sweep_time_s
        if not super()._ends_within(allowed_s, settings):
            return False
        pause_s = max(_POLL_S, 2 * settings.sweep_time_s / _POINTS)  # a sweep under way writes a point in this time
        if not settings.trigger:
            self._clock.sleep(end_s - allowed_s + sweeping_s - self._clock.now())
        waiting_s, self._latest = pause_s, self._link.query(self.TRACE)
        while not self._is_new(self._latest):
            if self._clock.now() > end_s:
                return False
            self._clock.sleep(waiting_s := min(2 * waiting_s, _SLOWEST_POLL_S))
            self._latest = self._link.query(self.TRACE)
        if settings.trigger:  # it may only just have come
            self._clock.sleep(sweeping_s)
        while self._clock.now() <= end_s + sweeping_s + _SLOWEST_POLL_S + 2 * pause_s:
            self._clock.sleep(pause_s)
            earlier, self._latest = self._latest, self._link.query(self.TRACE)
            if earlier == self._latest:
                return True
        return False

    def _is_new(self, trace: str) -> bool:
        """Noise never repeats itself, and a screen that was merely cleared has none."""
        return trace != self._before and len(set(trace.rstrip(", ").split(","))) > 1

    def _fetch(self) -> bytes:
        """The wait for the sweep has had it twice already."""
        return self._latest.encode()

    def _levels_dbm(self, data: bytes, points: int) -> Floats:
        try:
            levels_dbm = np.array(self._latest.rstrip(", ").split(","), dtype=np.float32)  # as the log keeps them
        except ValueError:
            raise self._unusable(self.TRACE, self._latest) from None
        if len(levels_dbm) != points:
            raise self._unusable(self.TRACE, f"{len(levels_dbm)} values, {points} points")
        return levels_dbm.astype(np.float64)
