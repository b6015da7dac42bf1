"""Measured values against the simulated radio's truth, on both analyzers and through every branch."""

from dataclasses import replace

import pytest
from pytest import approx

from appliance.core.units import dbm
from appliance.sim import BenchSpec, Emission
from tests.harness import ANALYZERS, CHANNEL_HZ, ONE_MILLIWATT, compliant, one, verdicts

LEVEL_DB = 0.3
CHANNELS = {
    "n=1": {},
    "n=2": {"units": 2, "frequencies": ["922.5 MHz"]},
    "n=5": {"units": 5},
    "n=20": {"units": 20, "frequencies": ["924.5 MHz"], "access": "cs-128us"},
    "100 kHz": ONE_MILLIWATT | {"unit_channel": "100 kHz", "frequencies": ["929.65 MHz"], "access": "no-cs"},
}
MODES = pytest.mark.parametrize("without", [(), ("continuous",)], ids=["continuous", "bursts"])


@pytest.fixture(params=ANALYZERS)
def bench(request):
    return BenchSpec(analyzer=request.param)


@pytest.mark.parametrize(
    ("changes", "without", "clause"),
    [({}, (), "2-4(1)"), ({"carrier_bursts": True}, (), "2-4(1)"), ({}, ("carrier",), "2-4(3)-(6)")],
    ids=["carrier", "carrier in bursts", "modulated"],
)
@pytest.mark.parametrize("error_ppm", [-13.7, 6.2])
def test_frequency(measure, bench, changes, without, clause, error_ppm):
    radio = replace(compliant(), frequency_error_ppm=error_ppm, acp_lower_dbm=-30, acp_upper_dbm=-30, **changes)
    result = one(measure(radio, "frequency", bench=bench, without=without), "frequency_error")
    assert result.value == approx(error_ppm, abs=1)
    assert result.at_hz == approx(CHANNEL_HZ * (1 + error_ppm / 1e6), rel=1e-6)
    assert result.clause == clause


@pytest.mark.parametrize("keys", CHANNELS.values(), ids=CHANNELS)
def test_bandwidth_power_and_leakage(measure, bench, keys):
    radio = replace(compliant(**keys), frequency_error_ppm=0)
    radio = replace(radio, power_w=0.8 * radio.power_w)
    run = measure(radio, "obw", "power", "acp", bench=bench, **keys)
    assert one(run, "obw").value == approx(radio.true_obw_hz(), rel=0.02)
    assert dbm(one(run, "power").value) == approx(dbm(radio.power_w), abs=LEVEL_DB)
    literal = measure(radio, "power", "acp", bench=bench, literal=True, **keys)
    for each, within_db in ((literal, LEVEL_DB), (run, 0.4)):  # the fewest points scatter more
        assert (one(each, "acp_lower").value, one(each, "acp_upper").value) == approx(
            radio.true_acp_dbm(), abs=within_db
        )
    assert verdicts(run) == {"pass"}


@pytest.mark.parametrize(
    ("meter", "changes", "keys", "clause", "over_mean_db"),
    [
        (True, {}, {}, "5-4(3)", 0),
        (True, {"burst_length_s": 0.008}, {}, "5-4(3)", 0),
        (
            True,
            {"burst_length_s": 0.004, "burst_period_s": 2.0},
            {"burst": {"length": "4 ms", "period": "2 s"}},
            "5-4(4)",
            0,
        ),
        (False, {"burst_period_s": 0.35}, {}, "5-4(4)", 0),
        (False, {"peak_to_mean_db": 3.0}, {"power_kind": "peak"}, "5-4(6)", 3),
    ],
    ids=["meter", "meter, duty not as declared", "rare bursts", "period not as declared", "peak"],
)
def test_power(measure, bench, meter, changes, keys, clause, over_mean_db):
    radio = replace(compliant(), power_w=0.005, **changes)
    result = one(measure(radio, "power", bench=replace(bench, power_meter=meter), **keys), "power")
    assert dbm(result.value) == approx(dbm(0.005) + over_mean_db, abs=LEVEL_DB)
    assert result.details["deviation_percent"] == approx((result.value / 0.01 - 1) * 100)
    assert result.clause == clause


