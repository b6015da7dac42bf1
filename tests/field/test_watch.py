"""Watches through the real capture code, on a simulated kernel whose radio has a known schedule."""

import json
import sqlite3
import threading
import time
from dataclasses import replace
from itertools import chain, count
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from appliance.bench.assembly import Platform
from appliance.bench.gpio.edges import Detector, Edges
from appliance.cli.app import giteki
from appliance.core.errors import BenchBusyError, BenchError, InputError, LogError, NeedsHandsError, StoppedError
from appliance.core.runs import Status
from appliance.field.audit import audit
from appliance.field.tally import tally
from appliance.field.watch import salvage, watch
from appliance.files.bench_file import DetectorSection
from appliance.files.toml_file import SourceFile
from appliance.log.store import Log
from appliance.runner.data_folder import open_log
from appliance.runner.lock import hold_folder
from appliance.runner.order import Order, Simulation
from appliance.runner.runner import Runner
from appliance.sim.clock import Clock
from appliance.sim.edge_chip import DetectorSpec, EdgeChip
from tests.harness import Hands, causes, device, one

LOW_DUTY = {"access": "low-duty"}  # at most 4 s, then 50 ms, and 36 s in any hour


def every(period_s, length_s, first_s=0.5, times=None):
    starts_s = (first_s + index * period_s for index in (count() if times is None else range(times)))
    return ((round(start_s * 1e9), round((start_s + length_s) * 1e9)) for start_s in starts_s)


def runner_in(folder):
    return Runner(folder, Hands(None), "tester")


def watched(folder, schedule, duration_s=3600, *, runner=None, keys=LOW_DUTY, **spec):
    chip = EdgeChip(schedule, DetectorSpec(**spec), Clock())
    order = Order(device(**keys), SourceFile("bench.toml", chip.bench_toml), platform=Platform(chip.clock))
    silent = EdgeChip((), DetectorSpec(inverts=spec.get("inverts", False)), Clock())  # while the radio is switched off
    outcome = watch(runner or runner_in(folder), order, duration_s, chips=iter([[silent], [silent], [chip]]).__next__)
    assert chip.request.is_released
    return outcome


def audited(folder, run, data=None):
    with Log(folder) as log:
        return audit(run, log.traces, data or log.attachment_data)


@pytest.fixture(scope="module")
def passed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("watch")
    return folder, watched(folder, every(40, 0.3), 3620, inverts=True).run


def test_a_legal_hour_passes(passed):
    _, run = passed
    assert (run.kind, run.verdict, run.status, run.simulated) == ("watch", "pass", "finished", True)
    assert run.clock is not None
    assert one(run, "hourly_transmit_time").value == pytest.approx(90 * 0.3, abs=1e-3)
    assert one(run, "transmit_time").value == pytest.approx(0.3, abs=20e-6)
    assert one(run, "pause_time").value == pytest.approx(39.7, abs=20e-6)
    assert 12 < len(run.attachments) < 40


def test_an_hour_that_straddles_two_legal_ones_fails(tmp_path):
    flurries = chain(every(100, 0.01, times=34), every(5, 3.0, 3570, times=13), every(100, 0.01, 3700))
    result = one(watched(tmp_path, flurries, 4000).run, "hourly_transmit_time")
    assert result.verdict == "fail"
    assert result.value == pytest.approx(13 * 3.0 + 0.34, abs=0.011)


@pytest.mark.parametrize(
    ("schedule", "options", "cause"),
    [
        (every(40, 0.3), {"duration_s": 3599}, "under-an-hour"),
        (every(40, 0.3), {"unreported": frozenset({0})}, "lost-edges"),
        (every(40, 0.3, 39.95), {"unreported": frozenset({178})}, "lost-edges"),  # in the last second
        ((), {}, "detector-silent"),
        (every(40, 0.3), {"sticks_at_s": 3000, "stuck_on": False}, "detector-silent"),
        (every(40, 0.3), {"sticks_at_s": 3000}, "detector-stuck"),
        (every(40, 0.3), {"sticks_at_s": 0, "duration_s": 2}, "detector-stuck"),
        (every(40, 0.39999), {}, "too-near-to-resolve"),
        (every(0.10002, 0.1, times=3), {"duration_s": 5}, "glitches"),
    ],
)
def test_what_was_not_seen_is_no_pass(tmp_path, schedule, options, cause):
    run = watched(tmp_path, schedule, **options).run
    assert run.verdict == "inconclusive" and cause in causes(run)


