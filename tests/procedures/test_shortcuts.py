"""No short cut changes a verdict: a radio just inside or outside a limit is judged alike in every way of measuring."""

import os
import random
from dataclasses import replace

import pytest

from appliance.log.store import Log
from appliance.sim import BenchSpec, Emission
from tests.harness import bench_for, compliant, example, one
from tests.procedures.test_random_radios import bandwidth, leakage, near_carrier, random_declaration, spurious

RADIOS = int(os.environ.get("GITEKI_SHORTCUT_RADIOS", "4"))
EDGES = (spurious, near_carrier, leakage, bandwidth)
WAYS = {  # whether it is literal, the modes that the radio lacks, and whether a detector triggers the analyzer
    "literal": (True, [], True),
    "continuous": (False, [], False),
    "gated": (False, ["continuous"], True),
    "screened": (False, ["continuous"], False),
}
HALF_DUTY = {"burst": {"length": "50 ms", "period": "100 ms"}}  # few random sweeps, and so a quick test


def shortcuts(run):
    return {shortcut.id: shortcut.clause for result in run.results for shortcut in result.shortcuts}


@pytest.mark.parametrize("seed", range(RADIOS))
def test_every_way_gives_the_true_verdict(measure, seed):
    edge, (side, expected) = EDGES[seed % len(EDGES)], ((1, "fail"), (-1, "pass"))[seed % 3 == 2]
    keys = random_declaration(random.Random(seed)) | (HALF_DUTY if seed < len(EDGES) else {})
    item, changes = edge(random.Random(seed), radio := compliant(**keys), side)
    for way, (literal, without, trigger) in list(WAYS.items())[: 4 if item == "spurious" else 2]:
        bench = BenchSpec(detector_trigger=trigger, seed=seed)
        run = measure(replace(radio, **changes), item, bench=bench, literal=literal, **keys | {"without": without})
        assert run.verdict == expected, (way, keys, changes)
        assert bool(shortcuts(run)) != literal or keys["units"] == 5  # so wide a channel needs the points anyway


def test_a_gate_is_cited_and_is_quicker(measure):
    radio = replace(compliant(**HALF_DUTY), spurs=(Emission(-33, frequency_hz=433.92e6),))
    run = measure(radio, "spurious", without=["continuous"], **HALF_DUTY)
    assert shortcuts(run) == {"synchronised": "4-2 注4, 注8"}
    assert one(run, "emission", 433.92e6).value == pytest.approx(-33, abs=0.5)
    assert run.attempts[0].duration_s < 7 * 401 * 0.1  # a period for each point of each band


def test_a_detector_that_is_not_there_costs_only_time(measure):
    def claim_one(bench_toml):
        return bench_toml.replace("[analyzer]", "[analyzer]\ndetector_trigger = true").replace(
            "detector_trigger = false", ""
        )

    bench = BenchSpec(detector_trigger=False)
    run = measure(
        compliant(**HALF_DUTY), "spurious", bench=bench, edit_bench=claim_one, without=["continuous"], **HALF_DUTY
    )
    assert (run.verdict, set(shortcuts(run))) == ("pass", {"fewest-points", "span-rule"})


def test_xgp_has_no_short_cut_and_its_span_rule_is_a_minimum(tmp_path, measure):
    keys = example("xgp-mobile", frequencies=["2550 MHz"])
    run = measure(compliant(**keys), "spurious", "mask", bench=bench_for(**keys), **keys)
    with Log(tmp_path) as log:
        spurious, mask = (
            [trace.settings for trace in log.traces(attempt.id) if trace.label.en.startswith("Search")]
            for attempt in run.attempts
        )
    period_s = 0.99 * compliant(**keys).burst_period_s
    assert all(sweep.sweep_time_s >= sweep.span_hz / sweep.rbw_hz * period_s for sweep in spurious)  # 六 2(2)
    assert all(sweep.sweep_time_s >= sweep.points * period_s for sweep in mask)  # 七 2(1)
    assert (shortcuts(run), bool(spurious and mask)) == ({}, True)
