"""Ways for a compliant 920 MHz radio to go wrong."""

from dataclasses import replace

from .fault import DEAD, Fault, amplified, summed_spur, with_spurs
from .radios import HOURLY_LIMIT_S, RATIONED_S, acp_limit_dbm, time_limits
from .specs import Emission, RadioSpec


def _near_carrier(spec: RadioSpec, power_dbm: float, bandwidth_hz: float) -> RadioSpec:
    # Below the carrier and outside the excluded offsets, which is within 915 to 930 MHz on every channel.
    offset_hz = -(spec.channel_hz / 2 + spec.unit_channel_hz + 300e3)
    return with_spurs(spec, Emission(power_dbm, offset_hz=offset_hz, bandwidth_hz=bandwidth_hz))


def _strong_harmonic(spec: RadioSpec) -> RadioSpec:
    return replace(spec, spurs=(Emission(-24.0, harmonic=2), *(spur for spur in spec.spurs if spur.harmonic != 2)))


def _noisy_receiver(spec: RadioSpec) -> RadioSpec:
    others = (emission for emission in spec.receiver_emissions if emission.harmonic != 2)
    return replace(spec, receiver_emissions=(Emission(-40.0, harmonic=2), *others))


def _varying_times(spec: RadioSpec) -> RadioSpec:
    usual_s = spec.transmit_times_s[0]
    before_s = tuple(usual_s * share for share in (1.0, 0.6, 0.9, 0.7))
    return replace(spec, transmit_times_s=(*before_s, 1.25 * time_limits(spec).transmit_s, 0.8 * usual_s, usual_s))


def _busy_hour(spec: RadioSpec) -> RadioSpec:
    short_s = spec.pauses_s[0]
    on_s = 2 * spec.transmit_times_s[0]
    return replace(spec, pauses_s=(short_s, on_s * 3600 / (1.3 * HOURLY_LIMIT_S) - on_s - short_s))


def _senses(spec: RadioSpec) -> bool:
    return spec.sense_time_s is not None


FAULTS: dict[str, Fault] = {
    "off-frequency": Fault(
        "frequency", "The carrier is 26 ppm high", lambda spec: replace(spec, frequency_error_ppm=26.0)
    ),
    "wide": Fault(
        "obw", "The signal is 15 % wider than its channel", lambda spec: replace(spec, obw_hz=1.15 * spec.channel_hz)
    ),
    "harmonic": Fault("spurious", "The second harmonic is at -24 dBm", _strong_harmonic),
    "near-carrier-tone": Fault(
        "spurious", "A -26 dBm tone lies just below the channel", lambda spec: _near_carrier(spec, -26.0, 0.0)
    ),
    "near-carrier-noise": Fault(
        "spurious",
        "Noise of -30 dBm/100 kHz lies just below the channel",
        lambda spec: _near_carrier(spec, -27.0, 200e3),
    ),
    "above-930": Fault(
        "spurious",
        "A -44 dBm tone lies at 930.6 MHz",
        lambda spec: with_spurs(spec, Emission(-44.0, frequency_hz=930.6e6)),
    ),
    "hidden-spur": Fault(
        "spurious",
        "A chopped spur with a legal mean peaks above a steady illegal one",
        lambda spec: with_spurs(
            spec, Emission(-36.0, frequency_hz=1500e6, duty=0.05), Emission(-26.0, frequency_hz=1560e6)
        ),
    ),
    "high-power": Fault("power", "The power is 58 % above its rating", lambda spec: amplified(spec, 2.0)),
    "low-power": Fault("power", "The power is 87 % below its rating", lambda spec: amplified(spec, -9.0)),
    "leaky-upper": Fault(
        "acp",
        "The upper adjacent channel is 3 dB over its limit",
        lambda spec: replace(spec, acp_upper_dbm=acp_limit_dbm(spec) + 3),
    ),
    "leaky-lower": Fault(
        "acp",
        "The lower adjacent channel is 3 dB over its limit",
        lambda spec: replace(spec, acp_lower_dbm=acp_limit_dbm(spec) + 3),
    ),
    "noisy-receiver": Fault("secondary", "The receiver's oscillator leaks at -40 dBm", _noisy_receiver),
    "long-transmission": Fault(
        "transmit-time",
        "Every transmission is 25 % too long",
        lambda spec: replace(spec, transmit_times_s=(1.25 * time_limits(spec).transmit_s,)),
    ),
    "short-pause": Fault(
        "transmit-time",
        "Every pause is 40 % too short",
        lambda spec: replace(spec, pauses_s=(0.6 * time_limits(spec).pause_s,)),
    ),
    "varying-times": Fault("transmit-time", "One transmission in seven is 25 % too long", _varying_times),
    "deaf": Fault(
        "carrier-sense",
        "Carrier sense needs -70 dBm",
        lambda spec: replace(spec, sense_threshold_dbm=-70.0),
        _senses,
    ),
    "narrow-sense": Fault(
        "carrier-sense",
        "Carrier sense hears only the middle of a channel of several units",
        lambda spec: replace(spec, sense_width_hz=spec.unit_channel_hz / 2),
        lambda spec: _senses(spec) and spec.units > 1,
    ),
    "hasty-sense": Fault(
        "carrier-sense",
        "Carrier sense listens for half as long as it should",
        lambda spec: replace(spec, sense_time_s=spec.sense_time_s and 0.42 * spec.sense_time_s),
        _senses,
    ),
    "sampling-sense": Fault(
        "carrier-sense",
        "Carrier sense takes one clear instant for a clear channel",
        lambda spec: replace(spec, sense_samples_once=True),
        _senses,
    ),
    "dead": DEAD,
    "overload": Fault(None, "The power is 27 dB above its rating", lambda spec: amplified(spec, 27.0)),
}

# These need a radio that rations its time, or one with several ports.
SPECIAL_FAULTS: dict[str, Fault] = {
    "busy-hour": Fault(
        "transmit-time",
        "It is on one channel for 30 % too long in an hour",
        _busy_hour,
        lambda spec: spec.access in RATIONED_S,
    ),
    "summed-spur": summed_spur(-30.0),
}
