"""The commands that need no hardware: the demonstration, and the simulated bench on its own."""

import os
import sys
from pathlib import Path
from typing import Any

import click

from appliance.cli.options import FILE, language, say
from appliance.core.errors import BenchError
from appliance.core.text import Text

_PORTS = {"analyzer": 5025, "generator": 5026, "radio": 7000}
# Listed here so that `giteki --help` need not load the simulator
_ANALYZERS = (
    "keysight",
    "keysight-cxa",
    "keysight-26g",
    "keysight-44g",
    "anritsu",
    "rs-fsv",
    "rs-fsw",
    "rs-fpl",
    "rigol",
    "siglent",
)


@click.command()
@click.option("-o", "--output", type=FILE, default="giteki-demo.html", show_default=True, help="The report.")
@click.option("--no-panel", is_flag=True, help="Exit once the report is written.")
def demo(output: Path, no_panel: bool) -> None:
    """Test a simulated radio on a simulated bench, write its report, and serve the panel until Ctrl-C."""
    from appliance.cli.history import write_report
    from appliance.cli.tables import exit_status, print_run
    from appliance.cli.terminal import terminal_runner
    from appliance.core.runs import Room
    from appliance.runner.order import Order, Simulation, example_declaration

    with terminal_runner() as runner:
        run = runner.start(
            Order(example_declaration(), Simulation(), room=Room(temperature_c=23, humidity_percent=55))
        ).run
    print_run(run, as_json=False)
    write_report(run.id, output, language())
    click.echo(say("Report: ", "レポート: ") + output.resolve().as_uri())
    if no_panel or exit_status(run):
        raise SystemExit(exit_status(run))
    _serve_demo()


def _serve_demo() -> None:
    import threading
    import webbrowser

    from appliance.cli.serving import serve_until_signal
    from appliance.panel.box import Box, Options
    from appliance.panel.daemon import CannotListenError
    from appliance.runner.order import example_declaration

    def once_up(box: Box) -> None:
        if "example" not in box.devices:
            box.devices.save(example_declaration(), "example")
        has_display = sys.platform == "darwin" or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
        if has_display and sys.stdout.isatty():
            threading.Thread(target=webbrowser.open, args=(box.urls[0],), daemon=True).start()  # it may not return

    try:
        serve_until_signal(Options(bench="sim"), once_up)
    except CannotListenError:
        serve_until_signal(Options(bench="sim", port=0), once_up)


@click.command()
@click.option("--device", type=FILE, help="Make the radio what this declaration says. Default: the example's.")
@click.option("--fault", help="Give the radio this fault.")
@click.option("--analyzer", type=click.Choice(_ANALYZERS), default="keysight", show_default=True)
@click.option("--speed", type=click.FloatRange(0.01, 1e6), default=1.0, show_default=True, help="Times real time.")
@click.option("--free-ports", is_flag=True, help="Take any free ports, not 5025, 5026 and 7000.")
def sim(
    device: Path | None,
    fault: str | None,
    analyzer: Any,
    speed: float,
    free_ports: bool,
) -> None:
    """Serve a simulated analyzer, generator and radio on loopback until Ctrl-C, and print their bench file."""
    from appliance.cli.terminal import stop_on_signals
    from appliance.files.toml_file import SourceFile
    from appliance.runner.order import example_declaration, read_subject
    from appliance.runner.simulation import radio_like
    from appliance.sim import BenchSpec, SimulatedBench

    declaration = read_subject(SourceFile.read(device) if device else example_declaration()).declaration
    bench = SimulatedBench(
        radio_like(declaration, fault), BenchSpec(analyzer=analyzer, speed=speed, ports={} if free_ports else _PORTS)
    )
    with stop_on_signals() as stop:
        try:
            bench.start()
        except OSError as error:
            bench.stop()
            raise BenchError(
                Text(
                    f"ports 5025, 5026 and 7000: {error.strerror}; stop what is using them, or pass --free-ports",
                    f"ポート 5025、5026、7000: {error.strerror}。使用中のものを止めるか、--free-ports を指定してください",
                )
            ) from error
        try:
            click.echo(
                f'# The radio\'s control link is "tcp://127.0.0.1:{bench.ports["radio"]}".\n{bench.bench_toml()}'
            )
            while not stop.wait(0.2):  # an endless wait can miss a signal that another thread received
                pass
        finally:
            bench.stop()


COMMANDS = (demo, sim)
