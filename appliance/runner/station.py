"""The bench that an order names: the user's own, or the built-in one started for the occasion."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from appliance.bench.assembly import Platform
from appliance.bench.interfaces import Prompt
from appliance.files.bench_file import BenchFile, parse_bench
from appliance.files.declaration import Declaration
from appliance.files.loss_files import LossFiles
from appliance.runner.order import Order, Simulation


@dataclass(frozen=True)
class Station:
    bench_toml: str
    bench_file: BenchFile
    platform: Platform
    declaration: Declaration  # with the control link that reaches the radio on this bench
    loss_files: Mapping[str, str] = field(default_factory=dict)
    once_done: Callable[[Prompt], None] = lambda _prompt: None  # a simulated radio has to be told what the hands did

    @property
    def resources(self) -> list[str]:
        return [section.resource for section in self.bench_file.instruments.values()]


@contextmanager
def open_station(order: Order, declaration: Declaration) -> Iterator[Station]:
    if isinstance(order.bench, Simulation):
        from appliance.runner.simulation import simulated_station  # a real run never loads the simulator

        with simulated_station(order.bench, declaration) as station:
            yield station
    else:
        files = LossFiles(Path(order.bench.name).parent if order.loss_files is None else order.loss_files)
        bench_file = parse_bench(order.bench.text, order.bench.name, files)
        yield Station(order.bench.text, bench_file, order.platform, declaration, files.texts)
