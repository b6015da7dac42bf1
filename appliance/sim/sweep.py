"""A swept receiver: each point of a trace covers its own slice of time and of frequency."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from .detectors import Detector, Kind, Share
from .iq import Playback
from .pulses import ALWAYS, NEVER, Pulses
from .scene import Scene, Signal, Stretch
from .spectra import Filter
from .timing import Timebase
from .units import NOTHING_MW, Flags, Floats, Indices, from_db

COMPRESSION_MW = from_db(5.0)  # 1 dB, at the mixer
SECOND_HARMONIC_INTERCEPT_MW = from_db(45.0)
OVERLOAD_MW = from_db(0.0)
HEADROOM_DB = 10.0  # above the reference level
BURST_TRIGGER_MW = from_db(-50.0)  # at the mixer
CHOP_HZ = 10_381.966  # in no simple ratio to a round sample rate
MOST_CELLS = 512
LOOKS_PER_CELL = 8  # into a recording
INSTANT_S = 1e-8  # shorter times are rounding error


@dataclass(frozen=True)
class Trace:
    power_mw: Floats
    mixer_overload: bool
    if_overload: bool


@dataclass(frozen=True)
class Cells:
    """Slices of a sweep, each inside one bucket and so narrow that a signal's level is almost even across it."""

    cuts_s: Floats  # along the sweep
    buckets: slice
    firsts: Indices  # each bucket's first cell
    weights: Floats  # each cell's share of its bucket

    def mean(self, values: Floats) -> Floats:
        return np.add.reduceat(values * self.weights, self.firsts)

    def highest(self, values: Floats) -> Floats:
        return np.maximum.reduceat(values, self.firsts)

    def lowest(self, values: Floats) -> Floats:
        return np.minimum.reduceat(values, self.firsts)


@dataclass(frozen=True)
class Receiver:
    """An analyzer as it is set for one sweep."""

    start_hz: float
    span_hz: float
    points: int
    sweep_s: float
    rbw: Filter
    vbw_hz: float
    detector: Kind
    reference_dbm: float
    mixer_gain_db: float  # preamplifier less attenuator
    noise_dbm_hz: float  # referred to the input
    haste: float  # shortest calibrated sweep time over the actual one
    gain_db: float = 0.0  # that the display does not allow for

    @property
    def noise_mw(self) -> float:
        return from_db(self.noise_dbm_hz) * self.rbw.noise_width_hz

    @property
    def uncalibrated(self) -> bool:
        return self.haste > 1.001

    @property
    def axis_hz(self) -> Floats:
        return self.start_hz + np.linspace(0.0, self.span_hz, self.points)

    def signals(self, scene: Scene, stretch: Stretch) -> tuple[list[Signal], Signal | None]:
        """The signals after the mixer has compressed and doubled them, and the strongest as it arrived."""
        signals = scene.signals(stretch, "analyzer")
        if not signals:
            return [], None
        if self.gain_db:
            signals = [signal.arriving(signal.centre_hz, signal.power_mw * from_db(self.gain_db)) for signal in signals]
        strongest = max(signals, key=lambda signal: signal.power_mw)
        mixer_mw = strongest.power_mw * from_db(self.mixer_gain_db)
        gain = 1 / (1 + (from_db(1.0) - 1) * mixer_mw / COMPRESSION_MW)
        harmonic_mw = strongest.power_mw * mixer_mw / SECOND_HARMONIC_INTERCEPT_MW
        spectrum = strongest.spectrum.doubled()
        signals.append(
            replace(
                strongest, centre_hz=2 * strongest.centre_hz, power_mw=harmonic_mw, spectrum=spectrum, playback=None
            )
        )
        return [
            replace(signal, power_mw=signal.power_mw * gain) if signal.transmitted == strongest.transmitted else signal
            for signal in signals
        ], strongest

    def video(self, scene: Scene, stretch: Stretch, level_dbm: float) -> Pulses:
        """When the detected signal is above a level while the analyzer waits at its start frequency."""
        level_mw = from_db(level_dbm)
        if level_mw < 10 * self.noise_mw:  # noise alone keeps crossing it
            return Pulses.periodic(0.0, 5 / self.rbw.width_hz, 10 / self.rbw.width_hz)
        best_mw, keying = level_mw, NEVER
        for signal in self.signals(scene, stretch)[0]:
            offset_hz = self.start_hz - signal.centre_hz
            if signal.playback is None:
                seen_mw = signal.power_mw / signal.duty * self.rbw.passes(signal.spectrum, np.array([offset_hz]))[0]
                if seen_mw > best_mw:
                    best_mw, keying = seen_mw, signal.keying
            elif abs(offset_hz) < signal.playback.reach_hz(self.rbw):
                return signal.playback.above(level_mw / signal.power_mw, self.rbw, offset_hz, signal.keying.origin_s)
        return keying

    def burst(self, scene: Scene, stretch: Stretch, level_dbm: float | None = None) -> Pulses:
        """The wideband burst detector ahead of the resolution filter, with a level at the input if it has one."""
        _, strongest = self.signals(scene, stretch)
        if strongest is None or strongest.power_mw * from_db(self.mixer_gain_db) < BURST_TRIGGER_MW:
            return NEVER
        return strongest.keying if level_dbm is None or strongest.power_mw > from_db(level_dbm) else NEVER

    def count_hz(self, scene: Scene, marker_hz: float, end_s: float, gate_s: float, rng: np.random.Generator) -> float:
        """The marker counter. It counts noise for whatever part of its gate has no signal."""
        window_hz = self.rbw.width_hz + self.span_hz / max(self.points - 1, 1)
        pull_hz, jitter_hz, counted = 0.0, 0.02 / gate_s, 0.0
        for stretch in scene.stretches(end_s - gate_s, end_s):
            near = [
                signal
                for signal in self.signals(scene, stretch)[0]
                if abs(signal.centre_hz - marker_hz) <= window_hz + signal.spectrum.reach_hz
                and signal.power_mw > 30 * self.noise_mw
            ]
            if near:
                signal = max(near, key=lambda signal: signal.power_mw)
                share = signal.keying.on_between_s(stretch.start_s, stretch.end_s) / gate_s
                counted += share
                # Of a signal wider than the filter, it counts the part that the filter is tuned to.
                hidden = 1 - float(self.rbw.passes(signal.spectrum, np.zeros(1))[0])
                pull_hz += share * (signal.centre_hz - marker_hz) * (1 - hidden)
                jitter_hz += share * min(signal.spectrum.reach_hz, self.rbw.width_hz) / 100
        return marker_hz + pull_hz + rng.normal() * (jitter_hz + max(1 - counted, 0.0) * self.rbw.width_hz / 4)


