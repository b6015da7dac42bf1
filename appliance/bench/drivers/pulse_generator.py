"""A SCPI function generator as the source of the gate's pulses."""

from abc import abstractmethod

from appliance.bench.drivers.base import PRESET_S, PulseGeneratorDriver
from appliance.files.bench_file import PulseGeneratorSection

_RIPPLE_V = 0.1
_RIPPLE_S = 1e-3


class ScpiPulseGenerator(PulseGeneratorDriver):
    _high_v = 0.0

    @abstractmethod
    def _shape(self, low_v: float, on_s: float, off_s: float) -> tuple[float, float]:
        """Set pulses from `low_v` to `_high_v`, check the levels, and return the times as read back."""

    def start(self, section: PulseGeneratorSection) -> None:
        self._high_v = section.high
        self._link.write("*CLS")
        self._link.write("*RST")  # no burst, sweep or modulation is left on
        self._complete(PRESET_S)
        self.output_off()
        self._set("OUTP1:LOAD", "INF")  # set for 50 ohm, it would put twice the voltage into a logic input
        self._check_errors()

    def pulse(self, on_s: float, off_s: float) -> tuple[float, float]:
        return self._output(0.0, on_s, off_s)

    def hold_high(self) -> None:
        """Pulses too shallow for a logic input to notice, which need no command that `pulse` does not."""
        self._output(self._high_v - _RIPPLE_V, _RIPPLE_S, _RIPPLE_S)

    def output_off(self) -> None:
        self._set("OUTP1", "OFF")
        self._expect({"OUTP1": "OFF"})

    def _output(self, low_v: float, on_s: float, off_s: float) -> tuple[float, float]:
        times_s = self._shape(low_v, on_s, off_s)
        self._check_errors()
        self._set("OUTP1", "ON")
        self._complete()
        self._expect({"OUTP1:POL": "NORM", "OUTP1": "ON"})
        self._check_errors()
        return times_s
