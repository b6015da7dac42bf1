"""Siglent SSG3000X and SSG5000X signal generators."""

from appliance.bench.drivers.generator import ScpiGenerator
from appliance.bench.drivers.registry import register
from appliance.bench.interfaces import GeneratorCapabilities


@register("siglent-ssg", "Siglent SSG3000X/SSG5000X", maker="Siglent", model=r"SSG[35]\d{3}X(-\w+)?")
class SiglentSsg(ScpiGenerator):
    REPLIES_CARRY_UNITS = True

    capabilities = GeneratorCapabilities(9e3, 6e9)
