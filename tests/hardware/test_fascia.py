"""The box's buttons and LEDs, on mock pins, with a real daemon's jobs."""

import threading
from contextlib import nullcontext

import pytest

from appliance.bench.assembly import MAY_BE_RADIATING
from appliance.bench.gpio.pins import Pins
from appliance.core.errors import BenchBusyError
from appliance.core.results import Verdict
from appliance.core.runs import Status
from appliance.core.text import Text
from appliance.files.fittings import read_fittings
from appliance.panel import fascia, lamps
from appliance.panel.box import Box, Options
from appliance.panel.jobs import Job
from appliance.runner.lock import hold_folder
from appliance.runner.stop_button import heeding_stop_button
from tests.hardware.conftest import HW
from tests.panel.callers import Callers, eventually

STOP, SHUTDOWN = 26, 21
LAMPS = {9: "ready", 10: "running", 11: "rf", 13: "pass", 19: "fail", 20: "check"}


@pytest.fixture
def box(pi):
    box = Box(pi.folder, Options(bench="sim", speed=None))
    yield box
    box.jobs.close()


class Front:
    """Polled by the test, on a clock of the test's own."""

    def __init__(self, pi, box):
        self._pi, self._now_s, self.power_offs = pi, 0.0, []
        self._fascia = fascia.Fascia(
            box, read_fittings(pi.folder), Pins(pi.pins), lambda: self.power_offs.append(box.jobs.active), pi.root
        )

    def watch(self, seconds=1):
        """The lamps over that time, with a star for one that blinks."""
        seen = []
        for _ in range(round(seconds * 4)):
            self._now_s += 0.25
            self._fascia.poll(self._now_s)
            seen.append({LAMPS[pin] for pin in self._pi.driven_high})
        return {lamp + "*" * any(lamp not in lit for lit in seen) for lamp in set().union(*seen)}


def slow_job(box):
    """It takes until the returned event is set to make its bench safe."""
    safe = threading.Event()

    def work(runner):
        runner.stop.wait(30)
        safe.wait(30)

    return box.jobs.begin("test", work, None), safe


def test_stop_ends_a_run_is_recorded_and_refuses_the_next_until_released(pi, box):
    screen = Callers(box).screen
    with fascia.running(box, pin_factory=pi.pins, root=pi.root):
        assert pi.driven_high == {9}
        screen.start("frequency", control=None)
        screen.job_when("waiting")
        pi.pins.high.remove(STOP)
        assert screen.job_when("ended")["run"]["status"] == "stopped"
        assert screen.refused("POST", "/runs/latest/resume") == (409, "busy")
        pi.pins.high.add(STOP)
        eventually(lambda: box.jobs.interlock is None)
    events = screen.ok("GET", "/runs/latest")["events"]
    assert [event["actor"] for event in events if event["kind"] == "stop"] == ["button"]
    assert pi.driven_high == set()


@pytest.mark.parametrize("has_daemon", [True, False])
def test_stop_ends_a_job_in_a_terminal_too(pi, box, has_daemon):
    stop, told = threading.Event(), []

    def heeding():
        return heeding_stop_button(pi.folder, stop, told.append, pin_factory=pi.pins, root=pi.root)

    with fascia.running(box, pin_factory=pi.pins, root=pi.root) if has_daemon else nullcontext():
        with heeding():
            assert not stop.wait(0.1)
            pi.pins.high.remove(STOP)
            assert stop.wait(30)
        assert ["Stop button is pressed" in text.en for text in told] == [True]
        with pytest.raises(BenchBusyError, match="Stop button is pressed"), heeding():
            pass


def test_a_wire_that_is_broken_from_the_start_lets_nothing_run(pi, box):
    pi.pins.high.clear()
    assert Front(pi, box).watch() == {"check*"}
    with pytest.raises(BenchBusyError, match="wire is broken"):
        slow_job(box)


def test_fittings_that_cannot_be_read_let_nothing_run(pi, box):
    pi.fit("stpo = true")
    with fascia.running(box, pin_factory=pi.pins, root=pi.root), pytest.raises(BenchBusyError, match="stpo"):
        slow_job(box)


