"""The commands about the bench itself."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from appliance.cli.options import FILE, json_option, language, print_json
from appliance.core.errors import BenchError, InputError
from appliance.core.text import Text

if TYPE_CHECKING:
    from appliance.runner.checks.record import BenchReport
    from appliance.runner.checks.workshop import Workshop

_SHORT_OF_A_PASS = 3
_MARKS = {
    "pass": (Text("OK", "良"), "green"),
    "fail": (Text("FAILED", "否"), "red"),
    "unseen": (Text("NOT SEEN", "未確認"), "yellow"),
}


def _say(text: Text, *, err: bool = False) -> None:
    click.echo(text.in_language(language()), err=err)


def _quantity(option: str, typed: str, *, is_level: bool = False) -> float:
    from appliance.core import units

    try:
        value = units.parse_dbm(typed) if is_level else units.parse(typed, units.FREQUENCY)
    except units.QuantityError as error:
        raise InputError(Text.join(": ", (Text.same(option), error.text))) from error
    if not is_level and value <= 0:
        raise InputError(Text(f"{option}: must be above zero", f"{option}: 0 より大きい値にしてください"))
    return value


@contextmanager
def _workshop(name: str, *, needs_cables: bool = False) -> Iterator["Workshop"]:
    from appliance.cli.terminal import terminal_runner
    from appliance.files.toml_file import SourceFile
    from appliance.runner.checks.workshop import hold_workshop
    from appliance.runner.order import Simulation

    simulation = Simulation.named(name)
    if simulation and needs_cables:
        raise InputError(
            Text(
                "the simulated bench has no cables to move; name a bench file",
                "シミュレーションではケーブルをつなぎ替えられません。ベンチファイルを指定してください",
            )
        )
    named = simulation or SourceFile.read(Path(name))
    with terminal_runner() as runner, hold_workshop(runner.folder, named, runner.operator, runner.stop) as workshop:
        yield workshop


@click.command()
@click.argument("file", type=FILE)
@click.option("--at", required=True, metavar="FREQUENCY", help='Such as "920 MHz".')
@json_option
def loss(file: Path, at: str, as_json: bool) -> None:
    """Show the loss that a Touchstone file or a table gives."""
    import numpy as np

    from appliance.core.units import show, show_hz
    from appliance.files.curve import KIND_NAMES
    from appliance.files.loss_files import parse_curve, read_loss_text
    from appliance.files.toml_file import FileError

    at_hz, curve = np.array([_quantity("--at", at)]), parse_curve(read_loss_text(file), str(file))
    low_hz, high_hz = curve.covered_hz
    if not low_hz <= at_hz[0] <= high_hz:
        covered, asked = f"{show_hz(low_hz)} – {show_hz(high_hz)}", show_hz(at_hz[0])
        problem = Text(
            f"it covers {covered}, and nothing is extrapolated; use a file that covers {asked}",
            f"範囲は {covered} で、外挿はしません。{asked} を含むファイルを使ってください",
        )
        raise FileError(str(file), "", problem)
    if ohms := curve.foreign_reference:
        warning = Text(
            f"{file}: referred to {ohms}; a bench file takes it only once renormalised to 50 Ω",
            f"{file}: 基準インピーダンスが {ohms} です。ベンチファイルで使うには 50 Ω に変換してください",
        )
        _say(warning, err=True)
    if curve.is_antenna:
        value_db, gain_dbi = float(curve.value_db_at(at_hz)[0]), float(curve.gain_dbi_at(at_hz)[0])
        factor = {"antenna_factor_db_per_m": round(value_db, 6)} if curve.kind == "antenna-factor" else {}
        values = {"loss_db": None, "gain_dbi": round(gain_dbi, 6), **factor}
        kind, figures = KIND_NAMES[curve.kind], f"{show(value_db, 'dB/m')}, " * bool(factor) + show(gain_dbi, "dBi")
        text = Text(f"{figures}: an {kind.en}, not a loss", f"{figures}: {kind.ja}であり、損失ではありません")
    else:
        loss_db = float(curve.loss_db_at(at_hz)[0])
        values, text = {"loss_db": round(loss_db, 6)}, Text.same(f"{loss_db:.3f} dB")
    if as_json:
        print_json({**values, "kind": curve.kind, "points": len(curve.values_db), "covered_hz": [low_hz, high_hz]})
    else:
        _say(text)


@click.group()
def bench() -> None:
    """Check the bench, and measure its paths."""


@bench.command()
@click.argument("bench_name", metavar="BENCH.toml")
@json_option
def check(bench_name: str, as_json: bool) -> None:
    """Try every instrument, and say which methods can be run.

    Switch the radio off first. BENCH.toml may be `sim`.
    """
    from appliance.runner.checks.record import Trial, part_title
    from appliance.runner.checks.whole_bench import check_bench
    from appliance.runner.data_folder import data_folder, standing_limits

    def show_trial(trial: Trial) -> None:
        mark, colour = _MARKS[trial.outcome]
        what = Text.join(": ", (Text.join(" · ", (part_title(trial.part), trial.title)), trial.detail))
        styled = click.style(f"{mark.in_language(language()):8}", fg=colour)
        click.echo(f"{styled} {what.in_language(language())}", err=as_json)

    with _workshop(bench_name) as workshop:
        report = check_bench(workshop, standing_limits(data_folder()), show_trial)
    if as_json:
        print_json(report.document(language()))
    else:
        _print_methods(report)
    raise SystemExit(0 if report.passed else _SHORT_OF_A_PASS)


def _print_methods(report: "BenchReport") -> None:
    if any(instrument.simulated for instrument in report.instruments.values()):
        _say(Text("\nThese instruments are simulated.", "\nこれらの測定器はシミュレーションです。"))
    _say(Text("\nMethods, each for a radio like its example:", "\n試験方法（それぞれの例の機器の場合）:"))
    for method in sorted(report.methods, key=lambda method: not method.can_run):
        verdict = (
            Text("can be run", "実施できます") if method.can_run else Text("cannot be completed", "完了できません")
        )
        if method.can_run and (margin_db := method.noise_margin_db) is not None:
            noise = Text(
                f"; noise {margin_db} dB or more under the limits", f"（雑音は許容値より {margin_db} dB 以上低い）"
            )
            verdict = Text.join("", (verdict, noise))
        _say(Text.join(": ", (Text.same(f"{method.id} ({method.example})"), verdict)))
        for obstacle in method.obstacles:
            _say(Text.join(": ", (Text.same("    " + ", ".join(obstacle.items)), obstacle.text)))


@bench.command()
@click.argument("bench_name", metavar="BENCH.toml")
@click.argument("name", metavar="PATH")
@click.option("--from", "low", required=True, metavar="FREQUENCY", help="The lowest frequency.")
@click.option("--to", "high", required=True, metavar="FREQUENCY", help="The highest frequency.")
@click.option("--points", type=click.IntRange(2, 2001), default=101, show_default=True, help="Evenly spaced.")
@click.option("--level", metavar="POWER", help="The generator's. Default: -10 dBm, less the path's gain.")
@click.option("-o", "--output", required=True, type=FILE, metavar="FILE.csv", help="The table to write.")
def path(bench_name: str, name: str, low: str, high: str, points: int, level: str | None, output: Path) -> None:
    """Measure PATH with the generator, and write its loss table.

    PATH is analyzer, generator, power_meter, counter or a side path's name.
    """
    import os

    import numpy as np

    from appliance.files.toml_file import FileError
    from appliance.runner.checks.path import measure_path

    low_hz, high_hz = _quantity("--from", low), _quantity("--to", high)
    level_dbm = None if level is None else _quantity("--level", level, is_level=True)
    if high_hz - low_hz < points:
        raise InputError(Text("--to must be above --from", "--to は --from より高くしてください"))
    is_writable = os.access(output if output.exists() else output.parent, os.W_OK) and not output.is_dir()
    if output.suffix.lower() != ".csv" or not is_writable:  # found out before the work, not after it
        problem = Text(
            "name a .csv file in a folder that you can write to", "書き込めるフォルダの .csv ファイルを指定してください"
        )
        raise FileError(str(output), "", problem)
    with _workshop(bench_name, needs_cables=True) as workshop:
        measured = measure_path(workshop, name, np.linspace(low_hz, high_hz, points).round(), level_dbm)
    try:
        output.write_text(measured.table(), encoding="utf-8")
    except OSError as error:
        problem = Text(f"{error.strerror}; check the disk's space", f"{error.strerror}。空き容量を確認してください")
        raise FileError(str(output), "", problem) from error
    span = f"{measured.loss_db.min():.2f} – {measured.loss_db.max():.2f} dB"
    keys = f'loss = ["0 dB"], gain = ["{output.name}"]' if measured.has_gain else f'loss = ["{output.name}"]'
    _say(
        Text(f"{output}: loss {span}. It is the whole path: {keys}", f"{output}: 損失 {span}。経路全体の値です: {keys}")
    )


@bench.command()
@click.argument("bench_name", metavar="BENCH.toml")
@click.option("--at", required=True, metavar="FREQUENCY", help="Where a result is near its limit.")
@click.option("--level", default="-10 dBm", show_default=True, metavar="POWER", help="The generator's.")
@json_option
def level(bench_name: str, at: str, level: str, as_json: bool) -> None:
    """Check the analyzer's level against the power meter's."""
    from appliance.runner.checks.level import LARGEST_ERROR_DB, check_level, store_level_check
    from appliance.runner.data_folder import data_folder

    frequency_hz, level_dbm = _quantity("--at", at), _quantity("--level", level, is_level=True)
    with _workshop(bench_name, needs_cables=True) as workshop:
        outcome = check_level(workshop, frequency_hz, level_dbm)
        store_level_check(data_folder(), outcome)
    if as_json:
        print_json({"error_db": outcome.error_db, **outcome.model_dump(mode="json")})
    else:
        meter, analyzer, error = outcome.meter_dbm, outcome.analyzer_dbm, outcome.error_db
        _say(
            Text(
                f"Meter {meter:.2f} dBm, analyzer {analyzer:.2f} dBm: error {error:+.2f} dB.",
                f"電力計 {meter:.2f} dBm、アナライザ {analyzer:.2f} dBm: 誤差 {error:+.2f} dB。",
            )
        )
    if abs(outcome.error_db) > LARGEST_ERROR_DB:
        raise BenchError(
            Text(
                f"they differ by more than {LARGEST_ERROR_DB:g} dB; check the cable, align the analyzer and repeat",
                f"差が {LARGEST_ERROR_DB:g} dB を超えています。ケーブルを確認し、アナライザを自己較正してからやり直してください",
            )
        )


@bench.command()
@json_option
def usb(as_json: bool) -> None:
    """List the instruments on USB, with their resource names."""
    from appliance.runner.checks.usb import usb_documents

    found = usb_documents(language())
    if as_json:
        print_json(found)
        return
    for each in found:
        click.echo(f"{each['resource']}  {each['problem'] or ' '.join((each['maker'], each['product']))}")
    if not found:
        _say(
            Text(
                "No USB instrument was found; use its rear (device) socket, and switch it on.",
                "USB 測定器が見つかりません。背面のデバイス端子に接続し、電源を入れてください。",
            )
        )


COMMANDS: tuple[click.Command, ...] = (bench, loss)
