"""Tells systemd that the daemon is ready, and then that it is alive, for as long as that can be seen to be so."""

import http.client
import logging
import os
import socket
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from http import HTTPStatus

from appliance.bench.waiting import heartbeats
from appliance.panel.addresses import parse_address
from appliance.panel.box import Box
from appliance.panel.jobs import Job

_LOOKS_PER_TIMEOUT = 6
_UNWATCHED_INTERVAL_S = 10.0
_UNTIL_READY_S = 0.1


class Vitals:
    """A job is alive while its thread keeps looking at the stop flag, as every sweep, soak and exchange does."""

    def __init__(self, box: Box, patience_s: float) -> None:
        self._box, self._patience_s = box, patience_s
        self._last_seen: object = None

    def server_status(self) -> int | None:
        """A real request, so that a stuck accept loop or a stuck disk shows."""
        address = parse_address(self._box.options.host)
        host = self._box.options.host
        if address and address.is_unspecified:
            host = "127.0.0.1" if address.version == 4 else "::1"
        try:
            with closing(http.client.HTTPConnection(host, self._box.port, timeout=self._patience_s)) as link:
                link.request("GET", "/api/v1/health")
                return link.getresponse().status
        except (OSError, http.client.HTTPException):
            return None

    def job_has_advanced(self) -> bool:
        """Since it was last asked."""
        if (job := self._box.jobs.active) is None or _waits_for_a_person(job):
            return True
        beats = sum(heartbeats(thread) for thread in threading.enumerate() if thread.name == "job")
        before, self._last_seen = self._last_seen, (job.id, beats, len(job.steps_done))
        return before != self._last_seen


def _waits_for_a_person(job: Job) -> bool:
    """A prompt with a live level keeps sweeping, and so has to show it."""
    question = job.question
    return job.state == "paused" or (job.state == "waiting" and question is not None and not question.prompt.live)


@contextmanager
def supervised(box: Box) -> Iterator[None]:
    """Does nothing unless systemd started the daemon with Type=notify."""
    if not (address := os.environ.get("NOTIFY_SOCKET")):
        yield
        return
    interval_s = int(os.environ.get("WATCHDOG_USEC", "0")) / 1e6 / _LOOKS_PER_TIMEOUT or _UNWATCHED_INTERVAL_S
    leaving = threading.Event()
    watcher = (address, Vitals(box, 2 * interval_s), interval_s, leaving)
    threading.Thread(target=_watch, args=watcher, name="watchdog", daemon=True).start()
    try:
        yield
    finally:
        leaving.set()
        _notify(address, "STOPPING=1")


def _watch(address: str, vitals: Vitals, interval_s: float, leaving: threading.Event) -> None:
    # Bound to a LAN address it answers 403 without TLS, which is still an answer.
    while vitals.server_status() not in (HTTPStatus.OK, HTTPStatus.FORBIDDEN):
        if leaving.wait(_UNTIL_READY_S):
            return
    _notify(address, "READY=1")
    while not leaving.wait(interval_s):
        if vitals.server_status() is None:
            logging.getLogger(__name__).warning("the server does not answer")
        elif not vitals.job_has_advanced():
            logging.getLogger(__name__).warning("the job has not advanced for %.0f s", interval_s)
        else:
            _notify(address, "WATCHDOG=1")


def _notify(address: str, message: str) -> None:
    with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.sendto(message.encode(), f"\0{address[1:]}" if address.startswith("@") else address)
