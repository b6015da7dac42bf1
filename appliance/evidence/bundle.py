"""Reads a bundle's runs. Anyone can sign, so a good signature spares the contents no check."""

import hashlib
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel, ValidationError

from appliance.bench.links.entries import Entry
from appliance.core.errors import InputError
from appliance.core.runs import Attachment, Run
from appliance.core.text import Text
from appliance.core.trace import Trace
from appliance.evidence import layout
from appliance.evidence.refusals import FailedCheckError, about, newer, not_a_bundle, refused
from appliance.evidence.signed_zip import MANIFEST, PUBLIC_KEY, SIGNATURE, SignedZip, open_signed
from appliance.evidence.zip_rules import check_size
from appliance.log.trace_rows import TraceRecord
from appliance.log.transcript_file import LONGEST_LINE_BYTES

Model = TypeVar("Model", bound=BaseModel)

_MOST_LISTED_ERRORS = 1000  # listing a million would take gigabytes
_SHORT_LINE_BYTES = 1 << 16
_YEARS = range(1969, 9000)  # a box with no clock starts in 1970
_MEDIA_TYPE = re.compile(r"(?!.*(html|xml|script))[a-z]+/[a-z0-9.+-]+")  # nothing that a browser would run


class Bundle:
    def __init__(self, archive: SignedZip) -> None:
        self._archive, self.path = archive, archive.path
        self._require_known_version()
        self.signer = archive.authenticate()
        self.index = self._parsed(layout.Index, layout.INDEX)
        if self.index.signer != self.signer:
            raise self._disagrees(layout.INDEX, PUBLIC_KEY)
        ids = [listing.id for listing in self.index.runs]
        if len(set(ids)) < len(ids) or "latest" in ids:
            raise self._malformed(layout.INDEX, "runs")

    def check_contents(self) -> None:
        """Reads every member, and refuses any that no run accounts for."""
        self._archive.read(layout.README, layout.LARGEST_TEXT_BYTES)
        known = {layout.INDEX, layout.README, MANIFEST, SIGNATURE, PUBLIC_KEY}
        for listing in self.index.runs:
            known.update(layout.member(listing.id, name) for name in self._checked_names(self.run(listing)))
        if strays := self._archive.names - known:
            raise refused(self.path, min(strays), Text("belongs to no run", "はどの試験のものでもありません"))

    def run(self, listing: layout.Listing) -> Run:
        name = layout.member(listing.id, layout.RECORD)
        run = self._parsed(Run, name)
        if fault := _fault_in(run):
            raise self._malformed(name, fault)
        if run.id != listing.id:
            raise self._disagrees(layout.INDEX, name)
        return run

    def traces(self, run: Run, attempt_id: int) -> list[Trace]:
        records = self._trace_records(run, attempt_id)
        return [
            self._trace(layout.member(run.id, layout.trace_name(attempt_id, position)), record)
            for position, record in enumerate(records)
        ]

    def attachment_data(self, run: Run, attachment: Attachment) -> bytes | None:
        if attachment.sha256 is None:
            return None
        name = layout.member(run.id, layout.attachment_name(attachment))
        data = self._archive.read(name, layout.LARGEST_ATTACHMENT_BYTES)
        if (len(data), hashlib.sha256(data).hexdigest()) != (attachment.size_bytes, attachment.sha256):
            raise self._disagrees(name, layout.RECORD)
        return data

    def entries(self, run: Run) -> Iterator[Entry]:
        name = layout.member(run.id, layout.TRANSCRIPT)
        for number, line in enumerate(self._archive.lines(name, LONGEST_LINE_BYTES), 1):
            if len(line) > _SHORT_LINE_BYTES:
                layout.check_values(self.path, name, line)
            try:
                entry = Entry.model_validate_json(line)
                entry.check()
            except ValueError as error:
                raise self._malformed(name, str(number)) from error
            yield entry

    def _checked_names(self, run: Run) -> Iterator[str]:
        yield from (layout.RECORD, layout.LIMITS, layout.TRANSCRIPT)
        limits = layout.member(run.id, layout.LIMITS)
        if self._json(limits)[1] != list(run.limits):
            raise self._disagrees(limits, layout.RECORD)
        for name, text in layout.input_files(run).items():
            if self._archive.read(layout.member(run.id, name), layout.LARGEST_TEXT_BYTES) != text.encode():
                raise self._disagrees(layout.member(run.id, name), layout.RECORD)
            yield name
        for attempt in run.attempts:
            yield layout.settings_name(attempt.id)
            count = len(self.traces(run, attempt.id))
            if any(not 0 <= plot.trace < count for result in attempt.results for plot in result.plots):
                raise self._disagrees(layout.member(run.id, layout.settings_name(attempt.id)), layout.RECORD)
            yield from (layout.trace_name(attempt.id, position) for position in range(count))
        for attachment in run.attachments:
            if self.attachment_data(run, attachment) is not None:
                yield layout.attachment_name(attachment)
        for _ in self.entries(run):
            pass

    def _trace_records(self, run: Run, attempt_id: int) -> list[TraceRecord]:
        name = layout.member(run.id, layout.settings_name(attempt_id))
        records = self._parsed(layout.TraceRecords, name).root
        if any(record.settings.points < 1 for record in records):
            raise self._malformed(name, "points")
        points = sum(record.settings.points for record in records)
        check_size(self.path, name, points * layout.POINT.itemsize, layout.LARGEST_ATTEMPT_BYTES)
        return records

    def _trace(self, name: str, record: TraceRecord) -> Trace:
        header = layout.array_header(record.settings.points)
        content = self._archive.read(name, len(header) + layout.LARGEST_ATTEMPT_BYTES)
        if (
            not content.startswith(header)
            or len(content) != len(header) + record.settings.points * layout.POINT.itemsize
        ):
            raise self._malformed(name, "points")
        points = np.frombuffer(content, layout.POINT, offset=len(header))
        with np.errstate(invalid="ignore"):
            return record.trace(points["level_dbm"].astype(np.float64), points["correction_db"].astype(np.float64))

    def _require_known_version(self) -> None:
        """Before the signature, which a later version may make in another way."""
        index = self._json(layout.INDEX)[1] if layout.INDEX in self._archive.names else None
        if not isinstance(index, dict) or index.get("format") != layout.FORMAT:
            raise not_a_bundle(self.path)
        if index.get("version") != layout.VERSION:
            raise newer(self.path, f"version {index.get('version')}")

    def _json(self, name: str) -> tuple[bytes, Any]:
        text = self._archive.read(name, layout.LARGEST_TEXT_BYTES)
        layout.check_values(self.path, name, text)
        try:
            return text, json.loads(text.decode(), object_pairs_hook=_without_repeats, parse_constant=int)
        except (ValueError, RecursionError) as error:
            raise self._malformed(name, "JSON") from error

    def _parsed(self, model: type[Model], name: str) -> Model:
        text, document = self._json(name)
        try:
            parsed = model.model_validate_json(text)
        except ValidationError as error:
            place = error.errors()[0]["loc"] if error.error_count() <= _MOST_LISTED_ERRORS else ("JSON",)
            raise self._malformed(name, ".".join(map(str, place))) from None
        if key := _unknown_key(document, parsed.model_dump(mode="json")):  # it could be neither checked nor kept
            raise newer(self.path, f"{name}: {key}")
        return parsed

    def _malformed(self, name: str, place: str) -> InputError:
        place = re.sub(r"[^\w.]", "?", place[:100])
        problem = Text(
            f"is malformed, or from a newer Giteki Bench ({place})",
            f"の形式が不正か、新しい版の Giteki Bench のものです（{place}）",
        )
        return refused(self.path, name, problem)

    def _disagrees(self, name: str, other: str) -> FailedCheckError:
        text = Text(
            f"{name} does not agree with {other}; do not rely on this bundle",
            f"{name} が {other} と一致しません。このバンドルは信用しないでください",
        )
        return FailedCheckError(about(self.path, text))


