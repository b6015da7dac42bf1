"""Keysight E36300 DC supplies."""

from appliance.bench.drivers.base import KEYSIGHT
from appliance.bench.drivers.registry import register
from appliance.bench.drivers.supply import ScpiSupply
from appliance.files.bench_file import SupplySection


@register("keysight-e36300", "Keysight E36311A/E36312A/E36313A", maker=KEYSIGHT, model="E3631[1-3]A")
class KeysightE36300(ScpiSupply):
    def _address(self, section: SupplySection) -> str:
        return f"(@{section.output})"
