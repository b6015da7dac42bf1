"""Stands between a client and an instrument's port, and misbehaves as real instruments have been seen to."""

import re
import socket
import threading
from contextlib import closing
from dataclasses import dataclass

from .behind import HOST, Behind, block_bounds
from .listener import Listener

LINK_FAULTS = {
    "lf-in-block": "the lowest byte of every little-endian float in a block is LF",
    "crlf-after-block": "CR LF follows a block",
    "nothing-after-block": "nothing follows a block",
    "header-on-ascii": "a text reply comes behind a #9 header",
    "trailing-comma": "a text reply ends in a comma",
    "late-reply": "the reply comes only when the next message does, just before that one's",
    "unknown-query": "the message is not understood: it has no effect and no reply",
    "silent-while-sweeping": "after the message, nothing is read or answered for `delay_s`",
    "close-mid-reply": "the connection closes half-way through the reply",
    "trickle": "the reply comes in twenty pieces, over `delay_s`",
    "20480-bytes": "a text reply is padded to exactly 20480 bytes",
    "one-connection": "a second connection is closed at once",
    "silent-rounding": "the setting is rounded to two significant digits, with no error",
    "garbled": "a few bytes near the start of the reply are noise",
    "dropped": "the message has its effect, but the reply is lost",
}
_PIECES = 20
_PADDED_BYTES = 20480
_SETTING = re.compile(rb"(?<= )[+-]?\d[\d.]*(?=\s*$)")


@dataclass(frozen=True)
class LinkFault:
    name: str
    on: str = ""  # a pattern, searched for in each message
    after: int = 0  # so many matches are spared first
    times: int | None = 1  # None is for ever
    delay_s: float = 0.2

    def __post_init__(self) -> None:
        if self.name not in LINK_FAULTS:
            raise ValueError(f"the fault must be one of {', '.join(LINK_FAULTS)}, not {self.name!r}")


class FaultyProxy(Listener):
    """A front can be put before it in turn."""

    def __init__(self, instrument_port: int, fault: LinkFault) -> None:
        self.fault = fault
        self.struck = threading.Event()
        self._matches = 0
        self._only_client = threading.Lock()
        super().__init__(instrument_port)

    @property
    def resource(self) -> str:
        return f"TCPIP::{HOST}::{self.port}::SOCKET"

    def _serve(self, connection: socket.socket) -> None:
        if self.fault.name != "one-connection":
            self._carry(connection)
        elif self._only_client.acquire(blocking=False):
            try:
                self.struck.set()
                self._carry(connection)
            finally:
                self._only_client.release()

    def _carry(self, connection: socket.socket) -> None:
        unread, held, is_hit = b"", b"", False
        with closing(Behind(self._instrument_port)) as behind:
            while True:
                while reply := behind.reply():
                    if is_hit and self.fault.name == "late-reply":
                        held = reply
                    elif is_hit:
                        self._send_spoilt(connection, reply)
                    else:
                        connection.sendall(reply)
                    is_hit = False
                if not behind.wait_beside(connection):
                    continue
                if not (data := connection.recv(1 << 16)):
                    return
                *lines, unread = (unread + data).split(b"\n")
                for line in lines:
                    connection.sendall(held)
                    held, is_hit = b"", self._strikes(line)
                    if is_hit:
                        self._pass_on(behind, line)
                    else:
                        behind.write(line + b"\n")

    def _strikes(self, line: bytes) -> bool:
        fault = self.fault
        if not re.search(fault.on, line.decode("ascii", "replace")):
            return False
        self._matches += 1
        if self._matches <= fault.after or (fault.times is not None and self._matches > fault.after + fault.times):
            return False
        self.struck.set()
        return True

    def _pass_on(self, behind: Behind, line: bytes) -> None:
        if self.fault.name == "silent-rounding":
            line = _SETTING.sub(lambda number: b"%.1e" % float(number[0]), line)
        if self.fault.name != "unknown-query":
            behind.write(line + b"\n")
        if self.fault.name == "silent-while-sweeping":
            self._closing.wait(self.fault.delay_s)

    def _send_spoilt(self, connection: socket.socket, reply: bytes) -> None:
        if self.fault.name == "close-mid-reply":
            connection.sendall(reply[: len(reply) // 2])
            raise ConnectionError
        if self.fault.name == "trickle":
            step = -(-len(reply) // _PIECES)
            for start in range(0, len(reply), step):
                self._closing.wait(self.fault.delay_s * step / len(reply))
                connection.sendall(reply[start : start + step])
        else:
            connection.sendall(_spoilt(self.fault.name, reply))


def _spoilt(name: str, reply: bytes) -> bytes:
    text = reply.rstrip()
    match name, block_bounds(reply):
        case "lf-in-block", (start, end):
            changed = bytearray(reply)
            changed[start:end:4] = b"\n" * len(changed[start:end:4])
            return bytes(changed)
        case "crlf-after-block", (_, end):
            return reply[:end] + b"\r\n"
        case "nothing-after-block", (_, end):
            return reply[:end]
        case "header-on-ascii", None:
            return b"#9%09d%b\n" % (len(text), text)
        case "trailing-comma", None:
            return text + b",\n"
        case "20480-bytes", None:
            return text.ljust(_PADDED_BYTES - 1) + b"\n"
        case "garbled", _:
            return reply[:1] + b"\xfe\x00\x9b" + reply[1:]
        case "dropped", _:
            return b""
    return reply
