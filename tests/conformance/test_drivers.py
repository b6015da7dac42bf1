"""What every registered driver must do. A capability that it declares must work; one that it lacks must be refused."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from appliance.bench.assembly import identify
from appliance.bench.drivers import analyzer as sweeping
from appliance.bench.drivers import base
from appliance.bench.drivers.analyzer import AnalyzerDriver
from appliance.bench.drivers.registry import families
from appliance.bench.instruments import KINDS
from appliance.bench.links.scpi import ScpiLink
from appliance.core.errors import BenchError, InputError, NoTriggerError, StoppedError
from appliance.core.shipped import shipped_folder
from appliance.core.trace import SweepSettings, TimeGate, Trigger
from appliance.files.bench_file import parse_bench
from appliance.files.declaration import Mode
from appliance.sim import BenchSpec, SimulatedBench
from tests.conformance.counterparts import COUNTERPARTS, FREQUENCY_HZ, bench_on, each, opened

INPUT_DBM = 0  # 10 mW through 10 dB, in bursts of 20 ms every 100 ms
PATTERNS_S = ((4, 0.005), (0.000128, 0.000128), (0.4, 0.000128), (0.1, 0.2))


def zero_span(analyzer, time_s=0.05, detector="sample", **changes):
    points = analyzer.capabilities.points_from(1001)
    return replace(SweepSettings(FREQUENCY_HZ, 0, 1e6, 1e6, points, time_s, detector, 20, 10), **changes)


def share_on(bench, period_s):
    """Of the generator's signal, as the analyzer sees it."""
    settings = zero_span(bench.analyzer, 2 * period_s, rbw_hz=10e3, attenuation_db=0, reference_dbm=-10)
    return float(np.mean(bench.analyzer.sweep(settings).levels_dbm > -85))


def test_every_family_has_a_role_a_simulated_counterpart_and_a_row_in_the_manual():
    names = [family.name for family in families()]
    assert names == sorted(COUNTERPARTS)
    assert names == sorted(family.name for kind in KINDS.values() for family in families(kind))
    manual = (shipped_folder("examples").parent / "docs" / "instruments.md").read_text()
    assert [name for name in names if f"`{name}`" not in manual] == []


@each(AnalyzerDriver)
def test_an_analyzer_takes_the_settings_that_it_declares(family):
    with opened(family, "analyzer") as (_, bench):
        analyzer, able = bench.analyzer, bench.analyzer.capabilities
        bench.radio.set(Mode.CARRIER, FREQUENCY_HZ)
        spectrum = zero_span(analyzer, 0.2, "peak", span_hz=1e6, rbw_hz=10e3, vbw_hz=30e3)
        for settings in (
            *(replace(spectrum, detector=detector) for detector in able.detectors),
            replace(
                spectrum, center_hz=able.highest_hz / 2 + 15e6, span_hz=able.highest_hz - 30e6, rbw_hz=1e6, vbw_hz=1e6
            ),
            zero_span(analyzer, rbw_hz=able.rbw_steps_hz[-1], vbw_hz=able.widest_vbw_hz),
            zero_span(analyzer, rbw_hz=100e3, attenuation_db=able.largest_attenuation_db),
            zero_span(analyzer, able.longest_sweep_s, points=able.points_from(10001)),
            zero_span(analyzer, attenuation_db=20 + able.attenuation_step_db),
        ):
            sweep = analyzer.sweep(settings)
            assert sweep.settings == settings
            assert sweep.levels_dbm.max() == approx(INPUT_DBM, abs=0.5)
            assert (sweep.overload, sweep.uncalibrated) == (False, False)
        assert analyzer.sweep(zero_span(analyzer, rbw_hz=able.rbw_steps_hz[0])).settings.rbw_hz == able.rbw_steps_hz[0]


@each(AnalyzerDriver)
def test_an_analyzer_averages_power_and_never_returns_an_earlier_trace(family):
    with opened(family, "analyzer") as (_, bench):
        settings = zero_span(bench.analyzer, 0.1 * (bench.analyzer.capabilities.points_from(1001) - 1), "rms")
        bench.radio.set(Mode.BURST, FREQUENCY_HZ)
        assert bench.analyzer.sweep(settings).levels_dbm[1:-1] == approx(INPUT_DBM - 7, abs=0.3)
        bench.radio.set(Mode.RECEIVE, FREQUENCY_HZ)
        assert bench.analyzer.sweep(settings).levels_dbm.max() < -40
        sweep = bench.analyzer.sweep(zero_span(bench.analyzer, 1), lambda: bench.radio.set(Mode.CARRIER, FREQUENCY_HZ))
        assert sweep.levels_dbm[-1] == approx(INPUT_DBM, abs=0.3)


