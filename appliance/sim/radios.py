"""Compliant 920 MHz radios, and the limits that they keep and that faults break."""

from dataclasses import dataclass, replace

from .specs import Emission, RadioSpec
from .units import to_db

SENSE_TIMES_S = {"cs-5ms": 5e-3, "cs-128us": 128e-6, "no-cs": None, "low-duty": None, "hopping": None}
HOURLY_LIMIT_S = 36.0  # on one channel
# Transmissions and pauses that come to 30 s an hour. A hopping radio's repeat ends inside its first 0.4 s.
RATIONED_S: dict[str, tuple[tuple[float, ...], tuple[float, ...]]] = {
    "low-duty": ((0.17,), (0.06, 40.4)),
    "hopping": ((0.15,), (0.04, 35.66)),
}


@dataclass(frozen=True)
class TimeLimits:
    transmit_s: float
    pause_s: float


def is_low_power(spec: RadioSpec) -> bool:
    return spec.power_class_w <= 1e-3


def acp_limit_dbm(spec: RadioSpec) -> float:
    return -26.0 if is_low_power(spec) else -15.0


def time_limits(spec: RadioSpec) -> TimeLimits:
    """The limits on their most generous reading, which a fault has to break."""
    if spec.access == "cs-128us":
        return TimeLimits({1: 0.4, 2: 0.2}.get(spec.units, 0.1), 0.002)
    if spec.access == "hopping":
        return TimeLimits(0.4, 4.0)
    if spec.access == "no-cs":
        return TimeLimits(0.05, 0.05) if spec.unit_channel_hz < 200e3 else TimeLimits(0.1, 0.1)
    return TimeLimits(4.0, 0.05)


def _strictest_time_limits(spec: RadioSpec) -> TimeLimits:
    limits = time_limits(spec)
    if spec.access == "cs-128us":  # beyond 200 ms, the pause may have to be ten times the transmission
        limits = replace(limits, transmit_s=min(limits.transmit_s, 0.2))
    if is_low_power(spec) and spec.access.startswith("cs-"):  # sources differ on whether the no-cs times apply
        return TimeLimits(min(limits.transmit_s, time_limits(replace(spec, access="no-cs")).transmit_s), 0.1)
    return limits


def compliant_radio(
    *,
    power_w: float,
    power_class_w: float,
    unit_channel_hz: float,
    units: int,
    access: str,
    burst_length_s: float,
    burst_period_s: float,
    can_stop: bool = True,
) -> RadioSpec:
    """A radio that matches a declaration and is several dB, or 15 %, inside each limit on every legal channel."""
    if access not in SENSE_TIMES_S:
        raise ValueError(f"access must be one of {', '.join(SENSE_TIMES_S)}, not {access!r}")
    spec = RadioSpec(
        power_w=power_w,
        power_class_w=power_class_w,
        unit_channel_hz=unit_channel_hz,
        units=units,
        access=access,
        burst_length_s=burst_length_s,
        burst_period_s=burst_period_s,
        can_stop=can_stop,
    )
    power_dbm = to_db(spec.power_mw)
    acp_dbm = min(acp_limit_dbm(spec) - 8, power_dbm - 32)
    times = _strictest_time_limits(spec)
    sense_time_s = SENSE_TIMES_S[access]
    transmit_times_s, pauses_s = RATIONED_S.get(
        access, ((round(0.85 * times.transmit_s, 9),), (round(1.2 * times.pause_s, 9),))
    )
    return replace(
        spec,
        obw_hz=0.8 * spec.channel_hz,
        acp_upper_dbm=acp_dbm,
        acp_lower_dbm=acp_dbm - 1,
        spurs=(Emission(power_dbm - 52, harmonic=2), Emission(power_dbm - 57, harmonic=3), *spec.spurs[2:]),
        transmit_times_s=transmit_times_s,
        pauses_s=pauses_s,
        hops=2 if access == "hopping" else 0,
        sense_time_s=None if sense_time_s is None else round(1.18 * sense_time_s, 9),
    )
