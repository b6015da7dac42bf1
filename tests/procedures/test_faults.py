"""Compliant radios of every kind pass, and each faulty one fails the item that it should."""

from dataclasses import replace

import pytest

from appliance.sim import FAULTS, BenchSpec, Emission
from tests.harness import ANALYZERS, ONE_MILLIWATT, Rig, compliant, one, verdicts

KINDS = {
    "20 mW, 5 ms": {"rated_power": "20 mW", "frequencies": ["920.6 MHz"]},
    "20 mW, 128 µs, n=2": {"access": "cs-128us", "units": 2, "frequencies": ["927.9 MHz"]},
    "1 mW, 5 ms": ONE_MILLIWATT | {"frequencies": ["916.0 MHz"]},
    "1 mW, 128 µs, n=5": ONE_MILLIWATT | {"access": "cs-128us", "units": 5},
    "1 mW, no CS": ONE_MILLIWATT | {"access": "no-cs"},
    "1 mW, 100 kHz": ONE_MILLIWATT | {"access": "no-cs", "unit_channel": "100 kHz", "frequencies": ["929.65 MHz"]},
    "bursts only": {"without": ("carrier", "continuous")},
    "no bursts": {"burst": None},
    "cannot stop": {"can_stop": False},
}
WIDE = {"units": 3}
ITEM_FAULTS = [name for name, fault in FAULTS.items() if fault.item]


@pytest.mark.parametrize("analyzer", ANALYZERS)
@pytest.mark.parametrize("keys", KINDS.values(), ids=KINDS)
def test_a_compliant_radio_passes_every_item(measure, keys, analyzer):
    run = measure(compliant(**keys), bench=BenchSpec(analyzer=analyzer), **keys)
    assert (verdicts(run), run.verdict) == ({"pass"}, "pass")
    assert len({result.item for result in run.results}) == 8


@pytest.mark.parametrize(
    ("analyzer", "keys"),
    [
        ("keysight", WIDE),
        ("anritsu", WIDE | ONE_MILLIWATT | {"access": "cs-128us", "without": ("carrier", "continuous")}),
    ],
    ids=["keysight", "anritsu, bursts only"],
)
@pytest.mark.parametrize("name", ITEM_FAULTS)
def test_a_fault_fails_its_item(measure, name, analyzer, keys):
    run = measure(compliant(name, **keys), FAULTS[name].item, bench=BenchSpec(analyzer=analyzer), **keys)
    assert run.verdict == "fail"


@pytest.mark.parametrize(
    ("name", "failing"),
    [
        ("narrow-sense", {"sense_lowest_unit", "sense_highest_unit"}),
        ("hasty-sense", {"sense_short_gap"}),
        ("sampling-sense", {"sense_short_gap", "sense_chopped"}),
    ],
)
@pytest.mark.parametrize("gate", ["generator", "gpio"])
def test_a_sensing_fault_fails_only_its_own_checks(measure, name, failing, gate):
    run = measure(compliant(name, **WIDE), "carrier-sense", bench=BenchSpec(gate=gate), **WIDE)
    assert {result.quantity for result in run.results if result.verdict != "pass"} == failing


def test_a_radio_that_never_uses_the_long_gap_fails(measure):
    run = measure(replace(compliant(), sense_time_s=0.15, pauses_s=(0.2,)), "carrier-sense")
    assert [result.quantity for result in run.results if result.verdict == "fail"] == ["sense_long_gap"]


def test_a_radio_that_never_stops_fails(measure):
    run = measure(replace(compliant(), transmit_times_s=(1e5,)), "transmit-time")
    assert (one(run, "transmit_time").verdict, one(run, "pause_time").verdict) == ("fail", "inconclusive")


def test_the_highest_peak_does_not_hide_the_highest_mean(measure):
    result = one(measure(compliant("hidden-spur"), "spurious"), "emission", 1500e6)
    assert (result.at_hz, result.value) == (pytest.approx(1560e6, abs=2e5), pytest.approx(-26, abs=0.3))


def test_a_tone_in_the_adjacent_channel_is_not_hidden_by_the_peak_detector(measure):
    radio = replace(compliant(), acp_upper_dbm=-40, spurs=(Emission(-14, offset_hz=230e3),))
    result = one(measure(radio, "acp"), "acp_upper")
    assert result.details["by_ratio_dbm"] < -15
    assert (result.value, result.verdict) == (pytest.approx(-14, abs=0.3), "fail")


@pytest.mark.parametrize("seed", range(5))
def test_a_bursting_spur_is_found_wherever_it_lies_in_a_wide_point(measure, seed):
    spur = Emission(-34.5, frequency_hz=300e6 + seed * 0.37e6)
    run = measure(replace(compliant(), spurs=(spur,)), "spurious", bench=BenchSpec(seed=seed), without=("continuous",))
    assert one(run, "emission", spur.frequency_hz).verdict == "fail"


