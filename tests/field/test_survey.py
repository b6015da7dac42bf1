"""Surveys through the real drivers, of a simulated radio that is left alone."""

import json
from dataclasses import replace

import pytest
from click.testing import CliRunner

from appliance.cli.app import giteki
from appliance.core.errors import BenchError, InputError
from appliance.field.audit import audit
from appliance.field.survey import survey
from appliance.log.store import Log
from appliance.runner.execution import Observer
from appliance.sim import BenchSpec
from appliance.sim.fault import amplified
from appliance.sim.pulses import Pulses
from appliance.sim.radio import Radio
from tests.harness import CHANNEL_HZ, Rig, causes, compliant, device, one, verdicts

SHORT_SENSE = {"access": "cs-128us"}  # at most 400 ms, then 2 ms


def radio(fault=None, **changes):
    return replace(compliant(fault, **SHORT_SENSE), **changes)


def surveyed(folder, spec, bench=None, *, tuned_hz=CHANNEL_HZ, neighbour=None, observer=None, **options):
    with Rig(folder, spec, bench) as rig:
        rig.sim.command_radio(f"FREQ {tuned_hz}")
        rig.sim.command_radio("SEND")
        if neighbour:
            rig.sim._scene.change(generator_on=True, **neighbour)
        outcome = survey(rig.runner(observer and observer(rig)), rig.order(**SHORT_SENSE | options), 10)
        assert rig.sim.radio_transmitting and rig.sim.generator_on == bool(neighbour) and not rig.hands.asked
    return outcome.run


@pytest.fixture(scope="module")
def legal(tmp_path_factory):
    folder, commanded = tmp_path_factory.mktemp("survey"), []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Radio, "respond", lambda _radio, line, _client: commanded.append(line))
        run = surveyed(folder, radio(transmit_times_s=(0.05, 0.1, 0.15), pauses_s=(0.01, 0.02, 0.03)))
    assert not commanded
    return folder, run


def test_it_reads_the_radios_habits_and_grants_no_pass(legal):
    _, run = legal
    assert (run.kind, run.simulated, verdicts(run), causes(run)) == ("survey", True, {"inconclusive"}, {"survey-only"})
    assert one(run, "channel_level").at_hz == CHANNEL_HZ
    assert one(run, "obw").value == pytest.approx(160e3, rel=0.04)
    true_s = {"shortest_transmit_time": 0.05, "median_transmit_time": 0.1, "transmit_time": 0.15}
    for quantity, time_s in (
        true_s | {"pause_time": 0.01, "median_pause_time": 0.02, "longest_pause_time": 0.03}
    ).items():
        assert one(run, quantity).value == pytest.approx(time_s, abs=2e-4)
    assert one(run, "transmit_time").details["cut_count"] > 0
    watched_s = one(run, "watched_time").value
    assert one(run, "on_time").value / watched_s == pytest.approx(0.3 / 0.36, abs=0.03)
    assert watched_s + one(run, "blind_time").value == pytest.approx(10, abs=0.3)


@pytest.mark.parametrize(
    ("fault", "quantity", "analyzer"),
    [
        ("wide", "obw", "anritsu"),
        ("long-transmission", "transmit_time", "rs-fsv"),
        ("short-pause", "pause_time", "keysight"),
    ],
)
def test_a_breach_fails(tmp_path, fault, quantity, analyzer):
    run = surveyed(tmp_path, radio(fault), BenchSpec(analyzer=analyzer))
    assert [result.quantity for result in run.results if result.verdict == "fail"] == [quantity]


def neighbour_at(frequency_hz, level_dbm):
    return {"generator_hz": frequency_hz, "generator_dbm": level_dbm + 50, "modulator": Pulses.periodic(0, 0.21, 0.53)}


@pytest.mark.parametrize(
    ("spec", "options", "cause"),
    [
        (radio("short-pause"), {"tuned_hz": 925.0e6}, "undeclared-channel"),
        (amplified(radio("short-pause"), -55), {}, "too-weak"),
        (radio(sense_time_s=None, pauses_s=(0.2,)), {"neighbour": neighbour_at(CHANNEL_HZ, -2)}, "neighbour"),
        (radio("dead"), {}, "radio-silent"),
        (radio("short-pause"), {"edit_bench": lambda text: text.replace("calibration_due", "# due")}, "calibration"),
        (radio(), {"bench": BenchSpec(analyzer="rigol")}, "coarse-sweep"),
    ],
)
def test_what_may_not_be_the_radios_is_no_fail(tmp_path, spec, options, cause):
    run = surveyed(tmp_path, spec, **options)
    assert run.verdict == "inconclusive" and cause in causes(run)
    with Log(tmp_path) as log:
        assert audit(run, log.traces, log.attachment_data).differences == ()


def test_a_stronger_neighbour_elsewhere_is_listed_and_the_radio_still_measured(tmp_path):
    run = surveyed(tmp_path, amplified(radio("long-transmission"), -30), neighbour=neighbour_at(926.0e6, 10))
    assert [result.at_hz for result in run.results if result.quantity == "channel_level"] == [CHANNEL_HZ, 926.0e6]
    assert one(run, "transmit_time").verdict == "fail"


def test_stop_keeps_what_was_seen(tmp_path):
    class Impatient(Observer):
        def __init__(self, rig):
            self.stop = rig.stop

        def swept(self, trace, limit_dbm):
            if not trace.settings.span_hz:
                self.stop.set()

    run = surveyed(tmp_path, radio(), observer=Impatient)
    assert run.status == "stopped" and one(run, "obw").findings[0].cause == "not-reached"
    assert one(run, "transmit_time").value == pytest.approx(0.17, abs=2e-4)


def test_the_audit_agrees_and_notices_changes(legal):
    folder, run = legal
    with Log(folder) as log:
        honest = audit(run, log.traces, log.attachment_data)
        assert (honest.recomputed, honest.differences) == (len(run.results), ())
        assert audit(run, lambda attempt: log.traces(attempt)[:-2], log.attachment_data).differences
        results = [result.model_copy(update={"verdict": type(result.verdict).PASS}) for result in run.results]
        flattered = run.model_copy(update={"attempts": (run.attempts[0].model_copy(update={"results": results}),)})
        assert len(audit(flattered, log.traces, log.attachment_data).differences) == len(results)


def test_a_bench_that_does_not_suit_is_refused(tmp_path):
    with Rig(tmp_path, radio(), BenchSpec(switched=True)) as rig, pytest.raises(InputError, match="moves no RF switch"):
        survey(rig.runner(), rig.order())
    with Rig(tmp_path, radio()) as rig, pytest.raises(BenchError, match="damage"):
        survey(
            rig.runner(),
            rig.order(edit_bench=lambda text: text.replace("[paths.analyzer]", '[paths.analyzer]\ngain = ["40 dB"]')),
        )


def test_the_command(tmp_path):
    (tmp_path / "device.toml").write_text(device(manual=True).text)
    arguments = ["survey", str(tmp_path / "device.toml"), "--bench", "sim:wrong-channel", "--duration", "10s"]
    done = CliRunner().invoke(giteki, [*arguments, "--site", "屋上", "--json"], env={"GITEKI_DATA": str(tmp_path)})
    assert done.exit_code == 3 and json.loads(done.stdout)["results"][0]["at_hz"] == 922.8e6
    with Log(tmp_path) as log:
        assert log.run("latest").site == "屋上"