@contextmanager
def open_bundle(path: Path) -> Iterator[Bundle]:
    """Its zip and its signatures are checked before it is handed over."""
    with open_signed(path) as archive:
        yield Bundle(archive)


def _fault_in(run: Run) -> str | None:
    """What the model allows, but the log never holds."""
    times = [run.started_at, *(each.started_at for each in run.attempts)]
    times += [each.at for each in run.events] + [each.at for each in run.attachments]
    faults = {
        "origin": run.origin is not None,
        "dates": any(at.tzinfo is None or at.year not in _YEARS for at in times),
        "plan.steps": len({step.key for step in run.plan.steps}) < len(run.plan.steps),
        "attempts": not _ascending([each.id for each in run.attempts]),
        "attachments": not _ascending([each.id for each in run.attachments]),
        "media_type": any(each.media_type and not _MEDIA_TYPE.fullmatch(each.media_type) for each in run.attachments),
    }
    return next((name for name, is_there in faults.items() if is_there), None)


def _ascending(ids: list[int]) -> bool:
    return ids == sorted(set(ids))


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(merged := dict(pairs)) < len(pairs):
        raise ValueError("a person would read one value, and a program the other")
    return merged


def _unknown_key(given: object, kept: object) -> str | None:
    if isinstance(given, dict) and isinstance(kept, dict):
        found = (_unknown_key(value, kept[key]) if key in kept else key or '""' for key, value in given.items())
    elif isinstance(given, list) and isinstance(kept, list):
        found = (_unknown_key(*pair) for pair in zip(given, kept, strict=False))
    else:
        return None
    return next(filter(None, found), None)
