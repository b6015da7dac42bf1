"""One sweep on a SCPI spectrum analyzer. A family's file supplies its dialect."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import ClassVar

import numpy as np

from appliance.bench.drivers.base import PRESET_S, Driver, Words
from appliance.bench.interfaces import AnalyzerCapabilities
from appliance.bench.links.transport import SilenceError
from appliance.bench.waiting import POLL_S
from appliance.core.errors import NoTriggerError
from appliance.core.trace import Detector, Floats, Sweep, SweepSettings, Trigger

SWEEP_MARGIN_S = 10.0  # band changes and self-alignment are not part of the sweep time
TRIGGER_MARGIN_S = 2.0  # on top of the time that the trigger or gate may take to come

ONE_THREE_HZ = tuple(step * 10.0**decade for decade in range(7) for step in (1, 3))  # 1 Hz to 3 MHz
GAUSSIAN_NOISE_BANDWIDTH_RATIO = 1.0645  # an ideal filter's, for a family whose own is not known

_SWEEP_OVERRUN = 1.25
_SLOPES = {"rising": "POS", "falling": "NEG"}
_PLAUSIBLE_DBM = (-500.0, 200.0)  # "no data" is -999 or -1000


class AnalyzerDriver(Driver, ABC):
    """An `interfaces.Analyzer`, once `start` has run. Every word in the tables is set, and checked after each sweep.

    A header that is None, or a table that is empty, is something that the family cannot do.
    """

    PRESET: ClassVar[tuple[str, ...]]
    ABORT: ClassVar[tuple[str, ...]]
    BEGIN: ClassVar[str]
    TRACE: ClassVar[str]
    RBW: ClassVar[str]
    VBW: ClassVar[str] = "BAND:VID"
    ATTENUATION: ClassVar[str] = "POW:ATT"
    REFERENCE: ClassVar[str] = "DISP:WIND:TRAC:Y:RLEV"
    OFFSET: ClassVar[str | None] = "DISP:WIND:TRAC:Y:RLEV:OFFS"
    POINTS: ClassVar[str | None] = "SWE:POIN"
    TRIGGER_LEVEL: ClassVar[str] = "TRIG:VID:LEV"
    TRIGGER_SLOPE: ClassVar[str | None] = "TRIG:VID:SLOP"
    TRIGGER_DELAY: ClassVar[str | None] = "TRIG:VID:DEL"
    GATE_DELAY: ClassVar[str] = "SWE:EGAT:DEL"
    FORMAT: ClassVar[Words] = {"FORM": "REAL,32", "FORM:BORD": "SWAP"}  # set but never checked: the length shows it
    FIXED: ClassVar[Words]
    LEFT_AS_PRESET: ClassVar[Words]  # checked but never set
    DETECTORS: ClassVar[Mapping[Detector, Words]]
    FREE_RUN: ClassVar[Words]
    VIDEO_TRIGGER: ClassVar[Words]
    EXTERNAL_GATE: ClassVar[Words]

    capabilities: AnalyzerCapabilities
    once_swept: Callable[[], None] | None = None
    _has_offset = _has_unit = False
    _asked: SweepSettings | None = None  # the request that the instrument is known to be set to
    _sweep_time_s: float | None = None  # what that request came to
    _is_preset = False
    _may_be_sweeping = False

    @abstractmethod
    def read_capabilities(self) -> AnalyzerCapabilities:
        """Presets the instrument only if its range cannot be learnt otherwise."""

    def _read_status(self) -> tuple[bool, bool]:
        """Whether the last sweep was overloaded, and whether it was uncalibrated, as far as the family says."""
        return False, False

    def _to_trigger_level(self, level_dbm: float, reference_dbm: float) -> float:
        return level_dbm

    def _from_trigger_level(self, level: float, reference_dbm: float) -> float:
        return level

    def _still_sweeping(self) -> bool:
        """A second opinion on *OPC?, where the model has one."""
        return False

    def start(self) -> None:
        self.capabilities = self.read_capabilities()
        if not self._is_preset:
            self._preset()
        if self.OFFSET:
            self._has_offset, self._has_unit = self._accepts(self.OFFSET, 0), self._accepts("UNIT:POW", "DBM")

    def sweep(self, settings: SweepSettings, once_started: Callable[[], None] | None = None) -> Sweep:
        self._require_possible(settings)
        self.abort()
        before, self._asked = self._asked, None  # whatever fails below, everything is sent next time
        retimed = self._configure(settings, before)
        sweep_time_s = self._read("SWE:TIME")
        if sweep_time_s not in (settings.sweep_time_s, self._sweep_time_s):
            self._confirmed("SWE:TIME?", sweep_time_s, self._read("SWE:TIME"))
        believed = replace(settings, sweep_time_s=sweep_time_s if retimed else self._sweep_time_s or 0.0)
        self._run(settings, sweep_time_s, once_started)
        overload, uncalibrated = self._read_status()
        trace = self._fetch()
        read = self._read_back(settings)
        levels_dbm = self._plausible(self._levels_dbm(self._confirmed(self.TRACE, trace, self._fetch()), read.points))
        if not _agree(read, believed):
            self._confirm_settings(read, self._read_back(settings))
        self._check_errors()
        if _agree(read, believed):
            self._asked, self._sweep_time_s = settings, read.sweep_time_s
        if self.once_swept:
            self.once_swept()
        return Sweep(read, levels_dbm, overload, uncalibrated)

    def abort(self) -> None:
        """End a sweep that was left running, if there is one."""
        if self._may_be_sweeping:
            for command in self.ABORT:
                self._link.write(command)
            self._link.query("*IDN?")  # shows that the commands arrived, without waiting for any sweep
            self._may_be_sweeping = False

    def _require_possible(self, settings: SweepSettings) -> None:
        """A command that the family lacks is never sent: some hang on one."""
        able, trigger = self.capabilities, settings.trigger
        if (
            settings.detector not in able.detectors
            or (settings.gate and not able.gates)
            or (trigger and (trigger.slope not in able.trigger_slopes or (trigger.delay_s and not able.delays_trigger)))
        ):
            raise self._fault(
                "it lacks the detector, trigger or gate that this sweep needs; use another analyzer",
                "この掃引に必要な検波モード、トリガ又はゲートがありません。別のアナライザを使ってください",
            )

    def _preset(self) -> None:
        for command in self.PRESET:
            self._link.write(command)
        self._complete(PRESET_S)
        self._check_errors()
        self._is_preset = True

    def _preset_stop_hz(self) -> float:
        self._preset()
        return self._read("FREQ:STOP")

    def _configure(self, new: SweepSettings, old: SweepSettings | None) -> bool:
        """Send what differs from `old`, in an order in which no setting clamps another. True if it set the time."""
        if new == old:
            return False

        def changed(*names: str) -> bool:
            return old is None or any(getattr(old, name) != getattr(new, name) for name in names)

        def send(*settings: tuple[str, str], backwards: bool = False) -> None:
            for header, name in reversed(settings) if backwards else settings:
                if changed(name):
                    self._set(header, getattr(new, name))

        if old is None:
            self._link.write("*CLS")
            self._set_all({**self.FIXED, **self.FORMAT})
        # The input is protected first. Attenuation caps the reference level, so it rises before it and falls after.
        attenuation_db = old.attenuation_db if old else self._read(self.ATTENUATION)
        send(
            (self.ATTENUATION, "attenuation_db"),
            (self.REFERENCE, "reference_dbm"),
            backwards=new.attenuation_db < attenuation_db,
        )
        if changed("trigger") and new.trigger is None:
            self._set_all(self.FREE_RUN)
        if changed("gate") and new.gate is None:
            self._set_all(self._no_gate)
        # The centre moves while the span is the narrower of the two, so neither edge leaves the range.
        span_hz = old.span_hz if old else self._read("FREQ:SPAN")
        send(("FREQ:CENT", "center_hz"), ("FREQ:SPAN", "span_hz"), backwards=new.span_hz < span_hz)
        send((self.RBW, "rbw_hz"), (self.VBW, "vbw_hz"))
        if self.POINTS:
            send((self.POINTS, "points"))
        if changed("detector"):
            self._set_all(self.DETECTORS[new.detector])
        if changed("gate") and new.gate:
            self._set_all({self.GATE_DELAY: new.gate.delay_s, "SWE:EGAT:LENG": new.gate.length_s})
            self._set_all(self.EXTERNAL_GATE)
        retimed = changed("center_hz", "span_hz", "rbw_hz", "vbw_hz", "points", "detector", "gate", "sweep_time_s")
        if retimed:
            self._set_sweep_time(new)
        # The span and the time bound a negative delay, and a level may be relative to the reference.
        if changed("trigger", "span_hz", "sweep_time_s", "reference_dbm") and new.trigger:
            self._set(self.TRIGGER_LEVEL, self._to_trigger_level(new.trigger.level_dbm, new.reference_dbm))
            if self.TRIGGER_DELAY:
                self._set(self.TRIGGER_DELAY, new.trigger.delay_s)
            self._set_all(self._trigger_words(new.trigger))
        self._check_errors()
        return retimed

    def _set_sweep_time(self, settings: SweepSettings) -> None:
        if settings.span_hz > 0:
            self._set("SWE:TIME:AUTO", "ON")
            if self._read("SWE:TIME") >= settings.sweep_time_s:
                return
        self._set("SWE:TIME", settings.sweep_time_s)

    def _trigger_words(self, trigger: Trigger | None) -> Words:
        if trigger is None:
            return self.FREE_RUN
        return {**({self.TRIGGER_SLOPE: _SLOPES[trigger.slope]} if self.TRIGGER_SLOPE else {}), **self.VIDEO_TRIGGER}

    @property
    def _no_gate(self) -> Words:
        return {"SWE:EGAT": "OFF"} if self.EXTERNAL_GATE else {}

    def _begin(self) -> None:
        self._link.write(self.BEGIN)

    def _await_arming(self) -> None:
        self._check_errors()  # the reply also shows that the sweep is armed

    def _run(self, settings: SweepSettings, sweep_time_s: float, once_started: Callable[[], None] | None) -> None:
        self._may_be_sweeping = True
        self._begin()
        if once_started:
            self._await_arming()
            once_started()
        allowed_s = _allowed_s(settings, sweep_time_s)
        if not self._ends_within(allowed_s, replace(settings, sweep_time_s=sweep_time_s)):
            self.abort()
            if settings.trigger or settings.gate:
                raise NoTriggerError(
                    self._about(
                        f"no trigger came within {allowed_s:.1f} s; "
                        "check that the radio is transmitting, and the RF and trigger cables",
                        f"{allowed_s:.1f} 秒以内にトリガがかかりませんでした。"
                        "受験機器が送信していることと、RF ケーブル、トリガケーブルを確認してください",
                    )
                )
            raise SilenceError(
                self._about(
                    f"the sweep did not end within {allowed_s:.1f} s; check its screen for a message and resume",
                    f"掃引が {allowed_s:.1f} 秒以内に終わりませんでした。画面の表示を確認してから再開してください",
                )
            )
        self._may_be_sweeping = False

    def _ends_within(self, allowed_s: float, settings: SweepSettings) -> bool:
        end_s = self._clock.now() + allowed_s
        try:
            self._complete(allowed_s)
            while self._still_sweeping():
                self._clock.sleep(POLL_S)
                if (left_s := end_s - self._clock.now()) <= 0:
                    return False
                self._complete(left_s)
        except SilenceError:
            return False
        return True

    def _read_back(self, asked: SweepSettings) -> SweepSettings:
        """Numbers are returned for the caller to judge. A word that differs is an error."""
        self._expect({**self.LEFT_AS_PRESET, **self.FIXED, **self.DETECTORS[asked.detector]})
        self._expect(self._trigger_words(asked.trigger))
        self._expect(self.EXTERNAL_GATE if asked.gate else self._no_gate)
        self._expect_near({self.OFFSET: 0.0} if self.OFFSET and self._has_offset else {})
        self._expect({"UNIT:POW": "DBM"} if self._has_unit else {})
        trigger, gate = asked.trigger, asked.gate
        if trigger:
            level, delay_s = (
                self._read(self.TRIGGER_LEVEL),
                self._read(self.TRIGGER_DELAY) if self.TRIGGER_DELAY else 0.0,
            )
            trigger = replace(trigger, level_dbm=self._from_trigger_level(level, asked.reference_dbm), delay_s=delay_s)
        if gate:
            gate = replace(gate, delay_s=self._read(self.GATE_DELAY), length_s=self._read("SWE:EGAT:LENG"))
        return SweepSettings(
            center_hz=self._read("FREQ:CENT"),
            span_hz=self._read("FREQ:SPAN"),
            rbw_hz=self._read(self.RBW),
            vbw_hz=self._read(self.VBW),
            points=round(self._read(self.POINTS)) if self.POINTS else self.capabilities.point_counts[0],
            sweep_time_s=self._read("SWE:TIME"),
            detector=asked.detector,
            attenuation_db=self._read(self.ATTENUATION),
            reference_dbm=self._read(self.REFERENCE),
            trigger=trigger,
            gate=gate,
        )

    def _confirm_settings(self, read: SweepSettings, again: SweepSettings) -> None:
        for name, value in vars(read).items():
            self._confirmed(name, value, getattr(again, name))

    def _fetch(self) -> bytes:
        return self._link.query_block(self.TRACE)

    def _levels_dbm(self, data: bytes, points: int) -> Floats:
        if len(data) != 4 * points:
            raise self._unusable(self.TRACE, f"{len(data)} bytes, {points} points")
        with np.errstate(invalid="ignore"):  # a signalling NaN warns when it is widened
            return np.frombuffer(data, "<f4").astype(np.float64)

    def _plausible(self, levels_dbm: Floats) -> Floats:
        lowest_dbm, highest_dbm = _PLAUSIBLE_DBM
        invalid = ~((levels_dbm > lowest_dbm) & (levels_dbm < highest_dbm))
        if invalid.any():
            raise self._unusable(self.TRACE, f"{levels_dbm[invalid][0]:.4g} dBm")
        return levels_dbm


def _allowed_s(settings: SweepSettings, sweep_time_s: float) -> float:
    sweeping_s = sweep_time_s * _SWEEP_OVERRUN
    if gate := settings.gate:
        sweeping_s = sweeping_s * gate.period_s / gate.length_s + 2 * gate.period_s
    if trigger := settings.trigger:
        sweeping_s += trigger.within_s + max(trigger.delay_s, 0.0)
    return sweeping_s + (TRIGGER_MARGIN_S if gate or trigger else SWEEP_MARGIN_S)


def _agree(read: SweepSettings, believed: SweepSettings) -> bool:
    def numbers(s: SweepSettings) -> list[float]:
        values = [s.center_hz, s.span_hz, s.rbw_hz, s.vbw_hz, s.points, s.sweep_time_s]
        values += [s.attenuation_db, s.reference_dbm]
        values += [s.trigger.level_dbm, s.trigger.delay_s] if s.trigger else []
        return values + ([s.gate.delay_s, s.gate.length_s] if s.gate else [])

    pairs = zip(numbers(read), numbers(believed), strict=True)
    return all(math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-12) for a, b in pairs)
