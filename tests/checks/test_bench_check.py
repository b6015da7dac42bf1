import json
import tomllib

import pytest
from click.testing import CliRunner

from appliance.bench.links.usb import NO_PERMISSION, UsbInstrument
from appliance.cli.app import giteki
from appliance.core.errors import BenchBusyError, StoppedError
from appliance.files.toml_file import SourceFile
from appliance.runner.checks.whole_bench import check_bench
from appliance.runner.checks.workshop import hold_workshop
from appliance.runner.lock import hold_folder
from appliance.sim import BenchSpec
from tests.harness import Rig, bench_for, causes, compliant, example


def checked(rig, edit=str, on_trial=lambda trial: None):
    bench = SourceFile("bench.toml", edit(rig.sim.bench_toml()))
    with hold_workshop(rig.folder, bench, rig.hands, rig.stop, rig.platform) as workshop:
        return check_bench(workshop, on_trial=on_trial)


def outcomes(report):
    return {(trial.part, trial.id): trial.outcome for trial in report.trials}


def failures(report):
    return [key for key, outcome in outcomes(report).items() if outcome == "fail"]


def blocked(report, method="telemetry-920"):
    (fitness,) = (each for each in report.methods if each.id == method)
    reasons = {}
    for obstacle in fitness.obstacles:
        reasons |= {item: reasons.get(item, "") + obstacle.text.en for item in obstacle.items}
    return reasons


@pytest.mark.parametrize(
    "spec",
    [
        BenchSpec(power_meter=True, counter=True, supply=True, chamber=True, switched=True, gate="gpio"),
        BenchSpec(analyzer="anritsu", generator="anritsu-built-in"),
        BenchSpec(analyzer="rs-fsv", generator="rs", meter="rs", power_meter=True, gate="pulse-generator"),
        BenchSpec(analyzer="rigol", generator="rigol"),
        BenchSpec(analyzer="siglent", generator="siglent"),
    ],
    ids=lambda spec: spec.analyzer,
)
def test_a_sound_bench_passes_unasked_and_is_left_safe(tmp_path, spec):
    with Rig(tmp_path, bench=spec) as rig:
        report = checked(rig)
        assert [trial for trial in report.trials if trial.outcome == "fail"] == []
        assert {trial.part for trial in report.trials} >= {*report.instruments, "gate"}
        assert (rig.hands.asked, rig.rf_is_off, rig.sim.hot_switchings, rig.sim.damaged) == ([], True, 0, [])
        if spec.switched:
            routes = tomllib.loads(rig.sim.bench_toml())["switch"]["routes"]
            assert {outcomes(report)["switch", f"route:{name}"] for name in routes} == {"pass"}
    assert ("Not covered above" in blocked(report).get("spurious", "")) == (spec.analyzer in ("rigol", "siglent"))


@pytest.mark.parametrize("name", ["xgp-mobile", "evdo-base", "power-transfer-5g7", "uwb-radar-26g"])
def test_a_bench_built_for_a_method_can_run_it(tmp_path, name):
    with Rig(tmp_path, compliant(**example(name)), bench_for(**example(name))) as rig:
        assert blocked(checked(rig), name) == {}


@pytest.mark.parametrize(("loss_db", "too_noisy"), [(10, False), (30, True)])
def test_the_noise_floor_foretells_the_run(tmp_path, loss_db, too_noisy):
    with Rig(tmp_path, bench=BenchSpec(analyzer_loss_db=loss_db)) as rig:
        report, run = checked(rig), rig.start("secondary").run
    assert report.passed
    assert ("noise floor" in blocked(report).get("secondary", "")) == ("noise-floor" in causes(run)) == too_noisy


def test_a_gate_that_reads_back_right_but_is_wrong_is_caught(tmp_path):
    with Rig(tmp_path, bench=BenchSpec(gate_error_s=10e-6)) as rig:
        report = checked(rig)
    assert failures(report) == [("gate", "off-time")]
    assert list(blocked(report)) == ["carrier-sense"]


def test_a_generator_that_cannot_be_seen_is_said_to_be(tmp_path):
    with Rig(tmp_path, bench=BenchSpec(generator_loss_db=80)) as rig:
        report = checked(rig)
    assert (report.passed, outcomes(report)["gate", "off-time"]) == (True, "unseen")


def test_one_silent_instrument_hides_nothing_else(tmp_path):
    with Rig(tmp_path) as stopped:
        closed_port = stopped.sim.ports["generator"]
    with Rig(tmp_path) as rig:
        report = checked(rig, lambda text: text.replace(f"::{rig.sim.ports['generator']}::", f"::{closed_port}::"))
    assert failures(report) == [("generator", "identity")]
    assert list(blocked(report)) == ["carrier-sense"]


def test_an_expired_calibration_fails(tmp_path):
    with Rig(tmp_path) as rig:
        report = checked(rig, lambda text: text.replace("2099-12-31", "2020-01-01", 1))
    assert failures(report) == [("analyzer", "calibration")]
    assert "obw" in blocked(report)


def test_routes_are_left_alone_while_a_radio_transmits(tmp_path):
    with Rig(tmp_path, bench=BenchSpec(switched=True)) as rig:
        rig.sim.command_radio("CW")
        report = checked(rig)
    assert failures(report) == [("analyzer", "silence")]
    assert outcomes(report)["switch", "routes"] == "unseen"


def test_stop_with_the_generator_on_leaves_it_off(tmp_path):
    def stop_once_on(_trial):
        if rig.sim.generator_on:
            rig.stop.set()

    with Rig(tmp_path) as rig:
        with pytest.raises(StoppedError):
            checked(rig, on_trial=stop_once_on)
        assert rig.rf_is_off


def test_it_waits_its_turn(tmp_path):
    with Rig(tmp_path) as rig, hold_folder(tmp_path), pytest.raises(BenchBusyError):
        checked(rig)


def test_the_command_ends_with_the_methods_and_its_status_is_the_instruments(tmp_path):
    def check(*arguments):
        return CliRunner().invoke(giteki, ["bench", "check", *arguments], env={"GITEKI_DATA": str(tmp_path)})

    good = check("sim", "--json")
    assert (good.exit_code, json.loads(good.stdout)["simulated"]) == (0, True)
    with Rig(tmp_path) as rig:
        (tmp_path / "bench.toml").write_text(rig.sim.bench_toml())
    dead = check(str(tmp_path / "bench.toml"))
    assert dead.exit_code == 3
    assert "telemetry-920 (sensor-node.toml): cannot be completed" in dead.stdout


def test_usb_instruments_are_listed_with_their_problems(monkeypatch):
    found = [
        UsbInstrument("USB0::1::2::A::INSTR", "Maker", "Model", "A"),
        UsbInstrument("USB0::3", "", "", "", NO_PERMISSION),
    ]
    monkeypatch.setattr("appliance.bench.links.usb.list_usb_instruments", lambda: found)
    first, second = CliRunner().invoke(giteki, ["bench", "usb"]).stdout.splitlines()
    assert (first, "udev rule" in second) == ("USB0::1::2::A::INSTR  Maker Model", True)