@each(AnalyzerDriver)
def test_an_analyzer_triggers_and_gates_as_declared_and_refuses_the_rest(family):
    with opened(family, "analyzer") as (_, bench):
        analyzer, able = bench.analyzer, bench.analyzer.capabilities
        bench.radio.set(Mode.BURST, FREQUENCY_HZ)
        for is_able, trigger, on_s in (
            (True, Trigger(-20), (0, 0.02)),
            (able.delays_trigger, Trigger(-20, delay_s=-0.005), (0.005, 0.025)),
            ("falling" in able.trigger_slopes, Trigger(-20, "falling"), (0.08, 0.09)),
        ):
            settings = zero_span(analyzer, 0.09, trigger=trigger)
            if not is_able:
                with pytest.raises(BenchError, match="lacks"):
                    analyzer.sweep(settings)
                continue
            sweep = analyzer.sweep(settings)
            assert sweep.settings == settings
            assert sweep.settings.axis[1:][sweep.levels_dbm[1:] > -20][[0, -1]] == approx(on_s, abs=4e-4)
        gated = zero_span(analyzer, 0.2, "peak", span_hz=1e6, gate=TimeGate(0.03, 0.06, 0.1))
        if able.gates:
            assert analyzer.sweep(gated).levels_dbm.max() < -40
        else:
            with pytest.raises(BenchError, match="lacks"):
                analyzer.sweep(gated)


@each(AnalyzerDriver)
def test_an_analyzer_survives_a_missing_trigger_and_reports_overload_if_it_says_so(family, monkeypatch):
    with opened(family, "analyzer") as (sim, bench):
        analyzer = bench.analyzer
        with monkeypatch.context() as patch:
            patch.setattr(sweeping, "TRIGGER_MARGIN_S", 0.1)
            with pytest.raises(NoTriggerError):
                analyzer.sweep(zero_span(analyzer, trigger=Trigger(-20, within_s=0)))
        sim.force_status(overload=True)
        assert analyzer.sweep(zero_span(analyzer)).overload == analyzer.capabilities.reports_overload


@each(base.GeneratorDriver)
def test_a_generator_gives_the_level_and_the_pulses_that_it_reads_back(family):
    with opened(family, "generator") as (sim, bench):
        assert bench.generator.tune(FREQUENCY_HZ + 1, -10.5) == (FREQUENCY_HZ + 1, -10.5)
        assert not sim.generator_on
        if bench.generator.capabilities.pulses:
            assert [bench.gate.pulse(*pattern_s) for pattern_s in PATTERNS_S] == list(PATTERNS_S)
            assert share_on(bench, 0.3) == approx(1 / 3, abs=0.01)
        else:
            with pytest.raises(BenchError, match="no pulse modulator"):
                bench.gate.pulse(0.1, 0.2)
        bench.gate.hold_open()
        assert share_on(bench, 0.3) == 1
        bench.gate.shut()
        assert share_on(bench, 0.3) == 0
        with pytest.raises(BenchError):
            bench.generator.tune(2 * bench.generator.capabilities.highest_hz, -50)


@each(base.GeneratorDriver)
def test_a_stop_during_a_sweep_switches_the_generator_off(family):
    stop = threading.Event()
    with opened(family, "generator", stop) as (sim, bench):
        bench.gate.hold_open()
        assert sim.generator_on
        with pytest.raises(StoppedError):
            bench.analyzer.sweep(zero_span(bench.analyzer, trigger=Trigger(0)), stop.set)


