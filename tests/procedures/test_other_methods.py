"""Power transfer, XGP, EV-DO and the radars: compliant radios, faulty ones, and values against the truth."""

import re
from dataclasses import replace

import pytest
from pytest import approx

from appliance.core.units import dbm
from appliance.log.store import Log
from appliance.methods.frequencies import spurious_range_hz
from appliance.methods.method import all_methods
from appliance.report.html import render_html
from appliance.sim import Emission, faults_for
from tests.harness import Rig, bench_for, causes, compliant, example, one, user_limit, verdicts

LEVEL_DB = 0.3
METHODS = [method for method in all_methods() if method != "telemetry-920"]
APPROVAL = {
    "purpose": "type-approval",
    "supply": {"rated": "12 V"},
    "environment": {"temperature": ["-20 °C", "60 °C"], "highest_humidity": "95 %"},
}
ONE_CHANNEL = {
    "xgp-mobile": {"frequencies": ["2585 MHz"]},
    "evdo-base": {"frequencies": ["1490 MHz"]},
    "power-transfer-5g7": {"ports": None},
}


@pytest.fixture
def run_example(measure):
    def run(name, *only, fault=None, radio=None, bench=None, limits=None, **changes):
        keys = example(name, **(ONE_CHANNEL.get(name, {}) | changes))
        true = replace(compliant(fault, **keys), **(radio or {}))
        return true, measure(true, *only, bench=replace(bench_for(**keys), **(bench or {})), limits=limits, **keys)

    return run


@pytest.mark.parametrize("name", [*METHODS, "power-transfer-integral"])
def test_each_example_runs_to_a_report_and_is_unjudged_only_without_a_limit(tmp_path, measure, name):
    keys = example(name)
    run = measure(compliant(**keys), bench=bench_for(**keys), **keys)
    unjudged = {result.missing_limit for result in run.results if result.verdict == "unjudged"}
    assert verdicts(run) - {"unjudged"} == {"pass"}
    assert unjudged == ({"transmit_time", "pause_time"} if "traffic" not in keys["without"] else set())
    assert {result.item for result in run.results} == set(all_methods()[keys["method"]].items)
    with Log(tmp_path) as log:
        page = render_html(run, log.traces, "ja")
        assert all(step.title.ja in page for step in run.plan.steps) and "<svg" in page


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("xgp-mobile", {"channel_spacing": "2.5 MHz", "frequencies": ["2546.25 MHz"], "all_subcarriers": None}),
        ("xgp-mobile", {"channel_spacing": "5 MHz", "frequencies": ["2622.5 MHz"], "rated_power": "800 mW"}),
        ("xgp-mobile", {"ports": {"count": 2, "kind": "adaptive-array"}, "antenna_gain": "0 dBi"}),
        ("evdo-base", {"frequencies": ["1490 MHz", "1875 MHz"], "rated_power": "100 mW", "antenna_gain": "0 dBi"}),
        ("evdo-base", {"ports": {"count": 2}}),
        ("power-transfer-5g7", {"rated_power": "32 W", "burst": None, "without": ["continuous", "burst"]}),
        ("power-transfer-5g7-receiver", {"ports": {"count": 2, "kind": "diversity", "may_differ": True}}),
    ],
)
def test_other_compliant_radios(run_example, name, changes):
    assert verdicts(run_example(name, **changes)[1]) - {"unjudged"} == {"pass"}


def fault_cases():
    for method in METHODS:
        for name, fault in faults_for(method).items():
            if name != "long-transmission":
                yield pytest.param(method, name, fault.item, id=f"{method}: {name}")


@pytest.mark.parametrize(("method", "fault", "item"), list(fault_cases()))
def test_a_fault_fails_its_item(run_example, method, fault, item):
    changes = APPROVAL if item in ("vibration", "temperature-humidity") or fault == "supply-drift" else {}
    changes = {"ports": {"count": 2}} if fault == "summed-spur" else changes
    _, run = run_example(method, *([item] if item else ["power", "spurious", "secondary"]), fault=fault, **changes)
    assert run.verdict == ("fail" if item else "inconclusive")
    if fault == "summed-spur":
        assert all(
            step.sums for step in run.plan.steps if any(result.verdict == "fail" for result in run.results_of(step))
        )


