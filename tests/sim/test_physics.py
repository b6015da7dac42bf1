from dataclasses import replace

import numpy as np
import pytest

from appliance.sim import Emission, RadioSpec
from appliance.sim.spectra import Filter
from tests.sim.rig import CHANNEL_HZ, band_dbm, bursts_s, mean_dbm, occupied_hz

CLEAN = RadioSpec(frequency_error_ppm=0, spurs=(), receiver_emissions=())


def with_spur(**emission):
    return replace(CLEAN, spurs=(Emission(**emission),))


@pytest.mark.parametrize(("exponent", "k"), [(2.0, 1.0645), (2.075, 1.057)])
def test_filter_shape(exponent, k):
    rbw = Filter(1.0, exponent)
    assert rbw.noise_width_hz == pytest.approx(k, abs=5e-4)
    assert rbw.gain(np.array([0.5])) == pytest.approx(0.5)
    assert rbw.gain(np.array([4.1 / 2])) > 1e-6 > rbw.gain(np.array([4.5 / 2]))


@pytest.mark.parametrize("detector", ["SAMP", "AVER"])
def test_noise_has_its_true_mean(make_rig, detector):
    rig = make_rig(CLEAN, extra_noise_db=3)
    rig.tune(detector=detector, points=10001)
    assert mean_dbm(rig.sweep()) == pytest.approx(-153 + 3 + 10 + 10 + 10 * np.log10(1.057e6), abs=0.15)


def test_peak_of_noise_grows_with_the_harmonic_number_of_looks(make_rig):
    rig = make_rig(CLEAN)
    rig.tune(detector="AVER")
    floor_dbm = mean_dbm(rig.sweep())
    rig.tune(detector="POS")
    assert mean_dbm(rig.sweep()) - floor_dbm == pytest.approx(10 * np.log10(sum(1 / np.arange(1, 101))), abs=0.15)


def test_narrow_sweeps_give_the_true_power_width_and_leakage(make_rig):
    rig = make_rig(CLEAN)
    rig.radio("PN9")
    rig.tune(span_hz=600e3, rbw_hz=1e3, sweep_s=300, detector="AVER", points=601)
    levels = rig.sweep()
    assert band_dbm(levels, 600e3, 1e3) == pytest.approx(10, abs=0.1)
    assert occupied_hz(levels, 600e3) == pytest.approx(160e3, abs=2e3)
    assert [band_dbm(levels[:200], 200e3, 1e3), band_dbm(levels[401:], 200e3, 1e3)] == pytest.approx(
        [-24, -23], abs=0.1
    )


def test_a_carrier_is_steady_in_a_wide_filter_and_rayleigh_in_a_narrow_one(make_rig):
    rig = make_rig(CLEAN)
    rig.radio("PN9")
    rig.tune(detector="SAMP")
    assert rig.sweep() == pytest.approx(10, abs=0.15)
    rig.tune(rbw_hz=1e3, sweep_s=10, detector="SAMP", points=10001)
    assert rig.sweep().std() == pytest.approx(5.57, abs=0.3)


def test_envelope_peaks_leave_the_mean_true(make_rig):
    rig = make_rig(replace(CLEAN, peak_to_mean_db=4))
    rig.radio("PN9")
    rig.tune()
    assert rig.sweep().max() == pytest.approx(14, abs=0.1)
    rig.tune(detector="SAMP", points=10001)
    assert mean_dbm(rig.sweep()) == pytest.approx(10, abs=0.15)


@pytest.mark.parametrize(("detector", "expected_dbm"), [("POS", -20), ("AVER", -30), ("SAMP", -30)])
def test_a_chopped_spur(make_rig, detector, expected_dbm):
    rig = make_rig(with_spur(power_dbm=-30, frequency_hz=1.5e9, duty=0.1))
    rig.radio("PN9")
    rig.tune(1.5e9, sweep_s=0.2, detector=detector)
    assert mean_dbm(rig.sweep()) == pytest.approx(expected_dbm, abs=0.3)


