"""Puts a bench together from its file, and leaves it safe however the work ends."""

import threading
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from typing import Any, Self, TypeVar

from appliance.bench.drivers.analyzer import AnalyzerDriver
from appliance.bench.drivers.base import Driver, GeneratorDriver, PowerMeterDriver
from appliance.bench.drivers.registry import driver_for
from appliance.bench.gates import ModulatorGate, PwmGate
from appliance.bench.gpio.pins import Output, Pins
from appliance.bench.gpio.pwm import HardwarePwm
from appliance.bench.gpio.switch import RfSwitch
from appliance.bench.gpio.sysfs import RealSysfs, Sysfs
from appliance.bench.interfaces import Analyzer, AnalyzerCapabilities, Clock, Gate, Generator, Operator, PowerMeter
from appliance.bench.links.scpi import ScpiLink
from appliance.bench.prompts import ROLE_NAMES, STOP_RADIO, cable_prompt, needs_cable_move
from appliance.bench.radio import RadioControl
from appliance.bench.waiting import StoppableClock, SystemClock, Watch
from appliance.core.errors import BenchError, GitekiError, InputError
from appliance.core.runs import Instrument
from appliance.core.text import Text
from appliance.files.bench_file import BenchFile, InstrumentSection, PathName
from appliance.files.declaration import Declaration

SAFE_EXCHANGE_S = 1.0
SAFE_RADIO_EXCHANGE_S = 3.0

D = TypeVar("D", bound=Driver)

_KINDS: dict[PathName, type[Driver]] = {
    "analyzer": AnalyzerDriver,
    "generator": GeneratorDriver,
    "power_meter": PowerMeterDriver,
}
_GENERATOR_MAY_BE_ON = Text(
    "The generator's output may still be on; switch it off by hand.",
    "信号発生器の出力がオンのままの可能性があります。手動でオフにしてください。",
)
_GATE_MAY_BE_OPEN = Text(
    "The gate may still be open; check that the generator's output is off.",
    "ゲートが開いたままの可能性があります。信号発生器の出力がオフであることを確認してください。",
)
_RADIO_MAY_BE_ON = Text(
    "The radio may still be transmitting; switch it off by hand.",
    "無線機が送信を続けている可能性があります。手動で電源を切ってください。",
)
_SWEEP_MAY_BE_RUNNING = Text(
    "The analyzer may still be sweeping; preset it by hand.",
    "スペクトラムアナライザが掃引中の可能性があります。手動でプリセットしてください。",
)
_SWITCH_MAY_BE_SET = Text(
    "The RF switch may not be at rest; check it before applying RF.",
    "RF スイッチが待機状態に戻っていない可能性があります。RF を加える前に確認してください。",
)


@dataclass(frozen=True)
class Platform:
    """What the bench takes from the computer that it runs on."""

    clock: Clock = field(default_factory=SystemClock)
    pin_factory: Any | None = None  # a gpiozero factory; None means the Raspberry Pi's header
    sysfs: Sysfs = field(default_factory=RealSysfs)


def identify(
    bench_file: BenchFile, role: PathName, stop: threading.Event | None = None
) -> tuple[Instrument, AnalyzerCapabilities | None]:
    """Sends only queries, except that an analyzer that does not state its range is preset."""
    section = _section(bench_file, role)
    with closing(ScpiLink(ROLE_NAMES[role], section.resource, Watch(stop))) as link:
        driver = driver_for(_KINDS[role], link, role, section)
        return driver.identity, driver.read_capabilities() if isinstance(driver, AnalyzerDriver) else None


