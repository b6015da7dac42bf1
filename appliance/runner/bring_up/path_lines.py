"""The pull-downs, the RF switch's routes and the detector."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from appliance.bench.gpio.switch import RfSwitch
from appliance.core.text import Text
from appliance.core.units import show_hz
from appliance.files.bench_file import BenchFile, DetectorSection, PathSection, SidePath
from appliance.procedures.findings import ROLES
from appliance.runner.bring_up.gate_lines import GENERATOR_OFF, enable_gate
from appliance.runner.bring_up.probe import Line, Probe, Window, place
from appliance.runner.checks.analyzer import TRIAL_HZ

_LOSS_TOLERANCE_DB = 1.5
_OPEN_CONTACT_DB = 20  # shows that it opens, and is within a power meter's reach
_THRESHOLD = Window(-50, -30, "dBm")


def pull_down_line(file: BenchFile | None) -> Line:
    # Claiming the PWM's pin would cut it off from the PWM until the next boot.
    pins = [pin for key, pin in (file.pins if file else ()) if key not in ("gate.pin", "detector.pin")]

    def trial(probe: Probe) -> None:
        for pin in pins:
            probe.expect_level(place(pin), pin, high=False, pull_up=True)

    return Line(
        "pull-downs",
        Text("Pull-downs", "プルダウン抵抗"),
        Text(
            "The box pulls each enable and route line up, weakly, and reads it.",
            "イネーブル線と経路の制御線を本体が弱くプルアップして読み取ります。",
        ),
        Text("Each stays low", "すべて Low のまま"),
        trial if pins else None,
    )


@dataclass(frozen=True)
class _Route:
    name: str
    path: PathSection
    port_pins: tuple[int, ...]

    @property
    def frequency_hz(self) -> float:
        wanted_hz = (self.path.low + self.path.high) / 2 if isinstance(self.path, SidePath) else TRIAL_HZ
        return float(np.clip(wanted_hz, *self.path.covered_hz))

    @property
    def level_dbm(self) -> int:
        return -30 if isinstance(self.path, SidePath) else 0  # a side path may have an amplifier

    @property
    def arriving(self) -> Window:
        loss_db = float(self.path.loss_db_at(np.array([self.frequency_hz]))[0])
        return Window.about(self.level_dbm - loss_db, _LOSS_TOLERANCE_DB, "dBm")


def route_lines(file: BenchFile | None) -> list[Line]:
    title = Text("RF switch", "RF スイッチ")
    if file is None or file.switch is None:
        return [Line("route", title, title, title, None)]
    lines = []
    for route in _routes(file):
        signal = f"{show_hz(route.frequency_hz)}, {route.arriving.show(route.level_dbm)}"
        end = ROLES[route.name if route.name in file.paths else "analyzer"]
        lo_hz = route.path.lo if isinstance(route.path, SidePath) else None
        at = show_hz(route.frequency_hz - (lo_hz or 0))
        how = Text(
            f"Put the generator in the radio's place, set to {signal}, and read the level at {at} on the {end.en}'s cable.",
            f"受験機器の代わりに信号発生器（{signal}）をつなぎ、{end.ja}側のケーブルで {at} のレベルを読みます。",
        )
        if route.name == "generator":
            how = Text(
                f"Put the generator in its own place, set to {signal}, and the analyzer in the radio's.",
                f"信号発生器（{signal}）は本来の位置に、アナライザは受験機器の位置につなぎます。",
            )
        at_rest = Text(
            f", and at least {_OPEN_CONTACT_DB} dB less at rest", f"、待機状態で {_OPEN_CONTACT_DB} dB 以上低い"
        )
        expected = Text.join("", (Text.same(str(route.arriving)), at_rest)[: 1 + _opens(file, route)])
        named = Text.join(": ", (title, Text.same(route.name)))
        lines.append(Line(f"route-{route.name}", named, how, expected, partial(_try_route, file, route)))
    return lines


def _routes(file: BenchFile) -> Iterator[_Route]:
    assert file.switch
    first, *others = file.switch.ports or ((),)
    for name, path in file.paths.items():
        yield _Route(name, path, first)
    for number, side in enumerate(file.side_paths, 1):
        if side.route is not None:
            yield _Route(f"side-{number}", side, first)
    for number, pins in enumerate(others, 2):
        yield _Route(f"port-{number}", file.paths["analyzer"], pins)
    if file.switch.combined_ports is not None:
        yield _Route("all-ports", file.paths["analyzer"], file.switch.combined_ports)


def _route_pins(file: BenchFile, route: _Route) -> tuple[int, ...]:
    return file.switch.routes[route.path.route] if file.switch and route.path.route else ()


def _opens(file: BenchFile, route: _Route) -> bool:
    """A generator's route often only keeps the analyzer connected."""
    return route.name != "generator" and bool(_route_pins(file, route))


