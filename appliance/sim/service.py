"""When a radio in normal service transmits, on any channel, hour after hour."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from .radios import HOURLY_LIMIT_S
from .scene import HOP_DELAY_S
from .specs import RadioSpec

FIRST_AT_S = 0.5


def hourly_limit_s(radio: RadioSpec) -> float | None:
    """On all channels together."""
    if radio.method != "telemetry-920":
        return None
    no_sense_s = 3.6 if radio.unit_channel_hz >= 200e3 else None
    return {"cs-128us": 360.0, "no-cs": no_sense_s, "low-duty": HOURLY_LIMIT_S, "hopping": 720.0}.get(radio.access)


def rationed(radio: RadioSpec, hourly_s: float) -> RadioSpec:
    """The radio sends in flurries, as closely as before, and rests after each so as to average this much an hour."""
    length = 2 * math.lcm(len(radio.transmit_times_s), len(radio.pauses_s))
    on_s = [radio.transmit_times_s[index % len(radio.transmit_times_s)] for index in range(length)]
    off_s = [min(radio.pauses_s)] * (length - 1)
    rest_s = (1 + radio.hops) * sum(on_s) * 3600 / hourly_s - sum(on_s) - sum(off_s)
    return replace(radio, transmit_times_s=tuple(on_s), pauses_s=(*off_s, rest_s))


def transmissions_ns(radio: RadioSpec) -> Iterator[tuple[int, int]]:
    """The true start and end of each, without end. Those that overlap are one."""
    if radio.dead:
        return
    cycle_ns, at_ns = [], 0
    for index in range(math.lcm(len(radio.transmit_times_s), len(radio.pauses_s))):
        on_ns = round(1e9 * radio.transmit_times_s[index % len(radio.transmit_times_s)])
        starts_ns = (at_ns + round(1e9 * hop * HOP_DELAY_S) for hop in range(1 + radio.hops))
        cycle_ns += [(start_ns, start_ns + on_ns) for start_ns in starts_ns]
        at_ns += on_ns + round(1e9 * radio.pauses_s[index % len(radio.pauses_s)])
    cycle_ns.sort()
    held = None
    for origin_ns in count(round(1e9 * FIRST_AT_S), at_ns):
        for start_ns, end_ns in cycle_ns:
            if held and origin_ns + start_ns < held[1]:
                held = (held[0], max(held[1], origin_ns + end_ns))
                continue
            if held:
                yield held
            held = (origin_ns + start_ns, origin_ns + end_ns)
