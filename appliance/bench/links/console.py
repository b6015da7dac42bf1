"""The radio's command line, over TCP or a serial port."""

import re
from collections.abc import Iterator
from contextlib import suppress

from appliance.bench.links.raw_socket import SocketTransport
from appliance.bench.links.serial_port import SerialTransport
from appliance.bench.links.transport import SilenceError, Transport, excerpt, link_error
from appliance.bench.waiting import Deadline, Watch
from appliance.core.text import Text
from appliance.files.declaration import Control, SerialAddress, link_address

_LONGEST_LINE_BYTES = 4096


class Console:
    def __init__(self, control: Control, watch: Watch) -> None:
        self._name = Text(f"Radio ({control.link})", f"受験機器（{control.link}）")
        self._control = control
        self._address = link_address(control.link)
        self._watch = watch
        self._transport: Transport | None = None
        self._reply_owed = False

    def command(self, command: str) -> None:
        """Send one line and wait for the `ok` line, if the declaration names one."""
        self._watch.check()
        try:
            if self._reply_owed:
                self._get_in_step(command)
            self._reply_owed = True
            self._confirm(command, self._send(command))
            self._reply_owed = False
        except OSError as error:
            opening = self._transport is None
            self.close()
            raise link_error(self._name, error, opening=opening) from error

    def close(self) -> None:
        if self._transport:
            self._transport.close()
            self._transport = None

    def refresh(self) -> None:
        """Drop a connection that may have died while idle. A serial port stays open: reopening resets some radios."""
        if not isinstance(self._address, SerialAddress):
            self.close()

    def _get_in_step(self, command: str) -> None:
        """Keep a late `ok` to the previous command from confirming this one."""
        if not isinstance(self._address, SerialAddress):
            self.close()
        elif self._control.ok is not None:
            # Reopening a port cancels nothing. The command may be a stop, so it goes out before the wait.
            lines = self._lines(self._send(command))
            with suppress(TimeoutError):
                for _ in range(2):
                    next(line for line in lines if line == self._control.ok.strip())

    def _send(self, command: str) -> Deadline:
        deadline = self._watch.deadline(self._control.timeout)
        if self._transport:
            try:
                while self._transport.unread():
                    deadline.slice_s()
            except ConnectionError:  # some consoles hang up after each command, or when idle
                self.close()
        if self._transport is None:
            address = self._address
            self._transport = self._watch.wire.open(
                "Radio",
                lambda: (
                    SerialTransport(address.device, address.baud)
                    if isinstance(address, SerialAddress)
                    else SocketTransport(address.host, address.port, deadline)
                ),
            )
        self._transport.send((command + self._control.line_ending).encode(), deadline)
        return deadline

    def _lines(self, deadline: Deadline) -> Iterator[str]:
        assert self._transport
        rest = b""
        while True:
            *lines, rest = re.split(rb"[\r\n]", rest[-_LONGEST_LINE_BYTES:] + self._transport.receive(deadline))
            yield from (line.decode(errors="replace").strip() for line in lines if line.strip())

    def _confirm(self, command: str, deadline: Deadline) -> None:
        if self._control.ok is None:
            return
        ok = self._control.ok.strip()
        heard = Text("no reply", "応答なし")
        with suppress(TimeoutError):
            for line in self._lines(deadline):
                if line == ok:
                    return
                heard = Text(f'last reply "{excerpt(line)}"', f"最後の応答は「{excerpt(line)}」")
        raise SilenceError(
            Text(
                f'{self._name.en}: no "{ok}" to "{command}" within {deadline.timeout_s:.3g} s ({heard.en}); '
                "check that it is in its test mode, and the command, ok and eol under [control]",
                f"{self._name.ja}: 「{command}」に対して {deadline.timeout_s:.3g} 秒以内に「{ok}」が返りません"
                f"（{heard.ja}）。試験モードであることと、[control] のコマンド、ok、eol を確認してください",
            )
        )
