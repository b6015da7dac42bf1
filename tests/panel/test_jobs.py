"""Runs, from start to end, through the API."""

import numpy as np

from appliance.panel.views.traces import thinned
from appliance.runner.lock import hold_folder
from appliance.runner.runner import Runner
from appliance.sim import SimulatedBench


def test_a_failing_radio_comes_first_with_its_margin_trace_and_marks(screen):
    screen.ok("PUT", "/bench/simulation", {"fault": "harmonic"})

    run = screen.run("frequency", "spurious")

    worst = run["results"][run["tightest"][0]]
    assert (run["verdict"], worst["item"], round(worst["margin"])) == ("fail", "spurious", -6)
    trace = screen.ok("GET", f"/attempts/{worst['attempt']}/traces/{worst['plots'][0]['trace']}")
    assert abs(max(trace["levels_dbm"]) + 24) < 1
    for shown in (run, screen.ok("GET", "/runs")["runs"][0], screen.ok("GET", "/job")["run"]):
        assert (shown["simulated"], shown["partial"], "unconfirmed" in shown["limit_bases"]) == (True, True, True)


def test_an_answer_confirms_only_its_own_prompt_and_is_recorded_by_name(callers, screen):
    operator = callers.with_token("operator", "Sato")
    screen.start("frequency", "obw", control=None)
    first = screen.job_when("waiting")["prompt"]

    operator.ok("POST", "/job/answer", {"prompt": first["id"]})
    second = screen.job_when("waiting")["prompt"]

    assert screen.refused("POST", "/job/answer", {"prompt": first["id"]}) == (409, "stale-prompt")
    assert screen.ok("GET", "/job")["prompt"] == second != first
    operator.ok("POST", "/job/stop")
    events = screen.ok("GET", f"/runs/{screen.job_when('ended')['run']['run']}")["events"]
    who = {event["kind"]: event["actor"].partition(" ")[0] for event in events}
    assert (who["start"], who["answer"], who["stop"]) == ("panel", "Sato", "Sato")


def test_a_stopped_run_is_no_pass_until_it_is_resumed_and_a_redo_keeps_the_earlier_attempt(box, screen):
    box.benches.speed = 1
    screen.start("frequency", "obw")
    screen.job_when("running")
    screen.ok("POST", "/job/stop")
    stopped = screen.job_when("ended")["run"]
    assert stopped["status"] == "stopped"
    assert stopped["verdict"] in ("not-run", "inconclusive")

    box.benches.speed = None
    screen.ok("POST", "/runs/latest/resume")
    assert screen.job_when("ended")["run"]["verdict"] == "pass"
    screen.ok("POST", "/runs/latest/resume", {"redo": ["obw"]})
    screen.job_when("ended")
    assert [len(step["earlier"]) for step in screen.ok("GET", "/runs/latest")["steps"]] == [0, 1]


def test_pause_holds_the_job_between_steps(screen):
    screen.start("frequency", "obw", control=None)
    prompt = screen.job_when("waiting")["prompt"]
    screen.ok("PUT", "/job/pause", {"paused": True})
    screen.ok("POST", "/job/answer", {"prompt": prompt["id"]})

    assert screen.job_when("paused")["progress"]["steps_done"] == 1
    screen.ok("PUT", "/job/pause", {"paused": False})
    assert screen.job_when("waiting")["progress"]["step"]["title"] == "Occupied bandwidth"


def test_there_is_one_job_at_a_time(screen):
    screen.start("frequency", control=None)
    for path in ("/runs", "/plans"):
        assert screen.refused("POST", path, {"device": screen.save()}) == (409, "busy")
    assert screen.refused("POST", "/bench/check") == (409, "busy")


def test_a_run_in_a_terminal_keeps_the_panel_off_the_bench(box, screen):
    with hold_folder(box.folder):
        screen.start("frequency")
        job = screen.job_when("ended")
    assert job["run"] is None
    assert "in use" in job["error"]


def test_a_bug_ends_the_job_and_frees_the_bench(screen, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Runner, "start", lambda *_: 1 / 0)
        screen.start("frequency")
        assert "RF is off" in screen.job_when("ended")["error"]
    assert screen.run("frequency")["verdict"] == "pass"


def test_a_cable_prompt_says_which_path_to_draw_and_its_run_is_not_resumed_while_simulating(callers):
    screen = callers.screen
    with SimulatedBench() as instruments:
        screen.ok("PUT", "/bench", {"toml": instruments.bench_toml() + "by_hand = true\n"})
        screen.start("frequency", control=None)
        prompt = screen.job_when("waiting")["prompt"]
        screen.ok("POST", "/job/stop")
        screen.job_when("ended")
    assert (prompt["kind"], prompt["paths"]) == ("cable", ["analyzer"])
    assert [path["by_hand"] for path in prompt["wiring"]["paths"]] == [False, True]
    screen.ok("PUT", "/bench/simulation")
    assert screen.refused("POST", "/runs/latest/resume") == (409, "real-run")


def test_history_is_searched_filtered_and_paged(screen):
    screen.run("frequency", name="100% good")
    screen.ok("PUT", "/bench/simulation", {"fault": "off-frequency"})
    screen.run("frequency", name="Drifter")

    def names(query):
        page = screen.ok("GET", f"/runs?{query}")
        return [run["device"] for run in page["runs"]], page["more"]

    assert names("search=%25") == names("verdict=pass") == names("offset=1") == (["100% good"], False)
    assert names("limit=1") == (["Drifter"], True)
    assert screen.refused("GET", "/runs?verdict=good") == (400, "malformed")
    assert screen.refused("GET", f"/attempts/{10**30}/traces/0") == (404, "not-found")


def test_thinning_a_live_trace_loses_no_peak_and_no_gap():
    levels_dbm = np.full(10_001, -60.0)
    levels_dbm[[3333, -1]] = -90, -20
    kept = thinned(levels_dbm, 500)
    assert (len(kept), kept.min(), kept.max()) == (1000, -90, -20)
