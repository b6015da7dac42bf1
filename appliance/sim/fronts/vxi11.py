"""VXI-11's core channel: ONC RPC over TCP, with no portmapper, abort channel or interrupts."""

import itertools
import socket
import struct
import time
from dataclasses import dataclass

from .behind import HOST, Behind
from .listener import POLL_S, Listener, read_exactly

_CORE_PROGRAM = 0x0607AF
_CREATE_LINK, _WRITE, _READ, _CLEAR, _DESTROY_LINK = 10, 11, 12, 15, 23
_REMOTE, _LOCAL = 16, 17
_PROGRAM_UNAVAILABLE, _PROCEDURE_UNAVAILABLE, _GARBAGE_ARGUMENTS = 1, 3, 4
_NOT_ACCESSIBLE, _INVALID_LINK, _OUT_OF_RESOURCES, _IO_TIMEOUT = 3, 4, 9, 15
_FLAG_END, _FLAG_TERMINATOR = 8, 128
_REASON_COUNT, _REASON_TERMINATOR, _REASON_END = 1, 2, 4
_LAST_FRAGMENT = 1 << 31
_LONGEST_CALL_BYTES = 1 << 20
_RECEIVE_BYTES = 20480  # what it tells clients to send at most. pyvisa-py also reads in pieces of this size
MOST_LINKS = 16


@dataclass
class _Link:
    behind: Behind
    output: bytes = b""


class Vxi11Front(Listener):
    """Like some real instruments, it frees a link only when told to."""

    def __init__(self, instrument_port: int) -> None:
        self.open_links: set[int] = set()
        self.clears = 0
        self._ids = itertools.count(1)
        super().__init__(instrument_port)

    @property
    def resource(self) -> str:
        return f"TCPIP::{HOST},{self.port}::INSTR"

    def _serve(self, connection: socket.socket) -> None:
        links: dict[int, _Link] = {}
        try:
            while True:
                call = _read_record(connection)
                reply = call[:4] + _words(1, 0, 0, 0) + self._answer(call, links)  # a reply, accepted, with no verifier
                connection.sendall(_words(_LAST_FRAGMENT | len(reply)) + reply)
        finally:
            for link in links.values():
                link.behind.close()

    def _answer(self, call: bytes, links: dict[int, _Link]) -> bytes:
        try:
            program, _, procedure = struct.unpack_from(">3I", call, 12)
            offset = 24
            for _ in ("credentials", "verifier"):
                offset += 4 + len(_opaque(_opaque_at(call, offset + 4)))
            if program != _CORE_PROGRAM:
                return _words(_PROGRAM_UNAVAILABLE)
            if procedure == _CREATE_LINK:
                return _words(0) + self._create_link(_opaque_at(call, offset + 12), links)
            if procedure not in (_WRITE, _READ, _CLEAR, _REMOTE, _LOCAL, _DESTROY_LINK):
                return _words(_PROCEDURE_UNAVAILABLE if procedure else 0)
            return _words(0) + self._on_link(procedure, call[offset:], links)
        except struct.error:
            return _words(_GARBAGE_ARGUMENTS)

    def _create_link(self, device: bytes, links: dict[int, _Link]) -> bytes:
        if device.lower() != b"inst0":
            return _words(_NOT_ACCESSIBLE, 0, 0, 0)
        if len(self.open_links) >= MOST_LINKS:
            return _words(_OUT_OF_RESOURCES, 0, 0, 0)
        link_id = next(self._ids)
        links[link_id] = _Link(Behind(self._instrument_port))
        self.open_links.add(link_id)
        return _words(0, link_id, 0, _RECEIVE_BYTES)

    def _on_link(self, procedure: int, arguments: bytes, links: dict[int, _Link]) -> bytes:
        (link_id,) = struct.unpack_from(">I", arguments)
        if (link := links.get(link_id)) is None:
            return _words(_INVALID_LINK, *[0] * {_WRITE: 1, _READ: 2}.get(procedure, 0))
        if procedure == _WRITE:
            (flags,), data = struct.unpack_from(">I", arguments, 12), _opaque_at(arguments, 16)
            link.behind.write(data + b"\n" * bool(flags & _FLAG_END and not data.endswith(b"\n")))
            return _words(0, len(data))
        if procedure == _READ:
            return self._read(link, arguments)
        if procedure == _CLEAR:
            link.behind.clear()
            link.output = b""
            self.clears += 1
        elif procedure == _DESTROY_LINK:
            links.pop(link_id).behind.close()
            self.open_links.discard(link_id)
        return _words(0)

    def _read(self, link: _Link, arguments: bytes) -> bytes:
        count, timeout_ms, _, flags, terminator = struct.unpack_from(">5I", arguments, 4)
        end_s = time.monotonic() + timeout_ms / 1000
        while not link.output:
            left_s = end_s - time.monotonic()
            link.output = link.behind.reply(min(left_s, POLL_S))
            if not link.output and (left_s <= 0 or self._closing.is_set()):
                return _words(_IO_TIMEOUT, 0, 0)
        data, reason = link.output[:count], 0
        if flags & _FLAG_TERMINATOR and (at := data.find(terminator & 0xFF)) >= 0:
            data, reason = data[: at + 1], _REASON_TERMINATOR
        link.output = link.output[len(data) :]
        reason |= _REASON_COUNT * (len(data) == count) | _REASON_END * (not link.output)
        return _words(0, reason) + _opaque(data)


def _read_record(connection: socket.socket) -> bytes:
    record, mark = b"", 0
    while not mark & _LAST_FRAGMENT:
        mark = int.from_bytes(read_exactly(connection, 4))
        if len(record) + (mark & ~_LAST_FRAGMENT) > _LONGEST_CALL_BYTES:
            raise ConnectionError("not an RPC call")
        record += read_exactly(connection, mark & ~_LAST_FRAGMENT)
    return record


def _words(*values: int) -> bytes:
    return struct.pack(f">{len(values)}I", *values)


def _opaque(data: bytes) -> bytes:
    return _words(len(data)) + data + bytes(-len(data) % 4)


def _opaque_at(data: bytes, offset: int) -> bytes:
    (length,) = struct.unpack_from(">I", data, offset)
    return data[offset + 4 : offset + 4 + length]
