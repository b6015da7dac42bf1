"""Whole runs on each family: the same values as on the best analyzer, or a stated reason, and never a false pass."""

from dataclasses import replace

import pytest
from pytest import approx

from appliance.bench.drivers.analyzer import AnalyzerDriver
from appliance.core.units import decibels
from appliance.procedures import findings, ranging
from appliance.runner.runner import plan
from appliance.sim import BenchSpec, Emission
from tests.conformance.counterparts import COUNTERPARTS, each
from tests.harness import ONE_MILLIWATT, Rig, bench_for, causes, compliant, example, one, verdicts

LEVEL_DB = 0.3
HONEST = {"not-covered", "noise-floor"}
RIGOL = BenchSpec(analyzer="rigol")
small = pytest.mark.parametrize("bench", [RIGOL, BenchSpec(analyzer="siglent")], ids=lambda bench: bench.analyzer)

# Something to measure, a little under the limit, in bands of each reference bandwidth.
RADIO = replace(
    compliant(),
    spurs=(
        Emission(-39, frequency_hz=433e6),
        Emission(-58, frequency_hz=800e6),
        Emission(-39, offset_hz=-3e6),
        Emission(-33, frequency_hz=1300e6),
    ),
    receiver_emissions=(Emission(-57, frequency_hz=461e6), Emission(-57, frequency_hz=921e6)),
)


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    with Rig(tmp_path_factory.mktemp("reference"), RADIO) as rig:
        run = rig.start().run
    assert run.verdict == "pass"
    return run


@each(AnalyzerDriver)
def test_the_920_mhz_run_gives_the_same_values_or_says_why_not(measure, reference, family):
    run = measure(RADIO, bench=BenchSpec(**COUNTERPARTS[family.name]))
    for result, expected in zip(run.results, reference.results, strict=True):
        assert result.quantity == expected.quantity
        if result.verdict != expected.verdict:
            assert (result.quantity, result.verdict) == ("emission", "inconclusive")
            assert {finding.cause for finding in result.findings} <= HONEST
        elif result.quantity == "emission" and not expected.peaks:
            assert result.value < result.limit.high  # each analyzer's own noise, with nothing of the radio's in it
        elif result.unit == "dBm":
            assert result.value == approx(expected.value, abs=LEVEL_DB)
        elif result.value is not None:
            assert decibels(result.value / expected.value) == approx(0, abs=0.1)


@pytest.mark.parametrize(
    ("changes", "quantity", "verdict"),
    [
        ({"pauses_s": (0.049,)}, "pause_time", "fail"),
        ({"pauses_s": (0.06,) * 6 + (0.03,)}, "pause_time", "fail"),
        ({"transmit_times_s": (1, 1.2), "pauses_s": (2e-4, 0.06)}, "pause_time", "inconclusive"),
        ({"transmit_times_s": (3.4, 3.4, 3.4, 4.1)}, "transmit_time", "fail"),
    ],
    ids=["short pause", "one short pause in seven", "fleeting pause", "one long transmission in four"],
)
def test_few_points_hide_no_bad_timing(measure, changes, quantity, verdict):
    assert one(measure(replace(compliant(), **changes), "transmit-time", bench=RIGOL), quantity).verdict == verdict


@pytest.mark.parametrize("access", ["cs-128us", "low-duty"])
def test_few_points_still_pass_good_timing(measure, access):
    assert verdicts(measure(compliant(access=access), "transmit-time", bench=RIGOL, access=access)) == {"pass"}


@pytest.mark.parametrize("length_s", [0.02, 0.006])
def test_few_points_read_a_noise_like_emission_inside_its_bursts(measure, length_s):
    keys = {"burst": {"length": f"{length_s} s", "period": "100 ms"}, "without": ("continuous",)}
    radio = replace(compliant(**keys), spurs=(Emission(-26, frequency_hz=1300e6, bandwidth_hz=100e3),))
    result = one(measure(radio, "spurious", bench=RIGOL, **keys), "emission", 1300e6)
    assert (result.value, result.verdict) == (approx(-26, abs=LEVEL_DB), "fail")


@small
def test_compression_that_is_not_reported_is_found_and_cured(measure, monkeypatch, bench):
    monkeypatch.setattr(ranging, "LINEAR_MIXER_DBM", 5.0)  # as if this unit compressed 15 dB sooner than most
    result = one(measure(compliant("high-power"), "power", bench=replace(bench, analyzer_loss_db=5)), "power")
    assert (decibels(result.value / compliant("high-power").power_w), result.verdict) == (approx(0, abs=0.2), "fail")


@pytest.mark.parametrize(
    ("item", "keys", "bench", "finding", "verdict"),
    [
        ("secondary", {"can_stop": False}, RIGOL, findings.NO_TIME_GATE, "inconclusive"),
        ("power", {"units": 5, "power_kind": "peak"}, RIGOL, findings.rbw_too_narrow(1e6), "inconclusive"),
        (
            "transmit-time",
            {"modulation_gap": "1 ms", "access": "no-cs", **ONE_MILLIWATT},
            RIGOL,
            findings.NO_FALLING_TRIGGER,
            "inconclusive",
        ),
        ("carrier-sense", {}, BenchSpec(**COUNTERPARTS["anritsu-built-in"]), findings.NO_PULSES, "not-run"),
    ],
    ids=["no gate", "narrow RBW", "no falling trigger", "no pulse modulator"],
)
def test_what_a_bench_cannot_do_is_foreseen_and_never_passes(tmp_path, item, keys, bench, finding, verdict):
    with Rig(tmp_path, compliant(**keys), bench) as rig:
        assert finding.explanation in plan(rig.order(item, **keys)).warnings
        run = rig.start(item, **keys).run
    assert {result.verdict.value for result in run.results if finding in result.findings} == {verdict}
    assert run.verdict not in ("pass", "fail")


def test_a_channel_wider_than_the_rbw_has_its_power_summed_over_whole_slotted_bursts(measure):
    keys = example("xgp-mobile", frequencies=["2585 MHz"])
    run = measure(compliant("wide", **keys), "obw", bench=replace(bench_for(**keys), analyzer="siglent"), **keys)
    assert run.verdict == "fail"


def test_a_carrier_beyond_the_range_is_not_covered(measure):
    keys = example("xgp-mobile")
    run = measure(compliant(**keys), bench=replace(bench_for(**keys), analyzer="rigol"), **keys)
    assert causes(run) == {"not-covered"}


@pytest.mark.parametrize(
    "spec",
    [{"pulse_generator": "rigol"}, COUNTERPARTS["anritsu-built-in"] | {"pulse_drives": "switch"}],
    ids=["pulse input", "switch"],
)
def test_a_pulse_generator_times_carrier_sense(measure, spec):
    run = measure(compliant("hasty-sense"), "carrier-sense", bench=BenchSpec(gate="pulse-generator", **spec))
    assert [result.quantity for result in run.results if result.verdict not in ("pass", "not-applicable")] == [
        "sense_short_gap"
    ]
    assert "pulse_generator" in {instrument.role for instrument in run.instruments}
