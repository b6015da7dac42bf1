"""The bench check. Each part is opened by itself, so that one fault does not hide the rest."""

import re
from collections.abc import Callable
from contextlib import closing
from functools import partial

from appliance.bench.assembly import Bench
from appliance.bench.drivers.analyzer import AnalyzerDriver
from appliance.bench.drivers.registry import families
from appliance.bench.instruments import Rack
from appliance.bench.links.transport import excerpt
from appliance.bench.waiting import StoppableClock, Watch
from appliance.core.errors import BenchError
from appliance.core.runs import Instrument
from appliance.core.text import Text
from appliance.core.units import dbm, show, show_hz
from appliance.files.bench_file import BenchFile, Role
from appliance.files.toml_file import SourceFile
from appliance.log.store import now
from appliance.runner.checks import analyzer, gate, switch
from appliance.runner.checks.fitness import Candidate, Findings
from appliance.runner.checks.record import BenchReport, Part, Trial, Trials, UnseenError
from appliance.runner.checks.workshop import Workshop
from appliance.runner.conditions import calibration_doubts

_LISTS_OPTIONS = re.compile("Keysight|Agilent|Rohde", re.IGNORECASE)  # others may leave *OPT? unanswered
_READING = Text("Reading", "測定")
_SWITCH_LEFT = Text(
    "Not moved, because the analyzer could not show that RF is off.",
    "RF がオフであることをアナライザで確認できないため、切り替えていません。",
)


class _AskingRack(Rack):
    def options(self, role: Role) -> Text:
        """For the record only: the trials show whether those that matter are there."""
        try:
            reply = self._links[role].query("*OPT?").strip('" ')
        except BenchError as error:
            raise UnseenError(error.text) from error
        return (
            Text("None.", "なし。")
            if reply in ("", "0")
            else Text.same(", ".join(map(excerpt, reply.split(",")[:100])))
        )


def check_bench(
    workshop: Workshop, limits: SourceFile | None = None, on_trial: Callable[[Trial], None] = lambda _trial: None
) -> BenchReport:
    """Needs no radio and asks nothing. `limits` are the user's own."""
    file, platform = workshop.file, workshop.station.platform
    candidates, trials = Candidate.all(limits, file), Trials(on_trial)
    found, answered = Findings(trials), dict[Role, Instrument]()
    for role in file.instruments:
        _meet(workshop, role, answered, found)
    workshop = workshop.without(*(role for role in file.instruments if role not in answered and role != "analyzer"))
    if file.switch and not trials.attempt(
        "switch", "pins", Text("Pins", "ピン"), partial(switch.claim_pins, file.switch, platform)
    ):
        workshop = workshop.without("switch")

    def with_open(part: Part, roles: tuple[Role, ...], work: Callable[[Bench], None]) -> None:
        try:
            with workshop.opened(*roles) as bench:
                work(bench)
        except BenchError as error:
            trials.note(part, "open", Text("Start and stop", "開始と終了"), "fail", error.text)

    def try_generator(bench: Bench) -> None:
        carriers_hz = {hz for candidate in candidates for hz in candidate.generator_hz}
        found.can_pulse = bench.gate is not None and bench.gate.can_pulse
        found.beyond_generator = gate.try_generator(bench, file, carriers_hz, trials)

    if "analyzer" in answered:
        with_open("analyzer", ("analyzer",), partial(_try_analyzer, workshop.file, found))
    is_quiet = any(trial.id == "silence" and trial.outcome == "pass" for trial in trials)
    if workshop.file.switch and is_quiet:
        switch.try_routes(workshop.file.switch, platform, trials)
    elif workshop.file.switch:
        trials.note("switch", "routes", Text("Routes", "経路"), "unseen", _SWITCH_LEFT)
        workshop = workshop.without("switch")
    if "generator" in answered and not (file.gate.source == "pulse-generator" and "pulse_generator" not in answered):
        with_open("generator", ("generator", "analyzer") if is_quiet else ("generator",), try_generator)
    if "power_meter" in answered:
        with_open("power_meter", ("power_meter",), partial(_try_meter, trials))
    if "counter" in answered:
        with_open("counter", ("counter",), partial(_try_counter, trials))
    order: list[Part] = ["analyzer", "generator", "pulse_generator", "gate", "switch", *file.instruments]
    return BenchReport(
        now(),
        answered,
        tuple(sorted(trials, key=lambda trial: order.index(trial.part))),
        tuple(candidate.fitness(found) for candidate in candidates),
    )


