"""Which bench the daemon drives: the one named on its command line, or else the one chosen on the panel."""

import datetime
from dataclasses import dataclass
from functools import lru_cache
from http import HTTPStatus
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from appliance.bench.assembly import identify
from appliance.bench.gpio.conflicts import refuse_pin_conflicts
from appliance.core.errors import BenchError
from appliance.core.runs import Instrument
from appliance.core.text import Text
from appliance.files.bench_file import BenchFile, parse_bench
from appliance.files.loss_files import LossFiles
from appliance.files.toml_file import SourceFile
from appliance.log.store import now
from appliance.panel import faults
from appliance.panel.confinement import confine_bench
from appliance.panel.errors import RefusalError
from appliance.panel.loss_uploads import save_upload
from appliance.panel.storage import read_stored, write_atomically
from appliance.runner.checks.record import BenchReport
from appliance.runner.checks.whole_bench import check_bench
from appliance.runner.checks.workshop import hold_workshop
from appliance.runner.data_folder import standing_limits
from appliance.runner.lock import hold_instruments
from appliance.runner.order import Order, Simulation, example_declaration, read_subject
from appliance.runner.runner import Runner
from appliance.runner.station import open_station

_NO_BENCH = Text(
    "No bench is set up; describe yours on the Bench screen, or try the simulated one.",
    "ベンチが未設定です。ベンチ画面で設定するか、シミュレーションをお試しください。",
)
_FIXED = Text(
    "The bench was fixed by `giteki serve --bench`; start it without that option to choose one here.",
    "ベンチは `giteki serve --bench` で固定されています。ここで選ぶには、このオプションなしで起動してください。",
)


class _Choice(BaseModel):
    version: Literal[1] = 1
    simulation: str | None = None  # "sim" or "sim:FAULT", in place of the saved bench file


@dataclass(frozen=True)
class Check:
    """What each instrument said when asked who it is, or why it did not."""

    bench: SourceFile | Simulation
    at: datetime.datetime
    answers: dict[str, Instrument | Text]


class Benches:
    def __init__(self, folder: Path, option: str | None, speed: float | None) -> None:
        self.speed = speed
        self.is_fixed = option is not None
        self._choice_path = folder / "panel.json"
        self._fixed_simulation = Simulation.named(option or "", speed)
        self._path = Path(option) if option and not self._fixed_simulation else folder / "bench.toml"
        self._folder = folder
        self._check: Check | None = None
        self._report: tuple[SourceFile | Simulation, BenchReport] | None = None
        if self._fixed_simulation:
            faults.require_known(self._fixed_simulation.fault)
        elif option:
            self.bench_file()  # a wrong option is reported at start-up, not at the first run

    @property
    def simulation(self) -> Simulation | None:
        if self.is_fixed:
            return self._fixed_simulation
        return Simulation.named(read_stored(_Choice, self._choice_path).simulation or "", self.speed)

    @property
    def file(self) -> SourceFile | None:
        """The real bench's file, even while the simulated bench stands in for it."""
        is_named = self.is_fixed and not self._fixed_simulation
        return SourceFile.read(self._path) if is_named or self._path.exists() else None

    def current(self) -> SourceFile | Simulation:
        if bench := self.simulation or self.file:
            return bench
        raise RefusalError(HTTPStatus.CONFLICT, "no-bench", _NO_BENCH)

    def bench_file(self, device: SourceFile | None = None) -> BenchFile:
        """The simulated bench is built to suit the device, or else the first example."""
        bench = self.current()
        if isinstance(bench, Simulation):
            return _simulated_bench_file(device or example_declaration())
        return parse_bench(bench.text, bench.name)

    def save(self, file: SourceFile) -> None:
        self._require_free()
        confine_bench(file)
        refuse_pin_conflicts(parse_bench(file.text, file.name, LossFiles(self._folder)), file.name, self._folder)
        write_atomically(self._path, file.text)
        write_atomically(self._choice_path, _Choice().model_dump_json())

    def save_loss_file(self, name: str, content: bytes) -> str:
        """Returns what a bench file calls it."""
        self._require_free()
        stored = save_upload(self._folder, name, content)
        self._report = None  # it may have replaced one that the bench uses
        return stored

    def simulate(self, simulation: Simulation) -> None:
        faults.require_known(simulation.fault)
        if self._fixed_simulation:
            self._fixed_simulation = Simulation(simulation.fault, self.speed)
        else:
            self._require_free()
            write_atomically(self._choice_path, _Choice(simulation=simulation.name).model_dump_json())

    def check(self) -> None:
        bench, device = self.current(), example_declaration()
        answers: dict[str, Instrument | Text] = {}
        # A fault is the radio's, and may belong to another method than the example's.
        order = Order(device, Simulation(None, bench.speed) if isinstance(bench, Simulation) else bench)
        with (
            open_station(order, read_subject(device).declaration) as station,
            hold_instruments(station.resources),
        ):
            for role in station.bench_file.instruments:
                try:
                    answers[role] = identify(station.bench_file, role)[0]
                except BenchError as error:
                    answers[role] = error.text
        self._check = Check(bench, now(), answers)

    @property
    def latest_check(self) -> Check | None:
        """Forgotten once the bench changes."""
        return self._check if self._check and self._check.bench == self.current() else None

    def check_fully(self, bench: SourceFile | Simulation, runner: Runner) -> None:
        """A job's work."""
        self._report = None
        with hold_workshop(self._folder, bench, runner.operator, runner.stop) as workshop:
            report = check_bench(workshop, standing_limits(self._folder))
        silent = {trial.part: trial.detail for trial in report.trials if trial.id == "identity"}
        answers: dict[str, Instrument | Text] = {
            role: report.instruments.get(role) or silent[role] for role in workshop.file.instruments
        }
        self._check, self._report = Check(bench, report.at, answers), (bench, report)

    @property
    def latest_report(self) -> BenchReport | None:
        """Forgotten once the bench changes."""
        kept = self._report
        return kept[1] if kept and kept[0] == self.current() else None

    def _require_free(self) -> None:
        if self.is_fixed:
            raise RefusalError(HTTPStatus.CONFLICT, "bench-fixed", _FIXED)


@lru_cache(maxsize=4)
def _simulated_bench_file(device: SourceFile) -> BenchFile:
    with open_station(Order(device, Simulation()), read_subject(device).declaration) as station:
        return station.bench_file
