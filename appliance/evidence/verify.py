"""Checks a bundle with no bench, log or key: who signed it, that it is whole, and that its traces give its results."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from appliance.core.runs import Run
from appliance.core.text import Text
from appliance.evidence.bundle import Bundle, open_bundle
from appliance.evidence.keys import parse_fingerprint
from appliance.evidence.layout import Listing
from appliance.evidence.recompute import recompute
from appliance.evidence.refusals import FailedCheckError, about

Outcome = Literal["verified", "incomplete", "failed"]


@dataclass(frozen=True)
class RunCheck:
    listing: Listing
    simulated: bool
    judged_from: str | None
    recomputed: int
    differences: tuple[Text, ...]
    unchecked: tuple[Text, ...]


@dataclass(frozen=True)
class Verification:
    signer: str
    by_this_box: bool
    runs: tuple[RunCheck, ...]

    @property
    def outcome(self) -> Outcome:
        if any(run.differences for run in self.runs):
            return "failed"
        return "incomplete" if any(run.unchecked for run in self.runs) else "verified"


def verify(path: Path, own_fingerprint: str | None = None, signers: tuple[str, ...] = ()) -> Verification:
    """Raises if it is refused, was changed, or is signed by none of `signers` where any are given."""
    with open_bundle(path) as bundle:
        return verify_open(bundle, own_fingerprint, signers)


def verify_open(bundle: Bundle, own_fingerprint: str | None, signers: tuple[str, ...]) -> Verification:
    wanted = [parse_fingerprint(typed) for typed in signers]
    if wanted and bundle.signer not in wanted:
        text = Text(
            f"signed by {bundle.signer}, not by {' or '.join(wanted)}; ask the sender which box it came from",
            f"署名者は {bundle.signer} で、{'、'.join(wanted)} ではありません。どの本体のものか送り主に確認してください",
        )
        raise FailedCheckError(about(bundle.path, text))
    bundle.check_contents()
    checks = tuple(_check(bundle, listing) for listing in bundle.index.runs)
    return Verification(bundle.signer, bundle.signer == own_fingerprint, checks)


def _check(bundle: Bundle, listing: Listing) -> RunCheck:
    run = bundle.run(listing)
    audit = recompute(bundle, run)
    differences = (*_contradictions(run, listing), *audit.differences)
    return RunCheck(listing, run.simulated, run.judged_from, audit.recomputed, differences, audit.unchecked)


def _contradictions(run: Run, listing: Listing) -> list[Text]:
    found = []
    if listing != Listing.of(run, listing.earlier_signers):
        found.append(
            Text(
                "the index does not give the verdict, method and name that its record does",
                "一覧の判定、試験方法又は名称が、試験記録と一致しません",
            )
        )
    if not run.simulated and (run.inputs.simulation or any(each.simulated for each in run.instruments)):
        found.append(Text("it was simulated, but is not marked so", "シミュレーションですが、その表示がありません"))
    return found
