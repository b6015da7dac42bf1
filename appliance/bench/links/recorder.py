"""Keeps all traffic, and all else that came from outside, until the runner takes it to the log."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

from appliance.bench.links.entries import Entry, Failure, spelt
from appliance.bench.links.transport import Transport
from appliance.bench.links.wire import Wire
from appliance.bench.waiting import Deadline
from appliance.core.errors import LinkError

_ENTRY_BYTES = 250  # roughly, besides its data

T = TypeVar("T")


@dataclass(slots=True)
class _Note:
    at_s: float
    kind: str
    about: str
    data: bytearray = field(default_factory=bytearray)
    value: Any = None
    failure: Failure | None = None


class Recorder(Wire):
    """Only appends to a list, so that recording can neither fail nor hold up an exchange."""

    def __init__(self, inner: Wire) -> None:
        self.held_bytes = 0
        self._inner = inner
        self._notes: list[_Note] = []
        self._began_s = time.monotonic()
        self._is_in_call = False

    def open(self, peer: str, connect: Callable[[], Transport]) -> Transport:
        transport = self.call("open", peer, b"", self._inner.open, peer, connect)
        self.note("open", peer)
        return _Tapped(transport, peer, self)

    def value(self, kind: str, ask: Callable[[], T], about: str = "") -> T:
        value: T = self.call(kind, about, b"", self._inner.value, kind, ask, about)
        self.note(kind, about, value=value)
        return value

    def occurs(self, kind: str, is_so: bool) -> bool:
        if is_so and not self._is_in_call:  # a call's own failure is noted when it ends
            self.note(kind)
        return is_so

    def mark(self, kind: str, about: str = "") -> None:
        self.note(kind, about)

    def note(
        self, kind: str, about: str = "", data: bytes = b"", *, value: Any = None, failure: Failure | None = None
    ) -> None:
        self.held_bytes += len(data) + _ENTRY_BYTES
        last = self._notes[-1] if self._notes else None
        if (
            last
            and (last.kind, last.about) == ("receive", about)
            and kind == "receive"
            and not (failure or last.failure)
        ):
            last.data += data  # how a reply was cut into packets changes nothing
        else:
            at_s = round(time.monotonic() - self._began_s, 4)
            self._notes.append(_Note(at_s, kind, about, bytearray(data), value, failure))

    def call(self, kind: str, about: str, data: bytes, action: Callable[..., T], *arguments: object) -> T:
        """Notes the call if it fails."""
        self._is_in_call = True
        try:
            return action(*arguments)
        except (OSError, LinkError) as error:
            self.note(kind, about, data, failure=Failure.of(error))
            raise
        finally:
            self._is_in_call = False

    @contextmanager
    def taking(self) -> Iterator[Iterator[Entry]]:
        """The entries so far. They are forgotten only if the block ends well."""
        yield (
            Entry(at_s=n.at_s, kind=n.kind, about=n.about, value=n.value, failure=n.failure, **spelt(n.data))
            for n in self._notes
        )
        self._notes, self.held_bytes = [], 0


@dataclass
class _Tapped:
    transport: Transport
    peer: str
    recorder: Recorder

    def send(self, data: bytes, deadline: Deadline) -> None:
        self.recorder.call("send", self.peer, data, self.transport.send, data, deadline)
        self.recorder.note("send", self.peer, data)

    def receive(self, deadline: Deadline, expected_bytes: int | None = None) -> bytes:
        data = self.recorder.call("receive", self.peer, b"", self.transport.receive, deadline, expected_bytes)
        self.recorder.note("receive", self.peer, data)
        return data

    def unread(self) -> bytes:
        data = self.recorder.call("unread", self.peer, b"", self.transport.unread)
        if data:
            self.recorder.note("unread", self.peer, data)
        return data

    def close(self) -> None:
        self.transport.close()
