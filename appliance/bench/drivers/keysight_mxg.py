"""Keysight MXG and EXG signal generators."""

from appliance.bench.drivers.base import KEYSIGHT, GeneratorDriver
from appliance.bench.drivers.registry import register


@register("Keysight N5171/N5172/N5173/N5181/N5182/N5183", maker=KEYSIGHT, model="N51[78][1-3][AB]")
class KeysightMxg(GeneratorDriver):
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
            self._expect({"OUTP:MOD": "OFF"})
        self._is_modulated = modulated
        self._set_all({"SOUR:FREQ": frequency_hz, "SOUR:POW": level_dbm})
        self._complete()
        self._check_errors()
        return self._read("SOUR:FREQ"), self._read("SOUR:POW")

    def output_off(self) -> None:
        self._set("OUTP:STAT", "OFF")
        self._expect({"OUTP:STAT": "OFF"})

    def output_steady(self) -> None:
        if self._is_modulated:
            self._modulate()
        else:
            self._unmodulate()
        self._output_on({"OUTP:MOD": "ON" if self._is_modulated else "OFF"})

    def output_pulses(self, on_s: float, off_s: float) -> tuple[float, float]:
        self._may_be_pulsed = True
        period_s = round(on_s + off_s, 9)
        writes = [("PULM:INT:PER", period_s), ("PULM:INT:PWID", round(on_s, 9))]
        # The width must be below the period after each write.
        self._set_all(dict(writes if period_s >= self._read("PULM:INT:PER") else reversed(writes)))
        modulation = {"PULM:SOUR": "INT", "PULM:SOUR:INT": "FRUN", "PULM:STAT": "ON", "OUTP:MOD": "ON"}
        self._set_all(modulation)
        self._output_on(modulation)
        width_s, period_s = self._read("PULM:INT:PWID"), self._read("PULM:INT:PER")
        return round(width_s, 9), round(period_s - width_s, 9)

    def _modulate(self) -> None:
        """The master switch lets every modulation through, so the pulses must be known to be off."""
        self._set("PULM:STAT", "OFF")
        if not self._take_errors():  # a unit without the pulse option objects, and would not answer the query
            self._expect({"PULM:STAT": "OFF"})
        self._may_be_pulsed = False
        self._set("OUTP:MOD", "ON")
        self._expect({"OUTP:MOD": "ON"})

    def _unmodulate(self) -> None:
        if self._may_be_pulsed:
            self._set("PULM:STAT", "OFF")
            self._link.write("*CLS")  # a unit without the pulse option objects, and is no worse for it
            self._may_be_pulsed = False
        self._set("OUTP:MOD", "OFF")

    def _output_on(self, modulation: dict[str, str]) -> None:
        self._check_errors()
        self._expect(modulation)
        self._set("OUTP:STAT", "ON")
        self._complete()
        self._expect({"OUTP:STAT": "ON"})
        self._check_errors()
