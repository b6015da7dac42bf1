"""What is altered in a stored run shows when its values are worked out again."""

import copy
from dataclasses import replace

import pytest

from appliance.analysis.formulas import evaluate
from appliance.bench.waiting import StoppableClock, Watch
from appliance.core.formula import Formula, Worked
from appliance.core.results import Verdict
from appliance.log.store import Log
from appliance.runner.audit import audit
from appliance.sim.clock import Clock
from tests.harness import Rig, compliant


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("audit")
    with Rig(folder, replace(compliant(), obw_hz=230e3)) as rig:
        run = rig.start("obw", "power", "acp").run
    with Log(folder) as log:
        return run, {attempt.id: log.traces(attempt.id) for attempt in run.attempts}


def altered(run, quantity, **changes):
    def results(attempt):
        return tuple(each.model_copy(update=changes) if each.quantity == quantity else each for each in attempt.results)

    return run.model_copy(
        update={"attempts": [each.model_copy(update={"results": results(each)}) for each in run.attempts]}
    )


def test_an_untouched_run_is_recomputed_whole(stored):
    run, traces = stored
    audited = audit(run, traces.get)
    assert (audited.recomputed, audited.differences, audited.unchecked) == (4, (), ())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"value": 190e3, "verdict": Verdict.PASS}, "but its traces give"),
        ({"verdict": Verdict.PASS}, "does not follow"),
        ({"formula": Formula("open", ("/etc/passwd",))}, "missing or altered"),
    ],
)
def test_an_altered_result_is_named(stored, changes, message):
    run, traces = stored
    (difference,) = audit(altered(run, "obw", **changes), traces.get).differences
    assert "/obw" in difference.en
    assert message in difference.en


@pytest.mark.parametrize("formula", [None, Formula("add", (190e3, 0.0))])
def test_a_value_that_rests_on_no_trace_is_not_counted(stored, formula):
    run, traces = stored
    audited = audit(altered(run, "obw", value=190e3, verdict=Verdict.PASS, formula=formula), traces.get)
    assert (audited.recomputed, len(audited.unchecked)) == (3, 1)


def test_an_altered_trace_also_shows_in_the_steps_that_borrowed_its_value(stored):
    run, traces = stored
    power = next(attempt.id for attempt in run.attempts if attempt.step.endswith("power"))
    lifted = [replace(trace, correction_db=trace.correction_db + 0.01) for trace in traces[power]]
    differences = audit(run, (traces | {power: lifted}).get).differences
    assert [text.en.split(",")[0].rpartition("/")[2] for text in differences] == ["power", "acp", "acp"]


def test_a_worked_number_can_be_copied_like_any_float():
    doubled = copy.deepcopy(2 * Worked(1.5, Formula("meter_reading_w", (1.5,))))
    assert (doubled, evaluate(doubled.formula, {})) == (3, 3)


def test_no_formula_leaks_into_the_simulated_clock():
    clock = Clock()
    StoppableClock(clock, Watch()).sleep(Worked(0.01, Formula("meter_reading_w", (0.01,))))
    assert (clock.now(), type(clock.now())) == (0.01, float)
