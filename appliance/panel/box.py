"""Everything that the daemon holds, for the routes to work on."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from http import HTTPStatus
from pathlib import Path

from appliance.core.text import Text
from appliance.log.store import Log
from appliance.panel import addresses
from appliance.panel.access import Access
from appliance.panel.benches import Benches
from appliance.panel.devices import Devices
from appliance.panel.errors import RefusalError
from appliance.panel.jobs import Jobs
from appliance.panel.throttle import Throttle
from appliance.panel.uploads import Uploads
from appliance.runner.data_folder import open_log
from appliance.runner.lock import hold_folder
from appliance.system.channel import is_offered
from appliance.system.layout import BOX

_NOT_A_BOX = Text(
    "Giteki Bench's installer did not set up this machine, so it is left alone; use its own settings.",
    "この機械は Giteki Bench のインストーラで設定されていないため、変更しません。OS の設定を使ってください。",
)


@dataclass(frozen=True)
class Options:
    bench: str | None = None  # a file, "sim" or "sim:FAULT"
    host: str = "127.0.0.1"
    port: int = 8920
    names: tuple[str, ...] = ()  # host names to answer to, beside the machine's own
    speed: float | None = 60.0  # of the simulated bench; None skips every wait
    tls: bool = False  # on loopback too; it is always offered on any other address


class Box:
    def __init__(self, folder: Path, options: Options) -> None:
        self.folder, self.options = folder, options
        self.benches = Benches(folder, options.bench, options.speed)
        self.access, self.devices, self.jobs = Access(folder), Devices(folder), Jobs(folder)
        self.uploads = Uploads(folder)
        self.heavy_work = threading.Lock()  # one report, bundle or analysis at a time, for memory's sake
        self.pairing_throttle = Throttle()
        self.layout = BOX  # where the installer puts things
        self.port = options.port  # the real one, once it is bound
        self.fingerprint: str | None = None  # set while TLS is offered

    @property
    def names(self) -> list[str]:
        """Asked each time, because the panel can rename the machine."""
        return [name.lower() for name in (*addresses.own_names(), *self.options.names, self.options.host)]

    @property
    def urls(self) -> list[str]:
        hosts = (*self.options.names, *addresses.reachable_at(self.options.host))
        return [addresses.url_of("https" if self.fingerprint else "http", host, self.port) for host in hosts]

    def history(self) -> Log:
        if not self.jobs.active:
            open_log(self.folder).close()  # marks a run whose process has died
        return Log(self.folder)

    @contextmanager
    def bench_at_rest(self) -> Iterator[None]:
        """Refused during any run, also one begun in a terminal."""
        with self.jobs.excluded(), hold_folder(self.folder):
            yield

    @contextmanager
    def machine_at_rest(self) -> Iterator[None]:
        """For a change to the machine itself, which only a box allows."""
        if not is_offered(self.layout):
            raise RefusalError(HTTPStatus.CONFLICT, "not-a-box", _NOT_A_BOX)
        with self.bench_at_rest():
            yield

    def record(self, actor: str, kind: str, text: Text, run_id: str | None = None) -> None:
        with Log(self.folder) as log:
            log.add_event(run_id, actor, kind, text)
