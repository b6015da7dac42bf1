"""A bench that is held and opened with no radio on it."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from appliance.bench.assembly import Bench, Platform
from appliance.bench.gpio.conflicts import refuse_pin_conflicts
from appliance.bench.interfaces import Operator, Prompt
from appliance.core.errors import BenchError
from appliance.core.text import Text
from appliance.files.bench_file import BenchFile, Role
from appliance.files.toml_file import SourceFile
from appliance.log.store import Log
from appliance.runner.lock import hold_folder, hold_instruments
from appliance.runner.order import Order, Simulation, example_declaration, read_subject
from appliance.runner.station import Station, open_station


class _NoRadio:
    """The bench's own prompts are about a radio's cable, and there is none. What it warns of is kept."""

    def __init__(self, operator: Operator) -> None:
        self.tell = operator.tell

    def ask(self, prompt: Prompt) -> None:
        return None


@dataclass(frozen=True)
class Workshop:
    station: Station
    operator: Operator
    stop: threading.Event

    @property
    def file(self) -> BenchFile:
        return self.station.bench_file

    def without(self, *tables: str) -> "Workshop":
        """So that a part that has failed does not keep the others from being opened."""
        changes = {table: BenchFile.model_fields[table].default for table in tables}
        return replace(self, station=replace(self.station, bench_file=self.file.model_copy(update=changes)))

    @contextmanager
    def opened(self, *roles: Role) -> Iterator[Bench]:
        """RF is off when it is left, however that happens; it is an error if that cannot be confirmed."""
        bench = Bench(
            self.file,
            self.station.declaration.model_copy(update={"control": None}),
            roles=set(roles),
            channel_number=lambda _frequency_hz: 0,
            platform=self.station.platform,
            operator=_NoRadio(self.operator),
            stop=self.stop,
        )
        with bench:
            yield bench
        if bench.unconfirmed:
            raise BenchError(Text.join(" ", bench.unconfirmed))


@contextmanager
def hold_workshop(
    folder: Path,
    bench: SourceFile | Simulation,
    operator: Operator,
    stop: threading.Event,
    platform: Platform | None = None,
) -> Iterator[Workshop]:
    """Under the same locks as a run."""
    device = example_declaration()
    # A simulated fault is a radio's, and may belong to another method than the example's.
    named = Simulation(None, bench.speed) if isinstance(bench, Simulation) else bench
    order = Order(device, named, platform=platform or Platform())
    with (
        open_station(order, read_subject(device).declaration) as station,
        Log(folder),  # makes the folder, or says why it cannot
        hold_folder(folder),
        hold_instruments(station.resources),
    ):
        if isinstance(bench, SourceFile):
            refuse_pin_conflicts(station.bench_file, bench.name, folder)
        yield Workshop(station, operator, stop)
