"""Radar and VSAT receivers: compliant ones and their faults."""

from .fault import Fault, noisy_receiver, summed_spur, with_receiver_emission
from .specs import Emission, RadioSpec

WEATHER_RADAR, VSAT, UWB_RADAR = "weather-radar", "vsat-ku", "uwb-radar-26g"
LIMIT_DBM = -54.0

# Where it is tuned, and its oscillator's leakage and harmonic
_RECEIVERS = {
    WEATHER_RADAR: (9.7e9, (Emission(-60.0, offset_hz=-60e6), Emission(-68.0, harmonic=2))),  # 1 nW has to be listed
    VSAT: (12.5e9, (Emission(-67.0, frequency_hz=11.3e9), Emission(-71.0, frequency_hz=22.6e9))),
    UWB_RADAR: (26.5e9, (Emission(-61.0, offset_hz=0.0), Emission(-51.0, harmonic=2))),
}


def receiver_radio(method: str) -> RadioSpec:
    tuned_hz, emissions = _RECEIVERS[method]
    return RadioSpec(
        method=method,
        tuned_hz=tuned_hz,
        transmits=False,
        frequency_error_ppm=-2.0,
        spurs=(),
        receiver_emissions=emissions,
        sense_time_s=None,
    )


_SHARED = {"noisy-receiver": noisy_receiver(LIMIT_DBM), "summed-spur": summed_spur(LIMIT_DBM, "secondary")}
RECEIVER_FAULTS: dict[str, dict[str, Fault]] = {
    WEATHER_RADAR: _SHARED,
    VSAT: _SHARED,
    UWB_RADAR: {
        **_SHARED,
        "oscillator-harmonic": Fault(
            "secondary",
            "The oscillator's second harmonic, above 48 GHz, is 3 dB over its limit",
            lambda spec: with_receiver_emission(spec, 1, -41.0),
        ),
    },
}
