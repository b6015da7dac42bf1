"""A bare socket client, so that these tests owe nothing to the drivers."""

import socket
from functools import cached_property

import numpy as np

CHANNEL_HZ = 920.6e6


class Link:
    def __init__(self, port):
        self._socket = socket.create_connection(("127.0.0.1", port), timeout=10)
        self.replies = self._socket.makefile("rb")

    def close(self):
        self.replies.close()
        self._socket.close()

    def send(self, line):
        self._socket.sendall(line.encode() + b"\n")

    def ask(self, line):
        self.send(line)
        return self.replies.readline().decode().strip()

    def rest(self):
        """Stop sending, and return all that comes before the instrument hangs up."""
        self._socket.shutdown(socket.SHUT_WR)
        return self.replies.read()

    def error(self, line):
        self.send(line)
        return int(self.ask("SYST:ERR?").split(",")[0])

    def set(self, line):
        assert self.error(line) == 0, line

    def numbers(self, line):
        return np.array(self.ask(line).replace(";", ",").split(","), float)

    def block(self, line):
        self.send(line)
        digits = int(self.replies.read(2)[1:])
        return self.replies.read(int(self.replies.read(digits))), self.replies.readline()


class Rig:
    def __init__(self, bench, stack):
        self.bench = bench
        self._stack = stack

    def connect(self, role):
        link = Link(self.bench.ports[role])
        self._stack.callback(link.close)
        return link

    @cached_property
    def analyzer(self):
        return self.connect("analyzer")

    @cached_property
    def generator(self):
        return self.connect("generator")

    def radio(self, *lines):
        for line in lines:
            assert self.bench.command_radio(line) == "OK"

    def tune(self, centre_hz=CHANNEL_HZ, span_hz=0, rbw_hz=1e6, sweep_s=0.1, detector="POS", points=1001):
        self.analyzer.set(
            f"FREQ:CENT {centre_hz};SPAN {span_hz};:BAND {rbw_hz};:SWE:TIME {sweep_s};POIN {points};"
            f":DET:TRAC {detector};:AVER:TYPE RMS"
        )

    def fetch(self):
        """Levels at the antenna port, once the sweep has ended."""
        return self.analyzer.numbers("*WAI;:TRAC? TRACE1") + self.bench.bench.analyzer_loss_db

    def sweep(self):
        self.analyzer.set("INIT")
        return self.fetch()


def mean_dbm(levels_dbm):
    return 10 * np.log10(np.mean(10 ** (levels_dbm / 10)))


def band_dbm(levels_dbm, span_hz, rbw_hz, k=1.057):
    return mean_dbm(levels_dbm) + 10 * np.log10(span_hz / (k * rbw_hz))


def occupied_hz(levels_dbm, span_hz):
    total = np.cumsum(10 ** (levels_dbm / 10))
    low, high = np.searchsorted(total, [0.005 * total[-1], 0.995 * total[-1]])
    return (high - low) * span_hz / (levels_dbm.size - 1)


def bursts_s(levels_dbm, sweep_s, threshold_dbm=-20):
    """Starts and ends of the runs above a threshold."""
    changes = np.flatnonzero(np.diff(levels_dbm > threshold_dbm, prepend=False, append=False))
    times_s = changes * sweep_s / (levels_dbm.size - 1)
    return times_s[::2], times_s[1::2]
