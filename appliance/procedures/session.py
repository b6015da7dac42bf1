"""One attempt at one step: takes the sweeps, keeps them as evidence, and notes every reason to doubt them."""

import math
import random
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from appliance.bench.interfaces import OpenBench
from appliance.core.formula import formula_of
from appliance.core.results import Bounds, Finding, Guide, Plot, Result, Verdict
from appliance.core.text import Text
from appliance.core.trace import Detector, Floats, Sweep, SweepSettings, TimeGate, Trace, Trigger
from appliance.files.bench_file import SidePath
from appliance.files.declaration import Mode
from appliance.methods.items import Item
from appliance.procedures import antenna, findings, ranging, stitching
from appliance.procedures.base import Job, UnmeasurableError, Visit
from appliance.procedures.memory import Memory
from appliance.procedures.read_back import deviations
from appliance.procedures.shortcuts import LITERAL_POINTS, ShortcutId
from appliance.procedures.verdicts import decide

MOST_POINTS = 10001
SHORTEST_SWEEP_S = 1e-3
_OVERLOAD_STEP_DB = 10.0
_QUIET_MARGIN_DB = 6.0
FEWEST_POINTS = 41
_OVERHANG = 1e-3

TraceListener = Callable[[Trace, float | None], None]  # each trace as it comes, with its limit if it has one


@dataclass(frozen=True, kw_only=True)
class Request:
    """A sweep in a procedure's terms. Levels are at the antenna port."""

    label: Text
    center_hz: float
    span_hz: float = 0.0
    rbw_hz: float
    vbw_ratio: float = 1.0
    points: float = 0  # at least
    prescribed: bool = True  # by the method, which then also sets the fewest points
    time_s: float = 0.0
    dwell_s: float = 0.0  # for each point, if that makes the sweep longer
    detector: Detector = "peak"
    trigger: Trigger | None = None
    gate: TimeGate | None = None
    limit_dbm: float | None = None  # in this RBW: the noise is kept under it, and a live view draws it
    quieter_db: float = 0.0  # further under it, where a fraction of the limit matters too
    sensitive: bool = True  # may trade some of the mixer's headroom for that
    extra_attenuation_db: float = 0.0
    nearest_loss: bool = False  # no value rests on it, so it may lie where the path's loss is not known


