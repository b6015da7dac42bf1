"""Puts a bench together from its file, and leaves it safe however the work ends."""

import math
import threading
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from typing import Any, Self

from appliance.bench.drivers.analyzer import AnalyzerDriver
from appliance.bench.gates import ExternalModulatorGate, ModulatorGate, PulsedSwitchGate, PwmGate
from appliance.bench.gpio.pins import Output, Pins
from appliance.bench.gpio.pwm import HardwarePwm
from appliance.bench.gpio.switch import RfSwitch
from appliance.bench.gpio.sysfs import RealSysfs, Sysfs
from appliance.bench.instruments import KINDS, Rack
from appliance.bench.interfaces import (
    Analyzer,
    AnalyzerCapabilities,
    Chamber,
    Clock,
    Counter,
    Gate,
    Generator,
    Operator,
    PowerMeter,
)
from appliance.bench.links.wire import Wire
from appliance.bench.prompts import STOP_RADIO, Connection, supply_prompt
from appliance.bench.radio import RadioControl
from appliance.bench.routing import Router
from appliance.bench.waiting import StoppableClock, SystemClock, Watch
from appliance.core.errors import BenchError, GitekiError
from appliance.core.runs import Instrument
from appliance.core.text import Text
from appliance.files.bench_file import BenchFile, PathName, Role, SidePath
from appliance.files.declaration import Declaration

SAFE_EXCHANGE_S = 1.0
SAFE_SLOW_EXCHANGE_S = 3.0  # a radio or a chamber

_GENERATOR_MAY_BE_ON = Text(
    "The generator's output may still be on; switch it off by hand.",
    "標準信号発生器の出力がオンのままの可能性があります。手動でオフにしてください。",
)
_GATE_MAY_BE_OPEN = Text(
    "The gate may still be open; check that the generator's output is off.",
    "ゲートが開いたままの可能性があります。標準信号発生器の出力がオフであることを確認してください。",
)
_RADIO_MAY_BE_ON = Text(
    "The radio may still be transmitting; switch it off by hand.",
    "受験機器が送信を続けている可能性があります。手動で電源を切ってください。",
)
_SUPPLY_MAY_BE_ON = Text(
    "The supply's output may still be on; switch it off by hand.",
    "直流電源の出力がオンのままの可能性があります。手動でオフにしてください。",
)
_CHAMBER_MAY_BE_RUNNING = Text(
    "The chamber may still be running; put it in standby by hand.",
    "温湿度試験槽が運転中の可能性があります。手動で運転を停止してください。",
)
_SWEEP_MAY_BE_RUNNING = Text(
    "The analyzer may still be sweeping; preset it by hand.",
    "スペクトルアナライザが掃引中の可能性があります。手動でプリセットしてください。",
)
_SWITCH_MAY_BE_SET = Text(
    "The RF switch may not be at rest; check it before applying RF.",
    "RF スイッチが待機状態に戻っていない可能性があります。RF を加える前に確認してください。",
)
MAY_BE_RADIATING = (_GATE_MAY_BE_OPEN, _GENERATOR_MAY_BE_ON, _RADIO_MAY_BE_ON, STOP_RADIO)


@dataclass(frozen=True)
class Platform:
    """What the bench takes from the computer that it runs on."""

    clock: Clock = field(default_factory=SystemClock)
    pin_factory: Any | None = None  # a gpiozero factory; None means the Raspberry Pi's header
    sysfs: Sysfs = field(default_factory=RealSysfs)
    wire: Wire = field(default_factory=Wire)


def identify(
    bench_file: BenchFile, role: Role, stop: threading.Event | None = None, clock: Clock | None = None
) -> tuple[Instrument, AnalyzerCapabilities | None]:
    """Sends only queries, except that an analyzer that does not state its range is preset. `clock` paces a chamber."""
    watch = Watch(stop)
    with closing(Rack(bench_file, watch, StoppableClock(clock or SystemClock(), watch))) as rack:
        driver = rack.driver(role)
        return driver.identity, driver.read_capabilities() if isinstance(driver, AnalyzerDriver) else None


