"""Rohde & Schwarz SMB, SMC and SMBV signal generators."""

from typing import ClassVar

from appliance.bench.drivers.base import ROHDE_SCHWARZ, Words
from appliance.bench.drivers.generator import ScpiGenerator
from appliance.bench.drivers.registry import register
from appliance.bench.interfaces import GeneratorCapabilities


@register("rs-smb", "R&S SMB100A/SMB100B/SMC100A", maker=ROHDE_SCHWARZ, model="SM[BC]100[AB]")
class RsSmb(ScpiGenerator):
    FREQUENCY = "SOUR:FREQ:CW"
    LEVEL = "SOUR:POW:POW"  # at the connector, whatever offset is entered
    OUTPUT = "OUTP:STAT"
    PULSE = "SOUR:PULM:STAT"
    PERIOD = "SOUR:PULM:PER"
    WIDTH = "SOUR:PULM:WIDT"
    INTERNAL_PULSES: ClassVar[Words] = {"SOUR:PULM:SOUR": "INT", "SOUR:PULM:TRIG:MODE": "AUTO", "SOUR:PULM:POL": "NORM"}
    EXTERNAL_PULSES: ClassVar[Words] = {"SOUR:PULM:SOUR": "EXT", "SOUR:PULM:POL": "NORM"}

    capabilities = GeneratorCapabilities(8e3, 40e9, waveforms=False)

    def _master(self, state: str) -> Words:
        """None is known: each modulation has a switch of its own."""
        return {}

    def _unmodulate(self) -> None:
        """With no master switch, only their own read-back shows that the pulses are off."""
        self._link.write("*CLS")
        self._modulate()


@register("rs-smbv", "R&S SMBV100A/SMBV100B", maker=ROHDE_SCHWARZ, model="SMBV100[AB]")
class RsSmbv(RsSmb):
    """Its baseband is switched on and off by hand."""

    capabilities = GeneratorCapabilities(8e3, 6e9)
