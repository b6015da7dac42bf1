"""Other people's IQ recordings, played as the radio and measured through driver and procedure."""

import json
from dataclasses import replace
from itertools import pairwise

import pytest
from pytest import approx

from appliance.sim import BenchSpec, Recording
from tests.harness import ANALYZERS, SAMPLES, compliant, one

pytestmark = [
    pytest.mark.skipif(not SAMPLES.is_dir(), reason="the sample files are not part of the project"),
    pytest.mark.parametrize("analyzer", ANALYZERS),
]
NB_IOT = "iq/nbiot_832.344M_640k.cs16"
# Where each signal lies in its file, and the silence that it leaves in the middle of a transmission.
RECORDINGS = {
    "iq/doorbell_868.3M_250k.cu8": (0, {}),
    "iq/enocean_ook_5000k.cf32": (0, {"access": "cs-128us", "modulation_gap": "100 us"}),
    NB_IOT: (0, {"access": "cs-128us", "modulation_gap": "200 us"}),
    "iq/wmbus_868.625M_2400k.cu8": (325e3, {"access": "cs-128us", "modulation_gap": "200 us"}),
}


def expected(name):
    return json.loads((SAMPLES / "expected.json").read_text())[name]


def playing(name, **options):
    facts = expected(name)
    return replace(
        compliant(), recording=Recording(SAMPLES / name, facts["format"], facts["sample_rate_hz"], **options)
    )


@pytest.mark.parametrize("name", RECORDINGS)
def test_transmit_and_pause_times(measure, analyzer, name):
    facts, (shift_hz, keys) = expected(name), RECORDINGS[name]
    run = measure(playing(name, shift_hz=shift_hz), "transmit-time", bench=BenchSpec(analyzer=analyzer), **keys)
    bursts = facts["bursts"]
    looped = [*bursts, {"start_s": bursts[0]["start_s"] + facts["samples"] / facts["sample_rate_hz"]}]
    pauses_s = [later["start_s"] - burst["start_s"] - burst["length_s"] for burst, later in pairwise(looped)]
    for quantity, true_s in (
        ("transmit_time", max(burst["length_s"] for burst in bursts)),
        ("pause_time", min(pauses_s)),
    ):
        result = one(run, quantity)
        # The expected edges were found on a moving average, and are good to about its length; ours, to two points.
        assert result.value == approx(true_s, abs=facts["method"]["smooth_s"] + 2 * result.details["resolution_s"])


@pytest.mark.parametrize("index", range(10))
def test_bandwidth_of_each_clean_burst(measure, analyzer, index):
    burst = expected(NB_IOT)["bursts"][index]
    assert (burst["above_floor_db"] > 30, burst["clipped_fraction"]) == (True, 0)
    length_s = burst["length_s"]
    centre_hz = (burst["lower_offset_hz"] + burst["upper_offset_hz"]) / 2
    radio = playing(NB_IOT, start_s=burst["start_s"], length_s=length_s, gap_s=2 * length_s, shift_hz=centre_hz)
    keys = {"burst": {"length": f"{length_s} s", "period": f"{3 * length_s:.6f} s"}}
    result = one(measure(radio, "obw", bench=BenchSpec(analyzer=analyzer), **keys), "obw")
    # The expected width is of a mean spectrum, to two bins. The method holds peaks, which widens each edge by up to
    # about an RBW, and more for the shortest bursts, whose ends the expected value's window played down.
    bin_hz, rbw_hz = 2500, {"keysight": 2000, "anritsu": 3000}[analyzer]
    assert -bin_hz <= result.value - burst["bw99_hz"] <= 2 * bin_hz + (3.5 if length_s < 0.005 else 2.5) * rbw_hz