@pytest.mark.parametrize("method", METHODS)
def test_every_item_has_a_fault(method):
    exempt = {"transmit-time", "carrier-sense"} if method.endswith("receiver") else set()
    assert set(all_methods()[method].items) - {fault.item for fault in faults_for(method).values()} <= {
        "data-rate",
        *exempt,
    }


@pytest.mark.parametrize(("fault", "verdict"), [(None, "pass"), ("long-transmission", "fail")])
def test_a_limit_from_the_user_judges_what_had_none(run_example, fault, verdict):
    limits = user_limit("power-transfer-2g4", "transmit_time", max="15 ms")
    _, run = run_example("power-transfer-2g4", "transmit-time", fault=fault, limits=limits)
    assert (one(run, "transmit_time").verdict, one(run, "pause_time").verdict) == (verdict, "unjudged")


@pytest.mark.parametrize(
    ("entered", "limit", "verdict"),
    [
        (None, None, "inconclusive"),
        ({"measured": "2 Mbit/s"}, None, "unjudged"),
        ({"measured": "2 Mbit/s"}, "2.4 Mbit/s", "fail"),
        ({"conforms_by_document": True}, None, "pass"),
        ({"conforms_by_document": False}, None, "fail"),
    ],
)
def test_data_rate(run_example, entered, limit, verdict):
    _, run = run_example(
        "evdo-base", "data-rate", data_rate=entered, limits=limit and user_limit("evdo-base", "data_rate", min=limit)
    )
    assert (run.verdict, one(run, "data_rate").declared) == (verdict, entered is not None)


@pytest.mark.parametrize(
    ("name", "item", "spur", "limit_dbm"),
    [
        ("power-transfer-2g4", "spurious", Emission(-10, frequency_hz=2441e6), 21 - 50 * (4.5 - 0.064) / 9),
        ("power-transfer-5g7", "spurious", Emission(-41, frequency_hz=5500e6), -46),
        ("power-transfer-5g7", "spurious", Emission(-8, frequency_hz=5757e6, bandwidth_hz=3e6), -14),
        ("xgp-mobile", "spurious", Emission(-27, frequency_hz=2635e6), -25),
        ("xgp-mobile", "mask", Emission(-22, frequency_hz=2602e6), -27),
        ("xgp-mobile", "acp", Emission(7, frequency_hz=2595e6), 2),
        ("evdo-base", "spurious", Emission(-37, frequency_hz=1900e6), -41),
        ("evdo-base", "mask", Emission(-24, frequency_hz=1491.6e6), 13.01 - 45),
    ],
)
def test_emissions_and_the_limit_at_their_frequency(run_example, name, item, spur, limit_dbm):
    radio, run = run_example(name, item, radio={"spurs": (spur,), "frequency_error_ppm": 0})
    (result,) = (
        result
        for result in run.results
        if result.band_hz[0] < spur.frequency_hz < result.band_hz[1]
        and result.at_hz == approx(spur.frequency_hz, abs=2e6)
    )
    assert result.value == approx(
        radio.true_emission_dbm(result.frequency_hz, spur.frequency_hz, result.reference_bandwidth_hz), abs=LEVEL_DB
    )
    assert result.limit.high == approx(limit_dbm, abs=0.3)


@pytest.mark.parametrize("name", ["power-transfer-2g4", "power-transfer-5g7", "xgp-mobile", "evdo-base"])
def test_frequency_power_and_bandwidth(run_example, name):
    has_width = name.startswith(("xgp", "evdo"))
    radio, run = run_example(name, "frequency", "power", *["obw"] * has_width)
    error = one(run, "frequency_error")
    assert error.value == approx(radio.frequency_error_ppm, abs=error.limit.high / 10)
    assert dbm(one(run, "power").value) == approx(dbm(radio.power_w), abs=LEVEL_DB)
    assert not has_width or one(run, "obw").value == approx(radio.true_obw_hz(), rel=0.02)


