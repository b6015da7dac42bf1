"""Everything that the daemon holds, for the routes to work on."""

from dataclasses import dataclass
from pathlib import Path

from appliance.core.text import Text
from appliance.log.store import Log
from appliance.panel import addresses
from appliance.panel.access import Access
from appliance.panel.benches import Benches
from appliance.panel.devices import Devices
from appliance.panel.jobs import Jobs
from appliance.panel.throttle import Throttle
from appliance.runner.data_folder import open_log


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
        self.pairing_throttle = Throttle()
        self.names = [name.lower() for name in (*addresses.own_names(), *options.names, options.host)]
        self.port = options.port  # the real one, once it is bound
        self.fingerprint: str | None = None  # set while TLS is offered

    @property
    def urls(self) -> list[str]:
        hosts = (*self.options.names, *addresses.reachable_at(self.options.host))
        return [addresses.url_of("https" if self.fingerprint else "http", host, self.port) for host in hosts]

    def history(self) -> Log:
        if not self.jobs.active:
            open_log(self.folder).close()  # marks a run whose process has died
        return Log(self.folder)

    def record(self, actor: str, kind: str, text: Text, run_id: str | None = None) -> None:
        with Log(self.folder) as log:
            log.add_event(run_id, actor, kind, text)
