"""Line-based TCP servers on loopback."""

from __future__ import annotations

import contextlib
import selectors
import socket
import threading
from typing import Protocol

HOST = "127.0.0.1"
COMMAND_S = 0.5e-3  # what one line costs in virtual time
LONGEST_LINE = 1 << 20


class Client:
    """One connection's input."""

    def __init__(self, connection: socket.socket) -> None:
        self._connection = connection
        self.unread = b""
        self.gone = False

    def read_line(self) -> str | None:
        while b"\n" not in self.unread:
            if self.gone:
                return None
            self._receive(0)
        line, _, self.unread = self.unread.partition(b"\n")
        return line.decode("ascii", "replace").strip()

    def poll(self) -> None:
        """Take in what has arrived, without waiting."""
        with contextlib.suppress(BlockingIOError):
            while not self.gone:
                self._receive(socket.MSG_DONTWAIT)

    def _receive(self, flags: int) -> None:
        try:
            data = self._connection.recv(65536, flags)
            if hasattr(socket, "TCP_QUICKACK"):  # or a client that uses Nagle's algorithm stalls after each write
                self._connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
        except ConnectionError:
            data = b""
        self.unread += data
        self.gone = not data or len(self.unread) > LONGEST_LINE


class Device(Protocol):
    def respond(self, line: str, client: Client) -> bytes:
        """The reply to a line with its terminator; empty if there is none."""


class Servers:
    """A listening port for each device, and a thread for each connection."""

    def __init__(self, devices: dict[str, Device], ports: dict[str, int]) -> None:
        self.ports: dict[str, int] = {}
        self._connections: dict[socket.socket, threading.Thread] = {}
        with contextlib.ExitStack() as stack:
            self._selector = stack.enter_context(selectors.DefaultSelector())
            self._bell, listener = (stack.enter_context(end) for end in socket.socketpair())
            self._selector.register(listener, selectors.EVENT_READ)
            for role, device in devices.items():
                listener = stack.enter_context(socket.create_server((HOST, ports.get(role, 0))))
                listener.setblocking(False)
                self._selector.register(listener, selectors.EVENT_READ, (listener, device))
                self.ports[role] = listener.getsockname()[1]
            self._resources = stack.pop_all()
        self._acceptor = threading.Thread(target=self._accept, name="sim-accept", daemon=True)
        self._acceptor.start()

    def hang_up(self) -> list[threading.Thread]:
        """Close every port and connection. Return the threads that are still to finish."""
        self._bell.send(b"\0")
        self._acceptor.join()
        self._resources.close()
        connections = self._connections.copy()
        for connection in connections:
            with contextlib.suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)
        return list(connections.values())

    def _accept(self) -> None:
        while True:
            for key, _ in self._selector.select():
                if key.data is None:
                    return
                listener, device = key.data
                with contextlib.suppress(BlockingIOError, ConnectionError):
                    connection, _ = listener.accept()
                    thread = threading.Thread(target=self._serve, args=(connection, device), name="sim", daemon=True)
                    self._connections[connection] = thread
                    thread.start()

    def _serve(self, connection: socket.socket, device: Device) -> None:
        try:
            connection.setblocking(True)
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            client = Client(connection)
            while (line := client.read_line()) is not None:
                if line and (reply := device.respond(line, client)):
                    # Lines that arrived before a hang-up still count: the last may be "output off".
                    with contextlib.suppress(ConnectionError):
                        connection.sendall(reply)
        finally:
            connection.close()
            del self._connections[connection]
