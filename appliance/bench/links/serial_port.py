"""A serial port: 8 data bits, no parity, 1 stop bit, no flow control."""

from contextlib import suppress

import serial

from appliance.bench.waiting import POLL_S, Deadline

_WRITE_S = 0.25  # a command fits the kernel's buffer, so a write that blocks is a fault


class SerialTransport:
    def __init__(self, device: str, baud: int) -> None:
        try:
            self._port = serial.Serial(device, baud, timeout=POLL_S, write_timeout=_WRITE_S, exclusive=True)
        except (ValueError, OverflowError) as error:
            raise OSError(str(error)) from error

    def send(self, data: bytes, deadline: Deadline) -> None:
        deadline.slice_s()
        self._port.write(data)

    def receive(self, deadline: Deadline, expected_bytes: int | None = None) -> bytes:
        while True:
            deadline.slice_s()
            if data := self._port.read(self._port.in_waiting or 1):
                return data

    def unread(self) -> bytes:
        return self._port.read(self._port.in_waiting)

    def close(self) -> None:
        with suppress(OSError):
            self._port.close()
