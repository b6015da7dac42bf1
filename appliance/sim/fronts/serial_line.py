"""A serial line on a pseudo-terminal. As on a real one, the instrument never learns that the port was closed."""

import os
import select
import socket
import threading
import tty
from contextlib import suppress
from typing import Self

from .behind import HOST
from .listener import POLL_S


class SerialFront:
    def __init__(self, instrument_port: int) -> None:
        self._instrument_port = instrument_port
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.device = os.ttyname(self._slave)
        self.resource = f"ASRL{self.device}::INSTR"
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="sim-front", daemon=True)
        self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._thread.join()
        os.close(self._master)
        os.close(self._slave)

    def _run(self) -> None:
        while not self._closing.is_set():
            if select.select([self._master], [], [], POLL_S)[0]:
                first = os.read(self._master, 4096)
                with suppress(OSError), socket.create_connection((HOST, self._instrument_port)) as instrument:
                    instrument.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    instrument.sendall(first)
                    self._carry(instrument)

    def _carry(self, instrument: socket.socket) -> None:
        output = b""
        while not self._closing.is_set():
            sources = [self._master] if output else [self._master, instrument.fileno()]
            readable, writable, _ = select.select(sources, [self._master] if output else [], [], POLL_S)
            with suppress(BlockingIOError):
                if self._master in readable:
                    instrument.sendall(os.read(self._master, 4096))
                if writable:
                    output = output[os.write(self._master, output) :]
            if instrument.fileno() in readable and not (output := instrument.recv(1 << 16)):
                return
