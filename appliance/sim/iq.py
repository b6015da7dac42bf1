"""A real recording as the radio's signal."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .pulses import Pulses
from .specs import Recording
from .spectra import FILTER_REACH, Filter
from .units import Floats, Indices

# Type, zero and full scale
FORMATS = {"cu8": ("u1", 127.5, 127.5), "cs8": ("i1", 0, 128), "cs16": ("<i2", 0, 32768), "cf32": ("<f4", 0, 1)}
SMOOTHING_SAMPLES = 33
SHORTEST_S = 200e-6  # a shorter gap is modulation, and a shorter burst is a click
KEPT_VIEWS = 6

Table = NDArray[np.float32]


@dataclass(eq=False)
class View:
    """Power through one filter, relative to the bursts' level, by time (rows) and tuning (columns)."""

    table: Table
    row_s: float
    loop_s: float
    first_hz: float = 0.0
    column_hz: float = math.inf
    _halved: dict[bool, View] = field(default_factory=dict)

    def at(self, since_s: Floats, offsets_hz: Floats) -> Floats:
        rows = (since_s % self.loop_s / self.row_s).astype(int)
        columns = np.rint((offsets_hz - self.first_hz) / self.column_hz).astype(int)
        height, width = self.table.shape
        inside = (rows < height) & (columns >= 0) & (columns < width)
        return np.where(inside, self.table[np.minimum(rows, height - 1), np.clip(columns, 0, width - 1)], np.float64(0))

    def pooled(self, step_s: float, peak: bool) -> View:
        """This view with rows at least `step_s` long, so that looking once a step misses nothing."""
        if self.row_s >= step_s or self.row_s >= self.loop_s:
            return self
        if peak not in self._halved:
            even = np.pad(self.table, ((0, len(self.table) % 2), (0, 0)))
            table = np.maximum(even[::2], even[1::2]) if peak else (even[::2] + even[1::2]) / np.float32(2)
            row_s = 2 * self.row_s
            if len(table) == 1 and row_s > self.loop_s and not peak:
                table = table * np.float32(row_s / self.loop_s)  # the loop ends before this row does
            self._halved[peak] = View(table, row_s, self.loop_s, self.first_hz, self.column_hz)
        return self._halved[peak].pooled(step_s, peak)


