"""Rigol DP800 DC supplies."""

from appliance.bench.drivers.registry import register
from appliance.bench.drivers.supply import ScpiSupply
from appliance.files.bench_file import SupplySection


@register("rigol-dp800", "Rigol DP800", maker="Rigol", model=r"DP8\d\dA?")
class RigolDp800(ScpiSupply):
    VOLTAGE = "SOUR:VOLT"
    CURRENT = "SOUR:CURR"
    PROTECTION = None
    OUTPUT = "OUTP:STAT"
    STATES = ("OFF", "ON")
    MEASURED = "MEAS:VOLT:DC"

    def _address(self, section: SupplySection) -> str:
        """Before every command, since a key on its panel selects another output."""
        self._set("INST:NSEL", section.output)
        self._expect_near({"INST:NSEL": section.output})
        return ""
