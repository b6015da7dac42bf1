"""The arithmetic of a watch against brute force, and the stored form of its edges."""

import gzip
import struct
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from appliance.bench.gpio.edges import Edges, Kind
from appliance.core.errors import InputError
from appliance.field import edge_file
from appliance.field.tally import tally

TICK_NS = 1_000_000
ON, OFF, HIGH, LOW = Kind.EDGE_ON, Kind.EDGE_OFF, Kind.LEVEL_ON, Kind.LEVEL_OFF


def record_of(is_on, rng):
    """The edges of a waveform with one value a tick, with level readings at its ends and here and there."""
    rows, sequence = [(0, 0, 2 + is_on[0])], 0
    for tick in range(1, len(is_on)):
        if is_on[tick] != is_on[tick - 1]:
            rows.append((tick * TICK_NS, sequence := sequence + 1, int(is_on[tick])))
        elif rng.random() < 0.1:
            rows.append((tick * TICK_NS, sequence, 2 + is_on[tick]))
    return [*rows, (len(is_on) * TICK_NS, sequence, 2 + is_on[-1])]


def in_chunks(rows, rng):
    cuts = sorted({0, len(rows), *rng.integers(0, len(rows), rng.integers(0, 16))})
    return [Edges.of(rows[first:last]) for first, last in pairwise(cuts)]


def random_waveform(rng):
    lengths = rng.integers(1, rng.choice([4, 30, 200]), rng.integers(1, 40))
    return np.repeat((np.arange(len(lengths)) + rng.integers(2)) % 2, lengths)


def runs_in(is_on):
    return [(bool(run[0]), len(run)) for run in np.split(is_on, np.flatnonzero(np.diff(is_on)) + 1)]


def test_every_figure_is_what_trying_every_window_gives():
    rng = np.random.default_rng(1)
    for _ in range(80):
        sent, window, bridge = random_waveform(rng), int(rng.integers(1, 400)), int(rng.choice([0, 0, 2]))
        chunks = in_chunks(record_of(sent, rng), rng)
        runs = runs_in(sent)
        filled = [on or (length <= bridge and 0 < index < len(runs) - 1) for index, (on, length) in enumerate(runs)]
        is_on = np.repeat(filled, [length for _, length in runs]).astype(int)
        runs = runs_in(is_on)

        seen = tally(chunks.copy, bridge * TICK_NS, window * TICK_NS)

        assert seen.hour_ns == np.convolve(is_on, np.ones(window, int)).max() * TICK_NS
        assert seen.hour_least_ns <= seen.hour_ns <= seen.hour_most_ns
        assert is_on[seen.hour_starts_ns // TICK_NS :][:window].sum() * TICK_NS == seen.hour_ns
        longest = max((length for on, length in runs if on), default=0)
        assert max(seen.longest_burst_ns, seen.unended_burst_ns) == longest * TICK_NS
        assert seen.shortest_pause_ns == min((length * TICK_NS for on, length in runs[1:-1] if not on), default=None)
        assert (seen.watched_ns, seen.blind_ns, seen.lost_count) == (len(sent) * TICK_NS, 0, 0)


def test_a_lost_edge_always_shows_and_never_invents_a_breach():
    rng = np.random.default_rng(2)
    for _ in range(80):
        sent = np.append(random_waveform(rng), [0, 1, 0])
        rows = record_of(sent, rng)
        lost = int(rng.choice([index for index, row in enumerate(rows) if row[2] <= ON]))
        is_numbered = rng.random() < 0.5
        later = [(time_ns, sequence - (not is_numbered), kind) for time_ns, sequence, kind in rows[lost + 1 :]]

        whole = tally([Edges.of(rows)].copy, 0, 50 * TICK_NS)
        seen = tally(in_chunks(rows[:lost] + later, rng).copy, 0, 50 * TICK_NS)

        assert seen.lost_count == 1 and seen.blind_ns > 0
        assert seen.hour_ns <= whole.hour_ns and seen.longest_burst_ns <= whole.longest_burst_ns
        assert seen.shortest_pause_ns is None or seen.shortest_pause_ns >= whole.shortest_pause_ns


@pytest.mark.parametrize(
    ("rows", "lost"),
    [
        ([(0, 177, ON), (5, 178, OFF)], 176),  # the queue had overflowed before the first reading
        ([(0, 0, LOW), (1, 1, ON), (2, 6, OFF)], 4),  # whole bursts are gone, and directions still alternate
        ([(0, 0, LOW), (1, 1, ON), (2, 2, ON), (3, 3, OFF)], 1),  # a short dip was mislabelled
        ([(0, 0, HIGH), (1, 1, ON)], 1),
        ([(0, 0, LOW), (5, 1, ON), (4, 2, OFF)], 1),
        ([(0, 0, LOW), (1, 1, ON), (2, 1, HIGH), (3, 2, OFF), (4, 2, LOW)], 0),
    ],
)
def test_losses_are_counted(rows, lost):
    assert tally([Edges.of(rows)].copy).lost_count == lost


def test_the_first_version_of_the_format_opens():
    number, edges = edge_file.unpack((Path(__file__).parent / "version-1.edges.gz").read_bytes())
    assert number == 7
    assert edges.time_ns.tolist() == [5_000_000_000, 5_250_000_000, 5_270_000_013, 6_000_000_000]
    assert (edges.sequence.tolist(), edges.kind.tolist()) == ([40, 41, 42, 42], [LOW, ON, OFF, LOW])
    assert edge_file.unpack(edge_file.pack(number, edges))[1].time_ns.tolist() == edges.time_ns.tolist()


@pytest.mark.parametrize(
    ("data", "said"),
    [
        (b"", "damaged"),
        (edge_file.pack(0, Edges.of([(1, 1, ON)]))[:-3], "damaged"),
        (edge_file.pack(0, Edges.of([(1, 1, 9)])), "damaged"),
        (gzip.compress(struct.pack("<8sIII", b"GTKEDGES", 1, 0, 600_000) + bytes(13 * 600_000), 1), "damaged"),
        (gzip.compress(struct.pack("<8sIII", b"GTKEDGES", 2, 0, 0)), "newer"),
    ],
    ids=["empty", "truncated", "unknown-kind", "too-large", "newer"],
)
def test_a_bad_chunk_is_refused(data, said):
    with pytest.raises(InputError, match=said):
        edge_file.unpack(data)
