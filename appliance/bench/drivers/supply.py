"""A SCPI DC supply. A family's file supplies its dialect."""

import math
from typing import ClassVar

from appliance.bench.drivers.base import SupplyDriver, means, number
from appliance.bench.interfaces import Clock
from appliance.core.units import show
from appliance.files.bench_file import SupplySection

_SETTLING_TRIES = 10
_SETTLING_STEP_S = 0.1


class ScpiSupply(SupplyDriver):
    VOLTAGE: ClassVar[str] = "VOLT"
    CURRENT: ClassVar[str] = "CURR"
    PROTECTION: ClassVar[str | None] = "VOLT:PROT"
    OUTPUT: ClassVar[str] = "OUTP"
    STATES: ClassVar[tuple[str, str]] = ("0", "1")
    MEASURED: ClassVar[str] = "MEAS:VOLT"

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
        protection_v = self._protection_v(volts)
        self._program(section, self.CURRENT, section.current_limit)
        if self.PROTECTION and not is_falling:
            self._program(section, self.PROTECTION, protection_v)
        self._program(section, self.VOLTAGE, volts)
        if not self._on_at_v:
            self._switch(section, on=True)
        self._on_at_v = volts
        self.check_output(section, clock)
        if self.PROTECTION and is_falling:
            self._program(section, self.PROTECTION, protection_v)
        self._check_errors()

    def check_output(self, section: SupplySection, clock: Clock) -> None:
        for _ in range(_SETTLING_TRIES):
            measured_v = self._read(self.MEASURED, argument=self._address(section))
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

    def _address(self, section: SupplySection) -> str:
        """Select the output, or return the channel list that names it in each command."""
        return ""

    def _protection_v(self, volts: float) -> float:
        return 1.05 * volts + 0.1

    def _send(self, section: SupplySection, header: str, value: str) -> None:
        self._set(header, ",".join(filter(None, (value, self._address(section)))))

    def _program(self, section: SupplySection, header: str, value: float) -> None:
        value = round(value, 3)
        self._send(section, header, number(value))
        self._check_errors()
        if not math.isclose(read := self._read(header, argument=self._address(section)), value, abs_tol=0.005):
            raise self._differs(header, number(read), number(value))

    def _switch(self, section: SupplySection, *, on: bool) -> None:
        self._send(section, self.OUTPUT, self.STATES[on])
        wanted = "ON" if on else "OFF"
        if not means(reply := self._link.query(f"{self.OUTPUT}? {self._address(section)}".rstrip()), wanted):
            raise self._differs(self.OUTPUT, reply, wanted)
