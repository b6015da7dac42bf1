"""A SCPI signal generator. A family's file supplies its dialect."""

from collections.abc import Mapping
from typing import ClassVar

from appliance.bench.drivers.base import GeneratorDriver, Words
from appliance.core.errors import BenchError


class ScpiGenerator(GeneratorDriver):
    """The output goes on only once the modulation has read back as wanted."""

    FREQUENCY: ClassVar[str] = "FREQ"
    LEVEL: ClassVar[str] = "POW"
    OFFSET: ClassVar[str | None] = None  # where `LEVEL` includes one
    OUTPUT: ClassVar[str] = "OUTP"
    MODULATION: ClassVar[str] = "OUTP:MOD"  # the master switch
    PULSE: ClassVar[str] = "PULM:STAT"
    PERIOD: ClassVar[str] = "PULM:PER"
    WIDTH: ClassVar[str] = "PULM:WIDT"
    INTERNAL_PULSES: ClassVar[Words] = {"PULM:SOUR": "INT", "PULM:POL": "NORM"}
    EXTERNAL_PULSES: ClassVar[Words] = {"PULM:SOUR": "EXT", "PULM:POL": "NORM"}

    _may_be_pulsed = True
    _is_modulated = _has_offset = _has_pulse_switch = False
    _tuning: Mapping[str, float] | None = None  # these three are as read back
    _pulse_times_s: tuple[float, float] | None = None
    _modulation: Words | None = None  # None while the output is off

    def start(self) -> None:
        self.output_off()
        self._unmodulate()
        self._check_errors()
        self._has_offset = self.OFFSET is not None and self._accepts(self.OFFSET, 0)

    def tune(self, frequency_hz: float, level_dbm: float, *, modulated: bool = False) -> tuple[float, float]:
        if modulated:
            self._modulate()
        elif self._is_modulated and not self._may_be_pulsed:
            self._unmodulate()
            self._expect(self._master("OFF"))
        self._is_modulated = modulated
        self._set_all({self.FREQUENCY: frequency_hz, self.LEVEL: level_dbm})
        self._complete()
        self._check_errors()
        self._tuning = {header: self._read(header) for header in (self.FREQUENCY, self.LEVEL)}
        if self._modulation is not None and not self._may_be_pulsed:
            self._modulation = self._steady
        return self._tuning[self.FREQUENCY], self._tuning[self.LEVEL]

    def confirm(self) -> None:
        if self._modulation is None:
            return
        self._expect({**self._modulation, self.OUTPUT: "ON"})
        self._expect_near({**(self._tuning or {}), **({self.OFFSET: 0.0} if self.OFFSET and self._has_offset else {})})
        if self._pulse_times_s:
            self._confirmed(f"{self.WIDTH}?", self._pulse_times_s, self._read_pulse_times(self.PERIOD, self.WIDTH))

    def output_off(self) -> None:
        self._modulation = None
        self._set(self.OUTPUT, "OFF")
        self._expect({self.OUTPUT: "OFF"})

    def output_steady(self) -> None:
        if self._is_modulated:
            self._modulate()
        else:
            self._unmodulate()
        self._output_on(self._master("ON" if self._is_modulated else "OFF"))
        self._modulation = self._steady

    def output_pulses(self, on_s: float, off_s: float) -> tuple[float, float]:
        self._expect_pulses()
        self._set_pulse_times(self.PERIOD, self.WIDTH, on_s, off_s)
        self._output_pulsed(self.INTERNAL_PULSES)
        self._pulse_times_s = self._read_pulse_times(self.PERIOD, self.WIDTH)
        return self._pulse_times_s

    def output_gated(self) -> None:
        self._expect_pulses()
        self._output_pulsed(self.EXTERNAL_PULSES)

    @property
    def _steady(self) -> Words:
        """Where no master switch shuts the pulses out, their own switch must be off."""
        master = self._master("ON" if self._is_modulated else "OFF")
        return (
            {**master, self.PULSE: "OFF"} if self._has_pulse_switch and (self._is_modulated or not master) else master
        )

    def _master(self, state: str) -> Words:
        return {self.MODULATION: state}

    def _expect_pulses(self) -> None:
        if not self.capabilities.pulses:
            raise self._no_modulator()
        self._may_be_pulsed = True

    def _no_modulator(self) -> BenchError:
        return self._fault(
            'it has no pulse modulator; put an RF switch after it, with gate.source = "gpio" or "pulse-generator"',
            'パルス変調器がありません。後段に RF スイッチを置き、gate.source を "gpio" か "pulse-generator" にしてください',
        )

    def _output_pulsed(self, source: Words) -> None:
        modulation = {**source, self.PULSE: "ON", **self._master("ON")}
        self._set_all(modulation)
        self._output_on(modulation)

    def _modulate(self) -> None:
        """The master switch lets every modulation through, so the pulses must be known to be off."""
        if self.capabilities.pulses:
            self._has_pulse_switch = self._accepts(self.PULSE, "OFF")  # a unit without the pulse option objects
            if self._has_pulse_switch:
                self._expect({self.PULSE: "OFF"})
        self._may_be_pulsed = False
        self._set_all(self._master("ON"))
        self._expect(self._master("ON"))

    def _unmodulate(self) -> None:
        if self._may_be_pulsed:
            if self.capabilities.pulses:
                self._set(self.PULSE, "OFF")
            self._link.write("*CLS")  # a unit without the pulse option objects, and is no worse for it
            self._may_be_pulsed = False
        self._set_all(self._master("OFF"))

    def _output_on(self, modulation: Words) -> None:
        self._check_errors()
        self._expect(modulation)
        self._set(self.OUTPUT, "ON")
        self._complete()
        self._expect({self.OUTPUT: "ON"})
        self._check_errors()
        self._modulation, self._pulse_times_s = modulation, None
