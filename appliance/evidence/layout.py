"""Version 1 of a bundle's contents, as docs/bundles.md describes them. Released: a change needs a new version."""

import re
import struct
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import AwareDatetime, Field, RootModel

from appliance.core.results import Record, Verdict
from appliance.core.runs import Attachment, Run
from appliance.core.text import Text
from appliance.evidence.keys import FINGERPRINT_PATTERN
from appliance.evidence.refusals import too_large
from appliance.evidence.zip_rules import MIB
from appliance.log.trace_rows import TraceRecord

FORMAT, VERSION = "giteki-bundle", 1
INDEX, README = "bundle.json", "README.txt"
RECORD, LIMITS, TRANSCRIPT = "run.json", "limits.json", "transcript.jsonl"

LARGEST_TEXT_BYTES = 32 * MIB
MOST_JSON_VALUES = 500_000
LARGEST_ATTACHMENT_BYTES = 128 * MIB
LARGEST_ATTEMPT_BYTES = 96 * MIB  # of its traces, which are in memory together

_VALUES_AN_OBJECT = 5  # even an empty one costs an error for each field that it lacks

POINT = np.dtype([("level_dbm", "<f4"), ("correction_db", "<f8")])
_ENDINGS = {
    "image/jpeg": "jpg",
    "image/png": "png",
    "image/webp": "webp",
    "application/gzip": "gz",
    "application/json": "json",
    "text/csv": "csv",
    "text/plain": "txt",
}

Fingerprint = Annotated[str, Field(pattern=FINGERPRINT_PATTERN)]
TraceRecords = RootModel[list[TraceRecord]]


class Listing(Record):
    """One run in the index."""

    id: str = Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$")
    device_name: str
    method: str
    verdict: Verdict
    earlier_signers: tuple[Fingerprint, ...]  # empty if the signer measured it; else the measuring box comes first

    @classmethod
    def of(cls, run: Run, earlier_signers: tuple[str, ...]) -> "Listing":
        return cls(
            id=run.id,
            device_name=run.plan.device_name,
            method=run.plan.method,
            verdict=run.verdict,
            earlier_signers=earlier_signers,
        )


class Index(Record):
    format: str
    version: int
    software: str
    exported_at: AwareDatetime
    signer: Fingerprint
    runs: tuple[Listing, ...] = Field(min_length=1)


def member(run_id: str, name: str) -> str:
    return f"runs/{run_id}/{name}"


def settings_name(attempt_id: int) -> str:
    return f"traces/{attempt_id}.json"


def trace_name(attempt_id: int, position: int) -> str:
    return f"traces/{attempt_id}-{position}.npy"


def attachment_name(attachment: Attachment) -> str:
    return f"attachments/{attachment.id}-{attachment.kind}.{_ENDINGS.get(attachment.media_type or '', 'bin')}"


def input_files(run: Run) -> dict[str, str]:
    """Copies of what the record holds, for people to open."""
    inputs = run.inputs
    files = {"device.toml": inputs.device_toml, "bench.toml": inputs.bench_toml, "limits.toml": inputs.limits_toml}
    for number, (name, text) in enumerate(inputs.loss_files.items(), 1):
        files[f"losses/{number}-{re.sub(r'[^A-Za-z0-9.-]+', '_', name.rpartition('/')[2])[-40:]}"] = text
    return {name: text for name, text in files.items() if text is not None}


def array_header(points: int) -> bytes:
    """NPY 1.0. Spelt out here, so that a reader compares it and never evaluates it."""
    fields = (
        f"{{'descr': [('level_dbm', '<f4'), ('correction_db', '<f8')], 'fortran_order': False, 'shape': ({points},), }}"
    )
    padded = fields.ljust(117).encode() + b"\n"
    return b"\x93NUMPY\1\0" + struct.pack("<H", len(padded)) + padded


def check_values(path: Path, name: str, json_text: bytes) -> None:
    """Counts them roughly, to bound the memory that parsing takes."""
    if json_text.count(b",") + json_text.count(b"[") + _VALUES_AN_OBJECT * json_text.count(b"{") > MOST_JSON_VALUES:
        most = f"{MOST_JSON_VALUES:,}"
        raise too_large(path, Text(f"{most} values in {name}", f"{name} につき {most} 個の値"))
