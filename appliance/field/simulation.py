"""The built-in radio in normal service, for a survey or a watch."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from appliance.bench.assembly import Platform
from appliance.core.errors import InputError
from appliance.core.text import Text
from appliance.files.bench_file import parse_bench
from appliance.files.declaration import Declaration
from appliance.files.toml_file import unknown_word
from appliance.runner.order import Simulation
from appliance.runner.simulation import bench_like, radio_like
from appliance.runner.station import Station
from appliance.sim import SimulatedBench
from appliance.sim.clock import Clock
from appliance.sim.service import hourly_limit_s, rationed, transmissions_ns

if TYPE_CHECKING:
    from appliance.sim.edge_chip import EdgeChip

_RADIO_FAULTS = {
    "long-transmission": Text("Every transmission is 25 % too long", "すべての送信が 25 % 長い"),
    "short-pause": Text("Pauses are 40 % too short", "休止が 40 % 短い"),
    "varying-times": Text("One transmission in seven is 25 % too long", "7 回に 1 回の送信が 25 % 長い"),
    "dead": Text("The radio emits nothing", "電波が出ない"),
}
SURVEY_FAULTS = _RADIO_FAULTS | {
    "wide": Text("The signal is 15 % wider than its channel", "信号の幅がチャネルより 15 % 広い"),
    "wrong-channel": Text("The radio is on a channel that is not declared", "申告されていないチャネルで送信する"),
}
WATCH_FAULTS = _RADIO_FAULTS | {
    "busy-hour": Text("The radio sends 30 % too much in an hour", "1 時間当たりの送信時間の総和が 30 % 多い"),
    "stuck-detector": Text("The detector shows RF from the tenth minute on", "10 分後から検波器が検出したままになる"),
    "loose-detector": Text("The detector shows nothing from the tenth minute on", "10 分後から検波器が何も検出しない"),
    "lost-edge": Text("One edge is never reported", "エッジを 1 個取りこぼす"),
}
_USUAL_SHARE, _BUSY_SHARE = 0.7, 1.3  # of the hourly limit
_FAILS_AT_S = 600.0
_NO_HOURLY_LIMIT = Text(
    'sim:busy-hour needs a radio with an hourly limit, such as one with access = "cs-128us"',
    'sim:busy-hour には、access = "cs-128us" など 1 時間当たりの許容値がある機器が必要です',
)


@contextmanager
def simulated_site(simulation: Simulation, declaration: Declaration) -> Iterator[Station]:
    """An analyzer, and a radio that is already sending."""
    fault = _known(simulation.fault, SURVEY_FAULTS)
    radio = radio_like(declaration, None if fault == "wrong-channel" else fault)
    tuned_hz = declaration.frequencies[0]
    while fault == "wrong-channel" and any(abs(tuned_hz - hz) < radio.channel_hz for hz in declaration.frequencies):
        tuned_hz += 2 * radio.channel_hz
    spec = replace(
        bench_like(declaration), speed=simulation.speed, switched=False, port_switch=False, supply=False, side_paths=()
    )
    with SimulatedBench(radio, spec) as bench:
        bench.command_radio(f"FREQ {tuned_hz}")
        bench.command_radio("SEND")
        bench_toml = bench.bench_toml()
        yield Station(bench_toml, parse_bench(bench_toml, simulation.name), Platform(bench.clock), declaration)


def simulated_detector(simulation: Simulation, declaration: Declaration) -> "EdgeChip":
    from appliance.sim.edge_chip import DetectorSpec, EdgeChip  # gpiod exists only on Linux

    fault = _known(simulation.fault, WATCH_FAULTS)
    radio = radio_like(declaration, fault if fault in _RADIO_FAULTS else None)
    if limit_s := hourly_limit_s(radio):
        radio = rationed(radio, limit_s * (_BUSY_SHARE if fault == "busy-hour" else _USUAL_SHARE))
    elif fault == "busy-hour":
        raise InputError(_NO_HOURLY_LIMIT)
    detectors = {
        "stuck-detector": DetectorSpec(sticks_at_s=_FAILS_AT_S),
        "loose-detector": DetectorSpec(sticks_at_s=_FAILS_AT_S, stuck_on=False),
        "lost-edge": DetectorSpec(unreported=frozenset({5})),
    }
    return EdgeChip(transmissions_ns(radio), detectors.get(fault or "", DetectorSpec()), Clock(simulation.speed))


def _known(fault: str | None, faults: Mapping[str, Text]) -> str | None:
    if fault is not None and fault not in faults:
        raise InputError(Text.join(": ", (Text("simulated fault", "模擬する故障"), unknown_word(fault, list(faults)))))
    return fault
