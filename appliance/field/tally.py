"""What a watch saw, from its stored edges. Memory does not grow with their number."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from appliance.bench.gpio.edges import Edges
from appliance.field.sliding import Bursts, BusiestWindow
from appliance.field.spans import BLIND, OFF, ON, OUTSIDE, SpanReader, Spans

HOUR_NS = 3600 * 10**9
# Allowances, neither of them measured on a Pi: interrupts are reported to be timed 7 to 20 µs late, and a crystal
# is commonly within 50 ppm.
INTERVAL_ERROR_NS = 50_000
RATE_ERROR = 100e-6
GLITCH_NS = 2 * INTERVAL_ERROR_NS  # a shorter pause may be the comparator's chatter


@dataclass
class Tally:
    watched_ns: int = 0  # from the first record to the last, blind time included
    blind_ns: int = 0
    on_ns: int = 0
    edge_count: int = 0
    lost_count: int = 0
    burst_count: int = 0
    glitch_count: int = 0
    longest_burst_ns: int = 0  # of those that ended
    unended_burst_ns: int = 0  # under way when the watch ended
    shortest_pause_ns: int | None = None
    shortest_sure_pause_ns: int | None = None  # leaving glitches aside
    longest_pause_ns: int = 0
    outer_silence_ns: int = 0  # the longer of those before the first burst and after the last
    hour_ns: int = 0  # the most in any hour
    hour_starts_ns: int = 0  # counted from the first record
    hour_least_ns: int = 0  # with every timing error in the radio's favour, and without an unended burst
    hour_most_ns: int = 0  # and with every one against it

    def count(self, spans: Spans) -> None:
        length_ns, is_on, is_off = spans.length_ns, spans.state == ON, spans.state == OFF
        is_last = spans.after == OUTSIDE
        self.watched_ns += int(length_ns.sum())
        self.blind_ns += int(length_ns[spans.state == BLIND].sum())
        self.on_ns += int(length_ns[is_on].sum())
        self.burst_count += int(is_on.sum())
        self.longest_burst_ns = int(length_ns[is_on & ~is_last].max(initial=self.longest_burst_ns))
        self.unended_burst_ns = int(length_ns[is_on & is_last].max(initial=0))
        is_outer = is_off & (is_last | (spans.before == OUTSIDE))
        self.outer_silence_ns = int(length_ns[is_outer].max(initial=self.outer_silence_ns))
        pauses_ns = length_ns[is_off & spans.is_whole]
        sure_ns = pauses_ns[pauses_ns >= GLITCH_NS]
        self.glitch_count += len(pauses_ns) - len(sure_ns)
        self.longest_pause_ns = int(pauses_ns.max(initial=self.longest_pause_ns))
        if len(pauses_ns):
            self.shortest_pause_ns = _least(self.shortest_pause_ns, int(pauses_ns.min()))
        if len(sure_ns):
            self.shortest_sure_pause_ns = _least(self.shortest_sure_pause_ns, int(sure_ns.min()))


def tally(chunks: Callable[[], Iterable[Edges]], bridge_ns: int = 0, window_ns: int = HOUR_NS) -> Tally:
    """`chunks` is called several times, and yields the same record each time."""

    def trailing() -> Iterator[Bursts]:
        return map(_bursts, SpanReader(chunks(), bridge_ns))

    slack_ns = round(window_ns * RATE_ERROR)  # the box's hour is not quite an hour
    hour = BusiestWindow(window_ns, trailing())
    least = BusiestWindow(window_ns - slack_ns, trailing(), -INTERVAL_ERROR_NS)
    most = BusiestWindow(window_ns + slack_ns, trailing(), INTERVAL_ERROR_NS)
    seen, reader, first_ns = Tally(), SpanReader(chunks(), bridge_ns), None
    for spans in reader:
        first_ns = int(spans.start_ns[0]) if first_ns is None else first_ns
        seen.count(spans)
        hour.add(_bursts(spans))
        most.add(_bursts(spans))
        least.add(_bursts(spans, only_ended=True))
    seen.edge_count, seen.lost_count = reader.edge_count, reader.lost_count
    seen.hour_ns = hour.sum_ns
    seen.hour_least_ns = round(least.sum_ns * (1 - RATE_ERROR))
    seen.hour_most_ns = round(most.sum_ns * (1 + RATE_ERROR))
    if hour.ends_at_ns is not None and first_ns is not None:
        seen.hour_starts_ns = max(hour.ends_at_ns - window_ns - first_ns, 0)
    return seen


def _bursts(spans: Spans, *, only_ended: bool = False) -> Bursts:
    chosen = (spans.state == ON) & ((spans.after != OUTSIDE) | (not only_ended))
    return spans.start_ns[chosen], spans.end_ns[chosen]


def _least(so_far: int | None, new: int) -> int:
    return new if so_far is None else min(so_far, new)
