"""The sweeps of an emission search in one band, timed for a source that may come in bursts."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from appliance.analysis.levels import mean_dbm, to_dbm
from appliance.core.results import Finding, Guide, Plot
from appliance.core.text import Text
from appliance.core.trace import Floats, TimeGate, Trace
from appliance.core.units import decibels, show_hz
from appliance.methods.items import EmissionItem
from appliance.procedures.base import Job
from appliance.procedures.carrier import Bursts, Carrier
from appliance.procedures.emissions.layout import LaidBand, Stretch
from appliance.procedures.emissions.pace import Pace, SpanRule, Way, quick_sweeps_needed, quickest_way
from appliance.procedures.session import FEWEST_POINTS, Request, Session

ATTENUATOR_STEP_DB = 10.0
_SAMPLES_FOR_A_MEAN = 2000  # 0.1 dB
_SCREEN_SLACK_DB = 2.0
_SEARCH, _SCREEN, _ZOOM = Text("Search", "探索"), Text("Wide-filter screen", "広帯域での確認"), Text("Zoom", "拡大")


@dataclass(frozen=True)
class Source:
    """When the emissions are on, and the carrier that they come with."""

    bursts: Bursts | None = None
    gate: TimeGate | None = None
    carrier: Carrier | None = None
    is_synchronised: bool = False  # the analyzer's gate can follow the bursts

    @property
    def duty(self) -> float:
        return self.bursts.duty if self.bursts else 1.0


@dataclass(frozen=True)
class Reading:
    """One emission, in the band's reference bandwidth."""

    level_dbm: float
    at_hz: float
    branch: str
    plot: Plot | None = None
    doubts: list[Finding] = field(default_factory=list)
    notes: tuple[Text, ...] = ()
    details: dict[str, float] = field(default_factory=dict)
    extent_hz: tuple[float, float] | None = None
    again: Callable[[], "Reading"] | None = None  # measures it once more; None for what was only seen in a search


def way_for(job: Job, item: EmissionItem, laid: LaidBand, stretch: Stretch, pace: Pace, source: Source) -> Way | None:
    """None for a source that does not pause."""
    if source.bursts is None:
        return None
    # The method's points are for the whole band, so the stretches on each side of the carrier share them.
    is_shared = not job.literal and pace.span_hz == stretch.high_hz - stretch.low_hz
    share = pace.span_hz / sum(part.high_hz - part.low_hz for part in laid.stretches) if is_shared else 1.0
    points = max(math.ceil(job.fewest_points(item) * share), FEWEST_POINTS)
    # A sum over ports, or a level that a turn of the table may raise, needs what a screen would leave unseen.
    may_screen = not (job.literal or job.ports_summed > 1 or job.radiated)
    room_db = job.rated_dbm - min(map(laid.limit.at, (stretch.low_hz, stretch.high_hz))) if may_screen else math.inf
    is_narrow = pace.rbw_hz < laid.band.reference
    is_allowed = "span-rule" in item.branches and not job.literal and (item.span_rule_near_carrier or not is_narrow)
    span_rule: SpanRule = (
        "required" if item.span_rule_required and not is_narrow else "allowed" if is_allowed else "none"
    )
    return quickest_way(pace, source.bursts, points, span_rule, room_db=room_db, may_gate=source.is_synchronised)


