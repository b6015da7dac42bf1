"""A SCPI signal generator. A family's file supplies its dialect."""

from typing import ClassVar

from appliance.bench.drivers.base import GeneratorDriver, Words
from appliance.core.errors import BenchError


class ScpiGenerator(GeneratorDriver):
    """The output goes on only once the modulation has read back as wanted."""

    FREQUENCY: ClassVar[str] = "FREQ"
    LEVEL: ClassVar[str] = "POW"
    OUTPUT: ClassVar[str] = "OUTP"
    MODULATION: ClassVar[str] = "OUTP:MOD"  # the master switch
    PULSE: ClassVar[str] = "PULM:STAT"
    PERIOD: ClassVar[str] = "PULM:PER"
    WIDTH: ClassVar[str] = "PULM:WIDT"
    INTERNAL_PULSES: ClassVar[Words] = {"PULM:SOUR": "INT", "PULM:POL": "NORM"}
    EXTERNAL_PULSES: ClassVar[Words] = {"PULM:SOUR": "EXT", "PULM:POL": "NORM"}

    _may_be_pulsed = True
    _is_modulated = False

    def start(self) -> None:
        self.output_off()
        self._unmodulate()
        self._check_errors()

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
        return self._read(self.FREQUENCY), self._read(self.LEVEL)

    def output_off(self) -> None:
        self._set(self.OUTPUT, "OFF")
        self._expect({self.OUTPUT: "OFF"})

    def output_steady(self) -> None:
        if self._is_modulated:
            self._modulate()
        else:
            self._unmodulate()
        self._output_on(self._master("ON" if self._is_modulated else "OFF"))

    def output_pulses(self, on_s: float, off_s: float) -> tuple[float, float]:
        self._expect_pulses()
        self._set_pulse_times(self.PERIOD, self.WIDTH, on_s, off_s)
        self._output_pulsed(self.INTERNAL_PULSES)
        return self._read_pulse_times(self.PERIOD, self.WIDTH)

    def output_gated(self) -> None:
        self._expect_pulses()
        self._output_pulsed(self.EXTERNAL_PULSES)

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
            self._set(self.PULSE, "OFF")
            if not self._take_errors():  # a unit without the pulse option objects, and would not answer the query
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
