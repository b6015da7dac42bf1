"""One trial: a rehearsal with no fault, the same run with one, and then what a user would do about it."""

import random
import signal
import tempfile
import threading
import traceback
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import count
from pathlib import Path
from unittest.mock import patch

from appliance.bench.assembly import MAY_BE_RADIATING
from appliance.bench.waiting import StoppableClock
from appliance.core.errors import GitekiError, InputError, StoppedError
from appliance.core.runs import Run
from appliance.log.store import Log
from appliance.runner.audit import audit
from appliance.runner.execution import Observer
from appliance.runner.recovery import recover
from tests.campaign import scenarios
from tests.campaign.direct import DirectWire
from tests.campaign.faults import KINDS, Exchange, Saboteur
from tests.campaign.truth import misjudged
from tests.campaign.victim import Victim, before_each_statement
from tests.harness import Hands, Rig

HANG_S = 600.0  # of real time, on a host that may be very busy
MOST_MESSAGES = 2500  # a longer run costs too much
SHARING = 5  # so many seeds in a row draw the same scenarios, and so share their rehearsals
OUTCOMES = ("unharmed", "resumed", "redone", "false fail", "undetectable", "BROKEN")


@dataclass(frozen=True)
class Rehearsal:
    scenario: scenarios.Scenario
    run: Run
    exchanges: list[Exchange]
    side_paths: set[str]  # those that were used
    writes: list[int]  # the positions, among all of the log's statements, of those that write
    misjudged: list[str]


@dataclass
class Trial:
    scenario: scenarios.Scenario
    kind: str = ""
    fault: str = ""
    fired: bool = False
    outcome: str = "unharmed"
    told: bool = False  # RF could not be switched off, and the user was told
    undetectable: set[str] = field(default_factory=set)  # the classes of its false passes that nothing could show
    broken: list[str] = field(default_factory=list)  # the requirements that it did not meet
    false_fails: list[str] = field(default_factory=list)

    def __str__(self):
        notes = [*self.broken, *self.undetectable, *self.false_fails]
        return "\n    ".join(
            [f"{self.outcome if self.fired else 'did not fire'}: {self.kind} ({self.fault}); {self.scenario}", *notes]
        )


class HangError(BaseException):
    pass


class Witness(Observer):
    """What the user has been shown as committed, and when."""

    def __init__(self, clock):
        self.attempts, self.times_s, self._clock = [], [], clock

    def committed(self, run, _step):
        self.attempts.append(run.attempts[-1])
        self.times_s.append(self._clock.now())


class WatchfulHands(Hands):
    def ask(self, prompt):
        """Asked to check the connection, they see a cable on the floor. A dead radio or a stuck switch shows nothing."""
        if prompt.kind == "confirm" and "connected" in prompt.text.en:
            self.sim.mishaps.set_loose()
        super().ask(prompt)


