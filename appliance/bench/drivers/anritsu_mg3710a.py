"""Anritsu MG3710A vector signal generators."""

from typing import ClassVar

from appliance.bench.drivers.base import Words
from appliance.bench.drivers.generator import ScpiGenerator
from appliance.bench.drivers.registry import register
from appliance.bench.interfaces import GeneratorCapabilities


@register("anritsu-mg3710a", "Anritsu MG3710A/MG3710E", maker="Anritsu", model="MG3710[AE]")
class AnritsuMg3710a(ScpiGenerator):
    PERIOD = "PULM:INT:PER"
    WIDTH = "PULM:INT:PWID"
    INTERNAL_PULSES: ClassVar[Words] = {"PULM:SOUR": "INT"}
    EXTERNAL_PULSES: ClassVar[Words] = {"PULM:SOUR": "EXT"}

    capabilities = GeneratorCapabilities(100e3, 6e9)

    def output_off(self) -> None:
        self._set("SYST:LANG", "SCPI")  # this is the first thing that it is told, and it may be in Native mode
        super().output_off()
