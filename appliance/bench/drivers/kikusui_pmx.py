"""Kikusui PMX DC supplies."""

import re

from appliance.bench.drivers.registry import register
from appliance.bench.drivers.supply import ScpiSupply
from appliance.files.bench_file import SupplySection

_LOWEST_PROTECTION = 0.1  # of the rated voltage


@register("kikusui-pmx", "Kikusui PMX", maker="Kikusui", model=r"PMX\d+-[\d.]+(A|DU|TR|QU)?")
class KikusuiPmx(ScpiSupply):
    def _address(self, section: SupplySection) -> str:
        if section.output > 1 or self.identity.model.upper().endswith(("DU", "TR", "QU")):
            self._set("INST", section.output)
            self._check_errors()  # a unit with one output objects, and would apply what follows to that one
        return ""

    def _protection_v(self, volts: float) -> float:
        rated = re.match(r"PMX(\d+)", self.identity.model, re.IGNORECASE)
        return max(super()._protection_v(volts), _LOWEST_PROTECTION * int(rated[1]) if rated else 0.0)
