"""The sweeps of a survey: a search of the band, time on one channel, and that channel's spectrum."""

import math
import random
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from appliance.bench.interfaces import Analyzer, Clock
from appliance.core.errors import BenchError
from appliance.core.results import Finding
from appliance.core.text import Text
from appliance.core.trace import Sweep, SweepSettings, Trace
from appliance.core.units import dbm, show, show_hz
from appliance.field.channels import Band
from appliance.field.judging import TimingRules
from appliance.files.bench_file import PathSection
from appliance.procedures import ranging
from appliance.procedures.read_back import deviations
from appliance.runner.order import Subject

_SEARCH = Text("Search of the band", "帯域内の探索")
_TIMING = Text("Transmissions", "送信の様子")
_SPECTRUM = Text("Spectrum of the channel", "チャネルのスペクトル")

# Shares of the survey's time, counted from its start.
_SEARCH_UNTIL, _SEARCH_AT_MOST_UNTIL, _TIMING_UNTIL = 0.2, 0.6, 0.8
_HELD_SWEEP_S = 0.1
_HELD_POINTS = 1001
_TIMING_POINTS = 10001
_CYCLES_A_SWEEP = 2.5  # so that a transmission of the longest legal length is whole in every sweep
_SHORTEST_TIMING_S = 1.0
_SPECTRUM_SPAN = 2.0  # channels
_OFF_THE_AIR_DB = 30.0  # this far under what a cable would bring, the input needs no protection
_USUAL_ATTENUATION_DB = 10.0
_OVERLOAD_STEP_DB = 10.0


