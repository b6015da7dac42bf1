"""Tries what the procedures ask of an analyzer, and measures its noise through each path."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from appliance.bench.assembly import Bench
from appliance.bench.interfaces import Analyzer
from appliance.core.errors import BenchError, NoTriggerError
from appliance.core.text import Text
from appliance.core.trace import Detector, Floats, Trigger
from appliance.core.units import decibels, show, show_hz
from appliance.files.bench_file import BenchFile, SidePath
from appliance.runner.checks.record import Trials, UnseenError
from appliance.runner.checks.sweeping import settings_for, trusted_sweep

TRIAL_HZ = 922.4e6
QUIET_DBM = -60.0  # as the expected input, it gives no attenuation
READ_BACK = Text("Set and read back.", "設定し、読み返しました。")
_LOUDEST_DBM = 20.0
_TRANSMITTER_DBM = -35.0  # well over the noise peaks with the attenuation that the above needs
_SEGMENTS_HZ = ((9e3, 150e3, 1e3), (150e3, 30e6, 10e3), (30e6, np.inf, 1e6))  # each with an RBW that clears 0 Hz
_BLOCKS = 20
_DETECTORS: dict[Detector, Text] = {
    "rms": Text("RMS detector", "RMS 検波"),
    "trough": Text("Negative peak detector", "ネガティブピーク検波"),
    "peak": Text("Peak detector", "ピーク検波"),
    "sample": Text("Sample detector", "サンプル検波"),
}


@dataclass(frozen=True, eq=False)
class Noise:
    """The mean density at the analyzer's input with no attenuation, by the frequency that it is tuned to."""

    at_hz: Floats
    dbm_per_hz: Floats

    def over(self, at_hz: Floats) -> Floats:
        return np.asarray(np.interp(at_hz, self.at_hz, self.dbm_per_hz))


def require_silence(analyzer: Analyzer) -> Text:
    """With the input well protected, before anything is switched or the attenuation is taken out."""
    low_hz, high_hz = max(analyzer.capabilities.lowest_hz, 30e6), analyzer.capabilities.highest_hz
    settings = settings_for(
        analyzer.capabilities, (low_hz + high_hz) / 2, high_hz - low_hz, 1e6, input_dbm=_LOUDEST_DBM, detector="peak"
    )
    sweep = trusted_sweep(analyzer, replace(settings, sweep_time_s=1.0))
    top = int(sweep.levels_dbm.argmax())
    if sweep.levels_dbm[top] > max(_TRANSMITTER_DBM, float(np.median(sweep.levels_dbm)) + 15):
        signal = f"{show(sweep.levels_dbm[top], 'dBm')}, {show(sweep.settings.axis[top], 'Hz')}"
        raise BenchError(
            Text(
                f"A signal is present ({signal}); switch the radio off and check again.",
                f"信号があります（{signal}）。受験機器の電源を切ってから、もう一度点検してください。",
            )
        )
    return Text("No transmitter is on.", "送信中の機器はありません。")


def try_commands(analyzer: Analyzer, trials: Trials) -> None:
    def sweep(span_hz: float, detector: Detector) -> Text:
        trusted_sweep(
            analyzer, settings_for(analyzer.capabilities, TRIAL_HZ, span_hz, 1e5, input_dbm=-10, detector=detector)
        )
        return READ_BACK

    for detector in analyzer.capabilities.detectors:
        trials.attempt("analyzer", f"detector-{detector}", _DETECTORS[detector], partial(sweep, 10e6, detector))
    trials.attempt("analyzer", "zero-span", Text("Zero span", "ゼロスパン"), partial(sweep, 0, "sample"))
    trials.attempt("analyzer", "trigger", Text("Video trigger", "ビデオトリガ"), partial(_trigger, analyzer))


def _trigger(analyzer: Analyzer) -> Text:
    """The analyzer's own noise crosses its median all the time."""
    settings = settings_for(analyzer.capabilities, TRIAL_HZ, 0, 1e6, input_dbm=QUIET_DBM, detector="sample")
    settings = replace(settings, reference_dbm=-50)  # a trigger level has to be on the screen
    level_dbm = round(float(np.median(trusted_sweep(analyzer, settings).levels_dbm)))
    delay_s = -0.005 if analyzer.capabilities.delays_trigger else 0.0
    try:
        for slope in analyzer.capabilities.trigger_slopes:
            trusted_sweep(analyzer, replace(settings, trigger=Trigger(level_dbm, slope, delay_s, within_s=0.2)))
    except NoTriggerError:
        raise UnseenError(
            Text(
                "Its commands were accepted, but noise did not fire it.",
                "設定は受理されましたが、雑音ではかかりませんでした。",
            )
        ) from None
    return Text("Fired on noise, and read back.", "雑音でトリガがかかり、設定を読み返しました。")


def measure_noise(bench: Bench, file: BenchFile, trials: Trials) -> dict[str | None, Noise]:
    """By the name of each side path, and None for the main one."""
    found: dict[str | None, Noise] = {}

    def measure(side: SidePath | None) -> Text:
        bench.use_path(side or "analyzer")
        found[side.name if side else None] = noise = _noise(bench.analyzer, side)
        if side and side.by_hand:
            raise UnseenError(
                Text(
                    "It is connected by hand, so any amplifier's noise was not measured.",
                    "手で接続する経路のため、増幅器の雑音は測定していません。",
                )
            )
        density = show(float(np.median(noise.dbm_per_hz[-_BLOCKS:])), "dBm/Hz")
        return Text(f"{density} at the analyzer's input.", f"アナライザ入力で {density}。")

    for side in (None, *file.side_paths):
        title = Text("Noise floor", "雑音レベル")
        title = Text.join(": ", (title, Text.same(side.name))) if side else title
        trials.attempt("analyzer", f"noise:{side.name}" if side else "noise", title, partial(measure, side))
    return found


def _noise(analyzer: Analyzer, side: SidePath | None) -> Noise:
    able = analyzer.capabilities
    lo_hz = (side and side.lo) or 0.0
    lowest_hz = max(able.lowest_hz, side.low - lo_hz if side else 0.0)
    highest_hz = min(able.highest_hz, side.high - lo_hz if side else np.inf)
    at_hz, dbm_per_hz = [], []
    for low_hz, high_hz, rbw_hz in _SEGMENTS_HZ:
        low_hz, high_hz = max(low_hz, lowest_hz), min(high_hz, highest_hz)
        if low_hz < high_hz:
            settings = settings_for(able, (low_hz + high_hz) / 2, high_hz - low_hz, rbw_hz, input_dbm=QUIET_DBM)
            sweep = trusted_sweep(analyzer, replace(settings, sweep_time_s=1.0))
            read = sweep.settings
            to_density_db = decibels(read.rbw_hz * able.noise_bandwidth_ratio) + read.attenuation_db
            at_hz += [block.mean() for block in np.array_split(read.axis, _BLOCKS)]
            dbm_per_hz += [np.median(block) - to_density_db for block in np.array_split(sweep.levels_dbm, _BLOCKS)]
    if not at_hz:
        covered = f"{show_hz(able.lowest_hz)} – {show_hz(able.highest_hz)}"
        raise UnseenError(
            Text(f"It lies outside the analyzer's {covered}.", f"アナライザの範囲（{covered}）の外です。")
        )
    return Noise(np.array(at_hz), np.array(dbm_per_hz))
