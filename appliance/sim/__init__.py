"""A simulated bench: instruments that speak SCPI on loopback and measure a physical scene."""

from .bench import SimulatedBench
from .bench_spec import BenchSpec, RangeSpec, SidePathSpec, SubstitutionBand
from .benches import bench_for
from .catalogue import METHODS, faults_for
from .evdo import evdo_radio
from .fault import Fault
from .faults import FAULTS
from .power_transfer import power_transfer_radio
from .radios import compliant_radio
from .receivers import receiver_radio
from .specs import Antenna, Drift, Emission, RadioSpec, Recording, SenseBand
from .xgp import xgp_radio

__all__ = [
    "FAULTS",
    "METHODS",
    "Antenna",
    "BenchSpec",
    "Drift",
    "Emission",
    "Fault",
    "RadioSpec",
    "RangeSpec",
    "Recording",
    "SenseBand",
    "SidePathSpec",
    "SimulatedBench",
    "SubstitutionBand",
    "bench_for",
    "compliant_radio",
    "evdo_radio",
    "faults_for",
    "power_transfer_radio",
    "receiver_radio",
    "xgp_radio",
]