@pytest.mark.parametrize(
    ("bench", "verdict"),
    [
        ({"counter": False}, "pass"),
        ({"reference_ppm": 0.01}, "inconclusive"),
        ({"reference_ppm": None}, "inconclusive"),
    ],
)
def test_evdo_frequency_needs_a_reference_good_to_a_tenth_of_its_tolerance(run_example, bench, verdict):
    radio, run = run_example("evdo-base", "frequency", bench=bench)
    assert (one(run, "frequency_error").value, run.verdict) == (approx(radio.frequency_error_ppm, abs=0.005), verdict)


@pytest.mark.parametrize(("gated", "clause"), [(True, "十 4(2)"), (False, "十 6(4)")])
def test_carrier_off_leakage(run_example, gated, clause):
    options = {"bench": {"detector_trigger": gated}, "channel_spacing": "2.5 MHz", "leakage_within_channel": True}
    _, run = run_example(
        "xgp-mobile", "carrier-off-leakage", radio={"carrier_off_dbm": -25.0, "receiver_emissions": ()}, **options
    )
    # The gated sum leaves k out, as its method says, and reads 0.24 dB high. The ratio's burst holds its guard times.
    assert (run.results[0].value, run.results[0].clause) == (
        approx(-25 + (0.24 if gated else 0.1), abs=LEVEL_DB),
        clause,
    )


def test_burst_length_bridges_the_guard_times(run_example):
    radio, run = run_example("xgp-mobile", "burst-length")
    result = one(run, "burst_length")
    assert radio.slots > 1
    assert result.value == approx(radio.burst_length_s, abs=2 * result.details["resolution_s"])


def test_intermodulation_needs_its_interferer_to_be_seen(measure):
    keys = example("evdo-base", frequencies=["2115 MHz"])
    miswired = {"edit_bench": lambda text: text.replace('route = "sense"', 'route = "analyzer"')}
    run = measure(compliant("intermodulation", **keys), "intermodulation", bench=bench_for(**keys), **keys, **miswired)
    assert (verdicts(run), causes(run)) == ({"inconclusive"}, {"no-interferer"})


@pytest.mark.parametrize(
    ("name", "item", "changes", "radio"),
    [
        ("evdo-base", "spurious", {}, {"spurs": (Emission(-25, frequency_hz=1915.7e6),)}),
        ("evdo-base", "secondary", {}, {"receiver_emissions": (Emission(-70, frequency_hz=1462.9e6),)}),
        ("xgp-mobile", "mask", {"channel_spacing": "5 MHz"}, {"spurs": (Emission(-15, frequency_hz=2572.5e6),)}),
    ],
)
def test_a_tone_on_an_edge_always_has_an_owner(run_example, name, item, changes, radio):
    assert run_example(name, item, radio=radio, **changes)[1].verdict == "fail"


@pytest.mark.parametrize("name", ["vsat-ku", "power-transfer-2g4"])
def test_the_harmonic_that_ends_a_search_is_inside_it(run_example, name):
    emission = Emission(-40, harmonic=2 if name == "vsat-ku" else 5)
    assert run_example(name, "secondary", radio={"receiver_emissions": (emission,)})[1].verdict == "fail"


def test_a_broad_emission_is_summed_across_ports(run_example):
    noise = Emission(-32.7 + 23, frequency_hz=3500e6, bandwidth_hz=200e6)
    _, run = run_example("power-transfer-2g4", "spurious", radio={"spurs": (noise,)}, ports={"count": 2})
    assert run.verdict in ("fail", "inconclusive")


def test_a_rating_over_an_unconfirmed_ceiling_fails(run_example):
    _, run = run_example("power-transfer-5g7-receiver", "power", rated_power="1 mW", antenna_gain="-2 dBi")
    assert (one(run, "rated_power").verdict, one(run, "rated_power").limit.basis) == ("fail", "unconfirmed")


def test_a_weak_interferer_cannot_pass_intermodulation(measure):
    keys = example("evdo-base", frequencies=["2115 MHz"])
    bench = bench_for(**keys)
    with Rig(None, compliant(**keys), bench) as sound:
        declared = re.sub(r"::\d+::", "::{}::", sound.sim.bench_toml())
    lossy = replace(bench, generator_loss_db=bench.generator_loss_db + 10)
    as_declared = {"edit_bench": lambda text: declared.format(*re.findall(r"::(\d+)::", text))}
    run = measure(compliant("intermodulation", **keys), "intermodulation", bench=lossy, **keys, **as_declared)
    assert (verdicts(run), causes(run)) == ({"inconclusive"}, {"no-interferer"})


