"""Soaks, shaking, ports and substitution: what the bench drives itself, and what it asks of hands."""

from dataclasses import replace

import pytest
from pytest import approx

from appliance.core.units import dbm
from appliance.runner import runner
from appliance.runner.order import Order, Simulation
from appliance.sim import Emission
from tests.harness import Rig, bench_for, compliant, device, example, one

ENVIRONMENT = {"temperature": ["-20 °C", "60 °C"], "highest_humidity": "95 %"}


def approval(**environment):
    return example(
        "xgp-mobile",
        frequencies=["2585 MHz"],
        purpose="type-approval",
        supply={"rated": "5 V"},
        environment=ENVIRONMENT | environment,
    )


def rig_for(tmp_path, keys, radio=None, **bench):
    return Rig(tmp_path, replace(compliant(**keys), **(radio or {})), replace(bench_for(**keys), **bench))


@pytest.mark.parametrize(
    ("environment", "expected"),
    [
        ({}, [("vibration", None, None), ("cold", -20, None), ("hot", 60, 55), ("humid", 35, 95)]),
        (
            {"temperature": ["-15 °C", "55 °C"], "highest_humidity": "90 %", "fixed": True},
            [("cold", -10, None), ("hot", 50, 55), ("humid", 35, 90)],
        ),
        ({"temperature": ["10 °C", "30 °C"], "fixed": True}, [("humid", 30, 95)]),
        ({"temperature": ["2 °C", "38 °C"], "highest_humidity": "85 %", "fixed": True}, []),
    ],
)
def test_the_specified_range_chooses_the_ordeals(environment, expected):
    steps = runner.plan(
        Order(device(**approval(**environment)), Simulation(), only=("vibration", "temperature-humidity"))
    ).steps
    ordeals = [step.condition.ordeal for step in steps if step.condition.ordeal]
    assert [
        (ordeal.kind, ordeal.temperature_c, ordeal.humidity_percent) for ordeal in dict.fromkeys(ordeals)
    ] == expected
    assert len(ordeals) == 3 * len(expected)  # at each of three voltages


@pytest.mark.parametrize("driven", [True, False])
def test_the_radio_is_unpowered_through_every_soak(tmp_path, driven):
    keys = approval()
    with rig_for(tmp_path, keys, supply=driven, chamber=driven) as rig:
        run = rig.start("temperature-humidity", "vibration", **keys).run
        assert rig.sim.unpowered_while_soaking_s >= 6 * 3600
        assert rig.sim.powered_while_soaking_s < 120
        assert rig.sim.radio_powered != driven
    assert run.verdict == "pass"
    assert len({round(result.value, 2) for result in run.results}) > 3
    assert [prompt.text for prompt in rig.hands.asked] == [text for step in run.plan.steps for text in step.hands]
    assert {prompt.kind for prompt in rig.hands.asked} == {"confirm", "vibration"} | (
        set() if driven else {"supply", "climate"}
    )


def test_a_redone_step_soaks_again(tmp_path):
    keys = approval(temperature=["-20 °C", "35 °C"], highest_humidity="85 %")
    with rig_for(tmp_path, keys) as rig:
        run = rig.start("temperature-humidity", **keys).run
        soaked_s = rig.sim.unpowered_while_soaking_s
        rig.runner().resume(run.id, [run.plan.steps[-1].key], platform=rig.platform)
        assert rig.sim.unpowered_while_soaking_s >= soaked_s + 3600


def test_ports_by_hand_are_each_connected_once_and_their_sum_follows_a_redo(tmp_path):
    keys = example("evdo-base", frequencies=["872.4 MHz", "880 MHz"], ports={"count": 3})
    with rig_for(tmp_path, keys, port_switch=False) as rig:
        run = rig.start("obw", "power", **keys).run
        assert [prompt.port for prompt in rig.hands.asked] == [1, 2, 3]
        total = run.plan.steps[-1]
        assert dbm(run.results_of(total)[0].value) == approx(dbm(0.02), abs=0.1)
        rig.sim.set_unplugged(True)
        redone = rig.runner().resume(run.id, [total.sums[1]], platform=rig.platform).run
    assert (run.verdict, redone.results_of(total)[0].verdict) == ("pass", "inconclusive")
    cut_short = redone.model_copy(update={"attempts": redone.attempts[:-1]})
    assert cut_short.pending_steps == [total]


@pytest.mark.parametrize(
    ("ports", "conditions"),
    [
        ({"kind": "diversity"}, ["port1"]),
        ({"kind": "diversity", "may_differ": True}, ["port1", "port2"]),
        ({"kind": "adaptive-array"}, ["port1", "port2", "alone", "sum"]),
    ],
)
def test_each_kind_of_array_has_its_own_steps(ports, conditions):
    keys = example("xgp-mobile", frequencies=["2585 MHz"], antenna_gain="0 dBi", ports={"count": 2} | ports)
    steps = runner.plan(Order(device(**keys), Simulation(), only=("power",))).steps
    assert [step.condition.id.removeprefix("rated-") for step in steps] == conditions


@pytest.mark.parametrize("polarisation", ["linear", "circular"])
def test_substitution_finds_the_level_at_the_feed_point(tmp_path, polarisation):
    keys = example("power-transfer-integral")
    keys["integral_antenna"]["polarisation"] = polarisation
    with rig_for(tmp_path, keys, {"power_w": 0.4, "spurs": (Emission(-31, harmonic=2),)}) as rig:
        run = rig.start("power", "spurious", **keys).run
        assert rig.rf_is_off
    power, harmonic = one(run, "power"), one(run, "emission", 4924e6)
    assert (dbm(power.value), harmonic.value, harmonic.verdict) == (
        approx(dbm(0.4), abs=0.3),
        approx(-31, abs=0.3),
        "fail",
    )
    if polarisation == "linear":
        terms = harmonic.details
        assert harmonic.value == approx(terms["ps_dbm"] + terms["gs_dbi"] - terms["gt_dbi"] - terms["lf_db"])


@pytest.mark.parametrize(("keep", "substitutions"), [("", 2), ('keep_factors_for = "8 h"', 1)])
def test_stored_factors_spare_the_next_unit_its_substitution(tmp_path, keep, substitutions):
    keys = example("power-transfer-integral") | {"edit_bench": lambda text: text.replace("[range]", f"[range]\n{keep}")}
    with rig_for(tmp_path, example("power-transfer-integral")) as rig:
        powers_w = [one(rig.start("power", **keys).run, "power").value for _ in range(2)]
    assert [prompt.kind for prompt in rig.hands.asked].count("substitute") == substitutions
    assert [dbm(power_w) for power_w in powers_w] == [approx(dbm(0.5), abs=0.3)] * 2


def test_a_clean_radar_passes_only_on_the_operators_word(tmp_path):
    keys = example("vsat-ku")
    with rig_for(tmp_path, keys, {"receiver_emissions": ()}) as rig:
        run = rig.start(**keys).run
    assert [prompt.kind for prompt in rig.hands.asked] == ["confirm"]
    assert "operator's word" in run.results[0].notes[0].en
