"""VXI-11, HiSLIP and USB-TMC through pyvisa-py.

Reads go to the back end's session, which hands over partial data where PyVISA would raise and drop it.
Resources are never listed, because that broadcasts on the LAN.
"""

import select
import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any, TypeVar

from appliance.bench.links import usb_session
from appliance.bench.links.raw_socket import set_options
from appliance.bench.waiting import Deadline
from appliance.core.errors import LinkError

_CHUNK_BYTES = 1 << 20  # above any reply: VXI-11 loses END when a reply fills its last chunk exactly
_HISLIP_CHUNK_BYTES = 1 << 16  # it allocates this much for every reply
_READ_SLICE_S = 0.1  # a long wait is many short reads, so that an abandoned link can soon be closed properly
_NEXT_PIECE_S = 0.3
_CLOSE_S = 0.25

T = TypeVar("T")


class VisaTransport:
    def __init__(self, resource: str, deadline: Deadline, *, clear: bool = False) -> None:
        self._is_stream = resource.upper().endswith("::SOCKET")
        self._is_usb = resource.upper().startswith("USB")
        self._is_hislip = "::HISLIP" in resource.upper() and not self._is_stream
        self._ends_with_lf: bool | None = None  # learnt from the first reply
        self._head = b""  # the first byte of the reply being read
        self._abandoned = threading.Event()
        self._lock = threading.Lock()
        self._resource: Any = None
        self._session: Any = None
        clear = clear and not self._is_stream  # a socket's clear() sends nothing, and can loop for ever
        try:
            self._call(deadline, lambda: self._open(resource, deadline.timeout_s, clear))
        except BaseException:
            self.close()
            raise

    def send(self, data: bytes, deadline: Deadline) -> None:
        self._head = b""

        def write() -> None:
            self._resource.timeout = _milliseconds(deadline.left_s)
            self._resource.write_raw(data)

        self._call(deadline, write)

    def receive(self, deadline: Deadline, expected_bytes: int | None = None) -> bytes:
        while True:
            data, ended = self._call(deadline, lambda: self._read(deadline.left_s, expected_bytes))
            if ended and self._is_usb and self._ends_with_lf is None and not data.endswith(b"\n"):
                with suppress(TimeoutError):  # the first reply may itself be in pieces
                    while not data.endswith(b"\n"):
                        data += self._call(deadline, lambda: self._read(_NEXT_PIECE_S, None))[0]
            if data := self._terminated(data, ended):
                return data

    def unread(self) -> bytes:
        return b""  # reading with no query pending is an error on these links

    def close(self) -> None:
        """Closes properly if it can, since some instruments free a VXI-11 link only when told to."""

        def close_when_idle() -> None:
            with self._lock, suppress(Exception):
                self._resource.close()

        self._abandoned.set()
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

        if self._is_usb:
            parsed: Any = pyvisa.rname.parse_resource_name(resource)
            usb_session.prepare(int(parsed.manufacturer_id, 0), int(parsed.model_code, 0), parsed.serial_number)
        if self._is_hislip:
            # It prints a remark if the server prefers overlapped mode, which would spoil --json.
            vars(import_module("pyvisa_py.protocols.hislip"))["print"] = lambda *_: None
        self._resource = pyvisa.ResourceManager("@py").open_resource(resource, open_timeout=_milliseconds(timeout_s))
        self._resource.timeout = _milliseconds(timeout_s)
        self._resource.chunk_size = _CHUNK_BYTES
        self._session = self._resource.visalib.sessions[self._resource.session]
        if hasattr(self._session.interface, "do_call"):
            _mend_rpc(self._session.interface)
        for connection in self._sockets():
            set_options(connection)
        if self._is_usb:
            tmc = self._session.interface
            tmc.usb_recv_ep = usb_session.PatientEndpoint(tmc.usb_recv_ep, self._abandoned)
            if clear:
                usb_session.clear(tmc)
        elif clear:
            self._resource.clear()

    def _read(self, left_s: float, expected_bytes: int | None) -> tuple[bytes, bool]:
        """What came, if anything, and whether END came with it."""
        from pyvisa.constants import StatusCode

        if self._is_hislip and not select.select([self._session.interface._sync], [], [], _READ_SLICE_S)[0]:
            return b"", False
        # HiSLIP and USB lose what they have read at a timeout, so theirs must be the last.
        is_sliced = not (self._is_hislip or self._is_usb)
        self._resource.timeout = _milliseconds(min(left_s, _READ_SLICE_S) if is_sliced else left_s)
        # A stream has no END, so only LF or a count ends a read. Elsewhere a whole message is read, trailer and all.
        self._resource.read_termination = "\n" if self._is_stream and expected_bytes is None else None
        chunk_bytes = _HISLIP_CHUNK_BYTES if self._is_hislip else _CHUNK_BYTES
        data, status = self._session.read(expected_bytes if self._is_stream and expected_bytes else chunk_bytes)
        if status == StatusCode.error_timeout and not is_sliced:
            raise TimeoutError
        if status < 0 and status != StatusCode.error_timeout:
            raise OSError(StatusCode(status).name)
        ended = status in (StatusCode.success, StatusCode.success_termination_character_read)
        return bytes(data), ended and not self._is_stream

    def _terminated(self, data: bytes, ended: bool) -> bytes:
        """END alone closes a reply only on an instrument that sends no LF: some set END on every piece of one."""
        self._head = self._head or data.lstrip()[:1]
        if not ended or self._head in (b"", b"#"):
            return data
        if self._ends_with_lf is None:
            self._ends_with_lf = data.endswith(b"\n")
        return data if self._ends_with_lf or data.endswith(b"\n") else data + b"\n"

    def _sockets(self) -> list[socket.socket]:
        interface = getattr(self._session, "interface", None)
        candidates = [interface, *(getattr(interface, name, None) for name in ("sock", "_sync", "_async"))]
        return [candidate for candidate in candidates if isinstance(candidate, socket.socket)]

    def _call(self, deadline: Deadline, action: Callable[[], T]) -> T:
        def guarded() -> T:
            with self._lock:
                try:
                    return action()
                except (OSError, LinkError):
                    raise
                except Exception as error:  # the library raises many kinds, plain Exception among them
                    raise OSError(str(error) or type(error).__name__) from error

        return deadline.call(guarded)


class _StrictSocket(socket.socket):
    def recv(self, size: int, flags: int = 0, /) -> bytes:
        if not (data := super().recv(size, flags)):
            raise ConnectionError("closed by the other end")
        return data


def _mend_rpc(client: Any) -> None:
    """The library takes a closed connection, or an instrument that is busy for a second, for a timeout.

    A timeout that comes early would be read as a trigger that never came. Our own deadline bounds the call instead.
    """
    client.sock, do_call = _StrictSocket(fileno=client.sock.detach()), client.do_call

    def patient_call() -> None:
        client.timeout = None
        do_call()

    client.do_call = patient_call


def _milliseconds(seconds: float) -> int:
    return max(round(seconds * 1000), 1)
