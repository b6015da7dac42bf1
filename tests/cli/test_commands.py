"""The command line as scripts and people use it: real processes, real signals."""

import json
import os
import pty
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from appliance.cli.app import giteki as command_group
from appliance.core.shipped import shipped_folder
from appliance.sim import BenchSpec, SimulatedBench
from appliance.sim.bench import ANALYZERS
from tests.harness import device

CONTRACT_FIELDS = {"item", "frequency_hz", "quantity", "value", "unit", "at_hz", "verdict", "limit_basis", "reason"}


class Shell:
    def __init__(self, folder):
        self.folder = folder
        self.environment = os.environ | {"GITEKI_DATA": str(folder / "data"), "GITEKI_LANG": "en"}

    def start(self, *arguments, stdin=subprocess.DEVNULL):
        command = [sys.executable, "-m", "appliance", *arguments]
        return subprocess.Popen(
            command,
            cwd=self.folder,
            env=self.environment,
            text=True,
            stdin=stdin,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
        )

    def __call__(self, *arguments):
        process = self.start(*arguments)
        output, errors = process.communicate(timeout=120)
        assert "Traceback" not in errors
        return process.returncode, output, errors

    def write_device(self, **keys):
        (self.folder / "device.toml").write_text(device(**keys).text)

    def write_examples(self, ports):
        """The shipped pair of files, with nothing changed but the ports."""
        for source, target in (("sensor-node.toml", "device.toml"), ("bench.toml", "bench.toml")):
            text = (shipped_folder("examples") / source).read_text().replace("2030-", "2099-")
            for usual, role in (("5025", "analyzer"), ("5026", "generator"), ("7000", "radio")):
                text = re.sub(rf":{usual}\b", f":{ports[role]}", text)
            (self.folder / target).write_text(text)


@pytest.fixture
def giteki(tmp_path):
    return Shell(tmp_path)


def test_a_failing_run_its_history_and_its_report(giteki):
    name = '<b>"R&D"</b> [red]; drop table runs'
    giteki.write_device(name=name)
    status, output, errors = giteki(
        "run", "device.toml", "--bench", "sim:harmonic", "--only", "spurious,power", "--json"
    )
    run = json.loads(output)
    (failed,) = (result for result in run["results"] if result["verdict"] == "fail")
    assert (status, run["verdict"], run["simulated"], run["partial"]) == (1, "fail", True, True)
    assert failed.keys() >= CONTRACT_FIELDS
    assert (failed["value"], failed["at_hz"]) == (pytest.approx(-24, abs=0.3), pytest.approx(1844.8e6, abs=2e5))
    assert "[2/2]" in errors
    assert json.loads(giteki("show", run["run"], "--json")[1]) == run
    assert [(row["run"], row["verdict"]) for row in json.loads(giteki("runs", "--json")[1])] == [(run["run"], "fail")]
    assert name in giteki("show", "latest")[1]
    assert giteki("report", "latest", "-o", "r.html", "--lang", "ja")[0] == 0
    page = (giteki.folder / "r.html").read_text()
    assert "&lt;b&gt;&#34;R&amp;D&#34;&lt;/b&gt;" in page
    assert all(word in page for word in ("否", "シミュレーション"))
    assert not re.search(r"src=|href=\"[^#]|<script", page)
    assert {'class="limit"' in figure for figure in page.split("<figure>")[1:]} == {True}


def test_methods_and_plan(giteki):
    giteki.write_device()
    methods = {method["id"]: method["items"] for method in json.loads(giteki("methods", "--json")[1])}
    steps = json.loads(giteki("plan", "device.toml", "--bench", "sim", "--json")[1])["steps"]
    assert sorted(step["item"] for step in steps) == sorted(methods["telemetry-920"])
    assert len(steps) == 8


@pytest.mark.parametrize(
    ("keys", "arguments", "message"),
    [
        ({"rated_power": "10 mw"}, ["--bench", "sim"], 'unknown unit "mw"'),
        ({}, ["--bench", "nowhere.toml"], "nowhere.toml: No such file"),
        ({}, ["--bench", "sim", "--only", "spurous"], 'did you mean "spurious"?'),
        ({}, ["--bench", "sim:harmonik"], 'did you mean "harmonic"?'),
    ],
)
def test_bad_input_is_one_line(giteki, keys, arguments, message):
    giteki.write_device(**keys)
    status, output, errors = giteki("run", "device.toml", *arguments)
    assert (status, output, errors.count("\n"), message in errors) == (2, "", 1, True)