@each(base.PulseGeneratorDriver)
@pytest.mark.parametrize("drives", ["generator", "switch"])
def test_a_pulse_generator_gates_the_signal(family, drives):
    with opened(family, "pulse_generator", pulse_drives=drives) as (_, bench):
        bench.generator.tune(FREQUENCY_HZ, -10)
        for pattern_s in PATTERNS_S:
            assert bench.gate.pulse(*pattern_s) == approx(pattern_s, rel=0.005)
        assert share_on(bench, 0.3) == approx(1 / 3, abs=0.01)
        bench.gate.hold_open()
        assert share_on(bench, 0.3) == 1
        bench.gate.pulse(0.2, 0.1)
        assert share_on(bench, 0.3) == approx(2 / 3, abs=0.01)
        bench.gate.shut()
        assert share_on(bench, 0.3) == 0


@each(base.PowerMeterDriver)
def test_a_meter_reads_the_mean_of_bursts_in_watts(family):
    with opened(family, "power_meter") as (_, bench):
        meter = bench.power_meter
        meter.zero()
        bench.radio.set(Mode.BURST, FREQUENCY_HZ)
        assert meter.mean_power_w(FREQUENCY_HZ, 5.0) == approx(0.2e-3, rel=0.03)
        bench.radio.set(Mode.CARRIER, FREQUENCY_HZ)
        assert meter.mean_power_w(FREQUENCY_HZ, meter.longest_average_s) == approx(1e-3, rel=0.03)
        with pytest.raises(BenchError, match="cannot average"):
            meter.mean_power_w(FREQUENCY_HZ, 2 * meter.longest_average_s)


@each(base.SupplyDriver)
def test_a_supply_goes_up_down_and_off_and_refuses_what_it_cannot_give(family):
    with opened(family, "supply") as (sim, bench):
        for volts in (3.3, 4.5, 3.0, 0, 3.3):
            bench.power_radio(volts)
            sim.clock.sleep(10)  # the radio starts up
            assert sim._scene.state.supply_v == approx(volts, abs=0.01)
        with pytest.raises(BenchError):
            bench.power_radio(500)
        assert sim._scene.state.supply_v == 0


@each(base.CounterDriver)
def test_a_counter_counts_a_carrier_and_nothing_else(family):
    with opened(family, "counter") as (_, bench):
        assert bench.counter.frequency_hz(FREQUENCY_HZ, 10) is None
        bench.radio.set(Mode.CARRIER, FREQUENCY_HZ)
        assert bench.counter.frequency_hz(FREQUENCY_HZ, 10) == approx(FREQUENCY_HZ, rel=10e-6)


@each(base.ChamberDriver)
def test_a_chamber_reaches_its_set_point(family):
    with opened(family, "chamber") as (sim, bench):
        bench.chamber.aim_at(-20, None)
        sim.clock.sleep(7200)
        assert bench.chamber.reading()[0] == approx(-20, abs=1)


def test_a_stop_switches_rf_off_while_an_analyzer_that_cannot_abort_sweeps_on():
    stop = threading.Event()
    with (
        SimulatedBench(bench=BenchSpec(analyzer="rigol", speed=1)) as sim,
        bench_on(sim, sim.bench_toml(), stop) as bench,
    ):
        bench.gate.hold_open()
        bench.radio.set(Mode.CARRIER, FREQUENCY_HZ)
        with pytest.raises(StoppedError):
            bench.analyzer.sweep(zero_span(bench.analyzer, 1000), stop.set)
        (warning,) = bench.make_safe()
        assert "may still be sweeping" in warning.en
        assert (sim.generator_on, sim.radio_transmitting) == (False, False)


@each(AnalyzerDriver)
def test_an_unknown_model_is_told_the_families_and_can_be_given_one(family, monkeypatch):
    monkeypatch.setattr(ScpiLink, "describe", lambda _: "Acme,SA1,1,1")
    with SimulatedBench(bench=BenchSpec(**COUNTERPARTS[family.name])) as sim:

        def identified(line):
            text = sim.bench_toml().replace("[analyzer]\n", f"[analyzer]\n{line}\n")
            return identify(parse_bench(text, "bench.toml"), "analyzer")

        with pytest.raises(BenchError, match=f"set family .*{family.name}"):
            identified("")
        with pytest.raises(InputError, match=f"analyzer.family.*{family.name}"):
            identified('family = "keysight-mxg"')
        instrument, capabilities = identified(f'family = "{family.name}"')
    assert instrument.model == "SA1"
    assert capabilities.highest_hz >= 1.5e9
