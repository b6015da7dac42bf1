import pytest

from appliance.core.errors import InputError
from appliance.runner import runner
from appliance.runner.order import Order, Simulation
from appliance.sim import BenchSpec
from tests.harness import Rig, device

THREE = ["920.6 MHz", "922.0 MHz", "923.4 MHz"]


def plan(*only, **keys):
    return runner.plan(Order(device(**keys), Simulation(), only=only))


def by_hand(*paths):
    def edit(text):
        for path in paths:
            text = text.replace(f"[paths.{path}]", f"[paths.{path}]\nby_hand = true")
        return text

    return edit


def test_of_four_or_more_frequencies_the_lowest_middle_and_highest_are_tested():
    declared = [f"{mhz} MHz" for mhz in (923.4, 920.6, 920.8, 921.0, 921.2, 922.2)]
    assert [step.frequency_hz for step in plan("obw", frequencies=declared).steps] == [920.6e6, 922.2e6, 923.4e6]


@pytest.mark.parametrize(
    ("purpose", "supply", "volts"),
    [
        ("unit-certification", {}, [3.0]),
        ("type-approval", {}, [3.0, 2.7, 3.3]),
        ("type-approval", {"regulated": True}, [3.0]),
        ("type-approval", {"range": ["2.9 V", "3.2 V"]}, [3.0, 2.9, 3.2]),
        ("type-approval", {"range": ["1.8 V", "3.6 V"]}, [3.0, 2.7, 3.3]),
    ],
)
def test_supply_voltages(purpose, supply, volts):
    assert [
        step.condition.supply_v for step in plan("obw", purpose=purpose, supply={"rated": "3 V"} | supply).steps
    ] == volts


def test_a_radio_worked_by_hand_enters_each_mode_once_a_frequency(tmp_path):
    with Rig(tmp_path) as rig:
        run = rig.start(manual=True, frequencies=THREE).run
    assert [prompt.mode for prompt in rig.hands.asked] == ["carrier", "burst", "receive", "traffic"] * 3
    assert run.verdict == "pass"
    assert "Stop the radio" in rig.hands.told[-1].en


@pytest.mark.parametrize("manual", [False, True])
def test_each_cable_is_moved_once_and_the_plan_foresees_every_prompt(tmp_path, manual):
    keys = {"frequencies": THREE[:2], "manual": manual, "edit_bench": by_hand("generator", "power_meter")}
    with Rig(tmp_path, bench=BenchSpec(power_meter=True)) as rig:
        run = rig.start("obw", "power", "carrier-sense", **keys).run
    assert [prompt.kind for prompt in rig.hands.asked].count("cable") == 3
    assert [prompt.text for prompt in rig.hands.asked] == [text for step in run.plan.steps for text in step.hands]
    assert run.verdict == "pass"


def test_the_operator_sets_each_voltage_and_the_radio_warms_up(tmp_path):
    with Rig(tmp_path) as rig:
        run = rig.start("power", purpose="type-approval", supply={"rated": "3 V"}, warm_up="10 min").run
        assert rig.sim.clock.now() > 600
    assert [prompt.supply_v for prompt in rig.hands.asked] == [3, 2.7, 3.3]
    assert [event.kind for event in run.events].count("answer") == 3


def test_a_plan_that_would_damage_an_input_is_refused_before_anything_is_sent(tmp_path):
    with Rig(tmp_path) as rig:
        with pytest.raises(InputError, match=r"paths\.analyzer: up to 30\.79 dBm would reach the analyzer"):
            rig.start(edit_bench=lambda text: text.replace("[paths.analyzer]", '[paths.analyzer]\ngain = ["30 dB"]'))
        assert rig.sim.clock.now() == 0


def test_a_channel_that_only_unconfirmed_sources_forbid_is_a_warning():
    (warning,) = plan("obw", frequencies=["928.0 MHz"]).warnings
    assert "unconfirmed source" in warning.en


def test_a_plan_is_made_though_the_analyzer_is_off(tmp_path):
    with Rig(tmp_path) as rig:
        order = rig.order()
    planned = runner.plan(order)
    assert (len(planned.steps), "range was not checked" in planned.warnings[-1].en) == (8, True)
