"""The campaign's first trial of each kind, and a product sabotaged to break each of its requirements."""

import random
import sqlite3
import time
from contextlib import closing
from itertools import count

import pytest

from appliance.bench.radio import RadioControl
from appliance.log.store import Log
from appliance.runner import execution
from appliance.runner.runner import Runner
from tests.campaign import faults, trials
from tests.campaign.__main__ import table
from tests.campaign.faults import KINDS
from tests.campaign.scenarios import scenario
from tests.campaign.trials import SHARING, carry_out, rehearse, seeded


@pytest.mark.parametrize("first", range(0, len(KINDS), SHARING))
def test_every_kind_of_fault(first):
    for seed in range(first, min(first + SHARING, len(KINDS))):
        trial = next(trial for trial in map(seeded, count(seed, len(KINDS))) if trial.fired or trial.broken)
        assert not trial.broken, f"seed {seed}: {trial}"
        assert f"| {trial.kind} | 1 |" in table([trial])


@pytest.fixture(scope="module")
def two_steps():
    return rehearse(scenario(["power", "frequency"], "high-power"))


def killed_in_the_second_step(saboteur):
    saboteur.kills = True
    return saboteur.strike(lambda: saboteur.victim.kill(), at_s=saboteur.rehearsal.exchanges[-30].at_s)


def forgets_on_resuming(patch):
    resume = Runner.resume

    def forgetful(runner, *arguments, **options):
        with closing(sqlite3.connect(runner.folder / "log.sqlite")) as log, log:
            log.execute("update attempts set duration_s = duration_s + 1")
        return resume(runner, *arguments, **options)

    patch.setattr(Runner, "resume", forgetful)


def rewrites(**fields):
    return lambda patch: patch.setattr(
        execution, "with_uncertainty", lambda result, _: result.model_copy(update=fields)
    )


def hangs(patch):
    patch.setattr(trials, "HANG_S", 0.05)
    patch.setattr(Runner, "start", lambda *_: time.sleep(60))


SABOTAGE = {
    "false pass": rewrites(verdict="pass"),
    "audit": rewrites(value=1.0),
    "lost or changed": forgets_on_resuming,
    "RF left on": lambda patch: patch.setattr(RadioControl, "command_stop", lambda _radio: None),
    "hang": hangs,
    "traceback": lambda patch: patch.setattr(Runner, "resume", lambda *_, **__: 1 / 0),
    "not recovered": lambda patch: patch.setattr(Log, "set_status", lambda *_: None),
}


def test_a_kill_keeps_the_first_step_and_redoes_the_second(two_steps):
    trial = carry_out(two_steps, killed_in_the_second_step, random.Random(0))
    assert (trial.fired, trial.outcome, trial.told) == (True, "resumed", False)


@pytest.mark.filterwarnings("ignore:Pydantic serializer")
@pytest.mark.parametrize("requirement", SABOTAGE)
def test_a_sabotaged_product_is_caught(two_steps, requirement, monkeypatch):
    SABOTAGE[requirement](monkeypatch)
    trial = carry_out(two_steps, killed_in_the_second_step, random.Random(0))
    assert any(broken.startswith(requirement) for broken in trial.broken), trial


def test_a_fault_that_never_comes_is_not_counted(two_steps):
    assert not carry_out(two_steps, lambda saboteur: faults.radio_dies(saboteur, at_s=1e9), random.Random(0)).fired