@pytest.mark.parametrize("missing", ["root/sys/firmware/devicetree/base/model", "data/fittings.toml"])
def test_no_pin_is_touched_but_on_a_pi_that_declares_it(pi, box, tmp_path, missing):
    (tmp_path / missing).unlink()
    with fascia.running(box, pin_factory=pi.pins, root=pi.root):
        assert (pi.touched, box.jobs.interlock) == (set(), None)


def test_a_lamp_never_works_the_benchs_relay_and_a_dead_stop_button_is_a_pressed_one(pi, box):
    pi.fit("stop = 27\nready_led = 17\ncheck_led = true")
    (pi.folder / "bench.toml").write_text((HW / "bench.toml").read_text())
    assert (Front(pi, box).watch(), pi.touched) == ({"check*"}, {20})
    assert "GPIO27" in box.jobs.interlock.en


def test_a_long_press_powers_off_only_once_the_bench_is_safe(pi, box):
    front, (job, safe) = Front(pi, box), slow_job(box)
    assert front.watch() == {"running", "rf"}
    for seconds in (2.5, 3.5):
        pi.pins.high.add(SHUTDOWN)
        front.watch(seconds)
        pi.pins.high.remove(SHUTDOWN)
        front.watch()
        assert job.stop.is_set() == (seconds > 3)
    assert (front.watch(), front.power_offs) == ({"ready*", "running", "rf"}, [])
    safe.set()
    job.ended.wait()
    front.watch()
    assert front.power_offs == [None]


def test_a_stuck_shutdown_button_or_a_run_in_a_terminal_keeps_the_power_on(pi, box):
    pi.pins.high.add(SHUTDOWN)
    front = Front(pi, box)
    front.watch(10)
    pi.pins.high.remove(SHUTDOWN)
    front.watch()
    with hold_folder(pi.folder):
        pi.pins.high.add(SHUTDOWN)
        front.watch(4)
    assert (front.watch(10), front.power_offs) == ({"ready"}, [])


def test_the_lamps_show_pass_for_a_whole_finished_pass_and_nothing_else(pi, box):
    front, screen = Front(pi, box), Callers(box).screen
    screen.run("frequency")
    assert front.watch() == {"ready", "check"}  # it passed, but only a part of the method
    run = box.jobs.latest.run
    whole = run.model_copy(update={"plan": run.plan.model_copy(update={"omitted_items": ()}), "simulated": False})

    def ended(run, error=None, notices=()):
        job = Job("test", None)
        job.run, job.error, job.notices = run, error, notices
        job.ended.set()
        return job

    def judged(verdict):
        [attempt] = whole.attempts
        results = tuple(result.model_copy(update={"verdict": verdict}) for result in attempt.results)
        return whole.model_copy(update={"attempts": (attempt.model_copy(update={"results": results}),)})

    others = [whole.model_copy(update={"status": status}) for status in Status if status is not Status.FINISHED]
    others += [judged(verdict) for verdict in (Verdict.INCONCLUSIVE, Verdict.UNJUDGED, Verdict.NOT_RUN)]
    others += [whole.model_copy(update={"kind": "survey"}), None]
    for other in others:
        assert lamps.after(ended(other, None if other else Text.same("no bench"))) == {"check": lamps.STEADY}
    for job, lit in (
        (ended(whole, Text.same("the disk is full")), set()),
        (ended(judged(Verdict.FAIL)), {"fail"}),
        (ended(whole.model_copy(update={"simulated": True})), {"pass*"}),
        (ended(whole, notices=MAY_BE_RADIATING[:1]), {"pass", "rf*"}),
        (ended(whole), {"pass"}),
    ):
        box.jobs.latest = job
        assert front.watch() - {"ready", "check"} == lit
    with hold_folder(pi.folder):  # a run in a terminal, whose verdict the daemon never learns
        assert front.watch() == {"running", "rf"}
    assert front.watch() == {"ready"}