SPURS = {
    "harmonic": (Emission(-25, frequency_hz=2767.2e6), "4-4(3)"),
    "under the limit": (Emission(-45, frequency_hz=433.92e6), "4-4(3)"),
    "noise": (Emission(-27, frequency_hz=500e6, bandwidth_hz=400e3), "4-4(3)"),
    "chopped, legal mean": (Emission(-34, frequency_hz=1500e6, duty=0.1), "4-4(3)"),
    "tone near the carrier": (Emission(-40, frequency_hz=923.0e6), "4-4(16)"),
    "noise near the carrier": (Emission(-33, frequency_hz=921.5e6, bandwidth_hz=250e3), "4-4(16)"),
}


@MODES
@pytest.mark.parametrize(("spur", "clause"), SPURS.values(), ids=SPURS)
def test_spurious(measure, bench, without, spur, clause):
    radio = replace(compliant(), spurs=(spur,))
    result = one(measure(radio, "spurious", bench=bench, without=without), "emission", spur.frequency_hz)
    reference_hz = result.reference_bandwidth_hz
    # A flat emission fills the filter's noise bandwidth, 6 % wider than the RBW. Only the summed branch takes k out.
    filter_db = 0.25 if spur.bandwidth_hz and clause == "4-4(3)" else 0
    assert result.value == approx(
        radio.true_emission_dbm(CHANNEL_HZ, spur.frequency_hz, reference_hz) + filter_db, abs=LEVEL_DB
    )
    assert result.at_hz == approx(spur.frequency_hz, abs=spur.bandwidth_hz / 2 + reference_hz / 4)
    assert result.clause == clause


def test_a_weak_emission_near_the_carrier_stands_with_its_bandwidth_conversion(measure, bench):
    radio = replace(compliant(), spurs=(Emission(-54, frequency_hz=925e6),))
    result = one(measure(radio, "spurious", bench=bench), "emission", 925e6)
    assert (result.value, result.clause) == (approx(-54 + 15.2, abs=LEVEL_DB), "4-4(5)")


@pytest.mark.parametrize(
    ("changes", "keys"),
    [
        ({}, {}),
        ({"receive_cycle_s": (0.01, 0.05)}, {"receive_cycle": {"length": "10 ms", "period": "50 ms"}}),
        ({"can_stop": False}, {"can_stop": False}),
    ],
    ids=["receiving", "intermittent", "gated"],
)
def test_secondary(measure, bench, changes, keys):
    emissions = (Emission(-43, frequency_hz=3689.6e6), Emission(-57, frequency_hz=922.0e6))
    run = measure(replace(compliant(), receiver_emissions=emissions, **changes), "secondary", bench=bench, **keys)
    loud, quiet = (one(run, "emission", emission.frequency_hz) for emission in emissions)
    assert (loud.value, loud.verdict) == (approx(-43, abs=LEVEL_DB), "fail")
    assert (quiet.value, quiet.verdict) == (approx(-57, abs=LEVEL_DB), "pass")
    assert ("7-4(4)" in loud.clause) == ("can_stop" in keys)


@pytest.mark.parametrize(
    ("keys", "transmit_s", "pauses_s"),
    [
        ({}, (3.9,), (0.052,)),
        ({}, (0.03,), (1.5,)),
        ({}, (1.0, 3.7, 2.0), (0.2, 0.3, 0.055, 0.1)),
        ({"access": "cs-128us"}, (0.39,), (0.0021,)),
        ({"access": "cs-128us"}, (0.19,), (9.0,)),
        (ONE_MILLIWATT | {"access": "no-cs"}, (0.095,), (0.104,)),
    ],
)
def test_times(measure, bench, keys, transmit_s, pauses_s):
    run = measure(
        replace(compliant(**keys), transmit_times_s=transmit_s, pauses_s=pauses_s), "transmit-time", bench=bench, **keys
    )
    for quantity, true_s in (("transmit_time", max(transmit_s)), ("pause_time", min(pauses_s))):
        result = one(run, quantity)
        assert result.value == approx(true_s, abs=2 * result.details["resolution_s"])
        assert result.details["resolution_s"] < true_s / 1000
        assert (result.clause == "8-6(3)") == (len(transmit_s) > 1)
    assert verdicts(run) == {"pass"}
