"""VXI-11, HiSLIP and USB-TMC through pyvisa-py.

Reads go to the back end's session, which hands over partial data where PyVISA would raise and drop it.
Resources are never listed, because that broadcasts on the LAN.
"""

import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from appliance.bench.links.raw_socket import set_options
from appliance.bench.waiting import Deadline

_CHUNK_BYTES = 1 << 20  # above any reply: VXI-11 loses END when a reply fills its last chunk exactly
_READ_SLICE_S = 0.2  # a long wait is many short reads, so that an abandoned link can soon be closed properly
_CLOSE_S = 0.3

T = TypeVar("T")


class VisaTransport:
    def __init__(self, resource: str, deadline: Deadline, *, clear: bool = False) -> None:
        self._is_stream = resource.upper().endswith("::SOCKET")
        self._lock = threading.Lock()
        self._resource: Any = None
        self._session: Any = None
        # A socket's clear() sends nothing and can loop for ever, and USB has none: reopening is all there is.
        clear = clear and resource.upper().startswith("TCPIP") and not self._is_stream
        try:
            self._call(deadline, lambda: self._open(resource, deadline.timeout_s, clear))
        except BaseException:
            self.close()
            raise

    def send(self, data: bytes, deadline: Deadline) -> None:
        def write() -> None:
            self._resource.timeout = _milliseconds(deadline.left_s)
            self._resource.write_raw(data)

        self._call(deadline, write)

    def receive(self, deadline: Deadline, expected_bytes: int | None = None) -> bytes:
        while True:
            if data := self._call(deadline, lambda: self._read(deadline.left_s, expected_bytes)):
                return data

    def unread(self) -> bytes:
        return b""  # reading with no query pending is an error on these links

    def close(self) -> None:
        """Closes properly if it can, since some instruments free a VXI-11 link only when told to."""

        def close_when_idle() -> None:
            with self._lock, suppress(Exception):
                self._resource.close()

        closer = threading.Thread(target=close_when_idle, name="bench-close", daemon=True)
        closer.start()
        closer.join(_CLOSE_S)
        if closer.is_alive():
            for connection in self._sockets():
                with suppress(OSError):
                    connection.shutdown(socket.SHUT_RDWR)
                connection.close()

    def _open(self, resource: str, timeout_s: float, clear: bool) -> None:
        import pyvisa  # slow to import, and a bench on raw sockets never needs it

        self._resource = pyvisa.ResourceManager("@py").open_resource(resource, open_timeout=_milliseconds(timeout_s))
        self._resource.timeout = _milliseconds(timeout_s)
        self._resource.chunk_size = _CHUNK_BYTES
        self._session = self._resource.visalib.sessions[self._resource.session]
        for connection in self._sockets():
            set_options(connection)
        if clear:
            self._resource.clear()

    def _read(self, left_s: float, expected_bytes: int | None) -> bytes:
        from pyvisa.constants import StatusCode

        is_text = expected_bytes is None
        self._resource.timeout = _milliseconds(min(left_s, _READ_SLICE_S) if is_text else left_s)
        # A stream has no END, so only LF or a count ends a read. Elsewhere a whole message is read, trailer and all.
        self._resource.read_termination = "\n" if self._is_stream and is_text else None
        data, status = self._session.read(expected_bytes if self._is_stream and expected_bytes else _CHUNK_BYTES)
        if status < 0 and status != StatusCode.error_timeout:
            raise OSError(StatusCode(status).name)
        if is_text and data and status == StatusCode.success and not self._is_stream:
            return bytes(data) + b"\n"  # END alone may close a reply
        return bytes(data)

    def _sockets(self) -> list[socket.socket]:
        interface = getattr(self._session, "interface", None)
        candidates = [interface, *(getattr(interface, name, None) for name in ("sock", "_sync", "_async"))]
        return [candidate for candidate in candidates if isinstance(candidate, socket.socket)]

    def _call(self, deadline: Deadline, action: Callable[[], T]) -> T:
        def guarded() -> T:
            with self._lock:
                try:
                    return action()
                except OSError:
                    raise
                except Exception as error:  # the library raises many kinds, plain Exception among them
                    raise OSError(str(error) or type(error).__name__) from error

        return deadline.call(guarded)


def _milliseconds(seconds: float) -> int:
    return max(round(seconds * 1000), 1)
