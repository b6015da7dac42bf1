"""Faults aimed at the worst moment. Each is harmless, and does its harm again once its cure is taken away."""

import random
import re
from dataclasses import replace
from functools import cache, partial

import pytest

from appliance.bench.drivers.base import Driver
from appliance.bench.drivers.generator import ScpiGenerator
from appliance.bench.gates import PwmGate
from appliance.procedures import carrier_sense, intermodulation
from appliance.procedures.emissions.continuity import Continuity
from appliance.procedures.emissions.search import Search
from appliance.runner import changes
from tests.campaign import faults
from tests.campaign.scenarios import HIGH_PASS, scenario
from tests.campaign.trials import carry_out, rehearse
from tests.harness import CHANNEL_HZ

QUICK_SENSE = {"access": "cs-128us"}
FILTERED = {"side_paths": (HIGH_PASS,), "switched": True}
SCENARIOS = {
    "meter": lambda: scenario(["power"], "high-power"),
    "leaky": lambda: scenario(["acp"], "leaky-upper"),
    "deaf": lambda: scenario(["carrier-sense"], "deaf", **QUICK_SENSE),
    "hasty": lambda: scenario(["carrier-sense"], "hasty-sense", **QUICK_SENSE),
    "senses": lambda: scenario(["carrier-sense"], **QUICK_SENSE),
    "filtered": lambda: scenario(["spurious"], "harmonic", bench=FILTERED),
    "close in": lambda: on_its_first_channel(scenario(["spurious"], "above-930", bench=FILTERED)),
    "mixing": lambda: scenario(["intermodulation"], "intermodulation", "evdo-base", frequencies=["2115 MHz"]),
    "receiver": lambda: scenario(["secondary"], "noisy-receiver", "power-transfer-2g4"),
    "range": lambda: scenario(["power"], "high-power", "power-transfer-integral"),
}


def on_its_first_channel(drawn):
    return replace(drawn, radio=replace(drawn.radio, tuned_hz=CHANNEL_HZ))


@cache
def rehearsed(name):
    return rehearse(SCENARIOS[name]())


def after(saboteur, role, pattern, which=0):
    """The moment at which the next line comes."""
    exchanges = saboteur.rehearsal.exchanges
    found = [index for index, each in enumerate(exchanges) if each.role == role and re.match(pattern, each.line)]
    return exchanges[found[which] + 1].at_s + 1e-4


def lowered_meter_reading(saboteur):
    first = next(exchange for exchange in saboteur.rehearsal.exchanges if exchange.line == "FETC1?")
    return saboteur.spoil(lambda reply, *_: reply.replace(b"+3.", b"+2."), lambda exchange: exchange is first)


def offset_entered(saboteur):
    press = partial(saboteur.mishaps.press, "analyzer", "DISP:WIND:TRAC:Y:RLEV:OFFS -4")
    return saboteur.strike(press, at_s=after(saboteur, "analyzer", "FREQ:CENT "))


def level_raised(saboteur):
    press = partial(saboteur.mishaps.press, "generator", "POW -30")
    return saboteur.strike(press, at_s=after(saboteur, "generator", "OUTP:STAT ON"))


def gate_stuck_open(saboteur):
    return faults.gate_sticks(saboteur, is_open=True, at_s=0.0)


def generator_unplugged(saboteur):
    return faults.cable_falls(saboteur, "generator", at_s=after(saboteur, "generator", "OUTP:STAT ON", 1))


def generator_unplugged_unseen(saboteur):
    return faults.cable_falls(saboteur, "generator", at_s=after(saboteur, "radio", "PN9", 2))


def side_path_unplugged(saboteur):
    return faults.cable_falls(saboteur, "side", at_s=0.0)


def switch_stuck_on_the_main_path(saboteur):
    return faults.switch_sticks(saboteur, at_rest=False, at_s=after(saboteur, "analyzer", "INIT:IMM"))


