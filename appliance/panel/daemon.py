"""Starts the daemon, and ends it with the bench safe."""

import logging
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from appliance.core.errors import GitekiError, InputError
from appliance.core.runs import Status
from appliance.core.text import Text
from appliance.core.threads import beside
from appliance.log.store import Log
from appliance.panel import addresses, fascia
from appliance.panel.app import create_app
from appliance.panel.box import Box, Options
from appliance.panel.server import Server
from appliance.panel.watchdog import supervised
from appliance.runner.data_folder import open_log
from appliance.runner.recovery import recover
from appliance.system.heap import share_one_heap

_FOR_AN_ADDRESS_S = 20.0
_JUST_BOOTED_S = 120.0
_SHUT_DOWN = Text("Stopped the run, because the daemon was told to exit.", "デーモンの終了に伴い、試験を停止しました。")


class CannotListenError(InputError):
    """The port is taken, or the address is not this machine's."""


@contextmanager
def serving(folder: Path, options: Options) -> Iterator[Box]:
    """Serves on other threads for as long as the block lasts."""
    share_one_heap()
    box, context = Box(folder, options), None
    if options.tls or not addresses.is_loopback(options.host):
        from appliance.panel.tls import server_context  # cryptography is large, and loopback does without it

        names = [
            "localhost",
            "127.0.0.1",
            *addresses.own_names(),
            *options.names,
            *addresses.reachable_at(options.host),
        ]
        context, box.fingerprint = server_context(folder, names)
    server = Server((options.host, options.port), create_app(box), context)
    # While one connection stays open, SQLite does not checkpoint and remake its journal for every request.
    with open_log(folder) as log, fascia.running(box), _recovering(folder, log):
        _listen(server, options)
        box.port = int(server.bind_addr[1])
        thread = threading.Thread(target=server.serve, name="accept")
        thread.start()
        try:
            with supervised(box):
                yield box
        finally:
            try:
                if (job := box.jobs.close()) and job.run:
                    box.record("giteki", "stop", _SHUT_DOWN, job.run.id)
            finally:
                server.stop()
                thread.join()


@contextmanager
def _recovering(folder: Path, log: Log) -> Iterator[None]:
    """A power cut runs no stop hook. This has a thread, so that a dead instrument cannot keep the panel waiting."""
    if not any(log.runs(status=status, limit=1) for status in (Status.INTERRUPTED, Status.ERROR)):
        yield
        return

    def work(leaving: threading.Event) -> None:
        # There is one try, and a box starts its daemon before its cable has an address.
        is_booting = "NOTIFY_SOCKET" in os.environ and time.monotonic() < _JUST_BOOTED_S
        end_s = time.monotonic() + (_FOR_AN_ADDRESS_S if is_booting else 0.0)
        while time.monotonic() < end_s and not _has_an_address() and not leaving.wait(0.2):
            pass
        try:
            if recovery := recover(folder):
                logging.getLogger(__name__).warning("%s", recovery.text)
        except GitekiError as error:
            logging.getLogger(__name__).error("%s", error)

    with beside("recovery", work):
        yield


def _has_an_address() -> bool:
    return any(addresses.parse_address(host) for host in addresses.reachable_at("0.0.0.0"))


def _listen(server: Server, options: Options) -> None:
    try:
        server.prepare()
    except OSError as error:
        place = f"{options.host}:{options.port}"
        raise CannotListenError(
            Text(
                f"cannot listen on {place}; stop what is using the port, or choose another --port or --host ({error})",
                f"{place} で待ち受けできません。使用中のものを止めるか、--port 又は --host を変えてください（{error}）",
            )
        ) from error