class Session:
    def __init__(self, item: Item, job: Job, bench: OpenBench, memory: Memory, on_trace: TraceListener) -> None:
        self.item, self.job, self.bench, self.memory = item, job, bench, memory
        self.analyzer = bench.analyzer.capabilities
        self.side_path: SidePath | None = None
        self.input_dbm = job.rated_dbm  # the strongest signal that the radio is expected to make, for ranging
        self.traces: list[Trace] = []
        self.doubts: list[Finding] = []  # void every result of the step
        self.gaps: list[Finding] = []  # allow a fail, but no pass
        self.shortfall_db = 0.0  # by how much the carrier read under the antenna power
        self.shortcuts: set[ShortcutId] = set()
        self._trace_doubts: list[list[Finding]] = []
        self._on_trace = on_trace
        self._headroom_db = 0.0
        self._random = random.Random(job.frequency_hz)

    @property
    def most_points(self) -> int:
        """In one sweep. A frequency sweep that asks for more is stitched together from several."""
        return self.analyzer.points_from(MOST_POINTS)

    @property
    def has_few_points(self) -> bool:
        return self.most_points < MOST_POINTS

    @property
    def mean_detector(self) -> Detector:
        """For a mean in zero span. A few hundred samples would scatter, and each RMS point is the mean of many."""
        return "rms" if self.has_few_points else "sample"

    def enter(self, visit: Visit) -> None:
        self.bench.use_path(visit.path, self.job.port)
        self.side_path = visit.path if isinstance(visit.path, SidePath) else None
        self.set_radio(visit.mode)

    def correction_db(self, at_hz: Floats, *, nearest: bool = False) -> Floats:
        """From the analyzer's input back to the antenna port."""
        job, path = self.job, self.side_path or self.job.bench_file.paths["analyzer"]
        gain_dbi = antenna.gain_dbi(job.declaration, job.frequency_hz, at_hz)
        low_hz, high_hz = path.covered_hz
        # A sweep may reach a filter's width or two past what it is measuring.
        if not nearest and (at_hz.min() < low_hz * (1 - _OVERHANG) or at_hz.max() > high_hz * (1 + _OVERHANG)):
            raise UnmeasurableError(findings.loss_unknown(low_hz, high_hz))
        return (
            path.loss_db_at(np.clip(at_hz, low_hz, high_hz)) + antenna.polarisation_loss_db(job.declaration) - gain_dbi
        )

    def loss_db(self, at_hz: float, *, nearest: bool = False) -> float:
        return float(self.correction_db(np.array([at_hz]), nearest=nearest)[0])

    def glance(self, request: Request) -> float:
        """The highest level in a sweep that is shown live and not kept."""
        trace, _ = self._take(request, None)
        self._on_trace(trace, request.limit_dbm)
        return float(trace.levels_dbm.max())

    def set_radio(self, mode: Mode) -> None:
        self.bench.radio.set(mode, self.job.frequency_hz)

    def sweep(self, request: Request, once_started: Callable[[], None] | None = None) -> Trace:
        """Take a sweep and keep it."""
        trace, doubts = self._take(request, once_started)
        if request.prescribed and request.dwell_s and trace.settings.points < LITERAL_POINTS and not self.job.literal:
            self.shortcuts.add("fewest-points")
        self.traces.append(trace)
        self._trace_doubts.append(doubts)
        self._on_trace(self.traces[-1], request.limit_dbm)
        return self.traces[-1]

    def hold(self, request: Request) -> Trace:
        """Sweep again, and keep the higher level at each point of the last trace (max hold)."""
        held = self.traces[-1]
        sweep, doubts = self._ranged_sweep(request, None)
        self._trace_doubts[-1] += doubts
        if len(sweep.levels_dbm) != len(held.axis):
            raise UnmeasurableError(
                findings.read_back("analyzer", "points", str(len(held.axis)), str(len(sweep.levels_dbm)))
            )
        merged = Sweep(
            held.settings,
            np.maximum(held.sweep.levels_dbm, sweep.levels_dbm),
            held.sweep.overload or sweep.overload,
            held.sweep.uncalibrated or sweep.uncalibrated,
        )
        self.traces[-1] = replace(held, sweep=merged, sweeps_held=held.sweeps_held + 1)
        self._on_trace(self.traces[-1], request.limit_dbm)
        return self.traces[-1]

    def add_headroom(self) -> bool:
        """One step more attenuation for the rest of the step. False if that has been done already."""
        before_db, self._headroom_db = self._headroom_db, _OVERLOAD_STEP_DB
        return not before_db

    def dither(self, period_s: float) -> None:
        """Wait for a random part of a period, so that repeated sweeps cannot keep step with the bursts."""
        self.bench.clock.sleep(self._random.random() * period_s)

    def mark(self) -> int:
        """Traces taken from now on belong to the result that is given this mark."""
        return len(self.traces)

    def since(self, mark: int) -> range:
        return range(mark, len(self.traces))

    def doubts_in(self, evidence: Iterable[int]) -> list[Finding]:
        return [doubt for index in evidence for doubt in self._trace_doubts[index]]

    def doubts_since(self, mark: int) -> list[Finding]:
        return self.doubts_in(self.since(mark))

    def plot(self, trace: Trace, *guides: Guide) -> Plot:
        return Plot(trace=self.traces.index(trace), guides=guides)

    def result(
        self,
        quantity: str,
        label: Text,
        *,
        limit: Bounds | None,
        value: float | None = None,
        complies: float | None = None,
        evidence: Sequence[int] | None = None,
        plots: Sequence[Plot] = (),
        doubts: Iterable[Finding] = (),
        gaps: Iterable[Finding] = (),
        faults: Iterable[Finding] = (),
        **fields: Any,
    ) -> Result:
        """Judge a value, or a yes-or-no check by `complies` (1 or 0). `faults` explain a fail.

        `evidence` is the positions of the traces that it rests on: by default, all so far.
        """
        evidence = self.since(0) if evidence is None else evidence
        is_legal = None if complies is None else bool(complies)
        if limit is not None and value is not None:
            is_legal = limit.allows(value)
        verdict, reasons = decide(is_legal if limit else None, [*self.doubts_in(evidence), *doubts], list(gaps))
        if verdict is Verdict.UNJUDGED:
            reasons = (findings.no_limit(fields.get("missing_limit")),)
        shown = {plot.trace for plot in plots}
        others = [Plot(trace=index) for index in evidence if index not in shown]
        return Result(
            item=self.item.id,
            quantity=quantity,
            label=label,
            frequency_hz=self.job.frequency_hz,
            value=value,
            formula=formula_of(complies if value is None else value),
            limit=limit,
            verdict=verdict,
            findings=(*faults, *reasons) if verdict is Verdict.FAIL else reasons,
            plots=(*plots, *others),
            **fields,
        )

    def _take(self, request: Request, once_started: Callable[[], None] | None) -> tuple[Trace, list[Finding]]:
        sweep, doubts = self._ranged_sweep(request, once_started)
        settings, lo_hz = sweep.settings, self._lo_hz
        at_hz = (settings.axis if settings.span_hz else np.full(settings.points, settings.center_hz)) + lo_hz
        return Trace(
            request.label,
            sweep,
            self.correction_db(at_hz, nearest=request.nearest_loss),
            self.analyzer.noise_bandwidth_ratio,
            lo_hz=lo_hz,
        ), doubts

    @property
    def _lo_hz(self) -> float:
        return (self.side_path and self.side_path.lo) or 0.0

    @property
    def _at_analyzer_dbm(self) -> float:
        """Through a side path whose loss is not known at the carrier, its nearest known loss serves for ranging."""
        side = self.side_path
        at_hz = float(np.clip(self.job.frequency_hz, *side.covered_hz)) if side else self.job.frequency_hz
        return self.input_dbm - self.loss_db(at_hz) - (side.carrier_rejection if side else 0.0)

    def _ranged_sweep(self, request: Request, once_started: Callable[[], None] | None) -> tuple[Sweep, list[Finding]]:
        """On overload, first give up any sensitivity that was borrowed, then add one step of attenuation."""
        while True:
            settings = self._settings(request)
            asked = stitching.split(settings, math.ceil(settings.points / self.most_points))
            parts = [self.bench.analyzer.sweep(part, once_started if part is asked[0] else None) for part in asked]
            sweep = stitching.join(parts)
            overloaded = sweep.overload or sweep.levels_dbm.max() > sweep.settings.reference_dbm + 3
            if not overloaded or self._headroom_db:
                break
            linear = replace(request, sensitive=False)
            if self._settings(linear) == settings:
                self.add_headroom()
            request = linear
        least_db = min(settings.attenuation_db, self._at_analyzer_dbm - ranging.HOTTEST_MIXER_DBM)
        doubts = [
            doubt
            for wanted, part in zip(asked, parts, strict=True)
            for doubt in deviations(wanted, part.settings, least_attenuation_db=least_db)
        ]
        if overloaded:
            doubts.append(findings.OVERLOAD)
        if sweep.uncalibrated:
            doubts.append(findings.UNCALIBRATED)
        return sweep, doubts

    def _require_possible(self, request: Request) -> None:
        analyzer, trigger, tuned_hz = self.analyzer, request.trigger, request.center_hz - self._lo_hz
        if not analyzer.lowest_hz <= tuned_hz <= analyzer.highest_hz:
            ends_hz = (analyzer.lowest_hz + self._lo_hz, analyzer.highest_hz + self._lo_hz)
            raise UnmeasurableError(findings.not_covered(*ends_hz, above=tuned_hz > analyzer.highest_hz))
        if request.rbw_hz > analyzer.rbw_steps_hz[-1]:
            raise UnmeasurableError(findings.rbw_too_narrow(analyzer.rbw_steps_hz[-1]))
        if request.detector not in analyzer.detectors:
            raise UnmeasurableError(findings.NO_SUCH_DETECTOR)
        if request.gate and not analyzer.gates:
            raise UnmeasurableError(findings.NO_TIME_GATE)
        if trigger and (
            trigger.slope not in analyzer.trigger_slopes or (trigger.delay_s and not analyzer.delays_trigger)
        ):
            raise UnmeasurableError(findings.NO_SUCH_TRIGGER)

    def _settings(self, request: Request) -> SweepSettings:
        self._require_possible(request)
        analyzer = self.analyzer
        input_dbm, loss_db = (
            self._at_analyzer_dbm + self._headroom_db,
            self.loss_db(request.center_hz, nearest=request.nearest_loss),
        )
        crest_db = ranging.NOISE_CREST_DB if self.job.method.signal.kind == "noise-like" else 0.0
        quiet_dbm = None
        # Headroom is borrowed only from an analyzer that would say if it ran out.
        if request.limit_dbm is not None and request.sensitive and analyzer.reports_overload:
            quiet_dbm = request.limit_dbm - request.quieter_db - _QUIET_MARGIN_DB - loss_db
        attenuation_db = ranging.attenuation_db(analyzer, input_dbm, request.rbw_hz, quiet_dbm)
        fewest = self.job.fewest_points(self.item) if request.prescribed else FEWEST_POINTS
        points = analyzer.points_from(max(min(request.points, MOST_POINTS), fewest))
        if request.dwell_s * points > analyzer.longest_sweep_s:
            points = max(
                analyzer.points_up_to(analyzer.longest_sweep_s / request.dwell_s), analyzer.points_from(fewest)
            )
        parts = max(math.ceil(min(request.points, MOST_POINTS) / self.most_points), 1) if request.span_hz else 1
        points = points if parts == 1 else parts * self.most_points
        time_s = max(request.time_s, request.dwell_s * points, SHORTEST_SWEEP_S * parts)
        if time_s / parts > analyzer.longest_sweep_s:
            raise UnmeasurableError(findings.sweep_too_long(time_s / parts, analyzer.longest_sweep_s))
        trigger = request.trigger and replace(request.trigger, level_dbm=round(request.trigger.level_dbm - loss_db, 1))
        return SweepSettings(
            center_hz=round(request.center_hz - self._lo_hz),
            span_hz=round(request.span_hz),
            rbw_hz=request.rbw_hz,
            vbw_hz=ranging.step_from(analyzer.vbw_steps_hz, request.rbw_hz * request.vbw_ratio),
            points=points,
            sweep_time_s=math.ceil(time_s * 1e6) / 1e6,
            detector=request.detector,
            attenuation_db=min(attenuation_db + request.extra_attenuation_db, analyzer.largest_attenuation_db),
            reference_dbm=min(ranging.reference_dbm(input_dbm + crest_db, attenuation_db), analyzer.damage_dbm),
            trigger=trigger,
            gate=request.gate,
        )