class Sweep:
    """One pass of a receiver over the scene."""

    def __init__(self, receiver: Receiver, timebase: Timebase, rng: np.random.Generator) -> None:
        self._receiver = receiver
        self._rbw = receiver.rbw
        self._timebase = timebase
        self._rng = rng
        self._rate_hz_s = receiver.span_hz / receiver.sweep_s
        self._step_s = receiver.sweep_s / max(receiver.points - 1, 1)
        self._instants_s = np.arange(receiver.points, dtype=float) * self._step_s
        self._bounds_s = np.append(np.maximum(self._instants_s - self._step_s / 2, 0.0), receiver.sweep_s)
        self._highest_mw = 0.0

    def run(self, scene: Scene) -> Trace:
        receiver, timebase = self._receiver, self._timebase
        # A Gaussian filter that is swept too fast has no time to fill.
        settling = 1 / math.sqrt(1 + 0.195 * (max(receiver.haste, 1.0) ** 2 - 1))
        shares, overload = [], False
        stretches = list(scene.stretches(timebase.start_s, timebase.end_s + INSTANT_S))
        for stretch in stretches:
            signals, strongest = receiver.signals(scene, stretch)
            overload |= strongest is not None and self._overloads(strongest, stretch)
            for signal in signals:
                settled = replace(signal, power_mw=signal.power_mw * settling) if settling < 1 else signal
                if share := self._share(settled, stretch):
                    shares.append(share)
        detector = Detector(
            receiver.detector,
            receiver.points,
            receiver.noise_mw,
            looks=self._step_s * self._rbw.width_hz,
            smoothing=max(self._rbw.width_hz / receiver.vbw_hz, 1.0),
            in_turn=len(stretches) > 1 or self._step_s * self._rate_hz_s > self._rbw.width_hz,
        )
        if_overload = self._highest_mw > from_db(receiver.reference_dbm + HEADROOM_DB)
        return Trace(detector.read_mw(shares, self._rng), overload, if_overload)

    def _overloads(self, signal: Signal, stretch: Stretch) -> bool:
        if signal.power_mw * (signal.crest or 1.0) * from_db(self._receiver.mixer_gain_db) < OVERLOAD_MW:
            return False
        ends_s = np.array([0.0, self._receiver.sweep_s])
        return bool(np.diff(self._timebase.on_time_s(signal.keying, stretch, ends_s))[0] > INSTANT_S)

    def _share(self, signal: Signal, stretch: Stretch) -> Share | None:
        reach_hz = signal.playback.reach_hz(self._rbw) if signal.playback else self._rbw.reach_hz(signal.spectrum)
        if signal.power_mw < 1e-4 * self._receiver.noise_mw or not (cells := self._cells(signal, reach_hz)):
            return None
        if signal.playback:
            return self._recorded(signal, signal.playback, stretch, cells)
        if self._receiver.detector == "sample":
            return self._sampled(signal, stretch, cells.buckets)
        return self._detected(signal, stretch, cells)

    def _cells(self, signal: Signal, reach_hz: float) -> Cells | None:
        receiver, bounds_s = self._receiver, self._bounds_s
        ahead_hz = signal.centre_hz - receiver.start_hz
        if not -reach_hz < ahead_hz < receiver.span_hz + reach_hz:
            return None
        if receiver.span_hz == 0:
            return Cells(bounds_s, slice(0, receiver.points), np.arange(receiver.points), np.ones(receiver.points))
        half = min(math.ceil(8 * reach_hz / self._rbw.width_hz), MOST_CELLS // 2)
        grid_s = (ahead_hz + np.arange(-half, half + 1) * reach_hz / half) / self._rate_hz_s
        first = max(int(np.searchsorted(bounds_s, grid_s[0], "right")) - 1, 0)
        last = min(int(np.searchsorted(bounds_s, grid_s[-1])), receiver.points)
        if first >= last:
            return None
        bounds_s = bounds_s[first : last + 1]
        cuts_s = np.union1d(bounds_s, grid_s[(grid_s > 0) & (grid_s < receiver.sweep_s)])
        firsts = np.searchsorted(cuts_s, bounds_s)
        weights = np.diff(cuts_s) / np.repeat(np.diff(bounds_s), np.diff(firsts))
        return Cells(cuts_s, slice(first, last), firsts[:-1], weights)

    def _offsets_hz(self, signal: Signal, along_s: Floats) -> Floats:
        return self._receiver.start_hz - signal.centre_hz + along_s * self._rate_hz_s

    def _passed(self, signal: Signal, along_s: Floats) -> Floats:
        if self._receiver.span_hz == 0:
            return np.full(along_s.size, self._rbw.passes(signal.spectrum, self._offsets_hz(signal, along_s[:1]))[0])
        return self._rbw.passes(signal.spectrum, self._offsets_hz(signal, along_s))

    def _is_on(self, pulses: Pulses, stretch: Stretch, along_s: Floats) -> Flags:
        times_s = self._timebase.bench_s(along_s)
        return pulses.is_on(times_s) & (times_s >= stretch.start_s) & (times_s < stretch.end_s)

    def _on_share(self, pulses: Pulses, stretch: Stretch, cuts_s: Floats) -> Floats:
        lengths_s = np.diff(cuts_s)
        on_s = np.diff(self._timebase.on_time_s(pulses, stretch, cuts_s))
        share = np.where(on_s > INSTANT_S, np.minimum(on_s / np.maximum(lengths_s, INSTANT_S), 1.0), 0.0)
        if (brief := lengths_s < 10 * INSTANT_S).any():
            share[brief] = self._is_on(pulses, stretch, cuts_s[:-1][brief])
        return share

    def _chop(self, signal: Signal) -> tuple[Pulses, float]:
        """The chopping, and how much of it a filter this wide can follow."""
        width_hz = min(self._rbw.width_hz, self._receiver.vbw_hz)
        return Pulses.periodic(0.0, signal.duty / CHOP_HZ, 1 / CHOP_HZ), 1 / (1 + (CHOP_HZ / width_hz) ** 2)

    @staticmethod
    def _steadiness(signal: Signal, passed: Floats) -> Floats | float:
        """Share of the power that does not fluctuate. A carrier is steady once the filter takes in all of it."""
        if not signal.spectrum.lobes:
            return 1.0
        if signal.crest is None:
            return 0.0
        square = passed * passed
        return square * square / (square * square + (1 - passed) ** 2)

    def _sampled(self, signal: Signal, stretch: Stretch, buckets: slice) -> Share:
        along_s = self._instants_s[buckets]
        passed = self._passed(signal, along_s)
        power_mw = signal.power_mw * passed * self._is_on(signal.keying, stretch, along_s)
        self._highest_mw = max(self._highest_mw, float(power_mw.max()))
        if signal.duty < 1:
            chop, depth = self._chop(signal)
            power_mw *= 1 + depth * (self._is_on(chop, stretch, along_s) / signal.duty - 1)
        steady_mw = power_mw * self._steadiness(signal, passed)
        diffuse_mw = power_mw - steady_mw
        if signal.crest is not None and signal.crest > 1:  # mean 1, and never above the crest
            steady_mw *= signal.crest * self._rng.random(along_s.size) ** (signal.crest - 1)
        return Share(buckets, steady_mw, diffuse_mw, np.ones(along_s.size))

    def _detected(self, signal: Signal, stretch: Stretch, cells: Cells) -> Share:
        kind = self._receiver.detector
        on = self._on_share(signal.keying, stretch, cells.cuts_s)
        at_cuts = self._passed(signal, cells.cuts_s)
        before, after = at_cuts[:-1], at_cuts[1:]
        most = np.maximum(before, after) * (on > 0)
        top = cells.highest(most)
        average = (before + after) / 2 * on
        looks = cells.mean(average) / np.maximum(top, NOTHING_MW) * self._step_s * self._rbw.width_hz
        self._highest_mw = max(self._highest_mw, signal.power_mw * float(top.max()))
        chop, depth = self._chop(signal)
        chopped = 1.0 if chop is ALWAYS else self._on_share(chop, stretch, cells.cuts_s)
        if kind == "peak":
            passed = cells.highest(most * (1 + depth * (np.ceil(chopped) / signal.duty - 1)))
        elif kind == "negative":
            least = np.minimum(before, after) * (on > 0.999)
            passed = cells.lowest(least * (1 + depth * (np.floor(chopped + 0.001) / signal.duty - 1)))
        else:
            passed = cells.mean(average * (1 + depth * (chopped / signal.duty - 1)))
        steady_mw = signal.power_mw * passed * self._steadiness(signal, top)
        diffuse_mw = signal.power_mw * passed - steady_mw
        if kind != "peak" or signal.crest is None:
            return Share(cells.buckets, steady_mw, diffuse_mw, looks)
        steady_mw *= signal.crest - (signal.crest - 1) / np.maximum(looks, 1.0)
        return Share(cells.buckets, steady_mw, diffuse_mw, looks, signal.power_mw * signal.crest)

    def _recorded(self, signal: Signal, playback: Playback, stretch: Stretch, cells: Cells) -> Share:
        receiver, kind = self._receiver, self._receiver.detector
        view = playback.view(self._rbw, None if receiver.span_hz else receiver.start_hz - signal.centre_hz)
        if kind == "sample":
            along_s = self._instants_s[cells.buckets, None]
        else:
            steps_s = np.diff(cells.cuts_s) / LOOKS_PER_CELL
            along_s = cells.cuts_s[:-1, None] + steps_s[:, None] * (np.arange(LOOKS_PER_CELL) + 0.5)
            view = view.pooled(float(np.median(steps_s)), peak=kind == "peak")
        since_s = self._timebase.bench_s(along_s) - signal.keying.origin_s
        seen_mw = signal.power_mw * view.at(since_s, self._offsets_hz(signal, along_s))
        seen_mw *= self._is_on(ALWAYS, stretch, along_s)
        self._highest_mw = max(self._highest_mw, float(seen_mw.max()))
        if kind == "sample":
            power_mw = seen_mw[:, 0]
        elif kind == "peak":
            power_mw = cells.highest(seen_mw.max(axis=1))
        elif kind == "negative":
            power_mw = cells.lowest(seen_mw.min(axis=1))
        else:
            power_mw = cells.mean(seen_mw.mean(axis=1))
        return Share(cells.buckets, power_mw, np.zeros_like(power_mw), np.ones_like(power_mw))
