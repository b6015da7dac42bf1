"""Damaged input ends in one of our errors or in a sound value: never in another exception, a hang or a wrong number."""

import json
import math
import re
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

from appliance.bench.links.scpi import ScpiLink
from appliance.bench.waiting import Watch
from appliance.core import units
from appliance.core.errors import LinkError
from appliance.core.shipped import shipped_folder
from appliance.core.text import Text
from appliance.files.bench_file import parse_bench
from appliance.files.loss_files import decode_loss_file, parse_curve
from appliance.files.toml_file import SourceFile, decode
from appliance.files.traces.reading import read_trace
from appliance.inspection.inspect import inspect_trace
from appliance.inspection.options import Options
from appliance.runner.order import example_declaration, read_subject
from tests.fuzz.mutation import campaign, mutated
from tests.inspection import makers

EXAMPLES = shipped_folder("examples")
DIMENSIONS = [value for value in vars(units).values() if isinstance(value, units.Dimension)]


def test_quantities():
    def make(chance):
        dimension = chance.choice(DIMENSIONS)
        typed = f"{chance.uniform(-1, 1) * 10 ** chance.randrange(9):{chance.choice(('g', ',.2f', 'e'))}} "
        typed += chance.choice(list(dimension.scales))
        return dimension, mutated(typed.encode(), chance).decode(errors="replace")

    def read(case):
        dimension, typed = case
        value = units.parse(typed, dimension)
        assert math.isfinite(value)
        if typed.isascii() and "dBm" not in typed:  # exact fractions are the second opinion
            unit = max((unit for unit in dimension.scales if typed.rstrip().endswith(unit)), key=len)
            number = re.sub(r"[,' ](?=\d{3})", "", typed.rstrip().removesuffix(unit).strip())
            assert math.isclose(value, Fraction(number) * Fraction(dimension.scales[unit]), rel_tol=1e-12)
        if dimension is units.POWER:
            assert math.isfinite(units.parse_dbm(typed))

    campaign("quantities", make, read)


def test_toml_files():
    def make(chance):
        path = chance.choice(sorted(EXAMPLES.glob("*.toml")))
        return path.name, mutated(path.read_bytes(), chance)

    def read(case):
        name, content = case
        file = SourceFile(str(EXAMPLES / name), decode(content, name))
        if name.startswith("bench"):
            model = parse_bench(file.text, file.name)
        else:
            subject = read_subject(example_declaration(), file) if name == "limits.toml" else read_subject(file)
            model = subject.declaration
            bounds = filter(None, (subject.limits.get(row["id"]) for row in subject.limits.records()))
            assert np.isfinite([side or 0 for limit in bounds for side in (limit.low, limit.high)]).all()
        assert not re.search(r"\b(inf|nan)\b", re.sub(r"'.*?'|\".*?\"", "", repr(model)))

    campaign("TOML", make, read)


def sound_curve(case):
    name, content = case
    curve = parse_curve(decode_loss_file(content, name), name)
    assert np.isfinite(curve.values_db).all() and (np.diff(curve.frequencies_hz) > 0).all()
    assert 0 <= curve.covered_hz[0] <= curve.covered_hz[1] <= 1e12 and curve.reference_ohms
    return curve


def test_tables():
    seeds = [
        (EXAMPLES / "cable.csv").read_bytes(),
        "周波数;損失\nGHz;dB\n0,1;0,5\n1,0;1,5\n2,5;2\n".encode("cp932"),
        b'"S21","Frequency"\n"-0.5 dB","100 MHz"\n"-1.5 dB","1,000.0 MHz"\n',
    ]
    campaign("tables", lambda chance: ("a.csv", mutated(chance.choice(seeds), chance)), sound_curve)


def test_touchstone():
    version_2 = (
        b"[Version] 2.0\n# GHz S RI R 50\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n[Number of Frequencies] 2\n"
        b"[Reference]\n50 50\n[Network Data]\n1 0 0 .5 .5\n.5 .5 0 0\n2 0 0 .4 .4 .4 .4 0 0\n[End]\n"
    )
    seeds = [(EXAMPLES / "attenuator.s2p").read_bytes(), version_2]
    campaign("Touchstone", lambda chance: ("a.s2p", mutated(chance.choice(seeds), chance)), sound_curve)