def test_an_instrument_that_does_not_answer_is_one_line(giteki):
    with SimulatedBench() as bench:
        giteki.write_examples(bench.ports)
    status, _, errors = giteki("run", "device.toml", "--bench", "bench.toml")
    assert (status, errors.count("\n"), f"127.0.0.1::{bench.ports['generator']}" in errors) == (3, 1, True)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_in_real_time_leaves_the_finished_results(giteki, number):
    with SimulatedBench(bench=BenchSpec(speed=1.0)) as bench:
        giteki.write_examples(bench.ports)
        process = giteki.start("run", "device.toml", "--bench", "bench.toml", "--only", "power,acp")
        next(line for line in process.stderr if line.startswith("[1/6]"))
        assert bench.radio_transmitting
        process.send_signal(number)
        process.communicate(timeout=30)
        if number != signal.SIGKILL:
            assert (process.returncode, bench.radio_transmitting, bench.generator_on) == (3, False, False)
    run = json.loads(giteki("show", "latest", "--json")[1])
    assert run["status"] == ("interrupted" if number == signal.SIGKILL else "stopped")
    assert [result["verdict"] for result in run["results"]] == ["pass"] + ["not-run"] * 5


def test_hands_stop_a_script_and_a_terminal_resumes_it(giteki):
    giteki.write_device(manual=True)
    status, output, errors = giteki("run", "device.toml", "--bench", "sim", "--only", "obw", "--json")
    run = json.loads(output)
    assert (status, run["status"], f"giteki resume {run['run']}" in errors) == (3, "needs-hands", True)
    keyboard, terminal = pty.openpty()
    process = giteki.start("resume", run["run"], "--json", stdin=terminal)
    next(line for line in process.stderr if "press Enter" in line)
    os.write(keyboard, b"\n")
    output, _ = process.communicate(timeout=60)
    os.close(keyboard)
    os.close(terminal)
    assert (process.returncode, json.loads(output)["verdict"]) == (0, "pass")


def test_the_standalone_simulator_prints_a_bench_file_that_works(giteki):
    process = giteki.start("sim", "--free-ports", "--analyzer", "anritsu", "--fault", "high-power")
    try:
        lines = [next(process.stdout)]
        while "30" not in lines[-1] or "loss" not in lines[-1]:
            lines.append(next(process.stdout))
        (giteki.folder / "bench.toml").write_text("".join(lines))
        giteki.write_device(port=int(re.search(r':(\d+)"', lines[0])[1]))
        status, output, _ = giteki("run", "device.toml", "--bench", "bench.toml", "--only", "power", "--json")
    finally:
        process.send_signal(signal.SIGINT)
        process.communicate(timeout=30)
    assert (status, json.loads(output)["simulated"], process.returncode) == (1, True, 0)


@pytest.mark.parametrize("name", command_group.commands)
def test_every_command_and_option_is_in_the_manual(name):
    manual = "".join(page.read_text() for page in (Path(__file__).parents[2] / "docs").glob("*.md"))
    options = [
        option
        for parameter in command_group.commands[name].params
        for option in parameter.opts
        if option.startswith("--")
    ]
    assert [word for word in (f"giteki {name}", *options) if word not in manual] == []


def test_a_terminal_without_unicode_still_gets_its_verdict(giteki):
    giteki.write_device(name="センサ")
    giteki.environment["PYTHONIOENCODING"] = "ascii"
    process = giteki.start("run", "device.toml", "--bench", "sim", "--only", "power")
    assert "Verdict: PASS" in process.communicate(timeout=120)[0]
    assert process.returncode == 0


def test_sim_offers_every_simulated_analyzer():
    (option,) = (parameter for parameter in command_group.commands["sim"].params if parameter.name == "analyzer")
    assert set(option.type.choices) == set(ANALYZERS)
