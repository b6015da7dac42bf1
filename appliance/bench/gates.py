"""The ways to let the generator's signal through in pulses."""

from appliance.bench.drivers.base import GeneratorDriver, PulseGeneratorDriver
from appliance.bench.gpio.pins import Output
from appliance.bench.gpio.pwm import HardwarePwm


class ModulatorGate:
    """The generator's own pulse modulator."""

    def __init__(self, generator: GeneratorDriver) -> None:
        self._generator = generator
        self.can_pulse = generator.capabilities.pulses

    def hold_open(self) -> None:
        self._generator.output_steady()

    def pulse(self, on_s: float, off_s: float) -> tuple[float, float]:
        return self._generator.output_pulses(on_s, off_s)

    def block(self) -> None:
        self._generator.output_off()

    def shut(self) -> None:
        self._generator.output_off()


class ExternalModulatorGate(ModulatorGate):
    """The generator's pulse modulator, driven by a pulse generator."""

    def __init__(self, generator: GeneratorDriver, pulses: PulseGeneratorDriver) -> None:
        super().__init__(generator)
        self._pulses = pulses

    def pulse(self, on_s: float, off_s: float) -> tuple[float, float]:
        times_s = self._pulses.pulse(on_s, off_s)
        self._generator.output_gated()
        return times_s

    def block(self) -> None:
        self._pulses.output_off()

    def shut(self) -> None:
        super().shut()
        self._pulses.output_off()


class PulsedSwitchGate:
    """An RF switch after the generator, driven by a pulse generator."""

    can_pulse = True

    def __init__(self, generator: GeneratorDriver, pulses: PulseGeneratorDriver) -> None:
        self._generator = generator
        self._pulses = pulses

    def hold_open(self) -> None:
        self._pulses.hold_high()
        self._generator.output_steady()

    def pulse(self, on_s: float, off_s: float) -> tuple[float, float]:
        times_s = self._pulses.pulse(on_s, off_s)
        self._generator.output_steady()
        return times_s

    def block(self) -> None:
        self._pulses.output_off()

    def shut(self) -> None:
        try:
            self._generator.output_off()
        finally:
            self._pulses.output_off()


class PwmGate:
    """An RF switch after the generator, driven by hardware PWM."""

    can_pulse = True

    def __init__(self, generator: GeneratorDriver, pwm: HardwarePwm, enable: Output | None) -> None:
        self._generator = generator
        self._pwm = pwm
        self._enable = enable

    def hold_open(self) -> None:
        self._pwm.hold_high()
        self._let_through()

    def pulse(self, on_s: float, off_s: float) -> tuple[float, float]:
        times_s = self._pwm.pulse(on_s, off_s)
        self._let_through()
        return times_s

    def block(self) -> None:
        self._pwm.stop()

    def shut(self) -> None:
        try:
            if self._enable:
                self._enable.set(False)
            self._pwm.stop()
        finally:
            self._generator.output_off()

    def _let_through(self) -> None:
        if self._enable:
            self._enable.set(True)
        self._generator.output_steady()