def test_a_bursting_spur_is_seen_only_if_it_is_on_as_the_filter_passes(make_rig):
    rig = make_rig(with_spur(power_dbm=-30, frequency_hz=400.3e6))
    rig.radio("BURST")

    def sightings(sweep_s):
        rig.tune(400e6, 600e6, 100e3, sweep_s, points=101)
        seen = 0
        for _ in range(20):
            rig.bench.clock.sleep(0.033)
            seen += rig.sweep().max() > -33.5
        return seen

    assert 0 < sightings(100 * 0.1) < 10  # one burst period a point
    assert sightings(6000 * 0.1) == 20  # one an RBW


def test_filter_skirts_carry_a_wide_channel_past_930_mhz(make_rig):
    radio = replace(CLEAN, power_w=1e-3, unit_channel_hz=100e3, units=5, obw_hz=450e3)
    rig = make_rig(radio)
    rig.radio("FREQ 929650000", "PN9")
    rig.tune(930e6, rbw_hz=100e3, detector="AVER")
    assert radio.true_emission_dbm(929.65e6, 930.05e6, 100e3) < -70
    assert mean_dbm(rig.sweep()) > -55


def test_sweeping_too_fast_is_uncalibrated_and_reads_low(make_rig):
    rig = make_rig(CLEAN)
    rig.radio("CW")
    rig.tune(span_hz=1e6, rbw_hz=1e3, sweep_s=1.2)
    assert rig.sweep().max() == pytest.approx(10, abs=0.05)
    assert rig.analyzer.ask("STAT:QUES:INT:UNC:COND?") == "+0"
    rig.tune(span_hz=1e6, rbw_hz=1e3, sweep_s=0.05)
    assert rig.sweep().max() < 2
    assert rig.analyzer.ask("STAT:QUES:INT:UNC:COND?") == "+1"


def test_the_mixer_compresses_doubles_and_overloads(make_rig):
    rig = make_rig(CLEAN, analyzer_loss_db=5)
    rig.radio("CW")
    rig.tune()
    rig.analyzer.set("POW:ATT 0;:DISP:WIND:TRAC:Y:RLEV 10")
    assert mean_dbm(rig.sweep()) == pytest.approx(9, abs=0.02)
    assert rig.analyzer.ask("STAT:QUES:INT:COND?") == "+16"
    rig.tune(2 * CHANNEL_HZ)
    rig.analyzer.set("POW:ATT 10")
    assert mean_dbm(rig.sweep()) == pytest.approx(10 - (45 + 5), abs=0.3)
    assert rig.analyzer.ask("STAT:QUES:INT:COND?") == "+0"


def test_a_signal_far_above_the_reference_level_overloads(make_rig):
    rig = make_rig(CLEAN)
    rig.radio("CW")
    rig.tune()
    assert rig.analyzer.ask("DISP:WIND:TRAC:Y:RLEV -12;:INIT;*WAI;:STAT:QUES:INT:COND?") == "+16"


@pytest.mark.parametrize("source", ["VID", "EXT1", "RFB"])
@pytest.mark.parametrize(("slope", "start_s"), [("POS", 0.03), ("NEG", 0.01)])
def test_triggers_with_a_negative_delay(make_rig, source, slope, start_s):
    rig = make_rig(CLEAN)
    rig.radio("BURST")
    rig.bench.clock.sleep(0.25)
    rig.tune()
    rig.analyzer.set(f"TRIG:SOUR {source};{source}:SLOP {slope};DEL -30ms;DEL:STAT ON")
    assert np.concatenate(bursts_s(rig.sweep(), 0.1)) == pytest.approx([start_s, start_s + 0.02], abs=2e-4)


