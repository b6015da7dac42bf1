"""A short survey of a radio in normal service. It talks to the analyzer and to nothing else."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager, suppress

from appliance.bench.assembly import SAFE_EXCHANGE_S
from appliance.bench.drivers.analyzer import AnalyzerDriver
from appliance.bench.instruments import Rack
from appliance.bench.interfaces import Clock
from appliance.bench.waiting import StoppableClock, Watch
from appliance.core.errors import GitekiError
from appliance.core.text import Text
from appliance.field import findings
from appliance.field.survey_results import survey_results
from appliance.field.survey_sweeps import Sweeper
from appliance.field.visit import Purpose, Visit, claim
from appliance.files.bench_file import BenchFile
from appliance.files.declaration import Declaration
from appliance.files.toml_file import FileError
from appliance.runner.conditions import calibration_doubts
from appliance.runner.lock import hold_instruments
from appliance.runner.order import Order, Simulation
from appliance.runner.runner import Outcome, Runner
from appliance.runner.station import Station, open_station

SURVEY = Purpose(
    kind="survey",
    title=Text("Survey", "現地調査"),
    cautions=(findings.NEVER_A_PASS, findings.LEVELS_OFF_THE_AIR, findings.TAKEN_FOR_THE_RADIO),
    shortest_s=10.0,
    longest_s=600.0,
)
_SWITCHED = Text(
    "a survey cannot stop the radio, so it moves no RF switch; connect the analyzer directly, and use a bench file with no route",
    "現地調査では送信を止められないため、RF スイッチは切り替えません。アナライザを直接接続し、route のないベンチ設定を使ってください",
)


def survey(runner: Runner, order: Order, duration_s: float = 60.0, *, site: str | None = None) -> Outcome:
    """Before the run exists it raises; after that it returns what was seen, however it ended."""
    visit = Visit(SURVEY, runner, order, duration_s, site)
    with claim(runner, order.platform) as log, _station(order, visit.subject.declaration) as station:
        bench_file, watch = station.bench_file, Watch(runner.stop)
        if (path := bench_file.paths["analyzer"]).route:
            raise FileError(order.bench.name, "paths.analyzer.route", _SWITCHED)
        clock, error = StoppableClock(station.platform.clock, watch), None
        with _analyzer(bench_file, watch, clock) as analyzer:
            sweeper = Sweeper(analyzer, path, visit.subject, clock, lambda trace: runner.observer.swept(trace, None))
            visit.begin(log, analyzer.identity, station.platform.clock, station.bench_toml, station.loss_files)
            began_s = clock.now()
            try:
                sweeper.survey(duration_s)
            except GitekiError as raised:
                error = raised
            lasted_s = clock.now() - began_s
        doubts = [*calibration_doubts(bench_file, ["analyzer"]), *sweeper.doubts]
        results = survey_results(visit.run.plan.steps[0], visit.subject, sweeper.traces, lasted_s, doubts)
        return visit.end(results, sweeper.traces, lasted_s, error)


def _station(order: Order, declaration: Declaration) -> AbstractContextManager[Station]:
    if isinstance(order.bench, Simulation):
        from appliance.field.simulation import simulated_site  # a real survey never loads the simulator

        return simulated_site(order.bench, declaration)
    return open_station(order, declaration)


@contextmanager
def _analyzer(bench_file: BenchFile, watch: Watch, clock: Clock) -> Iterator[AnalyzerDriver]:
    with hold_instruments([bench_file.analyzer.resource]), closing(Rack(bench_file, watch, clock)) as rack:
        analyzer = rack.analyzer
        analyzer.start()
        try:
            yield analyzer
        finally:
            with suppress(GitekiError), watch.making_safe(SAFE_EXCHANGE_S):  # a sweep left running harms nothing
                analyzer.abort()
