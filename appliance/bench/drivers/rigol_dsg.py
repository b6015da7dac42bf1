"""Rigol DSG800 and DSG3000 signal generators."""

from appliance.bench.drivers.generator import ScpiGenerator
from appliance.bench.drivers.registry import register
from appliance.bench.interfaces import GeneratorCapabilities


@register("rigol-dsg", "Rigol DSG800/DSG3000", maker="Rigol", model=r"DSG(8\d\d|3\d{3})[AB]?(-IQ)?")
class RigolDsg(ScpiGenerator):
    REPLIES_CARRY_UNITS = True
    LEVEL = "LEV"
    OUTPUT = "OUTP:STAT"
    MODULATION = "MOD:STAT"

    capabilities = GeneratorCapabilities(9e3, 13.6e9)
