"""A loopback port with a thread for each connection."""

import socket
import threading
from abc import ABC, abstractmethod
from contextlib import suppress
from typing import Self

from .behind import HOST

POLL_S = 0.05


def read_exactly(connection: socket.socket, count: int) -> bytes:
    data = connection.recv(count, socket.MSG_WAITALL) if count else b""
    if len(data) < count:
        raise ConnectionError("the client hung up")
    return data


class Listener(ABC):
    def __init__(self, instrument_port: int) -> None:
        self._instrument_port = instrument_port
        self._closing = threading.Event()
        self._connections: dict[socket.socket, threading.Thread] = {}
        self._listener = socket.create_server((HOST, 0))
        self.port: int = self._listener.getsockname()[1]
        self._acceptor = threading.Thread(target=self._accept, name="sim-front-accept", daemon=True)
        self._acceptor.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        socket.create_connection((HOST, self.port)).close()  # wakes the acceptor
        self._acceptor.join()
        self._listener.close()
        for connection, thread in self._connections.copy().items():
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)
            thread.join()

    @abstractmethod
    def _serve(self, connection: socket.socket) -> None:
        """Until it returns or raises `OSError`."""

    def _accept(self) -> None:
        while True:
            connection, _ = self._listener.accept()
            if self._closing.is_set():
                connection.close()
                return
            thread = threading.Thread(target=self._run, args=(connection,), name="sim-front", daemon=True)
            self._connections[connection] = thread
            thread.start()

    def _run(self, connection: socket.socket) -> None:
        try:
            with connection, suppress(OSError):
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._serve(connection)
        finally:
            del self._connections[connection]