def test_an_overflowing_queue_leaves_blind_time_and_a_certain_breach_still_fails(tmp_path):
    run = watched(tmp_path, every(0.02, 0.005), 40, stall_s=(10, 20)).run
    blind = one(run, "blind_time")
    assert blind.details["lost_count"] == pytest.approx(2000 - 1024, abs=2)
    assert blind.value == pytest.approx(20 - 10.24, abs=0.03)
    assert (one(run, "pause_time").verdict, one(run, "transmit_time").verdict) == ("fail", "inconclusive")


def test_hops_cannot_break_a_rule_about_one_channel(tmp_path):
    run = watched(tmp_path, every(1, 0.3), 200, keys={"access": "hopping"}).run
    assert run.verdict == "inconclusive"
    for quantity in ("pause_time", "hourly_channel_time"):
        assert one(run, quantity).findings[0].cause == "channel-unknown"


def test_a_radio_with_no_hourly_rule_is_never_asked_for_one(tmp_path):
    run = watched(tmp_path, every(1, 0.3), 5, keys={"access": "cs-5ms"}).run
    hourly = one(run, "hourly_transmit_time")
    assert (run.verdict, hourly.verdict, hourly.missing_limit) == ("inconclusive", "not-applicable", None)


def test_declared_gaps_are_part_of_a_transmission(tmp_path):
    keyed = every(0.02, 0.017, times=250)
    run = watched(tmp_path, keyed, 10, keys=LOW_DUTY | {"modulation_gap": "4 ms"}).run
    assert one(run, "transmit_time").value == pytest.approx(4.997, abs=20e-6)
    assert run.verdict == "fail"


def test_the_pin_is_read_while_the_log_stalls():
    chip = EdgeChip(every(0.02, 0.005), DetectorSpec(), Clock())
    blocks = Detector(DetectorSection(pin=chip.pin), chip.clock, lambda: [chip]).capture(30, threading.Event())
    first, give_up_s = next(blocks), time.monotonic() + 30
    while chip.clock.now() < 30 and time.monotonic() < give_up_s:
        time.sleep(0.01)
    assert chip.clock.now() >= 30
    seen = tally([Edges.join([first, *blocks])].copy)
    assert seen.lost_count == 0 and seen.edge_count > 2900


def test_stop_keeps_what_was_seen(tmp_path):
    runner = runner_in(tmp_path)

    def until_stopped():
        yield from every(6, 5.0, times=3)
        runner.stop.set()

    outcome = watched(tmp_path, until_stopped(), runner=runner)
    assert isinstance(outcome.error, StoppedError)
    assert (outcome.run.status, outcome.run.verdict) == ("stopped", "fail")
    assert one(outcome.run, "watched_time").value == pytest.approx(17.5, abs=0.2)


def test_a_pin_that_fails_ends_the_watch_with_what_was_seen(tmp_path):
    def until_broken():
        yield from every(1, 0.3, times=10)
        raise OSError(19, "No such device")

    outcome = watched(tmp_path, until_broken())
    assert "GPIO25" in str(outcome.error) and outcome.run.status is Status.ERROR
    assert "cut-short" in causes(outcome.run) and one(outcome.run, "transmit_time").details["seen_count"] == 9


def test_a_busy_log_is_tried_again(tmp_path, monkeypatch):
    add, refusals = Log.add_attachment, [LogError(StoppedError().text)] * 2

    def reluctant(*arguments):
        if refusals:
            raise refusals.pop()
        return add(*arguments)

    monkeypatch.setattr(Log, "add_attachment", reluctant)
    outcome = watched(tmp_path, every(1, 0.3), 100)
    assert outcome.error is None and one(outcome.run, "watched_time").value > 100


