"""An RF switch on GPIO pins. The caller sees to it that RF is off."""

from appliance.bench.gpio.pins import Pins
from appliance.bench.interfaces import Clock
from appliance.files.bench_file import SwitchSection


class RfSwitch:
    def __init__(self, section: SwitchSection, pins: Pins, clock: Clock) -> None:
        self._section = section
        self._clock = clock
        self._enable = None if section.enable_pin is None else pins.output(section.enable_pin)
        numbers = sorted({number for route in section.routes.values() for number in route})
        self._outputs = {number: pins.output(number) for number in numbers}
        self._route: str | None = None
        self._is_settled = True

    def is_at(self, route: str | None) -> bool:
        return self._is_settled and route == self._route

    def select(self, route: str | None) -> None:
        """Break, settle, make, settle. `None` is the resting state, with every pin low."""
        if self.is_at(route):
            return
        self._is_settled = False
        if self._enable:
            self._enable.set(False)
        for output in self._outputs.values():
            output.set(False)
        self._clock.sleep(self._section.settle)
        if route is not None:
            for number in self._section.routes[route]:
                self._outputs[number].set(True)
            if self._enable:
                self._enable.set(True)
            self._clock.sleep(self._section.settle)
        self._route, self._is_settled = route, True