def _meet(workshop: Workshop, role: Role, answered: dict[Role, Instrument], found: Findings) -> None:
    """A supply and a chamber are tried here too: opening a bench would stop a chamber that is in use."""
    file, platform, trials = workshop.file, workshop.station.platform, found.trials
    watch = Watch(workshop.stop, platform.wire)
    with closing(_AskingRack(file, watch, StoppableClock(platform.clock, watch))) as rack:

        def identify() -> Text:
            driver = rack.driver(role)
            answered[role] = who = driver.identity
            family = next(family.name for family in families() if family.driver is type(driver))
            named = f"{who.maker} {who.model} · {who.serial} · {who.firmware}"
            return Text(f"{named} · family {family}", f"{named} · 系列 {family}")

        def read_range() -> Text:
            driver = rack.driver(role)
            assert isinstance(driver, AnalyzerDriver)
            found.analyzer = able = driver.read_capabilities()
            rbws = f"{show_hz(able.rbw_steps_hz[0])} – {show_hz(able.rbw_steps_hz[-1])}"
            return Text.same(f"{show_hz(able.lowest_hz)} – {show_hz(able.highest_hz)} · RBW {rbws}")

        def switch_off() -> Text:
            assert file.supply
            rack.supply.start(file.supply)
            rack.supply.output_off(file.supply)
            return analyzer.READ_BACK

        def read_climate() -> Text:
            temperature_c, humidity_percent = rack.chamber.reading()
            return Text.same(
                f"{temperature_c:g} °C" + ("" if humidity_percent is None else f", {humidity_percent:g} %")
            )

        further = {
            "analyzer": ("range", Text("Range", "測定範囲"), read_range),
            "supply": ("output-off", Text("Output off", "出力オフ"), switch_off),
            "chamber": ("reading", _READING, read_climate),
        }
        if trials.attempt(role, "identity", Text("Identity", "識別"), identify):
            if role in ("analyzer", "generator") and _LISTS_OPTIONS.match(answered[role].maker):
                trials.attempt(role, "options", Text("Options", "オプション"), partial(rack.options, role))
            if role in further:
                trials.attempt(role, *further[role])
    trials.attempt(role, "calibration", Text("Calibration", "較正"), partial(_calibration, file, role))


def _calibration(file: BenchFile, role: Role) -> Text:
    if doubts := calibration_doubts(file, [role]):
        raise BenchError(doubts[0].explanation)
    due = file.instruments[role].calibration_due
    return Text(f"Due {due}.", f"有効期限 {due}。")


def _try_analyzer(file: BenchFile, found: Findings, bench: Bench) -> None:
    bench.use_path("analyzer")
    silence = partial(analyzer.require_silence, bench.analyzer)
    if found.trials.attempt("analyzer", "silence", Text("Quiet input", "無信号の確認"), silence):
        analyzer.try_commands(bench.analyzer, found.trials)
        found.noise = analyzer.measure_noise(bench, file, found.trials)


def _try_meter(trials: Trials, bench: Bench) -> None:
    def read() -> Text:
        meter = bench.power_meter
        assert meter
        meter.zero()
        power_w = meter.mean_power_w(analyzer.TRIAL_HZ, 0.1)
        covered = f"{meter.lowest_dbm:g} … {meter.highest_dbm:g} dBm"
        if power_w > 0 and dbm(power_w) > meter.lowest_dbm + 3:
            level = show(dbm(power_w), "dBm")
            raise BenchError(
                Text(
                    f"It reads {level} after zeroing; switch the radio off, or have the sensor checked.",
                    f"ゼロ調整後に {level} を示しています。受験機器の電源を切るか、センサを点検してください。",
                )
            )
        return Text(f"Zeroed and read. Range {covered}.", f"ゼロ調整して測定しました。測定範囲 {covered}。")

    trials.attempt("power_meter", "reading", _READING, read)


def _try_counter(trials: Trials, bench: Bench) -> None:
    def read() -> Text:
        assert bench.counter
        counted_hz = bench.counter.frequency_hz(analyzer.TRIAL_HZ, 100.0)
        no_signal = Text("Set up; it has no signal to count.", "設定しました。入力信号はありません。")
        return no_signal if counted_hz is None else Text.same(show_hz(counted_hz))

    trials.attempt("counter", "reading", _READING, read)
