"""HiSLIP 1.0: a synchronous and an asynchronous channel for each session, with no locks or service requests."""

import itertools
import socket
import struct
from contextlib import closing

from .behind import HOST, Behind
from .listener import Listener, read_exactly

_HEADER = struct.Struct(">2sBBIQ")
_INITIALIZE, _INITIALIZED, _FATAL, _ERROR = 0, 1, 2, 3
_DATA, _DATA_END, _CLEAR_COMPLETE, _CLEAR_ACKNOWLEDGE = 6, 7, 8, 9
_ASYNC_SIZE, _ASYNC_SIZE_RESPONSE, _ASYNC_INITIALIZE, _ASYNC_INITIALIZED = 15, 16, 17, 18
_ASYNC_CLEAR, _ASYNC_CLEAR_ACKNOWLEDGE = 19, 23
_INVALID_INITIALIZATION, _UNRECOGNIZED_TYPE = 3, 1
_VERSION = 0x0100
_LONGEST_BYTES = 1 << 20
_PIECE_BYTES = 1 << 15  # so that a trace takes several messages


class HislipFront(Listener):
    def __init__(self, instrument_port: int, *, prefers_overlap: bool = False) -> None:
        self.sessions: set[int] = set()
        self.clears = 0
        self._overlap = int(prefers_overlap)
        self._ids = itertools.count(1)
        super().__init__(instrument_port)

    @property
    def resource(self) -> str:
        return f"TCPIP::{HOST}::hislip0,{self.port}::INSTR"

    def _serve(self, connection: socket.socket) -> None:
        kind, parameter, payload = _read(connection)
        if kind == _INITIALIZE and payload.lower() == b"hislip0":
            self.sessions.add(session := next(self._ids) & 0xFFFF)
            try:
                with closing(Behind(self._instrument_port)) as behind:
                    _send(connection, _INITIALIZED, self._overlap, _VERSION << 16 | session)
                    self._synchronous(connection, behind)
            finally:
                self.sessions.discard(session)
        elif kind == _ASYNC_INITIALIZE and parameter in self.sessions:
            _send(connection, _ASYNC_INITIALIZED, 0, int.from_bytes(b"GB"))
            self._asynchronous(connection)
        else:
            _send(connection, _FATAL, _INVALID_INITIALIZATION)

    def _synchronous(self, connection: socket.socket, behind: Behind) -> None:
        message_id = 0
        while True:
            while reply := behind.reply():
                for start in range(0, len(reply), _PIECE_BYTES):
                    kind = _DATA if start + _PIECE_BYTES < len(reply) else _DATA_END
                    _send(connection, kind, 0, message_id, reply[start : start + _PIECE_BYTES])
            if not behind.wait_beside(connection):
                continue
            kind, parameter, payload = _read(connection)
            if kind in (_DATA, _DATA_END):
                message_id = parameter
                behind.write(payload + b"\n" * (kind == _DATA_END and not payload.endswith(b"\n")))
            elif kind == _CLEAR_COMPLETE:
                behind.clear()
                self.clears += 1
                _send(connection, _CLEAR_ACKNOWLEDGE, self._overlap)
            else:
                _send(connection, _ERROR, _UNRECOGNIZED_TYPE)

    def _asynchronous(self, connection: socket.socket) -> None:
        while True:
            kind, _, _ = _read(connection)
            if kind == _ASYNC_SIZE:
                _send(connection, _ASYNC_SIZE_RESPONSE, 0, 0, _LONGEST_BYTES.to_bytes(8))
            elif kind == _ASYNC_CLEAR:
                _send(connection, _ASYNC_CLEAR_ACKNOWLEDGE, self._overlap)
            else:
                _send(connection, _ERROR, _UNRECOGNIZED_TYPE)


def _read(connection: socket.socket) -> tuple[int, int, bytes]:
    prologue, kind, _, parameter, length = _HEADER.unpack(read_exactly(connection, _HEADER.size))
    if prologue != b"HS" or length > _LONGEST_BYTES:
        raise ConnectionError("not a HiSLIP message")
    return kind, parameter, read_exactly(connection, length)


def _send(connection: socket.socket, kind: int, control: int, parameter: int = 0, payload: bytes = b"") -> None:
    connection.sendall(_HEADER.pack(b"HS", kind, control, parameter, len(payload)) + payload)
