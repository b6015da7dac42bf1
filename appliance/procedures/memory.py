"""What steps hand on to later ones."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol

from appliance.files.declaration import Mode

if TYPE_CHECKING:
    from appliance.procedures.carrier import Carrier


class FactorStore(Protocol):
    """Conversion factors of a radiated range, which outlast a run."""

    def recall(self, setup: str, frequency_hz: float) -> float | None: ...

    def remember(self, setup: str, frequency_hz: float, factor_db: float) -> None: ...


@dataclass
class Memory:
    """For one sitting."""

    factors: FactorStore
    meter_zeroed: bool = False
    waveform_loaded: bool = False
    antennas_facing: bool = False
    range_excess_db: float = 0.0  # the most by which a substitution found the range lossier than stated
    steady_modes: set[Mode] = field(default_factory=set)  # watched for long enough to show that they never pause
    carriers: dict[int, "Carrier"] = field(default_factory=dict)
    antenna_power_dbm: dict[int, float] = field(default_factory=dict)

    def forget_levels(self) -> None:
        """They held for another voltage, port or climate."""
        self.carriers.clear()
        self.antenna_power_dbm.clear()