class Bench:
    """Entering it connects; leaving it makes safe and closes. One thread uses it, and any may set `stop`."""

    def __init__(
        self,
        bench_file: BenchFile,
        declaration: Declaration,
        *,
        roles: set[Role],
        channel_number: Callable[[int], int],
        platform: Platform,
        operator: Operator,
        stop: threading.Event,
    ) -> None:
        self._watch = Watch(stop, platform.wire)
        self.clock: Clock = StoppableClock(platform.clock, self._watch)
        self._rack = Rack(bench_file, self._watch, self.clock)
        if "generator" in roles and bench_file.gate.source == "pulse-generator":
            roles = roles | {"pulse_generator"}
        for role in roles:
            self._rack.require(role)
        self._file = bench_file
        self._declaration = declaration
        self._platform = platform

        self.roles = roles
        self.operator = operator
        self.radio = RadioControl(declaration, channel_number, operator, self.clock, self._watch)
        self.generator: Generator | None = None
        self.gate: Gate | None = None
        self.power_meter: PowerMeter | None = None
        self.counter: Counter | None = None
        self.chamber: Chamber | None = None
        self.instruments: list[Instrument] = []
        self.unconfirmed: list[Text] = []  # what the latest make_safe returned

        self._router = Router(bench_file, declaration, self.radio, operator, self._shut_gate)
        self._supply = bench_file.supply if "supply" in roles else None
        self._pins = Pins(platform.pin_factory)
        self._analyzer: AnalyzerDriver | None = None
        self._pwm: HardwarePwm | None = None
        self._minds_generator = bench_file.generator is not None
        self._minds_pwm = bench_file.gate.source == "gpio"
        self._is_open = False
        self._is_closed = False
        self._held_back: list[Text] = []

    @property
    def analyzer(self) -> Analyzer:
        if self._analyzer is None:
            raise RuntimeError("the bench was not opened with the analyzer among its roles")
        return self._analyzer

    def __enter__(self) -> Self:
        try:
            self._open()
        except BaseException:
            self.close()
            raise
        self._is_open = True
        for text in self._held_back:
            self.operator.tell(text)
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Makes safe, whether or not it was ever opened."""
        with ExitStack() as stack:
            stack.callback(self._pins.close)
            stack.callback(self.radio.close)
            stack.callback(self._rack.close)
            try:
                self.make_safe()
            finally:
                self._is_closed = True

    def use_path(self, path: PathName | SidePath, port: int = 1) -> None:
        """Connect this antenna port to this path. If anything has to move, the gate is shut and the radio stopped."""
        self._router.connect(Connection(path, port))

    def power_radio(self, volts: float) -> None:
        """Set the radio's supply, by hand if the bench drives none. Zero is off."""
        if not 0 <= volts < math.inf:
            raise ValueError(f"{volts} V is not a supply voltage")
        self._shut_gate()
        if self._declaration.can_stop:  # any other is stopped only by losing its supply
            self.radio.stop()
        self.radio.forget()
        if self._supply is None:
            self.operator.ask(supply_prompt(volts))
        elif volts:
            try:
                self._rack.supply.deliver(self._supply, volts, self.clock)
            except BenchError:
                self._attempt(self._supply_off, _SUPPLY_MAY_BE_ON)  # make_safe reports it if this fails
                raise
        else:
            self._supply_off()
        self.radio.note_power(on=volts > 0)
        if volts and self._declaration.supply:
            self.clock.sleep(self._declaration.supply.start_up)
        if self.radio.transmit_ban:  # it may have started up transmitting
            self.radio.command_stop()

    def refresh_links(self) -> None:
        """After a long wait: reconnect to each instrument in use, and check that it is the same one."""
        self.radio.refresh_link()
        self._rack.reconnect(self.roles)

    def make_safe(self) -> list[Text]:
        """RF off first, then tidy up. Works with `stop` set and never raises. Returns what could not be confirmed."""
        if self._is_closed:
            return self.unconfirmed
        # Pins answer at once, so a generator that hangs cannot keep the gate open.
        outcomes = [
            self._attempt(self._shut_pwm, _GATE_MAY_BE_OPEN) if self._minds_pwm else None,
            self._attempt(self._generator_off, _GENERATOR_MAY_BE_ON) if self._minds_generator else None,
        ]
        radio_warning = self._attempt(self.radio.command_stop, _RADIO_MAY_BE_ON, SAFE_SLOW_EXCHANGE_S)
        supply_warning = self._attempt(self._supply_off, _SUPPLY_MAY_BE_ON)
        if self.radio.is_powered:
            outcomes.append(radio_warning or (STOP_RADIO if self.radio.may_be_transmitting else None))
        outcomes += [
            supply_warning,
            self._attempt(self._pulses_off, _GATE_MAY_BE_OPEN) if self._rack.has_met("pulse_generator") else None,
            self._attempt(self._analyzer.abort, _SWEEP_MAY_BE_RUNNING) if self._analyzer else None,
            self._attempt(self._router.rest, _SWITCH_MAY_BE_SET),
            self._attempt(self._chamber_off, _CHAMBER_MAY_BE_RUNNING, SAFE_SLOW_EXCHANGE_S),
        ]
        already_told, self.unconfirmed = self.unconfirmed, [outcome for outcome in outcomes if outcome]
        for text in self.unconfirmed:
            if text not in already_told:
                self._tell(text)
        return self.unconfirmed

    def _tell(self, text: Text) -> None:
        """A bench that fails to open has switched nothing on, and its one error says all that there is to say."""
        if self._is_open:
            self.operator.tell(text)
        else:
            self._held_back.append(text)

    def _open(self) -> None:
        # An earlier process may have died with RF on.
        if "generator" in self.roles:
            self._open_generator()
        else:
            self._silence_unused_generator()
        if self._supply:
            self._rack.supply.start(self._supply)
            self.radio.note_power(on=False)
            self.radio.once_transmitting = self._check_supply
        self.radio.command_stop()
        if self._file.switch:
            self._router.switch = RfSwitch(self._file.switch, self._pins, self.clock)
        if "analyzer" in self.roles:
            self._analyzer = self._rack.analyzer
            self._analyzer.start()
            if self.generator:  # a sweep is worth only as much as the stimulus that it was taken under
                self._analyzer.once_swept = self._rack.generator.confirm
        if "power_meter" in self.roles:
            self.power_meter = self._rack.power_meter
            self._rack.power_meter.start()
        if "counter" in self.roles:
            self.counter = self._rack.counter
            self._rack.counter.start()
        if "chamber" in self.roles:
            self.chamber = self._rack.chamber
        self.instruments = [self._rack.driver(role).identity for role in KINDS if role in self.roles]

    def _open_generator(self) -> None:
        self.generator = generator = self._rack.generator
        generator.start()
        if self._minds_pwm:
            try:
                self.gate = PwmGate(generator, self._gate_pwm(), self._gate_enable())
            except BenchError:
                self._minds_pwm = self._pwm is not None  # one that is not there is not open either
                raise
        elif self._file.gate.source == "pulse-generator" and (section := self._file.pulse_generator):
            pulses = self._rack.pulse_generator
            pulses.start(section)
            self.gate = (PulsedSwitchGate if section.drives == "switch" else ExternalModulatorGate)(generator, pulses)
        else:
            self.gate = ModulatorGate(generator)

    def _silence_unused_generator(self) -> None:
        """It may well be switched off or lent out, so a failure does not stop the run."""
        if self._minds_generator:
            try:
                self._generator_off()
            except BenchError as error:
                self._minds_generator = self._rack.has_met("generator")
                self._tell(Text.join(" ", (_GENERATOR_MAY_BE_ON, error.text)))
        if self._minds_pwm:
            try:
                self._shut_pwm()
            except BenchError as error:
                self._minds_pwm = self._pwm is not None
                self._tell(error.text)

    def _gate_pwm(self) -> HardwarePwm:
        if self._pwm is None:
            self._pwm = HardwarePwm(self._file.gate.pin, self._platform.sysfs, self.clock)
        return self._pwm

    def _gate_enable(self) -> Output | None:
        pin = self._file.gate.enable_pin
        return None if pin is None else self._pins.output(pin)

    def _generator_off(self) -> None:
        self._rack.generator.output_off()

    def _pulses_off(self) -> None:
        self._rack.pulse_generator.output_off()

    def _shut_pwm(self) -> None:
        try:
            if enable := self._gate_enable():
                enable.set(False)
        finally:
            self._gate_pwm().stop()

    def _shut_gate(self) -> None:
        if self.gate:
            self.gate.shut()

    def _check_supply(self) -> None:
        """A current limit that is too low shows only once the radio transmits."""
        if self._supply:
            self._rack.supply.check_output(self._supply, self.clock)

    def _supply_off(self) -> None:
        if self._supply:
            self._rack.supply.output_off(self._supply)
            self.radio.note_power(on=False)

    def _chamber_off(self) -> None:
        if "chamber" in self.roles:
            self._rack.chamber.stand_by()

    def _attempt(self, action: Callable[[], None], warning: Text, longest_s: float = SAFE_EXCHANGE_S) -> Text | None:
        """Two tries; a link that failed reconnects for the second. Returns the warning and its cause if both fail."""
        for _ in range(2):
            try:
                with self._watch.making_safe(longest_s):
                    action()
            except Exception as error:  # nothing may keep the remaining steps from running
                cause = error.text if isinstance(error, GitekiError) else Text.same(repr(error))
            else:
                return None
        return Text.join(" ", (warning, cause))
