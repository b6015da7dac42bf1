"""What the further methods ask of the panel: waits, live levels, ports, side paths, faults and unknown limits."""

import pytest

from appliance.bench.interfaces import LiveLevel, Prompt
from appliance.bench.prompts import Connection, cable_prompt
from appliance.core.errors import BenchError, InputError
from appliance.core.shipped import shipped_folder
from appliance.core.text import Text
from appliance.files.bench_file import parse_bench
from appliance.files.toml_file import SourceFile
from appliance.log.store import Log, now
from appliance.methods.method import all_methods
from appliance.panel.box import Box, Options
from appliance.panel.devices import examples
from appliance.panel.forms import values_of
from appliance.panel.jobs import Job
from appliance.panel.views.wiring import used_by_prompt
from appliance.runner.order import read_subject
from appliance.runner.simulation import bench_like, radio_like
from appliance.sim import SimulatedBench, faults_for
from tests.panel.callers import Callers, eventually, example


def order(screen, name, *only, **changes):
    return {"device": screen.ok("POST", "/devices", {"values": example(name, **changes)})["device"], "only": only}


def test_every_example_is_offered_and_survives_saving_and_exporting(screen):
    offered = screen.ok("GET", "/devices")["examples"]
    methods = {method["id"]: method for method in screen.ok("GET", "/methods")["methods"]}
    assert {values["method"] for values in offered} == set(all_methods())
    for file, values in zip(examples(), offered, strict=True):
        device = screen.ok("POST", "/devices", {"values": values})["device"]
        exported = SourceFile("exported", screen.call("GET", f"/devices/{device}/file").text)
        assert read_subject(exported).declaration == read_subject(file).declaration
        method = methods[values["method"]]
        assert set(method["requires"]) <= set(values) <= set(method["keys"])


@pytest.mark.parametrize("name", ["bench-millimetre", "bench-switched"])
def test_an_example_bench_survives_the_form(box, screen, name):
    file = SourceFile.read(shipped_folder("examples") / f"{name}.toml")
    screen.ok("PUT", "/bench", {"values": values_of(file)})
    assert box.benches.bench_file() == parse_bench(file.text, name)


def test_the_connection_check_reaches_the_counter_the_supply_and_the_chamber(screen):
    declaration = read_subject(SourceFile.read(shipped_folder("examples") / "evdo-base.toml")).declaration
    spec = bench_like(declaration.model_copy(update={"purpose": "type-approval"}))
    with SimulatedBench(radio_like(declaration), spec) as instruments:
        screen.ok("PUT", "/bench", {"toml": instruments.bench_toml()})
        bench = screen.ok("POST", "/bench/check")
    assert {"counter", "supply", "chamber"} <= {each["role"] for each in bench["instruments"] if each["identity"]}
    assert (bench["readiness"], bench["wiring"]["supply"], bench["wiring"]["chamber"]) == ("ready", True, True)


@pytest.mark.parametrize("speed", [1, 2])
def test_a_wait_counts_down_at_the_benchs_pace_and_is_no_warning(box, screen, speed):
    box.benches.speed = speed
    screen.start("frequency", warm_up="1 h")

    job = eventually(lambda: job if (job := screen.ok("GET", "/job"))["wait"] else None)

    assert (job["wait"]["text"], job["wait"]["for_s"], job["notices"]) == ("Warming up", 3600, [])
    assert 0.9 * 3600 / speed < job["wait"]["left_s"] <= 3600 / speed
    screen.ok("POST", "/job/stop")
    assert screen.job_when("ended")["wait"] is None


def test_a_wait_is_cleared_when_work_resumes(screen):
    screen.start("frequency", warm_up="1 s", control=None)
    assert screen.job_when("waiting")["wait"] is None


def test_a_live_level_is_swept_until_stop(screen):
    screen.ok("POST", "/runs", order(screen, "power-transfer-integral", "power"))

    first = eventually(lambda: job if (job := screen.ok("GET", "/job"))["level"] else None)
    later = eventually(lambda: job if (job := screen.ok("GET", "/job"))["trace"] > first["trace"] + 1 else None)

    assert later["prompt"] == first["prompt"]
    assert later["level"]["highest_dbm"] >= max(later["level"]["level_dbm"], first["level"]["level_dbm"])
    screen.ok("POST", "/job/stop")
    ended = screen.job_when("ended")
    assert (ended["run"]["status"], ended["level"]) == ("stopped", None)


