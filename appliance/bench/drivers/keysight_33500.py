"""Keysight 33500 and 33600 waveform generators."""

from appliance.bench.drivers.base import KEYSIGHT
from appliance.bench.drivers.pulse_generator import ScpiPulseGenerator
from appliance.bench.drivers.registry import register

_PERIOD, _WIDTH = "SOUR1:FUNC:PULS:PER", "SOUR1:FUNC:PULS:WIDT"
_PULSES = {"SOUR1:FUNC": "PULS", "SOUR1:FUNC:PULS:HOLD": "WIDT"}


@register("keysight-33500", "Keysight 33500/33600", maker=KEYSIGHT, model=r"33[56]\d\d[AB]")
class Keysight33500(ScpiPulseGenerator):
    def _shape(self, low_v: float, on_s: float, off_s: float) -> tuple[float, float]:
        levels_v = {"SOUR1:VOLT:HIGH": self._high_v, "SOUR1:VOLT:LOW": low_v}
        self._set_all({**_PULSES, **levels_v})
        self._set_pulse_times(_PERIOD, _WIDTH, on_s, off_s)
        self._expect(_PULSES)
        self._expect_near(levels_v, abs_tol=0.02)
        return self._read_pulse_times(_PERIOD, _WIDTH)