class Sweeper:
    """`traces` holds what has been seen so far, whenever it is stopped. The search is always the first."""

    def __init__(
        self, analyzer: Analyzer, path: PathSection, subject: Subject, clock: Clock, on_trace: Callable[[Trace], None]
    ) -> None:
        self.traces: list[Trace] = []
        self.doubts: list[Finding] = []
        self._analyzer, self._able, self._path, self._clock = analyzer, analyzer.capabilities, path, clock
        self._band, self._rules, self._on_trace = Band(subject), TimingRules.of(subject), on_trace
        self._random = random.Random(0)
        self._low_hz = max(self._band.low_hz, self._able.lowest_hz, path.covered_hz[0])
        self._high_hz = min(self._band.high_hz, self._able.highest_hz, path.covered_hz[1])
        self._declared_hz = declared_hz = subject.declaration.frequencies
        self._require_covered(min(declared_hz) - self._band.width_hz, max(declared_hz) + self._band.width_hz)
        least_loss_db = float(path.loss_db_at(np.array(declared_hz)).min())
        self._cabled_dbm = dbm(subject.declaration.rated_power or 1e-3) - least_loss_db
        self._require_harmless()
        self._attenuation_db = ranging.attenuation_db(self._able, self._cabled_dbm, 1.0)

    def survey(self, duration_s: float) -> None:
        band, began_s = self._band, self._clock.now()

        def left_s(share: float) -> float:
            return began_s + share * duration_s - self._clock.now()

        search = self._held(self._low_hz, self._high_hz, band.width_hz / 6)
        if self._sweep(search).levels_dbm.max() < self._cabled_dbm - _OFF_THE_AIR_DB:
            self._attenuation_db = min(self._attenuation_db, _USUAL_ATTENUATION_DB)
        self._hold(_SEARCH, search, lambda: left_s(_SEARCH_UNTIL) > 0 or self._seeks(left_s(_SEARCH_AT_MOST_UNTIL)))
        channels = band.channels_in(self.traces[0])
        centre_hz = channels[0].centre_hz if channels else self._declared_hz[0]
        reserved_s = (1 - _TIMING_UNTIL) * duration_s if channels else 0.0
        while (time_s := left_s(1.0) - reserved_s) >= _SHORTEST_TIMING_S:
            self._keep(self._trace(_TIMING, self._sweep(self._timing(centre_hz, time_s))))
        if channels:
            reach_hz = _SPECTRUM_SPAN * band.width_hz / 2
            spectrum = self._held(centre_hz - reach_hz, centre_hz + reach_hz, band.width_hz / 60)
            self._hold(_SPECTRUM, spectrum, lambda: left_s(1.0) > 0)

    def _seeks(self, left_s: float) -> bool:
        """A radio that seldom sends is given longer to show itself."""
        return left_s > 0 and not any(channel.is_declared for channel in self._band.channels_in(self.traces[0]))

    def _hold(self, label: Text, settings: SweepSettings, goes_on: Callable[[], bool]) -> None:
        """Max hold, with random waits so that the sweeps cannot keep step with the bursts."""
        self._keep(self._trace(label, self._sweep(settings)))
        while goes_on():
            self._clock.sleep(self._random.random() * _HELD_SWEEP_S / 2)
            held, new = self.traces[-1], self._sweep(settings)
            old, merged = held.sweep, self._trace(label, new)
            if new.settings == old.settings:  # else the attenuation has risen, and the hold begins again
                levels_dbm = np.maximum(old.levels_dbm, new.levels_dbm)
                sweep = Sweep(
                    new.settings, levels_dbm, old.overload or new.overload, old.uncalibrated or new.uncalibrated
                )
                merged = replace(merged, sweep=sweep, sweeps_held=held.sweeps_held + 1)
            self.traces.pop()
            self._keep(merged)

    def _keep(self, trace: Trace) -> None:
        self.traces.append(trace)
        self._on_trace(trace)

    def _sweep(self, settings: SweepSettings) -> Sweep:
        """An overloaded sweep is dropped and taken again, for as long as there is attenuation to add."""
        while True:
            attenuation_db = self._attenuation_db
            reference_dbm = min(attenuation_db + ranging.HOTTEST_MIXER_DBM, self._able.damage_dbm)
            asked = replace(settings, attenuation_db=attenuation_db, reference_dbm=reference_dbm)
            sweep = self._analyzer.sweep(asked)
            is_overloaded = bool(sweep.overload or sweep.levels_dbm.max() > reference_dbm)
            if not is_overloaded or attenuation_db >= self._able.largest_attenuation_db:
                break
            self._attenuation_db = min(attenuation_db + _OVERLOAD_STEP_DB, self._able.largest_attenuation_db)
        found = deviations(asked, sweep.settings, least_attenuation_db=attenuation_db)
        self.doubts += [doubt for doubt in found if doubt not in self.doubts]
        return replace(sweep, overload=is_overloaded)

    def _trace(self, label: Text, sweep: Sweep) -> Trace:
        settings = sweep.settings
        at_hz = settings.axis if settings.span_hz else np.full(settings.points, settings.center_hz)
        loss_db = self._path.loss_db_at(np.clip(at_hz, *self._path.covered_hz))
        return Trace(label, sweep, loss_db, self._able.noise_bandwidth_ratio)

    def _held(self, low_hz: float, high_hz: float, rbw_hz: float) -> SweepSettings:
        low_hz, high_hz = max(low_hz, self._low_hz), min(high_hz, self._high_hz)
        points = max(min(10 * (high_hz - low_hz) / self._band.width_hz, _TIMING_POINTS), _HELD_POINTS)
        return self._settings((low_hz + high_hz) / 2, high_hz - low_hz, rbw_hz, points, _HELD_SWEEP_S)

    def _timing(self, centre_hz: float, left_s: float) -> SweepSettings:
        """The filter is no wider than the channel, to keep its neighbours out."""
        cycle_s = (self._rules.longest_s or 1.0) + (self._rules.shortest_pause_s or 0.0)
        usual_s = min(max(_CYCLES_A_SWEEP * cycle_s, _SHORTEST_TIMING_S), self._able.longest_sweep_s)
        time_s = math.floor(min(usual_s, left_s) * 100) / 100
        return self._settings(centre_hz, 0, self._band.width_hz / 2, _TIMING_POINTS, time_s)

    def _settings(self, centre_hz: float, span_hz: float, rbw_hz: float, points: float, time_s: float) -> SweepSettings:
        rbw_hz = ranging.step_up_to(self._able.rbw_steps_hz, rbw_hz)
        return SweepSettings(
            center_hz=round(centre_hz),
            span_hz=round(span_hz),
            rbw_hz=rbw_hz,
            vbw_hz=ranging.step_from(self._able.vbw_steps_hz, rbw_hz),
            points=self._able.points_from(points),
            sweep_time_s=time_s,
            detector="peak",
            attenuation_db=0.0,  # this and the reference level are set as each sweep is taken
            reference_dbm=0.0,
        )

    def _require_covered(self, low_hz: float, high_hz: float) -> None:
        if low_hz < self._low_hz or high_hz > self._high_hz:
            needed = f"{show_hz(low_hz)}–{show_hz(high_hz)}"
            raise BenchError(
                Text(
                    f"A survey needs {needed}, which the analyzer or the loss of [paths.analyzer] does not cover",
                    f"現地調査には {needed} が必要ですが、アナライザ又は [paths.analyzer] の損失の範囲外です",
                )
            )

    def _require_harmless(self) -> None:
        if self._cabled_dbm > self._able.damage_dbm:
            level = show(self._cabled_dbm, "dBm")
            raise BenchError(
                Text(
                    f"The rated power could bring {level} to the analyzer and damage it; add an attenuator to [paths.analyzer]",
                    f"定格電力ではアナライザの入力が {level} になり、破損のおそれがあります。[paths.analyzer] に減衰器を追加してください",
                )
            )
