"""A record of edges as spans of time: with RF, without it, or unseen. It holds one chunk at a time."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from appliance.bench.gpio.edges import Edges, Integers, Kind

OFF, ON, BLIND = 0, 1, 2
OUTSIDE = 3  # what lies before the first span, and after the last
_PIECE_RECORDS = 8192  # the working arrays are many times a piece's size


@dataclass(frozen=True, eq=False)
class Spans:
    """Each is as long as it can be, so its neighbours are in other states."""

    start_ns: Integers
    end_ns: Integers
    state: Integers
    before: Integers
    after: Integers

    @property
    def length_ns(self) -> Integers:
        return self.end_ns - self.start_ns

    @property
    def is_whole(self) -> NDArray[np.bool_]:
        """Both of its edges were seen. Any other is at least this long."""
        return np.asarray((self.state <= ON) & (self.before <= ON) & (self.after <= ON))


class SpanReader:
    """Iterate over it once. Its counts are then those of the whole record."""

    def __init__(self, chunks: Iterable[Edges], bridge_ns: int = 0) -> None:
        """Silences of up to `bridge_ns` are part of a transmission."""
        self._chunks, self._bridge_ns = chunks, bridge_ns
        self.edge_count = 0
        self.lost_count = 0  # at least

    def __iter__(self) -> Iterator[Spans]:
        # The last two spans are held back: what follows may yet lengthen one, or bridge it into the other.
        start_ns = state = np.empty(0, np.int64)
        before, last = OUTSIDE, None
        for chunk in _in_pieces(self._chunks):
            self.edge_count += chunk.edge_count
            if last is None:
                self.lost_count += abs(int(chunk.sequence[0]) - int(chunk.kind[0] <= Kind.EDGE_ON))
            records = chunk if last is None else Edges.join([last, chunk])
            time_ns = np.maximum.accumulate(records.time_ns)
            last = Edges(time_ns[-1:], records.sequence[-1:], records.kind[-1:])
            start_ns, state = self._merged(np.append(start_ns, time_ns[:-1]), np.append(state, self._states(records)))
            if len(state) > 2:
                yield Spans(start_ns[:-2], start_ns[1:-1], state[:-2], np.append(before, state[:-3]), state[1:-1])
                before, start_ns, state = int(state[-3]), start_ns[-2:], state[-2:]
        if last is not None and len(state):
            end_ns = np.append(start_ns[1:], last.time_ns)
            yield Spans(start_ns, end_ns, state, np.append(before, state[:-1]), np.append(state[1:], OUTSIDE))

    def _states(self, records: Edges) -> Integers:
        """Between each record and the next. It is known only if the next follows from it in every way."""
        level, is_edge = records.kind & 1, records.kind[1:] <= Kind.EDGE_ON
        skipped = (np.diff(records.sequence) - is_edge) % 2**32
        broken = (skipped != 0) | ((level[1:] != level[:-1]) != is_edge) | (np.diff(records.time_ns) < 0)
        self.lost_count += int(np.where(skipped < 2**31, np.maximum(skipped, 1), 1)[broken].sum())
        return np.where(broken, BLIND, level[:-1])

    def _merged(self, start_ns: Integers, state: Integers) -> tuple[Integers, Integers]:
        start_ns, state = _without_repeats(start_ns, state)
        if self._bridge_ns:
            is_dip = (state[:-2] == ON) & (state[1:-1] == OFF) & (state[2:] == ON)
            state[1:-1][is_dip & (np.diff(start_ns)[1:] <= self._bridge_ns)] = ON
        return _without_repeats(start_ns, state)


def _in_pieces(chunks: Iterable[Edges]) -> Iterator[Edges]:
    for chunk in chunks:
        for first in range(0, len(chunk), _PIECE_RECORDS):
            piece = slice(first, first + _PIECE_RECORDS)
            yield Edges(chunk.time_ns[piece], chunk.sequence[piece], chunk.kind[piece])


def _without_repeats(start_ns: Integers, state: Integers) -> tuple[Integers, Integers]:
    changes = np.diff(state, prepend=OUTSIDE) != 0
    return start_ns[changes], state[changes]
