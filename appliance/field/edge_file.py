"""One chunk of a watch's edges as it is stored. docs/field.md describes the format."""

import gzip
import struct
import zlib

import numpy as np

from appliance.bench.gpio.edges import Edges, Kind
from appliance.core.errors import InputError
from appliance.core.text import Text

MEDIA_TYPE = "application/gzip"
VERSION = 1
MOST_RECORDS = 500_000
_MAGIC = b"GTKEDGES"
_HEADER = struct.Struct("<8sIII")  # the magic, the version, the chunk's number and its count of records
_RECORD_BYTES = 8 + 4 + 1
_LATEST_NS = 2**62  # sums of times must not overflow

_DAMAGED = Text("A chunk of edges is damaged.", "エッジの記録が壊れています。")
_NEWER = Text(
    "A chunk of edges was written by a newer Giteki Bench; update this one.",
    "新しい版の Giteki Bench が書いたエッジの記録です。更新してください。",
)


def pack(number: int, edges: Edges) -> bytes:
    """Steps from one record to the next are much alike, and so pack well."""
    columns = (
        np.diff(edges.time_ns, prepend=0).astype("<i8"),
        np.diff(edges.sequence, prepend=0).astype("<u4"),
        edges.kind.astype("u1"),
    )
    header = _HEADER.pack(_MAGIC, VERSION, number, len(edges))
    return gzip.compress(header + b"".join(column.tobytes() for column in columns), compresslevel=6, mtime=0)


def unpack(data: bytes) -> tuple[int, Edges]:
    """The chunk's number, and its records."""
    inflater = zlib.decompressobj(wbits=31)
    try:
        plain = inflater.decompress(data, _HEADER.size + MOST_RECORDS * _RECORD_BYTES + 1)
        magic, version, number, count = _HEADER.unpack_from(plain)
    except (zlib.error, struct.error):
        raise InputError(_DAMAGED) from None
    if magic == _MAGIC and version > VERSION:
        raise InputError(_NEWER)
    if (magic, version) != (_MAGIC, VERSION) or not inflater.eof or len(plain) != _HEADER.size + count * _RECORD_BYTES:
        raise InputError(_DAMAGED)
    time_ns = np.frombuffer(plain, "<i8", count, _HEADER.size).cumsum()
    sequence = np.frombuffer(plain, "<u4", count, _HEADER.size + 8 * count).cumsum(dtype=np.uint32).astype(np.int64)
    kind = np.frombuffer(plain, "u1", count, _HEADER.size + 12 * count).astype(np.int64)
    if not count or kind.max() > Kind.LEVEL_ON or time_ns.min() < 0 or time_ns.max() > _LATEST_NS:
        raise InputError(_DAMAGED)
    return number, Edges(time_ns, sequence, kind)
