"""Signed bundles of runs. Their code is imported late: it loads cryptography, which loopback does without."""

from http import HTTPStatus
from typing import TYPE_CHECKING, Annotated

from flask import Response
from pydantic import Field

from appliance.core.text import Text
from appliance.files.quantities import Line
from appliance.panel.api.files import WRITTEN_FIELDS, Picked, ToStick
from appliance.panel.guard import Rank
from appliance.panel.routing import Call, Fields, Given, Routes, streamed
from appliance.report.documents import Document

if TYPE_CHECKING:
    from appliance.evidence.verify import Verification

routes = Routes()
_MOST_RUNS = 500
_VERIFICATION: Fields = {"outcome": str, "signer": str, "by_this_box": bool, "runs": list[Document]}


class BundleQuery(Given):
    runs: Annotated[str, Field(description="Ids, with commas between")]


class BundleOrder(ToStick):
    runs: Annotated[tuple[Line, ...], Field(max_length=_MOST_RUNS)]


class Arrival(Picked):
    signers: Annotated[tuple[Line, ...], Field(max_length=100)] = ()  # if any are given, it must be by one of them


class ImportOrder(Arrival):
    allow_unchecked: bool = False


@routes.add("GET", "/signer", Rank.VIEWER, {"signer": str})
def read_signer(call: Call) -> Document:
    """The fingerprint of the key that signs this box's bundles."""
    from appliance.evidence.keys import box_fingerprint

    return {"signer": box_fingerprint(call.box.folder)}


@routes.add("GET", "/bundle", Rank.VIEWER, None)
def download_bundle(call: Call, given: BundleQuery) -> Response:
    """A signed bundle of these `runs`."""
    from appliance.evidence.export import export_bundle

    with call.box.heavy_work, call.box.history() as log, call.box.uploads.scratch() as folder:
        first, *others = (log.run(run).id for run in dict.fromkeys(given.runs.split(",")))
        name = f"giteki-{first}+{len(others)}.zip" if others else f"giteki-{first}.zip"
        return streamed(export_bundle(log, [first, *others], folder / name).path, "application/zip")


@routes.add("POST", "/sticks/bundles", Rank.OPERATOR, WRITTEN_FIELDS, HTTPStatus.CREATED)
def write_bundle(call: Call, given: BundleOrder) -> Document:
    """Write a signed bundle to a USB stick, which may be pulled once this returns."""
    from appliance.evidence.drives import export_to_drive

    with call.box.heavy_work, call.box.history() as log:
        exported = export_to_drive(log, given.runs, given.stick)
    name = exported.path.name
    call.record("export", Text(f"Wrote {name} to a USB stick.", f"{name} を USB メモリに書き出しました。"))
    return {"name": name, "size_bytes": exported.size_bytes}


@routes.add("POST", "/bundles/verify", Rank.OPERATOR, _VERIFICATION)
def verify_bundle(call: Call, given: Arrival) -> Document:
    """Check a bundle's signature, and recompute its values. The `outcome` is verified, incomplete or failed."""
    from appliance.evidence.keys import known_fingerprint
    from appliance.evidence.verify import verify

    path = given.path(call, "bundle")
    with call.box.heavy_work:
        return _view(call, verify(path, known_fingerprint(call.box.folder), given.signers))


@routes.add("POST", "/bundles/import", Rank.OPERATOR, _VERIFICATION | {"changes": dict})
def import_runs(call: Call, given: ImportOrder) -> Document:
    """Verify a bundle and merge its runs into the log. `changes` is empty if it did not verify."""
    from appliance.evidence.merge import import_bundle

    path, box = given.path(call, "bundle"), call.box
    with box.jobs.excluded(), box.heavy_work:
        verification, changes = import_bundle(
            path, box.folder, call.caller.actor, given.signers, allow_unchecked=given.allow_unchecked
        )
    if changes:
        box.uploads.discard(given.file)
    return _view(call, verification) | {"changes": changes}


def _view(call: Call, verification: "Verification") -> Document:
    runs = [
        {
            "run": check.listing.id,
            "device": check.listing.device_name,
            "method": check.listing.method,
            "verdict": check.listing.verdict.value,
            "simulated": check.simulated,
            "judged_from": check.judged_from,
            "earlier_signers": list(check.listing.earlier_signers),
            "recomputed": check.recomputed,
            "differences": [call.say(text) for text in check.differences],
            "unchecked": [call.say(text) for text in check.unchecked],
        }
        for check in verification.runs
    ]
    signed = {"signer": verification.signer, "by_this_box": verification.by_this_box}
    return {"outcome": verification.outcome, **signed, "runs": runs}
