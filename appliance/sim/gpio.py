"""The Pi's header pins, wired to the route switches and the gate."""

from __future__ import annotations

from typing import Any

from gpiozero.pins.mock import MockFactory, MockPin

from .pulses import ALWAYS, NEVER, Pulses
from .scene import Scene

GATE_PIN = 12
REVISIONS = {"pi4": "c03111", "pi5": "c04170"}


class Header:
    def __init__(self, scene: Scene) -> None:
        self.history: list[tuple[float, int, bool]] = []
        self.hot_switchings = 0
        self.factory = MockFactory(REVISIONS[scene.bench.board], _WiredPin)
        self.factory.header = self
        self._scene = scene
        self._gate_is_gpio = False

    def drive(self, pin: int, high: bool, output: bool) -> None:
        scene = self._scene
        with scene.changed:
            state = scene.state
            if pin == GATE_PIN and (output or self._gate_is_gpio):  # claiming the pin disconnects the PWM for good
                self._gate_is_gpio = True
                self._set_gate(ALWAYS if high else NEVER)
            if high == (pin in state.high_pins):
                return
            self.history.append((scene.clock.now(), pin, high))
            if pin in scene.wiring.switch_pins and (state.mode != "RX" or state.generator_on):
                self.hot_switchings += 1
            scene.change(high_pins=state.high_pins ^ {pin})

    def drive_pwm(self, waveform: Pulses) -> None:
        if not self._gate_is_gpio:
            self._set_gate(waveform)

    def _set_gate(self, waveform: Pulses) -> None:
        if self._scene.bench.gate == "gpio":
            self._scene.change(gate=waveform)


class _WiredPin(MockPin):  # type: ignore[misc]
    """A pin with a pull-down resistor: it is high only while it is an output driven high."""

    def _set_function(self, value: str) -> None:
        if value == "output" and self._function != "output":
            self._state = False  # or a level left from its last owner would show as a glitch
        super()._set_function(value)
        self._tell()

    def _change_state(self, value: bool) -> Any:
        changed = super()._change_state(value)
        self._tell()
        return changed

    def _tell(self) -> None:
        output = self._function == "output"
        self.factory.header.drive(int(self.info.name.removeprefix("GPIO")), output and bool(self._state), output)
