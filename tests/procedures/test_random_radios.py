"""Seeded random radios, each just inside or just outside one limit. The limits are restated here from their sources."""

import os
import random
from dataclasses import replace

import pytest

from appliance.sim import BenchSpec, Emission
from tests.harness import ANALYZERS, compliant

RADIOS = int(os.environ.get("GITEKI_RANDOM_RADIOS", "33"))
TRANSMIT_BANDS = [
    (30, 710, -36),
    (710, 900, -55),
    (900, 915, -55),
    (930, 1000, -55),
    (1000, 1215, -45),
    (1215, 5000, -30),
]
RECEIVE_BANDS = [(30, 710, -54), (710, 900, -55), (900, 915, -55), (915, 930, -54), (930, 1000, -55), (1000, 5000, -47)]


def random_declaration(rng):
    small = rng.random() < 0.5
    unit_khz = rng.choice([100, 200]) if small else 200
    units = rng.choice([1, 1, 2, 3, 5])
    first_khz, count = (928150, 16) if unit_khz == 100 else (916000, 61) if small else (920600, 38)
    centre_khz = first_khz + unit_khz * (rng.randrange(count - units + 1) + (units - 1) / 2)
    period_ms = rng.choice([20, 100, 250])
    return {
        "power_class": "1 mW" if small else "20 mW",
        "rated_power": f"{rng.uniform(0.3, 1) * (1 if small else 20):.2f} mW",
        "unit_channel": f"{unit_khz} kHz",
        "units": units,
        "frequencies": [f"{centre_khz} kHz"],
        "access": "no-cs" if unit_khz == 100 else rng.choice(["cs-5ms", "cs-128us", *["no-cs"] * small]),
        "burst": {"length": f"{period_ms * rng.choice([0.25, 0.4, 0.6])} ms", "period": f"{period_ms} ms"},
        "without": [mode for mode in ("carrier", "continuous") if rng.random() < 0.3],
    }


def in_a_band(rng, bands, side):
    low_mhz, high_mhz, limit_dbm = rng.choice(bands)
    emission = Emission(limit_dbm + side, frequency_hz=rng.uniform(low_mhz + 0.2, high_mhz - 0.2) * 1e6)
    return replace(emission, **rng.choice([{}, {"bandwidth_hz": 20e3}, {"duty": 0.3}]))


def time_limits_s(radio):
    if radio.access == "no-cs":
        return (0.05, 0.05) if radio.unit_channel_hz == 100e3 else (0.1, 0.1)
    return (4.0, 0.05) if radio.access == "cs-5ms" else ({1: 0.4, 2: 0.2}.get(radio.units, 0.1), 0.002)


# Each takes a compliant radio, and `side` +1 for outside the limit or -1 for inside. It returns the item and changes.
def frequency(rng, radio, side):
    return "frequency", {
        "frequency_error_ppm": rng.choice([-20, 20]) * (1 + 0.05 * side),
        "acp_lower_dbm": radio.acp_upper_dbm,
    }


def bandwidth(_rng, radio, side):
    return "obw", {"obw_hz": radio.channel_hz * (1 + 0.05 * side)}


def power(rng, radio, side):
    return "power", {"power_w": radio.power_w * rng.choice([1.2 * 10 ** (side / 10), 0.2 * 10 ** (-side / 10)])}


def leakage(rng, radio, side):
    limit_dbm = -26 if radio.power_class_w == 1e-3 else -15
    name, sign = rng.choice([("acp_upper_dbm", 1), ("acp_lower_dbm", -1)])
    tone = Emission(limit_dbm + side, offset_hz=sign * (radio.channel_hz + radio.unit_channel_hz) / 2)
    return "acp", {"frequency_error_ppm": 0} | rng.choice([{name: limit_dbm + side}, {name: -55, "spurs": (tone,)}])


def spurious(rng, _radio, side):
    return "spurious", {"spurs": (in_a_band(rng, TRANSMIT_BANDS, side),)}


def near_carrier(rng, radio, side):
    offset_hz = -(radio.channel_hz / 2 + radio.unit_channel_hz + rng.uniform(45e3, 500e3))
    return "spurious", {"spurs": (Emission(-36 + side, offset_hz=offset_hz, bandwidth_hz=rng.choice([0, 60e3])),)}


def secondary(rng, _radio, side):
    return "secondary", {"receiver_emissions": (in_a_band(rng, RECEIVE_BANDS, side),)}


def transmit_time(rng, radio, side):
    longest_s = time_limits_s(radio)[0] * (1 + 0.05 * side)
    return "transmit-time", {
        "transmit_times_s": (*(longest_s * rng.uniform(0.3, 1) for _ in range(rng.randrange(5))), longest_s)
    }


def pause_time(rng, radio, side):
    shortest_s = time_limits_s(radio)[1] * (1 - 0.05 * side)
    return "transmit-time", {
        "pauses_s": (*(shortest_s * rng.uniform(1, 3) for _ in range(rng.randrange(5))), shortest_s)
    }


def sense_level(_rng, _radio, side):
    return "carrier-sense", {"sense_threshold_dbm": -80 + side}


def sense_time(_rng, radio, side):
    return "carrier-sense", {"sense_time_s": (5e-3 if radio.access == "cs-5ms" else 128e-6) * (1 - 0.05 * side)}


EDGES = (
    frequency,
    bandwidth,
    power,
    leakage,
    spurious,
    near_carrier,
    secondary,
    transmit_time,
    pause_time,
    sense_level,
    sense_time,
)


@pytest.mark.parametrize("seed", range(RADIOS))
def test_outside_a_limit_fails_and_inside_it_passes(measure, seed):
    rng, edge = random.Random(seed), EDGES[seed % len(EDGES)]
    keys = random_declaration(rng)
    while edge in (sense_level, sense_time) and keys["access"] == "no-cs":
        keys = random_declaration(rng)
    bench = BenchSpec(
        analyzer=rng.choice(ANALYZERS),
        power_meter=rng.random() < 0.5,
        gate=rng.choice(["generator", "gpio"]),
        detector_trigger=seed % 2 == 0,
        seed=seed,
    )
    radio = compliant(**keys)
    for side, expected in ((1, "fail"), (-1, "pass")):
        item, changes = edge(random.Random(seed), radio, side)
        run = measure(replace(radio, **changes), item, bench=bench, **keys)
        assert run.verdict == expected, (keys, changes, [result for result in run.results if result.verdict != "pass"])
