"""SCPI messages over any transport, such that a reply is never taken for the answer to another query."""

import math
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from appliance.bench.links.raw_socket import SocketTransport
from appliance.bench.links.serial_port import SerialTransport
from appliance.bench.links.transport import SilenceError, Transport, excerpt, link_error
from appliance.bench.links.visa import VisaTransport
from appliance.bench.waiting import Deadline, Watch
from appliance.core.errors import LinkError
from appliance.core.text import Text

TIMEOUT_S = 5.0
BAUD = 9600
LONGEST_LINE_BYTES = 1 << 16
LONGEST_BLOCK_BYTES = 1_000_000

Connect = Callable[[str, Deadline, bool], Transport]

_BITS_PER_BYTE = 10
_RECONNECT_PAUSE_S = 0.2
_NUMBER = re.compile(r"\s*[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?\s*", re.ASCII)
_SERIAL = re.compile(r"ASRL(?P<device>.+)::INSTR", re.IGNORECASE)
_SOCKET = re.compile(r"TCPIP\d*::\[?(?P<host>.+?)\]?::(?P<port>\d{1,5})::SOCKET", re.IGNORECASE)


def open_resource(resource: str, deadline: Deadline, again: bool, baud: int = BAUD) -> Transport:
    if match := _SERIAL.fullmatch(resource):
        return SerialTransport(match["device"], baud)
    if match := _SOCKET.fullmatch(resource):
        if int(match["port"]) > 0xFFFF:  # the resolver would wrap it round to another port
            raise OSError("port out of range")
        return SocketTransport(match["host"], int(match["port"]), deadline)
    return VisaTransport(resource, deadline, clear=again)


