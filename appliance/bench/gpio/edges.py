"""An RF detector's edges as the kernel timed them, read on a thread that waits for nothing else."""

import queue
import threading
from bisect import bisect_left
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from appliance.bench.gpio.pins import HEADER_CHIPS
from appliance.bench.interfaces import Clock
from appliance.core.errors import BenchError
from appliance.core.runs import Instrument
from appliance.core.text import Text
from appliance.files.bench_file import DetectorSection

KERNEL_QUEUE = 1024  # the most that it grants; when it is full, the oldest edge is dropped
_BLOCK_S = 1.0
_LAST_BLOCK_S = 0.05  # for an edge that has been timed to reach the queue
_STOP_POLL_S = 0.1
_MOST_EDGES_A_BLOCK = 50_000
_HELD_BLOCKS = 120  # so the log may stall for two minutes before the kernel's queue even starts to fill
_CLEAR_OF_EDGES_NS = 1_000_000  # a level read nearer to an edge may be from either side of it

Integers = NDArray[np.int64]
Chips = Callable[[], Iterable[Any]]  # opens each `gpiod.Chip` in turn


class Kind(IntEnum):
    """The lowest bit says whether there is RF from then on."""

    EDGE_OFF = 0
    EDGE_ON = 1
    LEVEL_OFF = 2
    LEVEL_ON = 3


@dataclass(frozen=True, eq=False)
class Edges:
    """Edges in order of time, and among them readings of the level, which show up an edge that was never reported."""

    time_ns: Integers  # on the monotonic clock
    sequence: Integers  # the kernel's count of edges, from 1; a level repeats that of the edge before it
    kind: Integers

    def __len__(self) -> int:
        return len(self.time_ns)

    @classmethod
    def of(cls, rows: list[tuple[int, int, int]]) -> Self:
        return cls(*np.array(rows, dtype=np.int64).reshape(-1, 3).T)

    @classmethod
    def join(cls, parts: list["Edges"]) -> Self:
        columns = zip(*((part.time_ns, part.sequence, part.kind) for part in parts), strict=True)
        return cls(*map(np.concatenate, columns))

    @property
    def edge_count(self) -> int:
        return int((self.kind <= Kind.EDGE_ON).sum())


def system_chips() -> Iterator[Any]:
    import gpiod

    for device in sorted(Path("/dev").glob("gpiochip*")):
        yield gpiod.Chip(str(device))


