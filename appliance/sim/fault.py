"""What a fault is, and the faults that several methods share."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from .specs import Drift, Emission, RadioSpec
from .units import from_db, to_db

EXCESS_DB = 3.0  # how far a fault is over its limit
EXCESS = 1.3


@dataclass(frozen=True)
class Fault:
    item: str | None  # the test item it should fail; None if results should be inconclusive
    description: str
    apply: Callable[[RadioSpec], RadioSpec]
    shows_on: Callable[[RadioSpec], bool] = lambda spec: True  # whether the method can reveal it on this radio


DEAD = Fault(None, "The radio answers commands but emits nothing", lambda spec: replace(spec, dead=True))


def with_spurs(spec: RadioSpec, *spurs: Emission) -> RadioSpec:
    return replace(spec, spurs=spec.spurs + spurs)


def amplified(spec: RadioSpec, gain_db: float) -> RadioSpec:
    return replace(
        spec,
        power_w=spec.power_w * from_db(gain_db),
        acp_lower_dbm=spec.acp_lower_dbm + gain_db,
        acp_upper_dbm=spec.acp_upper_dbm + gain_db,
    )


def _with_harmonic(spec: RadioSpec, power_dbm: float) -> RadioSpec:
    others = (spur for spur in spec.spurs if spur.harmonic != 2)
    return replace(spec, spurs=(Emission(power_dbm, harmonic=2), *others))


def with_receiver_emission(spec: RadioSpec, index: int, power_dbm: float) -> RadioSpec:
    emissions = list(spec.receiver_emissions)
    emissions[index] = replace(emissions[index], power_dbm=power_dbm)
    return replace(spec, receiver_emissions=tuple(emissions))


def spur(item: str, description: str, emission: Emission) -> Fault:
    return Fault(item, description, lambda spec: with_spurs(spec, emission))


def noisy_receiver(limit_dbm: float) -> Fault:
    return Fault(
        "secondary",
        "The receiver's oscillator leaks 3 dB over its limit",
        lambda spec: with_receiver_emission(spec, 0, limit_dbm + EXCESS_DB),
    )


def summed_spur(limit_dbm: float, item: str = "spurious") -> Fault:
    def apply(spec: RadioSpec) -> RadioSpec:
        sum_dbm = limit_dbm + min(EXCESS_DB, to_db(spec.ports_at_once) - 1)
        return _with_harmonic(spec, sum_dbm) if item == "spurious" else with_receiver_emission(spec, 0, sum_dbm)

    return Fault(
        item, "An emission is legal at each port, but not in their sum", apply, lambda spec: spec.ports_at_once > 1
    )


def slight_drift(tolerance_ppm: float) -> Drift:
    """A compliant radio's: under half the tolerance in all, from -40 to 85 °C."""
    return Drift(0.003 * tolerance_ppm, 0.001 * tolerance_ppm, 0.005 * tolerance_ppm, 0.05 * tolerance_ppm)


def transmitter_faults(
    tolerance_ppm: float, power_tolerance: tuple[float, float], harmonic_limit_dbm: float, *, vibration: bool
) -> dict[str, Fault]:
    """`power_tolerance` is the least and the most power, as shares of the rating."""
    error_ppm = EXCESS * tolerance_ppm
    least, most = power_tolerance

    def drifting(item: str, description: str, field: str, change: float) -> Fault:
        def apply(spec: RadioSpec) -> RadioSpec:
            slope = (error_ppm - spec.frequency_error_ppm) / change
            return replace(spec, drift=replace(spec.drift, **{field: slope}))

        return Fault(item, f"The carrier is 30 % beyond its tolerance {description}", apply)

    faults = {
        "off-frequency": Fault(
            "frequency",
            "The carrier is 30 % beyond its tolerance",
            lambda spec: replace(spec, frequency_error_ppm=error_ppm),
        ),
        "supply-drift": drifting("frequency", "at 10 % over the rated voltage", "ppm_per_supply_percent", 10.0),
        "temperature-drift": drifting("temperature-humidity", "at 40 °C", "ppm_per_c", 15.0),
        "harmonic": Fault(
            "spurious",
            "The second harmonic is 3 dB over its limit",
            lambda spec: _with_harmonic(spec, harmonic_limit_dbm + EXCESS_DB),
        ),
        "summed-spur": summed_spur(harmonic_limit_dbm),
        "high-power": Fault(
            "power", "The power is 30 % over its tolerance", lambda spec: amplified(spec, to_db(EXCESS * most))
        ),
        "low-power": Fault(
            "power", "The power is 30 % under its tolerance", lambda spec: amplified(spec, to_db(0.7 * least))
        ),
        "dead": DEAD,
        "overload": Fault(None, "The power is 17 dB above its rating", lambda spec: amplified(spec, 17.0)),
    }
    if vibration:
        faults["loose-crystal"] = drifting("vibration", "once it has been shaken", "after_vibration_ppm", 1.0)
    return faults
