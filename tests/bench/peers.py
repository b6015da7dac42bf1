"""Scripted peers on loopback, and stand-ins for the clock and the operator."""

import socket
import threading
from contextlib import suppress

import numpy as np

from appliance.files.declaration import parse_declaration

NO_ERROR = '+0,"No error"'
MXA = "Keysight Technologies,N9020B,MY1,A.24.57"
MXG = "Agilent Technologies, N5182B, MY2, B.01.86"
COUNTER = "Agilent Technologies,53230A,MY5,02.05"
E36312A = "Keysight Technologies,E36312A,MY6,2.1.0"
MS2830A = "ANRITSU,MS2830A,6200000001,4.09.01"


class Server:
    """Calls `answer(line, connection)` for each line. Text is sent with LF, bytes as they are, None not at all."""

    def __init__(self, answer):
        self.answer = answer
        self.heard = []
        self.heard_raw = []
        self.connections = []
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self.resource = f"TCPIP::127.0.0.1::{self.port}::SOCKET"
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        for connection in (self._listener, *self.connections):
            hang_up(connection)
            connection.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                connection, _ = self._listener.accept()
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self.connections.append(connection)
                threading.Thread(target=self._serve, args=(connection,), daemon=True).start()

    def _serve(self, connection):
        with suppress(OSError), connection.makefile("rb") as lines:
            for raw in lines:
                self.heard_raw.append(raw)
                self.heard.append(line := raw.decode().strip())
                if (reply := self.answer(line, connection)) is not None:
                    connection.sendall(reply if isinstance(reply, bytes) else reply.encode() + b"\n")


def hang_up(connection):
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)


def block(data):
    length = str(len(data))
    return f"#{len(length)}{length}".encode() + data


def trace(levels_dbm):
    return block(np.asarray(levels_dbm, "<f4").tobytes())


class Transcript:
    """Commands in order, separated by `;` or line breaks, each query followed by `-> reply`."""

    def __init__(self, text, eol=b"\n", **blocks):
        entries = [entry.partition("->") for entry in text.replace(";", "\n").splitlines() if entry.strip()]
        self.commands = [command.strip() for command, _, _ in entries]
        replies = [reply.strip() for _, _, reply in entries]
        self._replies = iter([blocks.get(reply, reply.encode()) + eol if reply else None for reply in replies])

    def __call__(self, line, connection):
        return next(self._replies, None)


class Echo:
    """Reads back whatever was set. `forced` overrides a line's reply, with a value or a function."""

    def __init__(self, identity, log=None):
        self.log = [] if log is None else log
        self.forced = {}
        self.values = {"*IDN": identity, "*OPC": "1", "SYST:ERR": NO_ERROR, "*OPT": '"526"', "FREQ:STOP": "6E9"}

    def __call__(self, line, connection):
        self.log.append(line)
        if line in self.forced:
            return self.forced[line]() if callable(self.forced[line]) else self.forced[line]
        if line.startswith("TRAC? "):
            return trace([-60] * int(self.values["SWE:POIN"]))
        if line.endswith("?"):
            return self.values.get(line[:-1], "0")
        header, _, self.values[header] = line.partition(" ")
        if line == "SWE:TIME:AUTO ON":
            self.values["SWE:TIME"] = "0.05"
        return None


class Supply(Echo):
    """Measures the voltage that was set."""

    def __init__(self, log=None):
        super().__init__(E36312A, log)

    def __call__(self, line, connection):
        reply = super().__call__(line, connection)
        header, is_query, _ = line.partition("? (@")
        if is_query and line not in self.forced:
            return self.values[header.removeprefix("MEAS:")].split(",")[0]
        return reply


class FakeClock:
    def __init__(self):
        self.time_s = 0.0

    def now(self):
        return self.time_s

    def sleep(self, seconds):
        self.time_s += seconds


class FakeOperator:
    def __init__(self, log=None):
        self.log = [] if log is None else log
        self.asked = []
        self.told = []

    def ask(self, prompt):
        self.asked.append(prompt)
        self.log.append(f"ask {prompt.kind}")

    def tell(self, text):
        self.told.append(text.en)


def declaration(link=None, *, extra="", **changes):
    """A radio with a full [control] table if `link` is given. A key set to None is left out."""
    text = f"""
        method = "telemetry-920"
        name = "Node"
        rated_power = "10 mW"
        frequencies = ["920.6 MHz"]
        burst = {{ length = "20 ms", period = "100 ms" }}
        {extra}
    """
    if link:
        control = {"link": link, "ok": "OK", "tune": "FREQ {hz}", "carrier": "CW", "burst": "BURST", "receive": "RX"}
        text += "[control]\n" + "".join(f'{key} = "{value}"\n' for key, value in (control | changes).items() if value)
    return parse_declaration(text, "device.toml")
