"""Tries the generator, and times its gate on the analyzer."""

from dataclasses import replace
from functools import partial

import numpy as np

from appliance.analysis import timing
from appliance.bench.assembly import Bench
from appliance.bench.interfaces import Generator
from appliance.core.errors import BenchError
from appliance.core.text import Text
from appliance.core.units import show, show_hz
from appliance.files.bench_file import BenchFile
from appliance.procedures import findings
from appliance.runner.checks.analyzer import READ_BACK, TRIAL_HZ
from appliance.runner.checks.record import Trials, UnseenError
from appliance.runner.checks.sweeping import settings_for, trusted_sweep

ON_S, OFF_S = 256e-6, 128e-6  # the shortest gap that any method asks for
_TOLERANCE_S = 0.03 * OFF_S  # ours; the analyzer's resolution is added
_SWEEP_S = 2e-3
_AT_THE_PORT_DBM = -20.0  # harmless to a receiver that was left connected
_MOST_DBM = 0.0
_CONTRAST_DB = 15.0
_HALF_AMPLITUDE_DB = 6.0  # where a filter's rise and fall cancel
NO_PULSES = Text(
    'The generator has no pulse modulator; gate it with an RF switch, and gate.source = "gpio" or "pulse-generator".',
    '信号発生器にパルス変調器がありません。RF スイッチを使い、gate.source を "gpio" か "pulse-generator" にしてください。',
)
_UNSEEN = Text(
    "The generator cannot be seen on the analyzer; to time the gate, join the two by a cable and check again.",
    "信号発生器の出力がアナライザで見えません。ゲートの時間を測るには、両者をケーブルでつないで点検してください。",
)


def tune_exactly(generator: Generator, frequency_hz: float, level_dbm: float) -> None:
    read_hz, read_dbm = generator.tune(frequency_hz, level_dbm)
    if abs(read_hz - frequency_hz) > 1 or abs(read_dbm - level_dbm) > 0.1:
        asked, read = (
            f"{show_hz(hz)}, {show(dbm, 'dBm')}" for hz, dbm in ((frequency_hz, level_dbm), (read_hz, read_dbm))
        )
        raise BenchError(findings.read_back("generator", "carrier", asked, read).explanation)


def try_generator(bench: Bench, file: BenchFile, carriers_hz: set[int], trials: Trials) -> dict[int, Text]:
    """Returns why it cannot be tuned to any of `carriers_hz`."""
    generator, gate, path = bench.generator, bench.gate, file.paths["generator"]
    assert generator and gate
    loss_db = float(path.loss_db_at(np.clip([TRIAL_HZ], *path.covered_hz))[0])
    level_dbm = round(min(_AT_THE_PORT_DBM + loss_db, _MOST_DBM))
    beyond: dict[int, Text] = {}

    def tune() -> Text:
        for frequency_hz in sorted(carriers_hz):
            try:
                tune_exactly(generator, frequency_hz, level_dbm)
            except BenchError as error:
                beyond[frequency_hz] = error.text
        tune_exactly(generator, TRIAL_HZ, level_dbm)
        covered = f"{show_hz(generator.capabilities.lowest_hz)} – {show_hz(generator.capabilities.highest_hz)}"
        return Text.join(
            " ", (READ_BACK, Text(f"Its family covers up to {covered}.", f"この系列の最大範囲は {covered} です。"))
        )

    def pulse() -> Text:
        if not gate.can_pulse:
            raise UnseenError(NO_PULSES)
        read_s = gate.pulse(ON_S, OFF_S)
        if not np.allclose(read_s, (ON_S, OFF_S), rtol=0.005, atol=0):
            asked, read = (" / ".join(show(time_s, "s") for time_s in pair) for pair in ((ON_S, OFF_S), read_s))
            raise BenchError(findings.read_back("generator", "on / off time", asked, read).explanation)
        return READ_BACK

    bench.use_path("generator")
    if not trials.attempt("generator", "tune", Text("Frequency and level", "周波数とレベル"), tune):
        return beyond
    is_pulsing = trials.attempt("gate", "pulse", Text("Pulses", "パルス"), pulse) and gate.can_pulse
    if is_pulsing and "analyzer" in bench.roles:
        trials.attempt("gate", "off-time", Text("Off time", "オフ時間"), partial(_time_gap, bench, level_dbm))
    gate.shut()
    return beyond


def _time_gap(bench: Bench, level_dbm: float) -> Text:
    analyzer, gate = bench.analyzer, bench.gate
    assert gate
    settings = settings_for(analyzer.capabilities, TRIAL_HZ, 0, 1e6, input_dbm=level_dbm, detector="sample")
    arriving_dbm = float(trusted_sweep(analyzer, settings).levels_dbm.max())
    settings = settings_for(analyzer.capabilities, TRIAL_HZ, 0, 1e6, input_dbm=arriving_dbm, detector="sample")
    settings = replace(settings, sweep_time_s=_SWEEP_S, points=analyzer.capabilities.points_from(4001))
    sweep = trusted_sweep(analyzer, settings)
    gate.shut()
    noise_dbm = float(np.median(trusted_sweep(analyzer, settings).levels_dbm))
    top_dbm = float(np.percentile(sweep.levels_dbm, 70))  # the middle of the two thirds that are on
    if top_dbm - noise_dbm < _CONTRAST_DB:
        raise UnseenError(_UNSEEN)
    step_s = sweep.settings.sweep_time_s / (sweep.settings.points - 1)
    pulses = timing.transmissions(
        sweep.levels_dbm, step_s, top_dbm - _HALF_AMPLITUDE_DB, bridge_s=OFF_S / 16, peak_detected=False
    )
    gaps_s = [gap.length_s for gap in timing.pauses(pulses)]
    off_s = float(np.median(gaps_s)) if gaps_s else 0.0
    seen = f"{show(off_s, 's')} ± {show(step_s + 1 / sweep.settings.rbw_hz, 's', 2)}"
    if abs(off_s - OFF_S) > _TOLERANCE_S + step_s + 1 / sweep.settings.rbw_hz:
        raise BenchError(
            Text(
                f"The gate is off for {seen}, not {show(OFF_S, 's')}; check its wiring, or use another gate.source.",
                f"ゲートのオフ時間が {show(OFF_S, 's')} ではなく {seen} です。配線を確認するか、gate.source を変えてください。",
            )
        )
    return Text(f"{seen} on the analyzer, for {show(OFF_S, 's')}.", f"設定 {show(OFF_S, 's')} に対し、実測 {seen}。")
