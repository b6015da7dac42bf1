"""Keysight MXG and EXG signal generators."""

from typing import ClassVar

from appliance.bench.drivers.base import KEYSIGHT, Words
from appliance.bench.drivers.generator import ScpiGenerator
from appliance.bench.drivers.registry import register
from appliance.bench.interfaces import GeneratorCapabilities


@register("keysight-mxg", "Keysight N5171/N5172/N5173/N5181/N5182/N5183", maker=KEYSIGHT, model="N51[78][1-3][AB]")
class KeysightMxg(ScpiGenerator):
    FREQUENCY = "SOUR:FREQ"
    LEVEL = "SOUR:POW"
    OFFSET = "SOUR:POW:OFFS"
    OUTPUT = "OUTP:STAT"
    PERIOD = "PULM:INT:PER"
    WIDTH = "PULM:INT:PWID"
    INTERNAL_PULSES: ClassVar[Words] = {"PULM:SOUR": "INT", "PULM:SOUR:INT": "FRUN"}
    EXTERNAL_PULSES: ClassVar[Words] = {"PULM:SOUR": "EXT", "PULM:EXT:POL": "NORM"}

    capabilities = GeneratorCapabilities(9e3, 40e9)
