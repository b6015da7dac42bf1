"""Rigol DG800, DG900 and DG1000Z function generators."""

from appliance.bench.drivers.base import number
from appliance.bench.drivers.pulse_generator import ScpiPulseGenerator
from appliance.bench.drivers.registry import register


@register("rigol-dg", "Rigol DG800/DG900/DG1000Z", maker="Rigol", model=r"DG([89]\d\d|10\d\dZ)")
class RigolDg(ScpiPulseGenerator):
    def _shape(self, low_v: float, on_s: float, off_s: float) -> tuple[float, float]:
        swing_v, middle_v = self._high_v - low_v, (self._high_v + low_v) / 2
        self._set("SOUR1:APPL:PULS", ",".join(map(number, (1 / (on_s + off_s), swing_v, middle_v, 0))))
        self._set("SOUR1:PULS:WIDT", on_s)
        self._expect({"SOUR1:FUNC": "PULS"})
        self._expect_near({"SOUR1:VOLT:HIGH": self._high_v, "SOUR1:VOLT:LOW": low_v}, abs_tol=0.02)
        if (frequency_hz := self._read("SOUR1:FREQ")) <= 0:
            raise self._unusable("SOUR1:FREQ?", number(frequency_hz))
        width_s = self._read("SOUR1:PULS:WIDT")  # it settles a conflict without a word
        return round(width_s, 9), round(1 / frequency_hz - width_s, 9)
