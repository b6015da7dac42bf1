"""Imports a bundle: each run is added, brought up to date or left alone, and any conflict undoes it all."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Literal

from appliance.bench.links.entries import Entry
from appliance.core.errors import InputError
from appliance.core.runs import Attachment, Attempt, Event, Run, Status
from appliance.core.text import Text
from appliance.core.trace import Trace
from appliance.evidence.bundle import Bundle, open_bundle
from appliance.evidence.keys import known_fingerprint
from appliance.evidence.layout import Listing
from appliance.evidence.refusals import about
from appliance.evidence.verify import Verification, verify_open
from appliance.log.intake import Intake
from appliance.log.store import Log, now
from appliance.log.trace_rows import same_traces
from appliance.runner.lock import hold_folder

Change = Literal["added", "updated", "unchanged"]

_MOVING_PARTS = {"status", "stop_reason", "attempts", "events", "attachments", "origin"}
_TRAFFIC_ROW_BYTES = 1 << 22
_TRAFFIC_ROW_ENTRIES = 10_000
_UNDER_WAY = Text(
    "It was still running when it was exported. Import a later export to get the rest.",
    "書き出した時点では実行中でした。続きは、その後に書き出したバンドルから取り込んでください。",
)


def import_bundle(
    path: Path, folder: Path, actor: str, signers: tuple[str, ...] = (), *, allow_unchecked: bool = False
) -> tuple[Verification, dict[str, Change]]:
    """With what became of each run, by its id: nothing, if it did not verify. Until it has, the log is not opened."""
    with open_bundle(path) as bundle:
        verification = verify_open(bundle, known_fingerprint(folder), signers)
        if verification.outcome == "failed" or (verification.outcome == "incomplete" and not allow_unchecked):
            return verification, {}
        # A long import would outlast the patience of a run that is waiting to commit.
        with Log(folder) as log, hold_folder(folder):
            return verification, _merge(bundle, verification, log, actor)


def _merge(bundle: Bundle, verification: Verification, log: Log, actor: str) -> dict[str, Change]:
    changes: dict[str, Change] = {}
    with log.intake() as intake:
        for listing, checked in zip(bundle.index.runs, verification.runs, strict=True):
            arrival = _Arrival(bundle, listing, bundle.run(listing), log, intake, verification.by_this_box)
            changes[listing.id] = arrival.take_in()
            if changes[listing.id] != "unchanged":
                text = _imported(listing.id, bundle.signer, is_recomputed=not checked.unchecked)
                event = Event(at=now(), actor=actor, kind="import", text=text)
                intake.add_event(None, event)
                if checked.unchecked:  # it goes with the run, into its report
                    intake.add_event(listing.id, event)
    return changes


@dataclass
class _Arrival:
    bundle: Bundle
    listing: Listing
    run: Run
    log: Log
    intake: Intake
    by_this_box: bool

    def take_in(self) -> Change:
        if held := self.log.find_run(self.run.id):
            return "updated" if self._update(held) else "unchanged"
        self.intake.add_run(self.run)
        self.intake.set_origin(self.run.id, self._signers, now())
        self._update(self.log.run(self.run.id), is_new=True)
        return "added"

    @property
    def _signers(self) -> tuple[str, ...]:
        return (*self.listing.earlier_signers, self.bundle.signer)

    def _update(self, held: Run, *, is_new: bool = False) -> bool:
        self._require_same_past(held)
        signers = self.log.signers(held.id)
        # Measurements are taken only from a box that the run already came through: any other could forge a redo.
        is_source = self.bundle.signer in signers if signers else self.by_this_box
        attempts = self.run.attempts[len(held.attempts) :]
        attachments = _missing_attachments(self.run, held)
        if not is_source and (attempts or any(each.kind == "edges" for each in attachments)):
            raise self._from_a_stranger()
        for attachment in attachments:
            self._add_attachment(attachment, is_source)
        if not is_source:
            return bool(attachments)

        attempt_ids = [self.intake.add_attempt(held.id, each, self._traces(each)) for each in attempts]
        has_more_traffic = self._add_traffic(held, attempt_ids)
        known_events = set(held.events)
        events = [event for event in self.run.events if event not in known_events]
        for event in events:
            self.intake.add_event(held.id, event)
        has_grown = bool(attempts or events or has_more_traffic)
        if len(self.run.attempts) < len(held.attempts) or _missing_edges(held, self.run):
            return has_grown or bool(attachments)

        has_ended = held.stop_reason == _UNDER_WAY and self._outcome[1] != _UNDER_WAY
        if is_new or has_grown or has_ended:
            self.intake.set_outcome(self.run, *self._outcome)
        is_nearer = bool(signers) and self.bundle.signer != signers[-1]  # what was hearsay is now signed for
        if is_nearer:
            self.intake.set_origin(held.id, self._signers, now())
        return has_grown or has_ended or is_nearer or bool(attachments)

    @property
    def _outcome(self) -> tuple[Status, Text | None]:
        """Nothing is running here, and the log would take it for a run of its own that died."""
        if self.run.status is Status.RUNNING:
            return Status.STOPPED, _UNDER_WAY
        return self.run.status, self.run.stop_reason

    def _traces(self, attempt: Attempt) -> list[Trace]:
        return self.bundle.traces(self.run, attempt.id)

    def _require_same_past(self, held: Run) -> None:
        if held.model_dump(exclude=_MOVING_PARTS) != self.run.model_dump(exclude=_MOVING_PARTS):
            raise self._conflict()
        for ours, theirs in zip(held.attempts, self.run.attempts, strict=False):
            same_results = ours.model_copy(update={"id": theirs.id}) == theirs
            if not (same_results and same_traces(self.log.traces(ours.id), self._traces(theirs))):
                raise self._conflict()

    def _add_attachment(self, attachment: Attachment, is_source: bool) -> None:
        data = self.bundle.attachment_data(self.run, attachment)
        if not is_source:
            attachment = attachment.model_copy(update={"actor": f"{attachment.actor} ({self.bundle.signer})"})
        self.intake.add_attachment(self.run.id, attachment, data)

    def _add_traffic(self, held: Run, attempt_ids: list[int]) -> bool:
        """What follows the transcript that the log has. Each row ends at a commit, to share that attempt's traces."""
        entries = self.bundle.entries(self.run)
        ours = (Entry.model_validate_json(line) for lines in self.log.traffic(held) for line in lines.splitlines())
        if any(mine != theirs for mine, theirs in zip(ours, entries, strict=False)):
            raise self._conflict()
        waiting, has_more = iter(attempt_ids), False
        while row := list(_row_of(entries)):
            attempt_id = next(waiting, None) if row[-1].kind == "commit" else None
            self.intake.add_traffic(held.id, row, attempt_id, self.log.traces(attempt_id) if attempt_id else ())
            has_more = True
        return has_more

    def _conflict(self) -> InputError:
        text = Text(
            f"the log has a different run with the id {self.run.id}. Nothing was imported; ask for an export without that run, or import into another GITEKI_DATA folder",
            f"同じ ID（{self.run.id}）で内容の異なる試験がログにあります。何も取り込んでいません。その試験を除いて書き出すか、別の GITEKI_DATA フォルダに取り込んでください",
        )
        return InputError(about(self.bundle.path, text))

    def _from_a_stranger(self) -> InputError:
        text = Text(
            f"it adds measurements to run {self.run.id}, which did not come from its signer. Nothing was imported; import that run from the box that measured it first",
            f"試験 {self.run.id} に測定を追加するバンドルですが、署名者がその試験の取り込み元と異なります。何も取り込んでいません。先に、測定した本体からその試験を取り込んでください",
        )
        return InputError(about(self.bundle.path, text))


def _imported(run_id: str, signer: str, *, is_recomputed: bool) -> Text:
    done = Text(f"Imported {run_id}, signed by {signer}.", f"{run_id}（署名者 {signer}）を取り込みました。")
    doubt = Text("Some of its values could not be recomputed.", "一部の測定値は再計算できませんでした。")
    return done if is_recomputed else Text.join(" ", (done, doubt))


def _missing_attachments(run: Run, other: Run) -> list[Attachment]:
    def identity(attachment: Attachment) -> object:
        return attachment.at, attachment.kind, attachment.text, attachment.sha256

    known = set(map(identity, other.attachments))
    return [attachment for attachment in run.attachments if identity(attachment) not in known]


def _missing_edges(run: Run, other: Run) -> bool:
    return any(attachment.kind == "edges" for attachment in _missing_attachments(run, other))


def _row_of(entries: Iterator[Entry]) -> Iterator[Entry]:
    size_bytes = 0
    for entry in islice(entries, _TRAFFIC_ROW_ENTRIES):
        yield entry
        size_bytes += len(entry.line())
        if entry.kind == "commit" or size_bytes > _TRAFFIC_ROW_BYTES:
            return