@dataclass(frozen=True)
class Scan:
    session: Session
    item: EmissionItem
    source: Source
    laid: LaidBand
    stretch: Stretch

    @property
    def reference_hz(self) -> float:
        return self.laid.band.reference

    @property
    def is_amplified(self) -> bool:
        return bool((self.stretch.path or self.session.job.bench_file.paths["analyzer"]).gain)

    @cached_property
    def limit_dbm(self) -> float:
        """The lowest in the stretch."""
        return min(map(self.laid.limit.at, (self.stretch.low_hz, self.stretch.high_hz)))

    def port_limit_at(self, at_hz: float) -> float:
        return self.laid.limit.at(at_hz) + self.port_limit_dbm - self.limit_dbm

    @property
    def port_limit_dbm(self) -> float:
        """One port's share of it."""
        return self.limit_dbm - decibels(self.session.job.ports_summed)

    def flattened_dbm(self, trace: Trace) -> Floats:
        """The levels, tilted so that `limit_dbm` holds everywhere."""
        return trace.levels_dbm - self.laid.limit.over(trace.axis) + self.limit_dbm

    def excess_db(self, reading: Reading) -> float:
        return reading.level_dbm - self.laid.limit.at(reading.at_hz)

    def request(self, label: Text, low_hz: float, high_hz: float, rbw_hz: float) -> Request:
        conversion_db = decibels(self.reference_hz / rbw_hz)
        return Request(
            label=label,
            center_hz=(low_hz + high_hz) / 2,
            span_hz=high_hz - low_hz,
            rbw_hz=rbw_hz,
            vbw_ratio=self.item.reading_vbw_ratio if self.item.reading == "peak" else 1,
            gate=self.source.gate,
            limit_dbm=None if self.laid.limit.missing else self.limit_dbm - conversion_db,
            quieter_db=self.limit_dbm
            - self.port_limit_dbm
            + max(self.item.list_within or 0.0, self.item.floor_margin - 3),
        )

    def search(self, low_hz: float, high_hz: float, rbw_hz: float, clear_dbm: float) -> tuple[Trace, float]:
        """Peak-detected. Also returns the most that it can have missed in a reference bandwidth, which is under `clear_dbm`."""
        request, pace = self._peak_request(_SEARCH, low_hz, high_hz, rbw_hz), Pace(high_hz - low_hz, rbw_hz)
        session, bursts = self.session, self.source.bursts
        way = way_for(session.job, self.item, self.laid, self.stretch, pace, self.source)
        if way is None or bursts is None:
            return session.sweep(_steady(request)), -math.inf
        screen = None
        if way.is_screened:
            screen = self._at_random(self._peak_request(_SCREEN, low_hz, high_hz, pace.screen.rbw_hz), bursts)
        points = session.analyzer.points_from(way.points)
        request, slow_s = replace(request, points=points, prescribed=False), pace.slow_s(bursts, points, way.span_rule)
        if way.is_gated:
            session.shortcuts.add("synchronised")
            trace = session.sweep(replace(request, time_s=pace.steady_s, gate=bursts.gate_in_burst()))
        else:
            if not session.job.literal:
                session.shortcuts.add("span-rule" if slow_s < points * bursts.period_s else "fewest-points")
            trace = session.sweep(replace(request, time_s=slow_s))
        if screen and (most_dbm := self._ceiling_dbm(screen, trace)) < clear_dbm - session.job.level_spread_db:
            return trace, most_dbm
        return self._at_random(request, bursts, onto_last=True), -math.inf

    def zoom(self, low_hz: float, high_hz: float, rbw_hz: float) -> Trace:
        """Peak-detected, around something that a search has found."""
        request, bursts = self._peak_request(_ZOOM, low_hz, high_hz, rbw_hz), self.source.bursts
        return self._at_random(request, bursts) if bursts else self.session.sweep(_steady(request))

    def _peak_request(self, name: Text, low_hz: float, high_hz: float, rbw_hz: float) -> Request:
        stretch = f"{show_hz(low_hz)} – {show_hz(high_hz)}"
        return self.request(Text(f"{name.en}, {stretch}", f"{name.ja} {stretch}"), low_hz, high_hz, rbw_hz)

    def _at_random(self, request: Request, bursts: Bursts, *, onto_last: bool = False) -> Trace:
        request = replace(request, time_s=Pace(request.span_hz, request.rbw_hz).quick_s)
        if not onto_last:
            self.session.sweep(request)
        for _ in range(quick_sweeps_needed(bursts.duty)):
            self.session.dither(bursts.period_s)
            trace = self.session.hold(request)
        return trace

    def _ceiling_dbm(self, screen: Trace, slow: Trace) -> float:
        """Infinite if the screen shows more than its wider filter explains: then the slow sweep did miss something."""
        top_dbm, rbw_hz = float(screen.levels_dbm.max()), screen.settings.rbw_hz
        reach = math.ceil(2 * rbw_hz / screen.spacing)  # this near an end, it also hears what lies beyond
        if (
            screen.levels_dbm[reach:-reach].max(initial=-math.inf)
            > slow.levels_dbm.max() + decibels(rbw_hz / slow.settings.rbw_hz) + _SCREEN_SLACK_DB
        ):
            return math.inf
        return top_dbm + max(decibels(self.reference_hz / rbw_hz), 0.0)

    def mean_spectrum(self, low_hz: float, high_hz: float, rbw_hz: float, points_an_rbw: int) -> Trace:
        """RMS-detected, over whole burst periods: the in-burst level is this one divided by the duty."""
        request = self.request(Text("Mean spectrum (RMS)", "平均電力のスペクトル（RMS）"), low_hz, high_hz, rbw_hz)
        points = points_an_rbw * request.span_hz / rbw_hz + 1
        # A window of the reference bandwidth, however many points it has, gets enough samples for a mean.
        points_a_window = points_an_rbw * self.reference_hz / rbw_hz
        dwell_s = max(_SAMPLES_FOR_A_MEAN / points_a_window, 3) / rbw_hz
        if bursts := self.source.bursts:
            dwell_s = math.ceil(dwell_s / bursts.length_s) * bursts.period_s
        return self.session.sweep(replace(request, points=points, prescribed=False, dwell_s=dwell_s, detector="rms"))

    def plot(self, trace: Trace, *guides: Guide, offset_db: float = 0.0) -> Plot:
        """With the limit drawn, `offset_db` lower where the RBW is narrower than the reference bandwidth."""
        if self.laid.limit.missing:
            return self.session.plot(trace, *guides)
        ends_hz = trace.axis[[0, -1]] if trace.settings.span_hz else np.full(2, trace.settings.center_hz + trace.lo_hz)
        first_dbm, last_dbm = self.laid.limit.over(ends_hz) - offset_db
        line = Guide(kind="limit", x_from=trace.axis[0], x_to=trace.axis[-1], from_dbm=first_dbm, to_dbm=last_dbm)
        return self.session.plot(trace, line, *guides)

    def noise_dbm(self, at_hz: float, rbw_hz: float) -> float:
        """The bench's own mean noise, apart from any signal: it alone rises when attenuation is added."""
        time_s = _SAMPLES_FOR_A_MEAN / rbw_hz / self.source.duty
        if bursts := self.source.bursts:
            time_s = math.ceil(time_s / bursts.period_s) * bursts.period_s
        request = self.request(Text("Noise or signal?", "雑音と信号の切り分け"), at_hz, at_hz, rbw_hz)
        request = replace(request, detector="rms", time_s=time_s, prescribed=False)
        traces = [
            self.session.sweep(replace(request, extra_attenuation_db=extra_db)) for extra_db in (0, ATTENUATOR_STEP_DB)
        ]
        if self.is_amplified:  # an amplifier's noise does not rise, so all of it may be noise
            return mean_dbm(traces[0].levels_dbm)
        return noise_share_dbm(*((mean_dbm(trace.levels_dbm), trace) for trace in traces))


def _steady(request: Request) -> Request:
    resolutions = request.span_hz / request.rbw_hz
    return replace(request, points=2 * resolutions + 1, time_s=Pace(request.span_hz, request.rbw_hz).steady_s)


def noise_share_dbm(first: tuple[float, Trace], second: tuple[float, Trace]) -> float:
    """How much of the first level is noise, from the same level read with more attenuation."""
    gain = 10 ** ((second[1].settings.attenuation_db - first[1].settings.attenuation_db) / 10)
    return to_dbm((10 ** (second[0] / 10) - 10 ** (first[0] / 10)) / (gain - 1)) if gain > 1 else first[0]
