"""Keysight E36300 DC supplies."""

import math

from appliance.bench.drivers.base import KEYSIGHT, SupplyDriver, means, number
from appliance.bench.drivers.registry import register
from appliance.bench.interfaces import Clock
from appliance.core.units import show
from appliance.files.bench_file import SupplySection

_SETTLING_TRIES = 10
_SETTLING_STEP_S = 0.1


@register("Keysight E36311A/E36312A/E36313A", maker=KEYSIGHT, model="E3631[1-3]A")
class KeysightE36300(SupplyDriver):
    _on_at_v = 0.0

    def start(self, section: SupplySection) -> None:
        self._link.write("*CLS")
        self.output_off(section)
        self._check_errors()

    def output_off(self, section: SupplySection) -> None:
        self._on_at_v = 0.0
        self._switch(section, on=False)

    def deliver(self, section: SupplySection, volts: float, clock: Clock) -> None:
        # The protection must stay above the output at every step, also while the radio's capacitors discharge.
        is_falling = volts < self._on_at_v
        protection_v = 1.05 * volts + 0.1
        self._program(section, "CURR", section.current_limit)
        if not is_falling:
            self._program(section, "VOLT:PROT", protection_v)
        self._program(section, "VOLT", volts)
        if not self._on_at_v:
            self._switch(section, on=True)
        self._on_at_v = volts
        self.check_output(section, clock)
        if is_falling:
            self._program(section, "VOLT:PROT", protection_v)
        self._check_errors()

    def check_output(self, section: SupplySection, clock: Clock) -> None:
        for _ in range(_SETTLING_TRIES):
            measured_v = self._read("MEAS:VOLT", argument=_channel(section))
            if abs(measured_v - self._on_at_v) <= 0.01 * self._on_at_v + 0.02:
                return
            clock.sleep(_SETTLING_STEP_S)
        measured, wanted, limit = show(measured_v, "V"), show(self._on_at_v, "V"), show(section.current_limit, "A")
        raise self._fault(
            f"output {section.output} measures {measured}, not {wanted}; "
            f"check the wiring, that its protection has not tripped, and that current_limit ({limit}) is enough",
            f"出力 {section.output} の実測値が {wanted} ではなく {measured} です。"
            f"配線、保護機能が動作していないこと、current_limit（{limit}）が十分であることを確認してください",
        )

    def _program(self, section: SupplySection, header: str, value: float) -> None:
        value = round(value, 3)
        self._set(header, f"{number(value)},{_channel(section)}")
        self._check_errors()
        if not math.isclose(read := self._read(header, argument=_channel(section)), value, abs_tol=0.005):
            raise self._differs(header, number(read), number(value))

    def _switch(self, section: SupplySection, *, on: bool) -> None:
        self._set("OUTP", f"{on:d},{_channel(section)}")
        wanted = "ON" if on else "OFF"
        if not means(reply := self._link.query(f"OUTP? {_channel(section)}"), wanted):
            raise self._differs("OUTP", reply, wanted)


def _channel(section: SupplySection) -> str:
    return f"(@{section.output})"