def test_a_live_level_that_fails_closes_its_prompt():
    def fail() -> LiveLevel:
        raise BenchError(Text.same("The analyzer is silent."))

    job = Job("test", None)
    with pytest.raises(BenchError):
        job.ask(Prompt("align", Text.same("Turn it."), live=fail))
    assert job.question is None


def test_a_sum_is_named_and_goes_stale_when_a_part_is_redone(box, screen):
    screen.ok("POST", "/runs", order(screen, "power-transfer-5g7", "power"))
    run_id = screen.job_when("ended")["run"]["run"]
    first, second, total = screen.ok("GET", "/runs/latest")["steps"]
    assert [step["setting"] for step in (first, total)] == ["5.752 GHz · Port 1", "5.752 GHz · Sum"]
    assert (total["sums"], total["done"], total["stale"]) == ([first["step"], second["step"]], True, False)

    with Log(box.folder) as log:  # as a redo that is stopped before it reaches the sum
        log.add_attempt(run_id, first["step"], now(), 1.0, list(log.run(run_id).attempts[0].results), [])

    run = screen.ok("GET", "/runs/latest")
    total, result = run["steps"][-1], run["results"][-1]
    assert (total["done"], total["stale"], len(total["earlier"])) == (False, True, 1)
    assert (result["verdict"], result["attempt"]) == ("not-run", None)


def test_a_plan_is_wired_for_its_own_device(screen):
    def planned(*arguments, **changes):
        plan = screen.ok("POST", "/plans", order(screen, *arguments, **changes))
        return plan["wiring"], {part for step in plan["steps"] for part in step["uses"]}

    wiring, uses = planned("uwb-radar-26g")
    assert "side:mixer" in uses <= {path["path"] for path in wiring["paths"]}
    wiring, uses = planned("power-transfer-integral", "power")
    assert (wiring["radiated"], uses) == (True, {"analyzer", "substitution"})
    environment = {"temperature": ["0 °C", "40 °C"], "highest_humidity": "85 %"}
    wiring, uses = planned(
        "power-transfer-5g7", purpose="type-approval", supply={"rated": "5 V"}, environment=environment
    )
    assert wiring["ports"] == 2
    assert {"supply", "chamber"} <= uses


def test_a_cable_prompt_names_its_side_path():
    folder = shipped_folder("examples")
    bench_file = parse_bench((folder / "bench-millimetre.toml").read_text(), "bench")
    declaration = read_subject(SourceFile.read(folder / "weather-radar.toml")).declaration
    prompt = cable_prompt(bench_file, declaration, Connection("analyzer"), Connection(bench_file.side_paths[1], 2))
    assert used_by_prompt(prompt, bench_file, declaration) == ["side:V-band mixer"]


def test_faults_are_offered_by_method_and_the_option_takes_any(box, screen):
    offered = screen.ok("GET", "/bench/faults?method=xgp-mobile")["faults"]
    assert [each["fault"] for each in offered] == list(faults_for("xgp-mobile"))
    assert screen.refused("GET", "/bench/faults?method=xgp") == (422, "bad-input")

    fixed = Callers(Box(box.folder, Options(bench="sim:carrier-leak", speed=None))).screen
    assert fixed.ok("POST", "/bench/check")["fault_description"] == faults_for("xgp-mobile")["carrier-leak"].description
    assert fixed.refused("POST", "/plans", {"device": fixed.save()}) == (422, "bad-input")
    with pytest.raises(InputError, match="carrier-leak"):
        Box(box.folder, Options(bench="sim:carrier-laek"))


def test_every_shipped_limit_can_be_saved_as_the_editor_copies_it(screen):
    shipped = screen.ok("GET", "/limits")["shipped"]

    def copied(limit):
        row = {key: limit[key] for key in ("method", "id", "min", "max", "when", "slope", "per_unit_channel")}
        supplied = {side: f"1 {limit['units'][0]}" for side in ("min", "max") if row[side] == "?"}
        return row | supplied | {"source": "House rule", "date": "2030-01-01"}

    saved = screen.ok("PUT", "/limits", {"values": {"limit": [copied(limit) for limit in shipped]}})["values"]["limit"]

    assert [row.get("slope") for row in saved] == [limit["slope"] for limit in shipped]
    assert {"dBc", "bit/s"} <= {limit["unit"] for limit in shipped}
    assert all(limit["unknown"] == ("?" in (limit["min"], limit["max"])) for limit in shipped)
