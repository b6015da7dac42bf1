"""Answers a bench from a transcript. It connects to nothing, and waits for nothing."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeVar, cast

from appliance.bench.links.entries import Entry
from appliance.bench.links.transport import Transport, excerpt
from appliance.bench.links.wire import Wire
from appliance.bench.waiting import Deadline
from appliance.core.errors import GitekiError, StoppedError
from appliance.core.text import Text

_NUMBER = re.compile(rb"(\d+\.\d+)")

T = TypeVar("T")


class Replayer(Wire):
    """At the first difference, or where the recording was cut short, every call raises `StoppedError`."""

    skips_waits = True

    def __init__(self, entries: Iterator[Entry]) -> None:
        self.difference: Text | None = None
        self.damage: GitekiError | None = None  # kept here, since making safe swallows every error
        self.exchanges = 0
        self._entries = entries
        self._line = 1  # of the file, whose header is line 1
        self._clock_s = 0.0
        self._step = ""
        self._is_over = False
        self._next: Entry | None = None
        self._advance()

    def next_sitting(self) -> Entry | None:
        """Passes over whatever followed a stop."""
        if not self._is_over and self.next_kind not in ("sitting", "stop", None):
            self._differ("(nothing)")
        while self.next_kind not in ("sitting", None):
            self._advance()
        self._is_over = False
        return None if self.difference or self.damage else self._advance()

    @property
    def next_kind(self) -> str | None:
        return self._next.kind if self._next else None

    def open(self, peer: str, connect: Callable[[], Transport]) -> Transport:
        self.expect("open", peer)
        return _Replayed(peer, self)

    def value(self, kind: str, ask: Callable[[], T], about: str = "") -> T:
        if kind != "clock":
            return cast(T, self.expect(kind, about).value)
        # A reading more or fewer changes no traffic, so it is no difference.
        if self.next_kind == "clock" and (entry := self._advance()) and isinstance(entry.value, int | float):
            self._clock_s = entry.value
        return cast(T, self._clock_s)

    def occurs(self, kind: str, is_so: bool) -> bool:
        return self.next_kind == kind and not self._is_over and bool(self.expect(kind))

    def mark(self, kind: str, about: str = "") -> None:
        if kind == "stop":
            self._is_over = True
        elif not (kind == "end" and (self._is_over or self.next_kind in ("sitting", None))):
            self._step = about if kind == "step" else self._step
            self.expect(kind, about)

    def unread(self, peer: str) -> bytes:
        is_there = self._next is not None and (self._next.kind, self._next.about) == ("unread", peer)
        return self.expect("unread", peer).data if is_there else b""

    def expect(self, kind: str, about: str = "", sent: bytes | None = None) -> Entry:
        while self.next_kind == "clock":
            self._advance()
        entry = self._next
        if self._is_over or entry is None or entry.kind in ("stop", "sitting"):
            self._is_over = True
            raise StoppedError
        if (entry.kind, entry.about) != (kind, about) or not (sent is None or _same(entry.data, sent)):
            self._differ(_shown(kind, about, sent or b""))
            raise StoppedError
        self._advance()
        self.exchanges += kind == "send"
        if entry.failure:
            raise entry.failure.again()
        return entry

    def _advance(self) -> Entry | None:
        entry, self._line = self._next, self._line + 1
        try:
            self._next = next(self._entries, None)
        except GitekiError as error:
            self._next, self.damage = None, error
        return entry

    def _differ(self, replayed: str) -> None:
        assert self._next
        recorded, step = _shown(self._next.kind, self._next.about, self._next.data), excerpt(self._step) or "-"
        self._is_over = True
        self.difference = Text(
            f"line {self._line}, step {step}: recorded {recorded}, but replayed {replayed}",
            f"{self._line} 行目、ステップ {step}: 記録は {recorded}、再生は {replayed} です",
        )


@dataclass
class _Replayed:
    peer: str
    replayer: Replayer

    def send(self, data: bytes, deadline: Deadline) -> None:
        self.replayer.expect("send", self.peer, data)

    def receive(self, deadline: Deadline, expected_bytes: int | None = None) -> bytes:
        return self.replayer.expect("receive", self.peer).data

    def unread(self) -> bytes:
        return self.replayer.unread(self.peer)

    def close(self) -> None:
        pass


def _same(recorded: bytes, sent: bytes) -> bool:
    """A computed setting may differ in its last digits on another processor."""
    if recorded == sent:
        return True
    old, new = _NUMBER.split(recorded), _NUMBER.split(sent)
    return old[::2] == new[::2] and all(
        math.isclose(float(a), float(b), rel_tol=1e-11, abs_tol=2e-12)
        for a, b in zip(old[1::2], new[1::2], strict=True)
    )


def _shown(kind: str, about: str, data: bytes) -> str:
    words = excerpt(data[:100].decode("ascii", "replace").strip())
    return " ".join(filter(None, (excerpt(kind), excerpt(about), words and f'"{words}"')))