class Playback:
    """A recording, scaled so that the mean power of its bursts is 1."""

    def __init__(self, recording: Recording) -> None:
        samples = _read(recording)
        self._rate_hz = recording.sample_rate_hz
        self._shift_hz = recording.shift_hz
        self._loop_s = samples.size / self._rate_hz + recording.gap_s
        self._views: dict[tuple[Filter, float | None], View] = {}
        power = np.abs(samples).astype(float) ** 2
        starts, ends = _find_bursts(power, round(SHORTEST_S * self._rate_hz))
        if not starts.size:
            raise ValueError(f"{recording.path} holds no signal")
        energy = np.concatenate([[0.0], np.cumsum(power)])
        self._samples = samples / math.sqrt((energy[ends] - energy[starts]).sum() / (ends - starts).sum())
        self._bursts_s = starts / self._rate_hz, ends / self._rate_hz

    def keying(self, origin_s: float) -> Pulses:
        return Pulses(*self._bursts_s, origin_s, self._loop_s)

    def above(self, level: float, rbw: Filter, offset_hz: float, origin_s: float) -> Pulses:
        """When the filtered envelope is above a level."""
        on = self.view(rbw, offset_hz).table[:, 0] > level
        return Pulses.from_samples(on, self._rate_hz, origin_s, self._loop_s)

    def reach_hz(self, rbw: Filter) -> float:
        return self._rate_hz / 2 + abs(self._shift_hz) + FILTER_REACH * rbw.width_hz

    def view(self, rbw: Filter, offset_hz: float | None) -> View:
        """The envelope at one offset from the carrier, or the short-time spectra if that is None."""
        if (rbw, offset_hz) not in self._views:
            if len(self._views) >= KEPT_VIEWS:
                del self._views[next(iter(self._views))]
            self._views[rbw, offset_hz] = self._spectra(rbw) if offset_hz is None else self._envelope(rbw, offset_hz)
        return self._views[rbw, offset_hz]

    def _envelope(self, rbw: Filter, offset_hz: float) -> View:
        size = 1 << (self._samples.size - 1).bit_length()
        detuning_hz = np.fft.fftfreq(size, 1 / self._rate_hz) - self._shift_hz - offset_hz
        filtered = np.fft.ifft(np.fft.fft(self._samples, size) * np.sqrt(rbw.gain(detuning_hz.astype(float))))
        power = np.abs(filtered[: self._samples.size, None]) ** 2
        return View(power.astype(np.float32), 1 / self._rate_hz, self._loop_s)

    def _spectra(self, rbw: Filter) -> View:
        # A Gaussian window is the filter's own impulse response. One for a wide filter would be only a few samples
        # long and would alias, so the spectra are taken narrower and widened afterwards.
        width_hz = min(max(rbw.width_hz, self._rate_hz / 2**17), self._rate_hz / 16)
        size = 1 << math.ceil(math.log2(4 * self._rate_hz / width_hz))
        hop = round(0.5 * self._rate_hz / width_hz)
        window = np.exp(-((np.pi * width_hz * (np.arange(size) - size / 2) / self._rate_hz) ** 2) / (2 * math.log(2)))
        padded = np.pad(self._samples, ((size - hop) // 2, size))
        frames = np.lib.stride_tricks.sliding_window_view(padded, size)[: self._samples.size : hop]
        spectra = np.fft.fft(frames * (window / window.sum()).astype(np.float32))
        table = np.abs(np.fft.fftshift(spectra, axes=1)) ** 2
        column_hz = self._rate_hz / size
        columns_hz = (np.arange(size, dtype=float) - size // 2) * column_hz - self._shift_hz
        if rbw.width_hz > 1.1 * width_hz:
            rest = Filter(math.sqrt(rbw.width_hz**2 - width_hz**2))
            tunings_hz = np.arange(-self.reach_hz(rbw), self.reach_hz(rbw), rbw.width_hz / 8)
            weights = rest.gain(columns_hz[:, None] - tunings_hz) * column_hz / rest.noise_width_hz
            table = table @ np.where(weights > 1e-20, weights, 0).astype(np.float32)
            columns_hz, column_hz = tunings_hz, rbw.width_hz / 8
        table = table * (rbw.noise_width_hz / Filter(width_hz).noise_width_hz)
        return View(table.astype(np.float32), hop / self._rate_hz, self._loop_s, float(columns_hz[0]), column_hz)


def _read(recording: Recording) -> NDArray[np.complex64]:
    if recording.sample_format not in FORMATS:
        raise ValueError(f"sample_format must be one of {', '.join(FORMATS)}, not {recording.sample_format!r}")
    dtype, zero, full_scale = FORMATS[recording.sample_format]
    first = round(recording.start_s * recording.sample_rate_hz)
    count = -1 if recording.length_s is None else 2 * round(recording.length_s * recording.sample_rate_hz)
    raw = np.fromfile(Path(recording.path), dtype, count, offset=2 * first * np.dtype(dtype).itemsize)
    if raw.size < 2 * SMOOTHING_SAMPLES:
        raise ValueError(f"{recording.path} has too few samples from {recording.start_s} s on")
    scaled = (raw[: raw.size // 2 * 2].astype(np.float32) - zero) / full_scale
    return scaled.astype(np.float32).view(np.complex64)


def _find_bursts(power: Floats, shortest: int) -> tuple[Indices, Indices]:
    """First and past-the-last sample of each burst."""
    smooth = np.convolve(power, np.full(SMOOTHING_SAMPLES, 1 / SMOOTHING_SAMPLES), "same")
    floor, top = np.percentile(smooth, [10, 99.9])
    threshold = np.clip(math.sqrt(floor * top), top / 30, top / 4)
    changes = np.flatnonzero(np.diff(smooth > threshold, prepend=False, append=False))
    starts, ends = changes[::2], changes[1::2]
    joined = np.flatnonzero(starts[1:] - ends[:-1] < shortest)
    starts, ends = np.delete(starts, joined + 1), np.delete(ends, joined)
    lasting = ends - starts >= shortest
    starts, ends = starts[lasting], ends[lasting]
    levels = np.array([power[start:end].mean() for start, end in zip(starts, ends, strict=True)])
    own = levels >= levels.max(initial=0.0) / 10  # a much weaker burst is another station's
    return starts[own], ends[own]
