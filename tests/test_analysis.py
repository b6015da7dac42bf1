"""The arithmetic, against closed forms."""

import numpy as np
from pytest import approx

from appliance.analysis import levels, spectrum, timing
from appliance.analysis.thinning import extreme_points

AXIS_HZ = np.linspace(-1e6, 1e6, 4001)


def gaussian_dbm(sigma_hz, centre_hz=0.0):
    return -10 * np.log10(np.e) * (AXIS_HZ - centre_hz) ** 2 / (2 * sigma_hz**2)


def test_a_gaussian_holds_99_percent_within_2_576_sigma():
    assert spectrum.occupied_edges_hz(AXIS_HZ, gaussian_dbm(1e5)) == approx((-257_583, 257_583), abs=500)


def test_a_line_seen_through_a_gaussian_filter_sums_to_its_own_power():
    rbw_hz = 30e3
    line_dbm = gaussian_dbm(rbw_hz / 2.3548, 123_456)
    assert spectrum.band_power_dbm(line_dbm, 2e6, 1.0645 * rbw_hz) == approx(0, abs=0.01)
    centre_hz, points = spectrum.strongest_points(AXIS_HZ, line_dbm, 400e3)
    assert centre_hz == approx(123_456, abs=1000)
    assert spectrum.band_power_dbm(line_dbm[points], 400e3, 1.0645 * rbw_hz) == approx(0, abs=0.01)
    assert spectrum.line_frequency_hz(AXIS_HZ, line_dbm) == approx(123_456, abs=50)


def test_means_are_of_power_and_inside_the_burst():
    burst_dbm = np.array([-200.0] * 6 + [10, 0, 10, 0] + [-200] * 10)
    assert levels.mean_dbm(burst_dbm) == approx(10 * np.log10(22 / 20))
    assert levels.highest_mean_dbm(burst_dbm, 4) == approx(10 * np.log10(22 / 4))


def test_transmissions_bridge_short_gaps_and_know_when_they_are_cut():
    on = np.array([int(mark) for mark in "111100000011101110000011"])
    bursts = timing.transmissions(np.where(on, 0.0, -60), 1.0, -30, bridge_s=1.0, peak_detected=False)
    assert [(burst.length_s, burst.cut) for burst in bursts] == [(4, True), (7, False), (2, True)]
    assert timing.periods_s(bursts) == [12]
    assert timing.pauses(bursts)[1].length_s == 5


def test_thinning_a_trace_for_a_plot_keeps_a_single_peak_and_a_single_gap():
    levels_dbm = np.zeros(len(AXIS_HZ))
    levels_dbm[[1234, 2345]] = 30, -30
    kept_dbm = levels_dbm[extreme_points(levels_dbm, 400)]
    assert (len(kept_dbm), kept_dbm.max(), kept_dbm.min()) == (800, 30, -30)
