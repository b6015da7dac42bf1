"""Writes runs to a signed bundle."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from appliance import __version__
from appliance.core.errors import InputError
from appliance.core.runs import Run
from appliance.core.text import Text
from appliance.core.trace import Trace
from appliance.evidence import layout
from appliance.evidence.keys import box_key, fingerprint
from appliance.evidence.refusals import about
from appliance.evidence.signed_zip import ZipWriter, write_signed
from appliance.evidence.zip_rules import LARGEST_MEMBER_BYTES, check_size
from appliance.log.store import Log, now
from appliance.log.trace_rows import TraceRecord


@dataclass(frozen=True)
class Exported:
    path: Path
    size_bytes: int
    signer: str
    runs: tuple[str, ...]


def export_bundle(log: Log, run_ids: Sequence[str], path: Path) -> Exported:
    """A run that is under way goes as it stands. A file that is already there is replaced only by a whole one."""
    assert log.folder
    if not run_ids:
        raise InputError(Text("Name at least one run.", "試験を 1 件以上指定してください。"))
    _protect_data_folder(log.folder, path)
    with log.snapshot():
        ids = tuple(dict.fromkeys(log.run(run_id).id for run_id in run_ids))
        key = box_key(log.folder)
        signer, listings = fingerprint(key.public_key()), []
        with write_signed(path, key) as writer:
            for run in map(log.run, ids):
                _add_run(writer, path, log, run)
                listings.append(layout.Listing.of(run, _earlier_signers(log, run, signer)))
            index = layout.Index(
                format=layout.FORMAT,
                version=layout.VERSION,
                software=__version__,
                exported_at=now(),
                signer=signer,
                runs=tuple(listings),
            )
            _add_json(writer, path, layout.INDEX, index.model_dump(mode="json"))
            readme = Path(__file__).with_name(layout.README).read_bytes()
            writer.add(layout.README, [readme], layout.LARGEST_TEXT_BYTES)
    return Exported(path, path.stat().st_size, signer, ids)


def _protect_data_folder(folder: Path, path: Path) -> None:
    if path.parent.resolve() == folder.resolve() and path.suffix != ".zip" and path.exists():
        text = Text(
            "that is one of the box's own files; choose another name", "本体のファイルです。別の名前を指定してください"
        )
        raise InputError(about(path, text))


def _earlier_signers(log: Log, run: Run, signer: str) -> tuple[str, ...]:
    """Judging an imported run again does not make its measurements this box's."""
    signers = log.signers(run.id)
    if not signers and run.judged_from and (source := log.find_run(run.judged_from)):
        return _earlier_signers(log, source, signer)
    return signers[:-1] if signers[-1:] == (signer,) else signers


def _add_run(writer: ZipWriter, path: Path, log: Log, run: Run) -> None:
    def place(name: str) -> str:
        return layout.member(run.id, name)

    record = run.model_dump(mode="json", exclude={"origin"})
    _add_json(writer, path, place(layout.RECORD), record)
    _add_json(writer, path, place(layout.LIMITS), record["limits"])
    for name, text in layout.input_files(run).items():
        writer.add(place(name), [text.encode()], layout.LARGEST_TEXT_BYTES)
    for attempt in run.attempts:
        traces, settings = log.traces(attempt.id), place(layout.settings_name(attempt.id))
        points = sum(trace.settings.points for trace in traces)
        check_size(path, settings, points * layout.POINT.itemsize, layout.LARGEST_ATTEMPT_BYTES)
        _add_json(writer, path, settings, [TraceRecord.of(trace).model_dump(mode="json") for trace in traces])
        for position, trace in enumerate(traces):
            writer.add(place(layout.trace_name(attempt.id, position)), _array(trace), LARGEST_MEMBER_BYTES)
    writer.add(place(layout.TRANSCRIPT), log.traffic(run), LARGEST_MEMBER_BYTES)
    for attachment in (each for each in run.attachments if each.sha256):
        name, data = place(layout.attachment_name(attachment)), log.attachment_data(attachment.id)
        # Photographs do not pack, and a steady radio's edges pack so well that they would pass for a zip bomb.
        writer.add(name, [data], layout.LARGEST_ATTACHMENT_BYTES, packed=False)


def _add_json(writer: ZipWriter, path: Path, name: str, document: object) -> None:
    text = json.dumps(document, ensure_ascii=False, indent=1).encode() + b"\n"
    layout.check_values(path, name, text)
    writer.add(name, [text], layout.LARGEST_TEXT_BYTES)


def _array(trace: Trace) -> list[bytes]:
    points = np.empty(len(trace.sweep.levels_dbm), layout.POINT)
    points["level_dbm"], points["correction_db"] = trace.sweep.levels_dbm, trace.correction_db
    return [layout.array_header(len(points)), points.tobytes()]