def test_traces():
    time_s = np.arange(401) * 0.01
    zero_span = makers.rohde(time_s, makers.LEVELS_DBM, tuned_hz=920.6e6)
    logged = "2026-01-01, 10:00:00, 88000, 92000, 1000.00, 8, -3.5, -4.5, -5.5, -6.5, -6.5\n" * 3
    seeds = [text.encode() for text in (*(text for text, _ in makers.LAYOUTS.values()), zero_span, logged)]
    judged = Options(device=example_declaration(), frequency="920.6 MHz", loss=("10 dB",))

    def make(chance):
        content = chance.choice(seeds)
        reach = chance.choice((100, 500, len(content)))  # most of a file is rows, and most of the reader is not
        return mutated(content[:reach], chance) + content[reach:], chance.choice((Options(), judged))

    campaign("traces", make, lambda case: json.dumps(inspect_trace("t", *case), allow_nan=False))


def test_a_trace_damaged_in_one_row_is_right_in_all_others():
    """No damage may shift a column, scale the axis or drop the rest of the file unnoticed."""
    seeds = [text for name, (text, _) in makers.LAYOUTS.items() if name not in ("levels-only", "whole-numbers-first")]

    def make(chance):
        lines = chance.choice(seeds).encode().split(b"\n")
        at = len(lines) - chance.choice((8, chance.randrange(8, 390), 395))
        damaged = mutated(lines[at], chance)
        return b"\n".join([*lines[:at], damaged, *lines[at + 1 :]])

    def read(content):
        trace = read_trace("t", content)
        levels_dbm = np.round(trace.levels_db + trace.to_dbm_db, 2)
        right = set(zip(trace.axis, levels_dbm, strict=True)) & set(zip(makers.AXIS_HZ, makers.LEVELS_DBM, strict=True))
        assert len(right) >= 400

    campaign("one damaged row", make, read)


class Script:
    """A transport that answers *IDN? and then one query, in pieces, and after that is silent."""

    def __init__(self, pieces):
        self._replies, self._pieces = [[b"Maker,Model,1,1\n"], list(pieces)], []

    def send(self, data, deadline):
        self._pieces += self._replies.pop(0)

    def receive(self, deadline, expected_bytes=None):
        if not self._pieces:
            raise TimeoutError
        return self._pieces.pop(0)

    def unread(self):
        return b""

    def close(self):
        pass


def in_pieces(reply, chance):
    cuts = sorted({0, len(reply), *(chance.randrange(len(reply) + 1) for _ in range(chance.randrange(4)))})
    return [reply[start:stop] for start, stop in pairwise(cuts)]


def link(pieces):
    return ScpiLink(Text.same("analyzer"), "script", Watch(), connect=lambda *_: Script(pieces))


def block(data):
    return b"#%d%d%b\n" % (len(str(len(data))), len(data), data)


def test_scpi_blocks():
    def read(pieces):
        data, reply = link(pieces).query_block("TRAC?"), b"".join(pieces).lstrip()
        start = 2 + int(reply[1:2])
        assert data == reply[start : start + int(reply[2:start])] and len(data) == int(reply[2:start])

    campaign("SCPI blocks", lambda chance: in_pieces(mutated(block(chance.randbytes(40)), chance), chance), read)


@pytest.mark.parametrize("reply", [b"-1.5,1e999\n", b"-1.5\x1c,-2.5\n"])
def test_scpi_lists_that_python_would_read_otherwise(reply):
    with pytest.raises(LinkError, match="unexpected data"):
        link([reply]).query_list("TRAC?")


def test_scpi_lists():
    def make(chance):
        text = b",".join(b"%+.5e" % chance.uniform(-100, 10) for _ in range(5))
        return in_pieces(mutated(chance.choice((text + b"\n", block(text))), chance), chance)

    def read(pieces):
        values = link(pieces).query_list("TRAC?")
        assert values and np.isfinite(values).all()

    campaign("SCPI lists", make, read)