def _try_route(file: BenchFile, route: _Route, probe: Probe) -> None:
    assert file.switch
    switch = RfSwitch(file.switch, probe.pins, probe.clock)
    probe.do(GENERATOR_OFF)
    switch.select(frozenset((*_route_pins(file, route), *route.port_pins)))
    if route.name == "generator" and file.gate.source == "gpio":
        probe.pwm(file.gate.pin).hold_high()
        enable_gate(file.gate, probe)
    briefly = Text(
        "Switch the generator on, read the level, and switch it off.",
        "信号発生器をオンにしてレベルを読み、オフにしてください。",
    )
    probe.do(briefly)
    level_dbm = probe.measure(Text("Level on this route", "この経路のレベル"), route.arriving)
    if _opens(file, route):
        switch.select(None)
        probe.do(briefly)
        below = Window(-math.inf, level_dbm - _OPEN_CONTACT_DB, "dBm")
        probe.measure(Text("Level, or noise, with the switch at rest", "待機状態のレベル（又は雑音）"), below)


def detector_lines(detector: DetectorSection | None) -> list[Line]:
    pin = place(detector.pin) if detector else Text.same("")
    return [
        Line(
            "detector-polarity",
            Text("Detector polarity", "検波器の極性"),
            Text(
                "Join the generator to the detector's own input, unmodulated, at −10 dBm. The box reads the line.",
                "信号発生器（無変調、−10 dBm）を検波器の入力に直接つなぎます。本体が信号線を読み取ります。",
            ),
            Text(
                "High with RF and low without; the reverse with active_low",
                "RF ありで High、なしで Low（active_low では逆）",
            ),
            partial(_polarity, detector) if detector else None,
        ),
        Line(
            "detector-threshold",
            Text("Detector threshold", "検波器のしきい値"),
            Text(
                f"With the generator on the detector's own input and a voltmeter on {pin.en}, go up from −70 dBm in 1 dB steps.",
                f"信号発生器を検波器の入力に、電圧計を{pin.ja}につなぎ、−70 dBm から 1 dB ずつ上げます。",
            ),
            Text(f"The line changes at {_THRESHOLD}", f"{_THRESHOLD} で信号線が変化"),
            partial(_threshold, detector) if detector else None,
        ),
    ]


def _polarity(detector: DetectorSection, probe: Probe) -> None:
    probe.do(GENERATOR_OFF)
    probe.expect_level(Text("Without RF", "RF なし"), detector.pin, high=detector.active_low)
    probe.do(Text("Switch the generator on.", "信号発生器をオンにしてください。"))
    probe.expect_level(Text("With RF", "RF あり"), detector.pin, high=not detector.active_low)


def _threshold(detector: DetectorSection, probe: Probe) -> None:
    probe.measure(Text("Level at which the line changes", "信号線が変化したレベル"), _THRESHOLD)
    probe.do(Text("Set the generator 3 dB above that.", "信号発生器をそれより 3 dB 高くしてください。"))
    probe.expect_level(Text("3 dB above", "3 dB 上"), detector.pin, high=not detector.active_low)
    probe.do(Text("Set it 6 dB below that.", "信号発生器をそこから 6 dB 下げてください。"))
    probe.expect_level(Text("3 dB below", "3 dB 下"), detector.pin, high=detector.active_low)
    probe.do(GENERATOR_OFF)