def test_an_eirp_that_is_legal_only_on_paper_is_not_passed(run_example):
    _, run = run_example("evdo-base", "power", radio={"power_w": 0.095}, rated_power="63 mW")
    assert (one(run, "power").verdict, one(run, "eirp").verdict) == ("pass", "inconclusive")


def test_emissions_over_a_tenth_of_the_limit_are_all_listed_with_their_total(run_example):
    emissions = [
        Emission(dbm(nanowatts * 1e-9), frequency_hz=gigahertz * 1e9)
        for nanowatts, gigahertz in ((2.0, 9), (0.8, 12), (0.2, 15))
    ]
    _, run = run_example("vsat-ku", radio={"receiver_emissions": tuple(emissions)})
    listed = [(result.at_hz, result.value) for result in run.results if result.quantity == "emission"]
    assert listed == [
        (approx(each.frequency_hz, abs=2e5), approx(each.power_dbm, abs=LEVEL_DB)) for each in emissions[:2]
    ]
    assert (one(run, "emission_total").value, run.verdict) == (approx(2.8e-9, rel=0.07), "pass")


def test_a_total_over_the_limit_is_not_passed(run_example):
    emissions = tuple(Emission(dbm(3e-9), frequency_hz=frequency_hz) for frequency_hz in (9e9, 12e9))
    _, run = run_example("vsat-ku", radio={"receiver_emissions": emissions})
    assert (run.verdict, causes(run)) == ("inconclusive", {"total-over-limit"})


def test_polarisations_are_summed_and_the_search_starts_below_the_cut_off(run_example):
    _, run = run_example("weather-radar", radio={"receiver_emissions": (Emission(-55, frequency_hz=5e9),)})
    total = run.results_of(run.plan.steps[-1])[0]
    assert (total.value, total.band_hz[0]) == (approx(-55, abs=LEVEL_DB), approx(0.7 * 6.557e9))


def test_uwb_is_judged_by_peak_and_through_a_mixer(run_example):
    _, run = run_example("uwb-radar-26g", radio={"receiver_emissions": (Emission(-48, frequency_hz=53e9, duty=0.1),)})
    result = one(run, "emission", 53e9)
    assert (result.value, result.at_hz, result.verdict) == (approx(-38, abs=0.5), approx(53e9, abs=5e5), "fail")


@pytest.mark.parametrize("name", ["weather-radar", "power-transfer-5g7-receiver"])
def test_an_analyzer_that_stops_short_is_foreseen_and_gives_no_pass(run_example, name):
    _, run = run_example(name, "secondary", bench={"analyzer": "keysight"})
    assert any(warning.en.startswith("Not covered above 8.4 GHz") for warning in run.plan.warnings)
    assert (run.verdict, causes(run)) == ("inconclusive", {"not-covered"})


@pytest.mark.parametrize(
    ("fundamental_hz", "range_hz"),
    [
        (100e6, (9e3, 1e9)),
        (150e6, (9e3, 1.5e9)),
        (426e6, (30e6, 3e9)),
        (5.2e9, (30e6, 26e9)),
        (9.4e9, (30e6, 26e9)),
        (60e9, (30e6, 120e9)),
        (200e9, (30e6, 300e9)),
    ],
)
def test_the_table_of_search_ranges(fundamental_hz, range_hz):
    assert spurious_range_hz(fundamental_hz) == range_hz


@pytest.mark.parametrize("access", ["low-duty", "hopping"])
@pytest.mark.parametrize(("fault", "verdict"), [(None, "pass"), ("busy-hour", "fail"), ("long-transmission", "fail")])
def test_timing_extensions(measure, access, fault, verdict):
    radio = compliant(fault, access=access)
    run = measure(radio, "transmit-time", access=access)
    assert (run.verdict, {result.clause for result in run.results}) == (verdict, {"extension"})
    assert one(run, "hourly_channel_time").value == approx(radio.true_hourly_s(), rel=0.05)
