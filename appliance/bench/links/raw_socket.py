"""A plain TCP connection."""

import select
import socket
import time
from contextlib import suppress

from appliance.bench.waiting import Deadline

_CHUNK_BYTES = 1 << 16  # larger buffers are mapped afresh for every reply
_KEEPALIVE = {"TCP_KEEPIDLE": 30, "TCP_KEEPINTVL": 10, "TCP_KEEPCNT": 3}


def set_options(connection: socket.socket) -> None:
    # With Nagle's algorithm every "set, then ask" pair waits 40 ms for a delayed ACK.
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    for name, value in _KEEPALIVE.items():
        if hasattr(socket, name):
            connection.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)


class SocketTransport:
    def __init__(self, host: str, port: int, deadline: Deadline) -> None:
        try:
            # Name resolution obeys no timeout, hence the thread.
            self._socket = deadline.call(
                lambda: socket.create_connection((host, port), deadline.timeout_s), discard=socket.socket.close
            )
        except (UnicodeError, OverflowError) as error:
            raise OSError(str(error)) from error
        set_options(self._socket)
        # Never blocking, since a timeout on the socket costs two more system calls for each message.
        self._socket.setblocking(False)
        self._readable = select.poll()
        self._readable.register(self._socket, select.POLLIN)

    def send(self, data: bytes, deadline: Deadline) -> None:
        while data:
            wait_s = deadline.slice_s()
            try:
                data = data[self._socket.send(data) :]
            except BlockingIOError:
                time.sleep(wait_s)

    def receive(self, deadline: Deadline, expected_bytes: int | None = None) -> bytes:
        while True:
            if data := self._read(deadline.slice_s()):
                return data

    def unread(self) -> bytes:
        return self._read(0)

    def close(self) -> None:
        with suppress(OSError):
            self._socket.close()

    def _read(self, wait_s: float) -> bytes:
        if not self._readable.poll(1000 * wait_s):
            return b""
        try:
            data = self._socket.recv(_CHUNK_BYTES)
        except BlockingIOError:
            return b""
        if not data:
            raise ConnectionError("closed by the other end")
        return data
