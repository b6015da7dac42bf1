"""A simulated bench: instruments that speak SCPI on loopback and measure a physical scene."""

from .bench import SimulatedBench
from .faults import FAULTS, Fault
from .radios import compliant_radio
from .specs import BenchSpec, Emission, RadioSpec, Recording

__all__ = ["FAULTS", "BenchSpec", "Emission", "Fault", "RadioSpec", "Recording", "SimulatedBench", "compliant_radio"]
