"""A stretch of a transcript as a row: its lines, zlib-packed, without the blocks that the attempt keeps as traces."""

import json
import zlib
from collections.abc import Iterable, Iterator, Sequence

from appliance.bench.links.entries import Entry, spelt
from appliance.core.trace import Trace

_SHORTENED = b"*"  # starts a line whose block is a trace
_MOST_FRAMING_BYTES = 16


def pack(entries: Iterable[Entry], traces: Sequence[Trace] = ()) -> bytes:
    blocks = _blocks(traces)
    packer = zlib.compressobj(1)
    return b"".join(packer.compress(_line(entry, blocks)) for entry in entries) + packer.flush()


def unpack(blob: bytes, traces: Sequence[Trace]) -> Iterator[bytes]:
    """Whole lines."""
    blocks = _blocks(traces)
    for line in zlib.decompress(blob).splitlines(keepends=True):
        if line.startswith(_SHORTENED):
            position, offset, rest = json.loads(line.removeprefix(_SHORTENED))
            entry = Entry.model_validate_json(rest)
            data = entry.data[:offset] + blocks[position] + entry.data[offset:]
            yield entry.model_copy(update={"text": None} | spelt(data)).line()
        else:
            yield line


def _blocks(traces: Sequence[Trace]) -> list[bytes]:
    return [trace.sweep.levels_dbm.astype("<f4").tobytes() for trace in traces]


def _line(entry: Entry, blocks: list[bytes]) -> bytes:
    data = entry.data if entry.base64 else b""
    for position, block in enumerate(blocks if data else ()):
        if 0 <= len(data) - len(block) <= _MOST_FRAMING_BYTES and (offset := data.find(block)) >= 0:
            rest = entry.model_copy(update={"base64": None} | spelt(data[:offset] + data[offset + len(block) :]))
            return _SHORTENED + json.dumps([position, offset, rest.line().decode()]).encode() + b"\n"
    return entry.line()
