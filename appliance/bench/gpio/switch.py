"""An RF switch on GPIO pins. The caller sees to it that RF is off."""

from appliance.bench.gpio.pins import Pins
from appliance.bench.interfaces import Clock
from appliance.files.bench_file import SwitchSection


class RfSwitch:
    def __init__(self, section: SwitchSection, pins: Pins, clock: Clock) -> None:
        self._section = section
        self._clock = clock
        self._enable = None if section.enable_pin is None else pins.output(section.enable_pin)
        groups = (*section.routes.values(), *section.ports, section.combined_ports or ())
        numbers = sorted({number for group in groups for number in group})
        self._outputs = {number: pins.output(number) for number in numbers}
        self._position: frozenset[int] | None = None
        self._is_settled = True

    def is_at(self, position: frozenset[int] | None) -> bool:
        return self._is_settled and position == self._position

    def select(self, position: frozenset[int] | None) -> None:
        """Break, settle, make, settle. A position is the pins that are high; `None` is at rest, with the enable low too."""
        if self.is_at(position):
            return
        self._is_settled = False
        if self._enable:
            self._enable.set(False)
        for output in self._outputs.values():
            output.set(False)
        self._clock.sleep(self._section.settle)
        if position is not None:
            for number in sorted(position):
                self._outputs[number].set(True)
            if self._enable:
                self._enable.set(True)
            self._clock.sleep(self._section.settle)
        self._position, self._is_settled = position, True