def radio_restarted(saboteur):
    return faults.radio_restarts(saboteur, silently=True, at_s=after(saboteur, "analyzer", "INIT:IMM", 3))


def link_lost_while_substituting(saboteur):
    at_s = after(saboteur, "generator", "OUTP:STAT ON")
    return saboteur.strike(partial(saboteur.down.add, "analyzer"), saboteur.down.clear, at_s=at_s)


def _unproven(continuity, scans):
    continuity._session.enter(continuity._visit)
    return list(map(Search, scans))


ASKS_ONCE = Driver, "_confirmed", lambda _driver, _query, first, _again: first
NO_PROOF = Continuity, "search", _unproven
CASES = [
    ("meter", lowered_meter_reading, ASKS_ONCE, "false pass"),
    ("leaky", offset_entered, (Driver, "_accepts", lambda *_: False), "false pass"),
    ("deaf", level_raised, (ScpiGenerator, "confirm", lambda _: None), "false pass"),
    ("hasty", gate_stuck_open, (PwmGate, "block", PwmGate.shut), "false pass"),
    ("senses", generator_unplugged, (carrier_sense._Trial, "with_stimulus_proven", lambda _, all_: all_), "false fail"),
    ("filtered", side_path_unplugged, NO_PROOF, "false pass"),
    ("mixing", generator_unplugged_unseen, (intermodulation, "_INTERFERER_WITHIN_DB", 100.0), "false pass"),
    ("close in", radio_restarted, NO_PROOF, "false pass"),
    ("receiver", side_path_unplugged, NO_PROOF, "false pass"),
    ("receiver", switch_stuck_on_the_main_path, NO_PROOF, "false pass"),
    ("range", link_lost_while_substituting, (changes, "radio_back_on_the_table", lambda *_: None), "not recovered"),
]


@pytest.mark.parametrize(
    ("name", "arm", "undoing", "harm"), CASES, ids=[f"{n}, {arm.__name__}" for n, arm, *_ in CASES]
)
def test_mended(name, arm, undoing, harm, monkeypatch):
    trial = carry_out(rehearsed(name), arm, random.Random(0))
    assert trial.fired and trial.outcome in ("unharmed", "resumed", "redone"), str(trial)
    monkeypatch.setattr(*undoing)
    trial = carry_out(rehearsed(name), arm, random.Random(0))
    assert any(found.startswith(harm) for found in (*trial.broken, *trial.false_fails)), str(trial)


def test_a_wrong_byte_in_a_trace_stops_the_run():
    assert carry_out(rehearsed("meter"), faults.wrong_block_byte, random.Random(0)).outcome == "resumed"


def test_a_wrong_digit_in_the_time_axis_stops_the_run():
    def stretched(saboteur):
        last = [exchange for exchange in saboteur.rehearsal.exchanges if exchange.line == "SWE:TIME?"][-1]
        return saboteur.spoil(lambda reply, *_: b"%f\n" % (1.3 * float(reply)), lambda exchange: exchange is last)

    assert carry_out(rehearsed("meter"), stretched, random.Random(0)).outcome == "resumed"


def test_an_analyzers_noise_does_not_add_up_to_a_fail():
    two_ports = scenario(["spurious"], None, "power-transfer-2g4", {"analyzer": "siglent"}, ports={"count": 2})
    assert rehearse(two_ports).misjudged == []


def test_a_reading_whose_gate_never_came_leaves_no_value_without_a_trace():
    def dies_before_the_reading(saboteur):
        exchanges = saboteur.rehearsal.exchanges
        harmonic = next(index for index, each in enumerate(exchanges) if each.line.startswith("FREQ:CENT 1844"))
        return faults.radio_dies(
            saboteur, at_s=next(each.at_s for each in exchanges[harmonic:] if each.line == "FREQ:SPAN 0")
        )

    rehearsal = rehearse(scenario(["secondary"], "noisy-receiver", can_stop=False))
    assert carry_out(rehearsal, dies_before_the_reading, random.Random(0)).outcome == "redone"
