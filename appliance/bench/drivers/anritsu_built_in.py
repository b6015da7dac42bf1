"""The signal generator inside an Anritsu MS2830A or MS2840A, which shares the analyzer's link."""

from collections.abc import Iterator
from contextlib import contextmanager

from appliance.bench.drivers.generator import ScpiGenerator
from appliance.bench.drivers.registry import register
from appliance.bench.interfaces import GeneratorCapabilities


@register("anritsu-built-in", "Anritsu MS2830A/MS2840A, built in", maker="Anritsu", model="MS28[34]0A")
class AnritsuBuiltIn(ScpiGenerator):
    capabilities = GeneratorCapabilities(250e3, 6e9, pulses=False)

    _is_selected = False

    def start(self) -> None:
        with self._selected():
            super().start()

    def tune(self, frequency_hz: float, level_dbm: float, *, modulated: bool = False) -> tuple[float, float]:
        with self._selected():
            return super().tune(frequency_hz, level_dbm, modulated=modulated)

    def output_off(self) -> None:
        with self._selected():
            super().output_off()

    def output_steady(self) -> None:
        with self._selected():
            super().output_steady()

    def confirm(self) -> None:
        if self._modulation is not None:
            with self._selected():
                super().confirm()

    @contextmanager
    def _selected(self) -> Iterator[None]:
        """Commands go to the selected application, and the analyzer's driver takes that to be its own."""
        if self._is_selected:
            yield
            return
        self._is_selected = True
        try:
            self._set_all({"SYST:LANG": "SCPI", "INST": "SG"})
            self._expect({"INST": "SG"})  # without the option, FREQ would retune the analyzer
            yield
        finally:
            self._is_selected = False
            self._set("INST", "SPECT")