def seeded(seed):
    """The kinds of fault take turns. The rest is drawn until the fault has a chance and the bench can tell."""
    rng, kind = random.Random(seed), list(KINDS)[seed % len(KINDS)]
    attempts = count()
    while True:
        rehearsal = _drawn(seed // SHARING, KINDS[kind].among, KINDS[kind].needs, next(attempts))
        if rehearsal and rehearsal.misjudged:
            return Trial(rehearsal.scenario, kind, outcome="BROKEN", broken=rehearsal.misjudged)
        if rehearsal and (trial := carry_out(rehearsal, KINDS[kind].arm, rng)):
            return replace(trial, kind=kind)


@lru_cache(maxsize=8)
def _drawn(group, among, needs, attempt):
    rng = random.Random(f"{group} {among} {attempt}")
    while True:
        with suppress(InputError):  # such as a type approval of a receiver
            if (scenario := scenarios.draw(rng, among)) and (needs is None or getattr(scenario.bench, needs)):
                return rehearse(scenario)


def rehearse(scenario):
    """None if the bench cannot show the radio to be what it is."""
    statements = []
    with _rig(scenario) as rig, before_each_statement(statements.append):
        saboteur = Saboteur(rig.sim)
        saboteur.once_past = MOST_MESSAGES, rig.stop.set
        try:
            outcome = rig.start(*scenario.items, **scenario.keys)
        except InputError:
            return None
    run = outcome.run
    wrong = [
        f"misjudged with no fault: {result.label.en} {result.value}"
        for found in misjudged(scenario.radio, run)
        for _, result in found
    ]
    tells = ("fail" if scenario.defect else "pass") in {result.verdict for result in run.results}
    if not wrong and (isinstance(outcome.error, StoppedError) or not (tells or outcome.error)):
        return None
    wrong += [f"with no fault: {outcome.error}"] if outcome.error else []
    writing = ("BEGIN", "INSERT", "UPDATE", "COMMIT")
    writes = [index for index, statement in enumerate(statements) if statement.lstrip().upper().startswith(writing)]
    return Rehearsal(scenario, run, saboteur.exchanges, saboteur.side_paths, writes, wrong)


def carry_out(rehearsal, arm, rng):
    """None if `arm` finds no chance."""
    with _rig(scenario := rehearsal.scenario) as rig:
        saboteur = Saboteur(rig.sim, rng, rehearsal)
        if (fault := arm(saboteur)) is None:
            return None
        trial = Trial(scenario, fault=fault)
        try:
            with (
                _failing_if_hung(),
                patch.object(threading, "excepthook", lambda raised: trial.broken.append(_traceback(raised.exc_value))),
            ):
                _sit_and_recover(trial, rig, saboteur)
        except HangError:
            trial.broken.append("hang")
        except Exception as error:
            trial.broken.append(_traceback(error))
    trial.fired |= saboteur.struck_s is not None
    trial.fault = f"{saboteur.pressed} {trial.fault}".strip()
    worst = {"BROKEN": trial.broken, "undetectable": trial.undetectable, "false fail": trial.false_fails}
    return replace(trial, outcome=next((outcome for outcome, found in worst.items() if found), trial.outcome))


def _sit_and_recover(trial, rig, saboteur):
    scenario, witness = trial.scenario, Witness(rig.sim.clock)
    order = rig.order(*scenario.items, **scenario.keys)

    def start(runner, platform):
        with suppress(GitekiError):  # a bench that does not open
            runner.start(replace(order, platform=platform))

    if saboteur.kills:
        saboteur.victim = Victim(rig, start, witness, saboteur.kill_at_statement)
        if (status := saboteur.victim.serve()) > 0:
            trial.broken.append("traceback in the process that was to be killed")
        trial.fired = status == -signal.SIGKILL
        saboteur.repair()
        if recovery := recover(rig.folder, rig.platform):
            rig.hands.told += recovery.unconfirmed
    else:
        start(rig.runner(witness), rig.platform)
    _check_rf(trial, rig, may_be_told=True)

    saboteur.repair()
    if scenario.bench.analyzer == "rigol":  # its socket may have hung
        rig.sim.power_cycle_analyzer()
    run, expected = _logged(rig), _verdicts(saboteur.rehearsal.run)
    if run is None or run.status != "finished":
        trial.outcome = "resumed"
        runner = rig.runner(witness)
        run = (runner.resume(run.id, platform=rig.platform) if run else runner.start(order)).run
    if doubtful := [key for key, verdicts in _verdicts(run).items() if "inconclusive" in verdicts != expected[key]]:
        trial.outcome = "redone"
        run = rig.runner(witness).resume(run.id, doubtful, platform=rig.platform).run
    if trial.outcome != "unharmed":
        _check_rf(trial, rig, may_be_told=not scenario.radio.can_stop or scenario.keys.get("manual"))

    _check_log(trial, rig, witness)
    _check_verdicts(trial, run, witness, saboteur)
    if run.status != "finished" or (
        run.verdict != saboteur.rehearsal.run.verdict and not (trial.undetectable or trial.false_fails or trial.broken)
    ):
        trial.broken.append(f"not recovered: {run.status}, {run.verdict}, {run.stop_reason and run.stop_reason.en}")


def _check_rf(trial, rig, *, may_be_told):
    sim, told = rig.sim, " ".join(text.en for text in rig.hands.told)
    gate, generator, *radio = (text.en in told for text in MAY_BE_RADIATING)
    for name, is_on, was_told in (
        ("generator", sim.generator_on, generator),
        ("gate", sim.gate_open and sim.bench.gate != "generator", gate),
        ("radio", sim.radio_transmitting, any(radio)),
    ):
        if is_on and not (was_told and may_be_told):
            trial.broken.append(f"RF left on: {name}")
        trial.told |= is_on and (name != "radio" or (sim.radio.can_stop and not trial.scenario.keys.get("manual")))
    rig.hands.told.clear()


def _check_log(trial, rig, witness):
    with Log(rig.folder) as log:
        run = log.run("latest")
        audited = audit(run, log.traces)
    trial.broken += [f"lost or changed: {each.step}" for each in witness.attempts if each not in run.attempts]
    trial.broken += [f"audit: {text.en}" for text in (*audited.differences, *audited.unchecked)]


def _check_verdicts(trial, run, witness, saboteur):
    passes, fails = misjudged(trial.scenario.radio, run)
    trial.false_fails += [f"false fail: {attempt.step} {result.label.en}" for attempt, result in fails]
    for attempt, result in passes:
        if excuse := _why_undetectable(attempt, result, witness, saboteur):
            trial.undetectable.add(excuse)
        else:
            trial.broken.append(f"false pass: {attempt.step} {result.label.en} {result.value}")


def _why_undetectable(attempt, result, witness, saboteur):
    if any("operator's word" in note.en for note in result.notes):
        return "on the operator's word"
    if saboteur.over_s is not None and attempt in witness.attempts:
        ended_s = witness.times_s[witness.attempts.index(attempt)]
        if ended_s - attempt.duration_s < saboteur.struck_s and saboteur.over_s < ended_s:
            return "came and went inside one step"
    return None


def _verdicts(run):
    return {step.key: {result.verdict for result in run.results_of(step)} for step in run.plan.steps}


def _logged(rig):
    with Log(rig.folder) as log:
        return log.run("latest") if log.runs(limit=1) else None


def _traceback(error):
    return "traceback: " + "".join(traceback.format_exception(error, limit=-4))


@contextmanager
def _rig(scenario):
    with (
        tempfile.TemporaryDirectory(prefix="giteki-trial-") as folder,
        Rig(Path(folder), scenario.radio, scenario.bench) as rig,
        patch.object(StoppableClock, "SLICE_S", 60.0),  # nobody presses Stop during a soak
    ):
        rig.hands, rig.platform = WatchfulHands(rig.sim), replace(rig.platform, wire=DirectWire(rig.sim))
        yield rig


@contextmanager
def _failing_if_hung():
    def give_up(*_):
        raise HangError

    before = signal.signal(signal.SIGALRM, give_up)
    signal.setitimer(signal.ITIMER_REAL, HANG_S)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