class Bench:
    """Entering it connects; leaving it makes safe and closes. One thread uses it, and any may set `stop`."""

    def __init__(
        self,
        bench_file: BenchFile,
        declaration: Declaration,
        *,
        roles: set[PathName],
        channel_number: Callable[[int], int],
        platform: Platform,
        operator: Operator,
        stop: threading.Event,
    ) -> None:
        for role in roles:
            _section(bench_file, role)
        if "generator" in roles and bench_file.gate.source == "pulse-generator":
            raise InputError(
                Text(
                    'gate.source: "pulse-generator" is not supported yet; use "generator" or "gpio"',
                    'gate.source: "pulse-generator" にはまだ対応していません。"generator" か "gpio" にしてください',
                )
            )
        self._file = bench_file
        self._roles = roles
        self._platform = platform
        self._operator = operator
        self._watch = Watch(stop)

        self.clock: Clock = StoppableClock(platform.clock, self._watch)
        self.radio = RadioControl(declaration, channel_number, operator, self.clock, self._watch)
        self.generator: Generator | None = None
        self.gate: Gate | None = None
        self.power_meter: PowerMeter | None = None
        self.instruments: list[Instrument] = []
        self.unconfirmed: list[Text] = []  # what the latest make_safe returned

        self._links = {
            role: ScpiLink(ROLE_NAMES[role], section.resource, self._watch)
            for role, section in bench_file.instruments.items()
        }
        self._pins = Pins(platform.pin_factory)
        self._analyzer: AnalyzerDriver | None = None
        self._generator: GeneratorDriver | None = None
        self._pwm: HardwarePwm | None = None
        self._switch: RfSwitch | None = None
        self._minds_generator = bench_file.generator is not None
        self._minds_pwm = bench_file.gate.source == "gpio"
        self._cable_at: PathName | None = None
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
            self.__exit__()
            raise
        self._is_open = True
        for text in self._held_back:
            self._operator.tell(text)
        return self

    def __exit__(self, *_: object) -> None:
        with ExitStack() as stack:
            stack.callback(self._pins.close)
            stack.callback(self.radio.close)
            for link in self._links.values():
                stack.callback(link.close)
            try:
                self.make_safe()
            finally:
                self._is_closed = True

    def use_path(self, path: PathName) -> None:
        """Connect the radio to this instrument. If anything has to move, the gate is shut and the radio stopped."""
        route = self._file.paths[path].route
        by_hand = needs_cable_move(self._file, self._cable_at, path)
        if by_hand or (self._switch and not self._switch.is_at(route)):
            if self.gate:
                self.gate.shut()
            self.radio.stop()
            if self._switch:
                self._switch.select(route)
            if by_hand:
                self._cable_at = None
                self._operator.ask(cable_prompt(path, self._file))
        self._cable_at = path

    def make_safe(self) -> list[Text]:
        """RF off first, then tidy up. Works with `stop` set and never raises. Returns what could not be confirmed."""
        if self._is_closed:
            return self.unconfirmed
        # Pins answer at once, so a generator that hangs cannot keep the gate open.
        outcomes = [
            self._attempt(self._shut_pwm, _GATE_MAY_BE_OPEN) if self._minds_pwm else None,
            self._attempt(self._generator_off, _GENERATOR_MAY_BE_ON) if self._minds_generator else None,
            self._attempt(self.radio.command_stop, _RADIO_MAY_BE_ON, SAFE_RADIO_EXCHANGE_S)
            or (STOP_RADIO if self.radio.may_be_transmitting else None),
            self._attempt(self._analyzer.abort, _SWEEP_MAY_BE_RUNNING) if self._analyzer else None,
            self._attempt(self._rest_switch, _SWITCH_MAY_BE_SET),
        ]
        already_told, self.unconfirmed = self.unconfirmed, [outcome for outcome in outcomes if outcome]
        for text in self.unconfirmed:
            if text not in already_told:
                self._tell(text)
        return self.unconfirmed

    def _tell(self, text: Text) -> None:
        """A bench that fails to open has switched nothing on, and its one error says all that there is to say."""
        if self._is_open:
            self._operator.tell(text)
        else:
            self._held_back.append(text)

    def _open(self) -> None:
        # An earlier process may have died with RF on.
        if "generator" in self._roles:
            self._open_generator()
        else:
            self._silence_unused_generator()
        self.radio.command_stop()
        if self._file.switch:
            self._switch = RfSwitch(self._file.switch, self._pins, self.clock)
        if "analyzer" in self._roles:
            self._analyzer = self._driver(AnalyzerDriver, "analyzer")  # type: ignore[type-abstract]
            self._analyzer.start()
        if "power_meter" in self._roles:
            self.power_meter = meter = self._driver(PowerMeterDriver, "power_meter")  # type: ignore[type-abstract]
            meter.start()
        self.instruments = [part.identity for part in (self._analyzer, self.generator, self.power_meter) if part]

    def _open_generator(self) -> None:
        self.generator = generator = self._generator_driver()
        generator.start()
        if self._minds_pwm:
            try:
                self.gate = PwmGate(generator, self._gate_pwm(), self._gate_enable())
            except BenchError:
                self._minds_pwm = self._pwm is not None  # one that is not there is not open either
                raise
        else:
            self.gate = ModulatorGate(generator)

    def _silence_unused_generator(self) -> None:
        """It may well be switched off or lent out, so a failure does not stop the run."""
        if self._minds_generator:
            try:
                self._generator_off()
            except BenchError as error:
                self._minds_generator = self._generator is not None
                self._tell(Text.join(" ", (_GENERATOR_MAY_BE_ON, error.text)))
        if self._minds_pwm:
            try:
                self._shut_pwm()
            except BenchError as error:
                self._minds_pwm = self._pwm is not None
                self._tell(error.text)

    def _driver(self, kind: type[D], role: PathName) -> D:
        return driver_for(kind, self._links[role], role, self._file.instruments[role])

    def _generator_driver(self) -> GeneratorDriver:
        if self._generator is None:
            self._generator = self._driver(GeneratorDriver, "generator")  # type: ignore[type-abstract]
        return self._generator

    def _gate_pwm(self) -> HardwarePwm:
        if self._pwm is None:
            self._pwm = HardwarePwm(self._file.gate.pin, self._platform.sysfs, self.clock)
        return self._pwm

    def _gate_enable(self) -> Output | None:
        pin = self._file.gate.enable_pin
        return None if pin is None else self._pins.output(pin)

    def _generator_off(self) -> None:
        self._generator_driver().output_off()

    def _shut_pwm(self) -> None:
        try:
            if enable := self._gate_enable():
                enable.set(False)
        finally:
            self._gate_pwm().stop()

    def _rest_switch(self) -> None:
        if self._switch:
            self._switch.select(None)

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


def _section(bench_file: BenchFile, role: PathName) -> InstrumentSection:
    if role not in bench_file.instruments:
        raise InputError(
            Text(
                f"the bench file has no [{role}]; add it with its resource",
                f"ベンチファイルに [{role}] がありません。resource とともに追加してください",
            )
        )
    return bench_file.instruments[role]
