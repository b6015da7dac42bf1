"""The drivers against the simulated bench, whose radio has known true values."""

import threading
from contextlib import contextmanager
from dataclasses import replace

import pytest

from appliance.bench.assembly import Bench, Platform
from appliance.bench.drivers import analyzer as sweeping
from appliance.core.errors import NoTriggerError
from appliance.core.trace import SweepSettings, TimeGate, Trigger
from appliance.files.bench_file import parse_bench
from appliance.files.declaration import Mode
from appliance.sim import BenchSpec, SimulatedBench
from tests.bench.peers import FakeOperator, declaration

FREQUENCY_HZ = 920_600_000
INPUT_DBM = 0  # 10 mW through 10 dB
SPECTRUM = SweepSettings(FREQUENCY_HZ, 1e6, 10e3, 30e3, 1001, 0.1, "peak", 20, 10)
BURSTS = SweepSettings(FREQUENCY_HZ, 0, 1e6, 3e6, 1001, 0.05, "sample", 20, 10, Trigger(-20, delay_s=-0.005))

each_analyzer = pytest.mark.parametrize("analyzer", ["keysight", "keysight-cxa", "anritsu"])


@contextmanager
def opened(**spec):
    with SimulatedBench(bench=BenchSpec(**spec)) as sim:
        file = parse_bench(sim.bench_toml(), "bench.toml")
        with Bench(
            file,
            declaration(f"tcp://127.0.0.1:{sim.ports['radio']}"),
            roles=set(file.instruments),
            channel_number=int,
            platform=Platform(sim.clock, sim.pin_factory, sim.sysfs),
            operator=FakeOperator(),
            stop=threading.Event(),
        ) as bench:
            yield sim, bench
        assert bench.unconfirmed == []
        assert (sim.generator_on, sim.gate_open, sim.radio_transmitting, sim.hot_switchings) == (False, False, False, 0)


@each_analyzer
def test_sweeps_of_every_kind_in_a_row(analyzer):
    with opened(analyzer=analyzer) as (_, bench):
        bench.radio.set(Mode.CARRIER, FREQUENCY_HZ)
        wide = replace(SPECTRUM, center_hz=1.5e9, span_hz=2.9e9, rbw_hz=1e6, vbw_hz=1e6, attenuation_db=30)
        for settings in (SPECTRUM, wide, replace(SPECTRUM, detector="rms")):
            sweep = bench.analyzer.sweep(settings)
            assert sweep.settings == settings
            assert sweep.levels_dbm.max() == pytest.approx(INPUT_DBM, abs=0.5)
            assert (sweep.overload, sweep.uncalibrated) == (False, False)

        bench.radio.set(Mode.BURST, FREQUENCY_HZ)
        sweep = bench.analyzer.sweep(BURSTS)
        on_s = sweep.settings.axis[sweep.levels_dbm > -20]
        assert (on_s[0], on_s[-1]) == pytest.approx((0.005, 0.025), abs=2e-4)
        gated = replace(SPECTRUM, gate=TimeGate(0.001, 0.018, 0.1))
        assert bench.analyzer.sweep(gated).settings == gated


@each_analyzer
def test_a_missing_trigger_leaves_the_analyzer_usable(analyzer, monkeypatch):
    with opened(analyzer=analyzer) as (sim, bench):
        with monkeypatch.context() as patch:
            patch.setattr(sweeping, "TRIGGER_MARGIN_S", 0)
            with pytest.raises(NoTriggerError):
                bench.analyzer.sweep(replace(BURSTS, trigger=Trigger(-20, within_s=0)))
        sim.force_status(overload=True)
        sweep = bench.analyzer.sweep(BURSTS, lambda: bench.radio.set(Mode.BURST, FREQUENCY_HZ))
        assert sweep.levels_dbm.max() > -20
        assert sweep.overload


@pytest.mark.parametrize("gate", ["generator", "gpio"])
def test_meter_generator_and_gate_behind_a_switch(gate):
    with opened(gate=gate, switched=True, power_meter=True) as (sim, bench):
        assert [instrument.simulated for instrument in bench.instruments] == [True] * 3
        bench.use_path("power_meter")
        bench.power_meter.zero()
        bench.radio.set(Mode.BURST, FREQUENCY_HZ)
        assert bench.power_meter.mean_power_w(FREQUENCY_HZ, 1.0) == pytest.approx(1e-3 * 0.2, rel=0.03)

        bench.use_path("generator")
        assert bench.generator.tune(FREQUENCY_HZ, -50) == (FREQUENCY_HZ, -50)
        assert not sim.generator_on
        for pattern_s in ((4, 0.000128), (0.000128, 0.013), (7, 7)):
            assert bench.gate.pulse(*pattern_s) == pattern_s
        bench.gate.shut()
        assert (sim.generator_on, sim.gate_open) == (False, False)
        bench.gate.hold_open()
        assert (sim.generator_on, sim.gate_open) == (True, True)
