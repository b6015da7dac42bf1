"""The connection from a front to the instrument behind it."""

import re
import select
import socket
import time

HOST = "127.0.0.1"

_BLOCK = re.compile(rb"#([1-9])")


def block_bounds(reply: bytes) -> tuple[int, int] | None:
    """Where the data of a definite-length block lies, once its header is whole."""
    if match := _BLOCK.match(reply):
        start = 2 + int(match[1])
        if len(reply) >= start and reply[2:start].isdigit():
            return start, start + int(reply[2:start])
    return None


class Behind:
    """Cuts the instrument's stream into replies, as its own firmware would know them. Faults are `OSError`."""

    def __init__(self, port: int) -> None:
        self._port = port
        self._buffer = b""
        self._socket = self._connect()

    def wait_beside(self, client: socket.socket) -> bool:
        """Until either has something to say. True if the client has."""
        return client in select.select([client, self._socket], [], [])[0]

    def write(self, data: bytes) -> None:
        self._socket.sendall(data)

    def reply(self, wait_s: float = 0.0) -> bytes:
        """The next whole reply with its terminator, or nothing."""
        end_s = time.monotonic() + wait_s
        while not (length := self._whole()):
            if not select.select([self._socket], [], [], max(end_s - time.monotonic(), 0.0))[0]:
                return b""
            if not (data := self._socket.recv(1 << 20)):
                raise ConnectionError("the instrument hung up")
            self._buffer += data
        reply, self._buffer = self._buffer[:length], self._buffer[length:]
        return reply

    def clear(self) -> None:
        """A device clear: what the instrument was waiting for, and what it had to say, are dropped."""
        self.close()
        self._buffer, self._socket = b"", self._connect()

    def close(self) -> None:
        self._socket.close()

    def _connect(self) -> socket.socket:
        connection = socket.create_connection((HOST, self._port))
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return connection

    def _whole(self) -> int:
        self._buffer = buffer = self._buffer.lstrip(b"\r\n")  # a block's trailer may come late
        if not (bounds := block_bounds(buffer)):
            return buffer.find(b"\n") + 1
        end = bounds[1]
        trailer = buffer[end : end + 2]
        return end + len(trailer) - len(trailer.lstrip(b"\r\n")) if len(buffer) >= end else 0