class ScpiLink:
    """Connects on first use. After an exchange that did not end well, the next one reconnects and checks *IDN?."""

    _EOL = b"\n"
    _IDENTITY_QUERY = "*IDN?"

    def __init__(
        self,
        role: Text,
        resource: str,
        watch: Watch,
        *,
        timeout_s: float = TIMEOUT_S,
        baud: int = BAUD,
        connect: Connect | None = None,
    ) -> None:
        self.gap_s = 0.0  # the least time between the end of one exchange and the next message
        self.read_delay_s = 0.0  # between a query and the first attempt to read its reply
        self.name = Text(f"{role.en} ({resource})", f"{role.ja}（{resource}）")
        self.watch = watch
        self._peer = role.en
        self._resource = resource
        self._is_serial = bool(_SERIAL.fullmatch(resource))
        self._byte_s = _BITS_PER_BYTE / baud if self._is_serial else 0.0
        self._identities_owed = 0  # identity queries that a serial instrument may still answer
        self._timeout_s = timeout_s
        self._connect = connect or partial(open_resource, baud=baud)
        self._idle_since_s = 0.0
        self._transport: Transport | None = None
        self._buffer = bytearray()
        self._identity: str | None = None
        self._in_step = False
        self._expects_late_replies = False

    def identify(self) -> str:
        """The reply to the identity query."""
        self._get_in_step()
        assert self._identity is not None
        return self._identity

    def describe(self) -> str:
        """Maker, model, serial number and firmware, separated by commas."""
        return self.identify()

    def write(self, command: str) -> None:
        if self._expects_late_replies and self._transport:
            # Nothing clears a serial instrument, and this may be the abort that lets it answer again.
            with self._sending(command, None):
                return
        with self._exchange(command, None):
            pass

    def query(self, command: str, timeout_s: float | None = None) -> str:
        with self._exchange(command, timeout_s) as deadline:
            reply = self._line(command, deadline)
            self._identities_owed = 0
            return reply

    def query_block(self, command: str) -> bytes:
        """The data of a definite-length block. Its trailer, if it has one, is skipped before the next reply."""
        with self._exchange(command, None) as deadline:
            self._await_reply(deadline)
            return self._block(command, deadline)

    def query_list(self, command: str) -> list[float]:
        """Numbers in ASCII, separated by commas, with or without a block header before them or a comma after."""
        with self._exchange(command, None) as deadline:
            self._await_reply(deadline)
            if self._buffer.startswith(b"#"):
                text = self._block(command, deadline).decode("ascii", "replace")
            else:
                text = self._line(command, deadline, LONGEST_BLOCK_BYTES)
            fields = text.strip().removesuffix(",").split(",")
            if bad := [field for field in fields if not (_NUMBER.fullmatch(field) and math.isfinite(float(field)))]:
                raise self._garbled(command, (bad[0] or ",,").encode("ascii", "replace"))
            return [float(field) for field in fields]

    def close(self) -> None:
        self._in_step = False
        self._buffer.clear()
        if self._transport:
            self._transport.close()
            self._transport = None

    @contextmanager
    def _exchange(self, command: str, timeout_s: float | None) -> Iterator[Deadline]:
        self._get_in_step()
        # Recovery is left to the next exchange, so that a stop reaches the generator first.
        self._in_step = False
        try:
            with self._sending(command, timeout_s) as deadline:
                yield deadline
            self._in_step = True
        finally:
            self._expects_late_replies = self._is_serial and not self._in_step

    def _get_in_step(self) -> None:
        self.watch.check()
        if self._in_step:
            return
        try:
            self._open()
        except LinkError as error:
            cause = error.__cause__
            if self._identity is None or not isinstance(cause, OSError) or isinstance(cause, TimeoutError):
                raise
            self.watch.pause(_RECONNECT_PAUSE_S)  # one that takes a single client may not have noticed the hang-up yet
            self._open()

    def _open(self) -> None:
        self.close()
        again = self._identity is not None
        try:
            deadline = self.watch.deadline(self._timeout_s)
            self._transport = self.watch.wire.open(self._peer, lambda: self._connect(self._resource, deadline, again))
        except OSError as error:
            raise link_error(self.name, error, opening=True) from error
        except LinkError as error:
            raise LinkError(Text.join(": ", (self.name, error.text))) from None
        with self._sending(self._IDENTITY_QUERY, None) as deadline:
            if self._is_serial and self._identity:
                identity = self._skip_late_replies(self._identity, deadline)
            else:
                identity = self._line(self._IDENTITY_QUERY, deadline)
        self._identities_owed = 0
        if self._identity not in (None, identity):
            raise LinkError(
                Text(
                    f'{self.name.en}: after reconnecting it calls itself "{excerpt(identity)}"; '
                    "check that the address belongs to one instrument only, then resume",
                    f"{self.name.ja}: 再接続後の識別応答が「{excerpt(identity)}」に変わりました。"
                    "アドレスの重複がないか確認してから再開してください",
                )
            )
        self._identity = identity
        self._in_step, self._expects_late_replies = True, False

    def _skip_late_replies(self, identity: str, deadline: Deadline) -> str:
        """Reopening a serial port cancels nothing. Replies keep their order, so all before the last identity are late."""
        assert self._transport
        wanted, heard, is_last = identity.encode("ascii", "replace"), b"", False
        try:
            while self._identities_owed > 0:
                *lines, heard = (heard[-LONGEST_LINE_BYTES:] + self._transport.receive(deadline)).split(b"\n")
                for line in filter(None, map(bytes.strip, lines)):
                    is_last = line.endswith(wanted)  # a block before it may have had no trailer
                    self._identities_owed -= is_last
        except TimeoutError:
            if heard.strip() or not is_last:  # otherwise the earlier queries were lost, and it has fallen quiet
                raise
        return identity

    @contextmanager
    def _sending(self, command: str, timeout_s: float | None) -> Iterator[Deadline]:
        assert self._transport
        self.watch.pause(self._idle_since_s + self.gap_s - time.monotonic())
        deadline = self.watch.deadline(self._timeout_s if timeout_s is None else timeout_s)
        try:
            stray = (self._buffer + self._transport.unread()).strip()
            if stray and not self._expects_late_replies:
                raise self._garbled(command, stray)
            self._buffer.clear()
            self._identities_owed += command == self._IDENTITY_QUERY
            self._transport.send(command.encode("ascii") + self._EOL, deadline)
            if "?" in command:
                self.watch.pause(self.read_delay_s)
            yield deadline
        except TimeoutError as error:
            raise SilenceError(
                Text(
                    f"{self.name.en}: no answer to {command} within {deadline.timeout_s:.3g} s; "
                    "check its screen and cable, and that no other program is using it",
                    f"{self.name.ja}: {command} に {deadline.timeout_s:.3g} 秒以内の応答がありません。"
                    "画面とケーブル、および他のプログラムが使用していないことを確認してください",
                )
            ) from error
        except OSError as error:
            self.close()
            raise link_error(self.name, error, opening=self._identity is None) from error
        finally:
            self._idle_since_s = time.monotonic()

    def _await_reply(self, deadline: Deadline) -> None:
        """Until the buffer starts with the reply's first byte."""
        assert self._transport
        while not self._buffer.strip():
            self._buffer = bytearray(self._transport.receive(deadline, 1))
        self._buffer = self._buffer.lstrip()

    def _block(self, command: str, deadline: Deadline) -> bytes:
        mark = self._take(1, deadline)
        digits = self._take(1, deadline) if mark == b"#" else b""
        length = self._take(int(digits), deadline) if digits.isdigit() else b""
        if not length.isdigit() or int(length) > LONGEST_BLOCK_BYTES:
            raise self._garbled(command, mark + digits + length + self._buffer)
        deadline.extend(int(length) * self._byte_s)
        data = self._take(int(length), deadline)
        if self._buffer.strip():
            raise self._garbled(command, self._buffer)
        return data

    def _line(self, command: str, deadline: Deadline, longest_bytes: int = LONGEST_LINE_BYTES) -> str:
        assert self._transport
        while True:
            self._buffer = self._buffer.lstrip()  # a block's trailer may come late
            line, end, rest = self._buffer.partition(b"\n")
            if len(line) > longest_bytes:
                raise self._garbled(command, line)
            if end:
                self._buffer = rest
                return line.decode("ascii", "replace").strip()
            data = self._transport.receive(deadline)
            deadline.extend(len(data.strip()) * self._byte_s)
            self._buffer += data

    def _take(self, count: int, deadline: Deadline) -> bytes:
        assert self._transport
        while len(self._buffer) < count:
            self._buffer += self._transport.receive(deadline, count - len(self._buffer))
        data = bytes(self._buffer[:count])
        del self._buffer[:count]
        return data

    def _garbled(self, command: str, data: bytes | bytearray) -> LinkError:
        shown = excerpt(data[:40].decode("ascii", "replace"))
        return LinkError(
            Text(
                f'{self.name.en}: unexpected data "{shown}" at {command}; '
                "check that this is its remote-control port and that no other program is using it",
                f"{self.name.ja}: {command} で想定外のデータ「{shown}」を受信しました。"
                "リモート制御用のポートであること、他のプログラムが使用していないことを確認してください",
            )
        )