@pytest.mark.parametrize(
    ("frequency_hz", "verdict"),
    [
        (709.8e6, "pass"),
        (710e6, "pass"),
        (710.05e6, "fail"),
        (915e6, "fail"),
        (915.02e6, "pass"),
        (930e6, "pass"),
        (930.02e6, "fail"),
    ],
)
def test_a_band_edge_belongs_to_the_band_below_it(measure, frequency_hz, verdict):
    assert (
        measure(replace(compliant(), spurs=(Emission(-44, frequency_hz=frequency_hz),)), "spurious").verdict == verdict
    )


def test_an_emission_beyond_an_edge_does_not_mask_one_inside(measure):
    spurs = (Emission(-40, frequency_hz=709.8e6), Emission(-52, frequency_hz=710.5e6))
    result = one(measure(replace(compliant(), spurs=spurs), "spurious"), "emission", 800e6)
    assert (result.value, result.verdict) == (pytest.approx(-52, abs=0.5), "fail")


@pytest.mark.parametrize(("spurs", "verdict"), [((), "pass"), ((Emission(-53, frequency_hz=930.06e6),), "fail")])
def test_a_skirt_seen_through_the_wide_filter_above_930_mhz_is_settled_by_the_ratio(measure, spurs, verdict):
    keys = ONE_MILLIWATT | {"unit_channel": "100 kHz", "units": 5, "frequencies": ["929.45 MHz"], "access": "no-cs"}
    # A line just under the edge stands in for the far skirt of a real carrier, which the simulated one lacks.
    radio = replace(compliant(**keys), spurs=(Emission(-41, frequency_hz=929.96e6), *spurs))
    result = one(measure(radio, "spurious", **keys), "emission", 950e6)
    assert result.verdict == verdict
    assert verdict == "pass" or (result.value, result.clause) == (pytest.approx(-53, abs=0.3), "4-6(7)")


def test_gpio_routes_and_gate_decide_what_the_radio_hears(tmp_path):
    bench = BenchSpec(power_meter=True, gate="gpio", switched=True)
    with Rig(tmp_path, bench=bench) as rig:
        assert rig.start("power", "obw", "carrier-sense").run.verdict == "pass"
        assert (rig.sim.hot_switchings, rig.rf_is_off) == (0, True)
        miswired = rig.start(
            "carrier-sense", edit_bench=lambda text: text.replace('route = "sense"', 'route = "analyzer"')
        )
    assert one(miswired.run, "sense_basic").verdict == "fail"


@pytest.mark.parametrize(("length_s", "period_s"), [(0.4, 1.0), (2.0, 3.0)])
def test_bursts_far_longer_than_declared_are_not_taken_for_a_steady_carrier(measure, length_s, period_s):
    radio = replace(
        compliant(), burst_length_s=length_s, burst_period_s=period_s, spurs=(Emission(-20, frequency_hz=500e6),)
    )
    assert one(measure(radio, "spurious", without=("continuous",)), "emission", 500e6).verdict == "fail"


@pytest.mark.parametrize(
    ("transmit_s", "pauses_s"),
    [(3.9, (0.052,) * 6 + (0.044,) + (0.052,) * 13), (1.9, (0.06,) * 5 + (0.003,)), (3.0, (6, 6, 6, 6, 0.01))],
    ids=["rare", "under a survey point", "among long ones"],
)
def test_one_short_pause_among_legal_ones_fails(measure, transmit_s, pauses_s):
    result = one(
        measure(replace(compliant(), transmit_times_s=(transmit_s,), pauses_s=pauses_s), "transmit-time"), "pause_time"
    )
    assert (result.value, result.verdict) == (pytest.approx(min(pauses_s), rel=0.01), "fail")


def test_a_tone_just_outside_the_excluded_offsets_counts_whole(measure):
    radio = replace(compliant(), frequency_error_ppm=0, spurs=(Emission(-35, offset_hz=301e3),))
    assert one(measure(radio, "spurious"), "emission", 923e6).verdict == "fail"


def test_a_path_that_reads_under_the_meter_cannot_pass_a_narrow_margin(measure):
    radio = replace(compliant(), spurs=(Emission(-29, harmonic=3),))
    bench = BenchSpec(power_meter=True, analyzer_loss_db=11.8)
    run = measure(radio, "power", "spurious", bench=bench, edit_bench=lambda text: text.replace('"11.8', '"10'))
    assert one(run, "emission", 3e9).verdict == "inconclusive"


def test_one_second_bursts_fit_the_anritsus_longest_sweep(measure):
    keys = {"burst": {"length": "100 ms", "period": "1 s"}}
    assert measure(compliant(**keys), "acp", bench=BenchSpec(analyzer="anritsu"), **keys).verdict == "pass"