def test_a_watch_that_lost_power_is_salvaged_but_never_passes(passed, tmp_path):
    with sqlite3.connect(passed[0] / "log.sqlite") as whole, sqlite3.connect(tmp_path / "log.sqlite") as cut:
        whole.backup(cut)
        cut.executescript("delete from traffic; delete from attempts; update runs set status = 'running'")
    with open_log(tmp_path) as log:
        assert log.run("latest").verdict == "not-run"
    run = salvage(runner_in(tmp_path), "latest").run
    assert (run.status, run.verdict, causes(run)) == ("interrupted", "inconclusive", {"cut-short"})
    assert one(run, "hourly_transmit_time").value == pytest.approx(27, abs=1e-3)
    assert audited(tmp_path, run).differences == ()
    assert len(salvage(runner_in(tmp_path), "latest").run.attempts) == 1


def test_the_audit_agrees_and_notices_changes(passed):
    folder, run = passed
    honest = audited(folder, run)
    assert (honest.recomputed, honest.differences) == (5, ())
    (attempt,) = run.attempts
    shaved = attempt.model_copy(
        update={"results": (attempt.results[0].model_copy(update={"value": 20.0}), *attempt.results[1:])}
    )
    for changes, said in (
        ({"attempts": (shaved,)}, "stored as 20 s"),
        ({"attachments": run.attachments[:3] + run.attachments[4:]}, "chunk 3 of the edges is missing"),
        ({"attachments": run.attachments[:-2]}, "stored as pass, but the evidence gives inconclusive"),
    ):
        assert said in " ".join(map(str, audited(folder, run.model_copy(update=changes)).differences))
    assert "damaged" in str(audited(folder, run, lambda _id: b"junk").differences[0])


def test_bad_orders_are_refused_before_anything_is_logged(tmp_path):
    runner, order = runner_in(tmp_path), Order(device(), SourceFile("bench.toml", "[detector]\npin = 25"))
    other_chip = SimpleNamespace(get_info=lambda: SimpleNamespace(label="gpio-brcmstb"), close=lambda: None)
    with pytest.raises(BenchError, match="no gpiochip is labelled pinctrl-rp1"):
        watch(runner, order, chips=lambda: [other_chip])
    with pytest.raises(InputError, match=r"bench.toml: \[detector\]: a watch needs this table"):
        watch(runner, replace(order, bench=SourceFile("bench.toml", "[detecter]\npin = 25")))
    with pytest.raises(InputError, match='did you mean "active_low"'):
        watch(runner, replace(order, bench=SourceFile("bench.toml", "[detector]\npin = 25\nactivelow = true")))
    with pytest.raises(InputError, match="lasts from"):
        watch(runner, order, float("nan"))
    with hold_folder(tmp_path), pytest.raises(BenchBusyError):
        watch(runner, replace(order, bench=Simulation()))
    with Log(tmp_path) as log:
        assert log.runs() == []


@pytest.mark.parametrize(("bench", "status", "hourly_s"), [("sim", 0, 0.7 * 36), ("sim:busy-hour", 1, 1.3 * 36)])
def test_the_command(tmp_path, bench, status, hourly_s):
    (tmp_path / "device.toml").write_text(device(**LOW_DUTY).text)
    arguments = ["watch", str(tmp_path / "device.toml"), "--bench", bench, "--duration", "61min", "--json"]
    done = CliRunner().invoke(giteki, arguments, env={"GITEKI_DATA": str(tmp_path)})
    document = json.loads(done.stdout)
    assert (done.exit_code, document["simulated"]) == (status, True)
    assert document["results"][0]["value"] == pytest.approx(hourly_s, abs=0.7)


def test_a_reversed_detector_is_refused_and_an_unchecked_one_cannot_pass(tmp_path):
    """On for 39.7 s of every 40: reversed, it would look like the radio that passes."""

    def nobody(prompt):
        raise NeedsHandsError(prompt.text)

    runner, clock = runner_in(tmp_path), Clock()
    order = Order(device(**LOW_DUTY), SourceFile("bench.toml", "[detector]\npin = 25"), platform=Platform(clock))
    with pytest.raises(BenchError, match="set active_low = true"):
        watch(runner, order, chips=lambda: [EdgeChip((), DetectorSpec(inverts=True), clock)])
    runner.operator.ask = nobody
    run = watch(runner, order, chips=lambda: [EdgeChip(every(40, 39.7), DetectorSpec(inverts=True), clock)]).run
    assert (run.verdict, causes(run)) == ("inconclusive", {"polarity-unproven"})