class Detector:
    """Claims the pin until it is closed. The kernel queues edges from that moment."""

    def __init__(self, section: DetectorSection, clock: Clock, chips: Chips = system_chips) -> None:
        self._pin, self._clock = section.pin, clock
        self._sequence = 0
        with self._reporting():
            self._request, info = _request_line(section, chips)
        self.identity = Instrument(
            role="detector",
            maker="",
            model=info.label,
            serial=info.name if info.name == "GITEKI-SIM" else "",
            firmware="",
            resource=f"GPIO{section.pin}" + (" (active low)" if section.active_low else ""),
        )

    def close(self) -> None:
        with suppress(OSError):
            self._request.release()

    def shows_rf(self) -> bool:
        from gpiod.line import Value

        with self._reporting():
            return bool(self._request.get_value(self._pin) == Value.ACTIVE)

    def capture(self, duration_s: float, stop: threading.Event) -> Generator[Edges, None, None]:
        """Blocks of about a second each. Whoever takes them may be slow, since another thread reads the pin."""
        blocks = queue.Queue[Edges | Exception | None](_HELD_BLOCKS)
        abandoned = threading.Event()

        def read() -> None:
            try:
                with self._reporting():
                    for block in self._blocks(duration_s, lambda: stop.is_set() or abandoned.is_set()):
                        blocks.put(block)
            except Exception as error:
                blocks.put(error)
            finally:
                blocks.put(None)

        threading.Thread(target=read, name="edges", daemon=True).start()
        handed = iter(blocks.get, None)
        try:
            for block in handed:
                if isinstance(block, Exception):
                    raise block
                yield block
        finally:
            abandoned.set()
            for _ in handed:  # the pin must not be released under the thread
                pass

    def _blocks(self, duration_s: float, is_stopped: Callable[[], bool]) -> Iterator[Edges]:
        yield self._block(_LAST_BLOCK_S, lambda: False)  # the duration counts from the first reading, however late
        # The record may open and close on an edge beside a level reading, and must still span the whole duration.
        end_s = self._clock.now() + duration_s + _LAST_BLOCK_S
        while (left_s := end_s - self._clock.now()) > 0 and not is_stopped():
            yield self._block(min(max(left_s, _LAST_BLOCK_S), _BLOCK_S), is_stopped)
        yield self._block(_LAST_BLOCK_S, lambda: False)

    def _block(self, length_s: float, is_stopped: Callable[[], bool]) -> Edges:
        """The level now, and the edges that are waiting or come in that time."""
        from gpiod import EdgeEvent

        request, now, on = self._request, self._clock.now, EdgeEvent.Type.RISING_EDGE
        before_s = now()
        level = Kind.LEVEL_ON if self.shows_rf() else Kind.LEVEL_OFF
        after_s = now()
        rows: list[tuple[int, int, int]] = []
        is_drained = False
        while len(rows) < _MOST_EDGES_A_BLOCK:
            left_s = after_s + (_LAST_BLOCK_S if is_stopped() else length_s) - now()
            if request.wait_edge_events(min(max(left_s, 0.0), _STOP_POLL_S)):
                events = request.read_edge_events(KERNEL_QUEUE)
                rows += [(event.timestamp_ns, event.line_seqno, event.event_type == on) for event in events]
            elif is_drained := left_s <= _STOP_POLL_S:
                break
        self._place_level(rows, level, round(before_s * 1e9), round(after_s * 1e9), is_drained)
        self._sequence = rows[-1][1] if rows else self._sequence
        return Edges.of(rows)

    def _place_level(
        self, rows: list[tuple[int, int, int]], level: Kind, before_ns: int, after_ns: int, is_drained: bool
    ) -> None:
        """Leave it out if its place among the edges is not certain."""
        index = bisect_left(rows, (before_ns - _CLEAR_OF_EDGES_NS,))
        sequence = rows[index - 1][1] if index else self._sequence
        if index == len(rows):
            is_certain = is_drained
        else:
            is_certain = rows[index][0] > after_ns + _CLEAR_OF_EDGES_NS and rows[index][1] == sequence + 1
        if is_certain:
            rows.insert(index, (before_ns, sequence, level))

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except (OSError, ImportError) as error:
            raise BenchError(
                Text(
                    f"GPIO{self._pin}: cannot read the detector ({error}); this needs a Raspberry Pi 4 or 5, "
                    "membership of the gpio group, and no other user of the pin",
                    f"GPIO{self._pin}: 検波器を読めません（{error}）。Raspberry Pi 4 または 5 であること、"
                    "gpio グループへの所属、他でこのピンを使用していないことを確認してください",
                )
            ) from error


def _request_line(section: DetectorSection, chips: Chips) -> tuple[Any, Any]:
    from gpiod import LineSettings, line

    settings = LineSettings(
        direction=line.Direction.INPUT,
        edge_detection=line.Edge.BOTH,
        active_low=section.active_low,
        bias=line.Bias.PULL_UP if section.active_low else line.Bias.PULL_DOWN,  # a loose wire is silent, not noisy
        event_clock=line.Clock.MONOTONIC,
    )
    for chip in chips():
        with closing(chip):
            if (info := chip.get_info()).label in HEADER_CHIPS:
                config = {section.pin: settings}
                return chip.request_lines(config, consumer="giteki-watch", event_buffer_size=KERNEL_QUEUE), info
    raise OSError(f"no gpiochip is labelled {' or '.join(HEADER_CHIPS)}")
