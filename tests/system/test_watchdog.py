import socket
import threading
import time
from contextlib import ExitStack, suppress

import pytest

from appliance.bench.interfaces import Prompt
from appliance.bench.waiting import StoppableClock, SystemClock, Watch
from appliance.core.text import Text
from appliance.panel.box import Box, Options
from appliance.panel.daemon import serving
from appliance.panel.watchdog import Vitals
from tests.panel.callers import eventually


@pytest.fixture
def watched(tmp_path):
    """watched(work) starts a job and returns its vitals. `work` gets the runner, and a way to wedge itself."""
    box, unwedged, has_begun = Box(tmp_path, Options()), threading.Event(), threading.Event()

    def wedge(*_):
        has_begun.set()
        unwedged.wait()

    def start(work):
        job = box.jobs.begin("test", lambda runner: work(runner, wedge), None)
        return job, Vitals(box, 1), has_begun

    yield start
    unwedged.set()
    box.jobs.close()


def test_a_soak_feeds_it(watched):
    _, vitals, _ = watched(lambda runner, _: StoppableClock(SystemClock(), Watch(runner.stop)).sleep(3600))
    assert all(eventually(vitals.job_has_advanced) for _ in range(3))


def test_a_wedged_job_starves_it_whatever_other_threads_do(watched):
    job, vitals, has_begun = watched(lambda _, wedge: wedge())
    has_begun.wait()
    vitals.job_has_advanced()
    job.pause.set()  # a pause that never takes hold is no excuse
    Watch().check()
    assert not vitals.job_has_advanced()


@pytest.mark.parametrize("is_live", [False, True])
def test_a_prompt_feeds_it_unless_its_live_level_is_wedged(watched, is_live):
    def ask(runner, wedge):
        runner.operator.ask(Prompt("cable", Text.same("Move it."), live=wedge if is_live else None))

    job, vitals, has_begun = watched(ask)
    eventually(has_begun.is_set if is_live else lambda: job.state == "waiting")
    vitals.job_has_advanced()
    assert vitals.job_has_advanced() is not is_live


def test_systemd_hears_ready_then_pings_only_while_the_server_answers(tmp_path, monkeypatch):
    with ExitStack() as stack:
        systemd = stack.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
        systemd.bind(f"\0giteki-test-{time.monotonic_ns()}")
        systemd.settimeout(60)
        monkeypatch.setenv("NOTIFY_SOCKET", f"@{systemd.getsockname()[1:].decode()}")
        monkeypatch.setenv("WATCHDOG_USEC", "600000")
        box = stack.enter_context(serving(tmp_path, Options(port=0)))
        assert [systemd.recv(99), systemd.recv(99)] == [b"READY=1", b"WATCHDOG=1"]

        silent = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        box.port = silent.getsockname()[1]
        stack.enter_context(silent.accept()[0])  # by now every earlier ping has been sent
        systemd.setblocking(False)
        with suppress(BlockingIOError):
            while True:
                systemd.recv(99)
        for _ in range(2):
            stack.enter_context(silent.accept()[0])
        with pytest.raises(BlockingIOError):
            systemd.recv(99)
