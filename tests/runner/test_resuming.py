"""A run that died: the bench is made safe, and what has changed since is noticed."""

import datetime
import time
from dataclasses import replace

import pytest

from appliance.bench.assembly import Bench
from appliance.core.errors import NeedsHandsError
from appliance.core.runs import Status
from appliance.files.toml_file import SourceFile
from appliance.log.store import Log
from appliance.runner.execution import Observer
from appliance.runner.recovery import make_bench_safe, recover
from appliance.sim import BenchSpec, Emission
from tests.harness import Rig, bench_for, compliant, example, user_limit


class PowerCutError(Exception):
    pass


def die(rig, order, when):
    """As a process dies: with nothing switched off."""

    class Dying(Observer):
        def swept(self, *_):
            if when():
                raise PowerCutError

    with pytest.MonkeyPatch.context() as patch, pytest.raises(PowerCutError):  # noqa: PT012
        patch.setattr(Bench, "make_safe", lambda _bench: [])
        rig.runner(Dying()).start(order)


def die_with_rf_on(rig):
    die(rig, rig.order("power", "carrier-sense"), lambda: rig.sim.generator_on and rig.sim.radio_transmitting)
    assert not rig.rf_is_off


def test_the_next_start_makes_safe_once_and_offers_to_resume(tmp_path):
    with Rig(tmp_path) as rig:
        die_with_rf_on(rig)
        recovery = recover(tmp_path, rig.platform)
        assert rig.rf_is_off
        assert (recovery.run.status, recovery.unconfirmed) == ("interrupted", ())
        assert f"giteki resume {recovery.run.id}" in recovery.text.en
        assert recover(tmp_path, rig.platform) is None
        run = rig.runner().resume(recovery.run.id, platform=rig.platform).run
    assert (run.verdict, run.status, run.attempts[0]) == ("pass", "finished", recovery.run.attempts[0])


def test_a_bench_that_cannot_be_reached_is_not_called_safe(tmp_path):
    with Rig(tmp_path) as rig:
        die_with_rf_on(rig)
    said = recover(tmp_path, rig.platform).text.en
    assert "generator's output may still be on" in said
    assert "radio may still be transmitting" in said
    assert "Made the bench safe" not in said


def test_a_bench_file_alone_is_enough_to_switch_the_generator_off(tmp_path):
    with Rig(tmp_path) as rig:
        die_with_rf_on(rig)
        assert make_bench_safe(SourceFile("bench.toml", rig.sim.bench_toml()), rig.platform) == []
        assert not rig.sim.generator_on


def test_one_that_died_after_its_last_commit_is_finished_by_a_resume(tmp_path):
    with Rig(tmp_path) as rig:
        run = rig.start("power").run
        with Log(tmp_path) as log:
            log.set_status(run.id, Status.RUNNING)
        assert rig.runner().resume(run.id, platform=rig.platform).run.status == "finished"


def run_from_files(rig, folder):
    (folder / "cable.csv").write_text("MHz,Loss dB\n1,0\n9000,0\n")
    order = rig.order("power", edit_bench=lambda text: text.replace('"10 dB"', '"10 dB", "cable.csv"', 1))
    paths = {"device": folder / "device.toml", "bench": folder / "bench.toml"}
    paths["device"].write_text(order.device.text)
    paths["bench"].write_text(order.bench.text)
    return rig.runner().start(replace(order, bench=SourceFile.read(paths["bench"]), paths=paths)).run


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.parametrize(("name", "old", "new"), [("bench.toml", '"10 dB"', '"20 dB"'), ("cable.csv", ",0", ",3")])
def test_a_changed_loss_needs_the_operators_word(tmp_path, name, old, new):
    def nobody(prompt):
        raise NeedsHandsError(prompt.text)

    with Rig(tmp_path) as rig:
        run = run_from_files(rig, tmp_path)
        edit(tmp_path / name, old, new)
        rig.hands.ask = nobody
        with pytest.raises(NeedsHandsError, match=f"{name} changed since the run began"):
            rig.runner().resume(run.id, ["power"], platform=rig.platform)
    with Log(tmp_path) as log:
        assert log.run(run.id).attempts == run.attempts