def test_a_gate_sees_only_the_pauses_and_takes_longer(make_rig):
    rig = make_rig(replace(CLEAN, receiver_emissions=(Emission(-40, offset_hz=2e6),)))
    rig.radio("BURST")
    rig.tune(span_hz=10e6, rbw_hz=100e3, sweep_s=1)
    rig.analyzer.set("SWE:EGAT ON;EGAT:POL NEG;DEL 1ms;LENG 50ms")
    before_s = rig.bench.clock.now()
    levels = rig.sweep()
    assert (levels.argmax(), levels.max()) == (pytest.approx(700, abs=2), pytest.approx(-40, abs=0.4))
    assert rig.bench.clock.now() - before_s == pytest.approx(2, abs=0.1)


def test_a_command_during_a_sweep_shows_in_the_trace(make_rig):
    rig = make_rig(CLEAN)
    rig.tune(sweep_s=10)
    rig.analyzer.set("INIT")
    for command in ("CW", "RX"):
        rig.bench.clock.sleep(3)
        rig.radio(command)
    assert np.concatenate(bursts_s(rig.fetch(), 10)) == pytest.approx([3, 6], abs=0.02)


def test_max_hold_fills_in_a_bursting_carrier(make_rig):
    rig = make_rig(CLEAN)
    rig.radio("BURST")
    rig.tune(span_hz=100e3, rbw_hz=3e3, sweep_s=0.03, points=101)
    rig.analyzer.set("TRAC1:TYPE MAXH;:AVER:COUN 60")
    assert rig.sweep().min() > -25
    assert rig.bench.sweeps == 60


def test_continuous_sweeps_follow_the_scene(make_rig):
    rig = make_rig(CLEAN)
    rig.tune()
    rig.analyzer.set("INIT:CONT ON")
    rig.bench.clock.sleep(3600)
    rig.radio("CW")
    rig.bench.clock.sleep(1)
    assert rig.fetch() == pytest.approx(10, abs=0.1)


def test_the_counter_reads_the_carrier_between_points(make_rig):
    rig = make_rig(replace(CLEAN, frequency_error_ppm=-7.3))
    rig.radio("CW")
    rig.tune(span_hz=500e3, rbw_hz=3e3)
    counted_hz = rig.analyzer.numbers("CALC:MARK1:FCO ON;:INIT;*WAI;:CALC:MARK1:MAX;FCO:X?")
    assert counted_hz == pytest.approx(CHANNEL_HZ * (1 - 7.3e-6), abs=2, rel=0)


def test_a_radio_that_dies_falls_silent(make_rig):
    rig = make_rig(replace(CLEAN, dies_after_s=4))
    rig.radio("CW")
    rig.tune(sweep_s=10)
    assert np.concatenate(bursts_s(rig.sweep(), 10)) == pytest.approx([0, 4], abs=0.02)


def test_an_intermittent_receiver(make_rig):
    rig = make_rig(replace(CLEAN, receiver_emissions=(Emission(-30, harmonic=1),), receive_cycle_s=(0.01, 0.05)))
    rig.tune(sweep_s=1, detector="AVER")
    assert mean_dbm(rig.sweep()) == pytest.approx(-30 + 10 * np.log10(0.2), abs=0.1)


def test_the_seed_fixes_the_noise(make_rig):
    first, again, other = (make_rig(seed=seed).sweep() for seed in (1, 1, 2))
    assert list(first) == list(again) != list(other)


def test_the_meter_averages_over_time_and_keeps_a_bad_zero(make_rig):
    rig = make_rig(CLEAN, power_meter=True)
    meter = rig.connect("power_meter")
    assert meter.error("FETC?") == -230
    meter.set("CAL:ZERO:AUTO ONCE;*WAI;:SENS:AVER:COUN 8;:UNIT:POW W")
    rig.radio("BURST")
    assert meter.numbers("INIT;:FETC?") == pytest.approx(0.2e-3, rel=0.002)
    rig.radio("CW")
    assert meter.numbers("UNIT:POW DBM;:READ?") == pytest.approx(0, abs=0.01)
    assert meter.numbers("CAL:ZERO:AUTO ONCE;:UNIT:POW W;:READ?") == pytest.approx(0, abs=1e-6)
