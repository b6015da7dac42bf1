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
from appliance.procedures.carrier import Bursts, Carrier
from appliance.procedures.emissions.layout import LaidBand, Stretch
from appliance.procedures.session import Request, Session

MISS_CHANCE = 1e-4
ATTENUATOR_STEP_DB = 10.0
# Time spent within one RBW of each frequency. An emission that pulses faster than this cannot slip through.
_DWELL_AN_RBW_S = 1e-3
_QUICK_DWELL_AN_RBW_S = 2e-4
_SAMPLES_FOR_A_MEAN = 2000  # 0.1 dB
_COUPLED_SWEEP_FACTOR = 1.5  # a swept analyzer needs about this × span / RBW²


@dataclass(frozen=True)
class Source:
    """When the emissions are on, and the carrier that they come with."""

    bursts: Bursts | None = None
    gate: TimeGate | None = None
    carrier: Carrier | None = None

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


def quick_sweeps_needed(duty: float) -> int:
    """How many sweeps at random moments leave only `MISS_CHANCE` that none passed an emission during a burst."""
    return math.ceil(math.log(MISS_CHANCE) / math.log(1 - min(duty, 0.9)))


def search_time_s(span_hz: float, rbw_hz: float, points: int, bursts: Bursts | None) -> float:
    resolutions = span_hz / rbw_hz
    if bursts is None:
        return resolutions * _DWELL_AN_RBW_S
    return min(points, max(resolutions, 1)) * bursts.period_s


def search_estimate_s(span_hz: float, rbw_hz: float, points: int, bursts: Bursts | None) -> float:
    time_s = search_time_s(span_hz, rbw_hz, points, bursts)
    if bursts is None:
        return time_s
    quick_s = span_hz / rbw_hz * max(_COUPLED_SWEEP_FACTOR / rbw_hz, _QUICK_DWELL_AN_RBW_S)
    return max(time_s, quick_s) + quick_sweeps_needed(bursts.duty) * (quick_s + bursts.period_s / 2)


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

    def search(self, low_hz: float, high_hz: float, rbw_hz: float, *, zoom: bool = False) -> Trace:
        """Peak-detected.

        In bursts, the method's sweep lets every point see a burst. But a point is wider than the RBW, and the filter
        may cross a narrow emission during a pause, so quick sweeps at random moments are held on top of it.
        """
        stretch = f"{show_hz(low_hz)} – {show_hz(high_hz)}"
        label = Text(f"Zoom, {stretch}", f"拡大 {stretch}") if zoom else Text(f"Search, {stretch}", f"探索 {stretch}")
        request, bursts = self.request(label, low_hz, high_hz, rbw_hz), self.source.bursts
        points = self.session.analyzer.points_from(self.item.fewest_points + 1)
        time_s = search_time_s(request.span_hz, rbw_hz, points, bursts)
        if bursts is None:
            return self.session.sweep(replace(request, points=2 * request.span_hz / rbw_hz + 1, time_s=time_s))
        request = replace(request, time_s=request.span_hz / rbw_hz * _QUICK_DWELL_AN_RBW_S)
        trace = self.session.sweep(request if zoom else replace(request, time_s=time_s))
        for _ in range(quick_sweeps_needed(bursts.duty)):
            self.session.dither(bursts.period_s)
            trace = self.session.hold(request)
        return trace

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


def noise_share_dbm(first: tuple[float, Trace], second: tuple[float, Trace]) -> float:
    """How much of the first level is noise, from the same level read with more attenuation."""
    gain = 10 ** ((second[1].settings.attenuation_db - first[1].settings.attenuation_db) / 10)
    return to_dbm((10 ** (second[0] / 10) - 10 ** (first[0] / 10)) / (gain - 1)) if gain > 1 else first[0]
