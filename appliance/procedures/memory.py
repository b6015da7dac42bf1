"""What steps hand on to later ones."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol

from appliance.analysis.formulas import decibels
from appliance.core.results import Verdict
from appliance.core.runs import Condition, Run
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

    def recall(self, run: Run, condition: Condition) -> None:
        """What earlier sittings found, so that a resumed run doubts all that an unbroken one would."""
        for step in run.plan.steps:
            for result in () if step.sums else run.results_of(step):
                factors_db = (value for name, value in result.details.items() if name.endswith("range_factor_db"))
                self.range_excess_db = max([self.range_excess_db, *factors_db])
                is_sound = result.value and result.verdict is not Verdict.INCONCLUSIVE
                if result.quantity == "power" and is_sound and step.condition == condition:
                    self.antenna_power_dbm.setdefault(step.frequency_hz, decibels(result.worked_value * 1000))

    def forget_levels(self) -> None:
        """They held for another voltage, port or climate."""
        self.carriers.clear()
        self.antenna_power_dbm.clear()