def test_a_new_address_is_followed_and_an_edited_declaration_is_set_aside(tmp_path):
    with Rig(tmp_path) as rig:
        run, ports = run_from_files(rig, tmp_path), dict(rig.sim.ports)
    edit(tmp_path / "device.toml", "10 mW", "1 mW")
    kept = {role: port for role, port in ports.items() if role != "analyzer"}
    with Rig(tmp_path, bench=replace(rig.sim.bench, ports=kept)) as moved:
        edit(tmp_path / "bench.toml", f"::{ports['analyzer']}::", f"::{moved.sim.ports['analyzer']}::")
        again = moved.runner().resume(run.id, ["power"], platform=moved.platform).run
    changes = [event.text.en for event in again.events if event.kind == "change"]
    assert (again.verdict, len(again.attempts), moved.hands.asked) == ("pass", 2, [])
    assert "device.toml has changed" in changes[0]
    assert "addresses are taken from" in changes[1]


def test_a_later_sitting_remembers_that_the_meter_read_higher(tmp_path):
    radio = replace(compliant(), spurs=(Emission(-29.3, frequency_hz=2e9),))
    with Rig(tmp_path, radio, BenchSpec(power_meter=True, switched=True, analyzer_level_error_db=-1.5)) as rig:
        run = rig.start("power", "spurious").run
        again = rig.runner().resume(run.id, ["spurious"], platform=rig.platform).run
    assert (run.verdict, again.verdict) == ("inconclusive", "inconclusive")


def test_a_broken_soak_starts_again(tmp_path):
    keys = example(
        "xgp-mobile",
        purpose="type-approval",
        supply={"rated": "3.7 V", "regulated": True},
        environment={"temperature": ["0 °C", "45 °C"], "highest_humidity": "80 %"},
    )
    with Rig(tmp_path, compliant(**keys), bench_for(**keys)) as rig:
        die(rig, rig.order("temperature-humidity", **keys), lambda: True)
        run = rig.runner().resume("latest", platform=rig.platform).run
    kinds = [event.kind for event in run.events]
    after = run.events[kinds.index("change") :]
    assert "starts again" in after[0].text.en
    assert run.attempts[0].started_at > next(event.at for event in after if event.text.en.startswith("Soaking"))


def test_a_clock_that_jumps_changes_no_duration_and_no_order(tmp_path, monkeypatch):
    with Rig(tmp_path / "steady") as rig:
        steady = rig.start("obw", "power").run
    jumps_s = iter(range(0, -(10**9), -86400))
    real_s = time.time()
    monkeypatch.setattr(time, "time", lambda: real_s + next(jumps_s))
    for module in ("log.store", "runner.execution"):
        monkeypatch.setattr(
            f"appliance.{module}.now", lambda: datetime.datetime.fromtimestamp(time.time(), datetime.UTC)
        )
    with Rig(tmp_path / "jumping") as rig:
        jumping = rig.start("obw", "power").run
    assert jumping.attempts[1].started_at < jumping.attempts[0].started_at
    assert [(each.step, each.duration_s) for each in jumping.attempts] == [
        (each.step, pytest.approx(each.duration_s)) for each in steady.attempts
    ]


def test_a_radio_that_only_the_users_limits_allow_is_made_safe_too(tmp_path):
    limits = user_limit("telemetry-920", "eirp", max="20 dBm")
    with Rig(tmp_path) as rig:
        die(rig, rig.order("obw", limits=limits, antenna_gain="8 dBi"), lambda: True)
        assert rig.sim.radio_transmitting
        assert (recover(tmp_path, rig.platform).unconfirmed, rig.rf_is_off) == ((), True)
