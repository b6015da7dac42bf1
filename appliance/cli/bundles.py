"""The commands that export, verify and import runs."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from appliance.cli.options import FILE, json_option, language, print_json, user_name
from appliance.core.text import Text

if TYPE_CHECKING:
    from appliance.evidence.verify import RunCheck, Verification

_EXIT_STATUS = {"verified": 0, "failed": 1, "incomplete": 3}
_MOST_LISTED = 10
_CONCLUSIONS = {
    "verified": Text(
        "Verified: unchanged since it was signed, and its raw data gives its results.",
        "検証しました。署名後の変更はなく、結果は生データからの再計算と一致します。",
    ),
    "incomplete": Text(
        "Not fully verified: unchanged since it was signed, but some values rest on the signer's word alone.",
        "検証は不完全です。署名後の変更はありませんが、一部の測定値は再計算できていません。",
    ),
    "failed": Text(
        "Failed: its raw data does not give its results. Do not rely on it.",
        "検証に失敗しました。結果が生データと一致しません。このバンドルは信用しないでください。",
    ),
}
_CHANGES = {
    "added": Text("added", "追加しました"),
    "updated": Text("brought up to date", "更新しました"),
    "unchanged": Text("already in the log", "記録済みです"),
}

_signer_option = click.option(
    "--signer", "signers", multiple=True, metavar="FINGERPRINT", help="Accept only this signer. May be repeated."
)


@click.command()
@click.argument("run_ids", metavar="RUN...", nargs=-1, required=True)
@click.option("-o", "--output", type=FILE, required=True, metavar="FILE", help="The zip to write.")
@json_option
def export(run_ids: tuple[str, ...], output: Path, as_json: bool) -> None:
    """Write runs and all their evidence to a signed bundle. RUN may be `latest`."""
    from appliance.evidence.export import export_bundle
    from appliance.runner.data_folder import data_folder, open_log

    with open_log(data_folder()) as log:
        done = export_bundle(log, run_ids, output)
    if as_json:
        print_json({"file": str(output), "size_bytes": done.size_bytes, "signer": done.signer, "runs": done.runs})
        return
    count, size = len(done.runs), f"{done.size_bytes / 1e6:.2f} MB"
    _say(
        Text(
            f"Wrote {count} {'run' if count == 1 else 'runs'} to {output} ({size}), signed by {done.signer}.",
            f"{count} 件の試験を {output}（{size}）に書き出しました。署名者: {done.signer}",
        )
    )


@click.command()
@click.argument("file", type=FILE)
@_signer_option
@json_option
def verify(file: Path, signers: tuple[str, ...], as_json: bool) -> None:
    """Check a bundle's signature and recompute its values, with no bench.

    Exit status: 0 verified, 1 a check failed, 2 not a bundle or refused, 3 not all could be recomputed.
    """
    from appliance.evidence.keys import known_fingerprint
    from appliance.evidence.verify import verify as verify_file
    from appliance.runner.data_folder import data_folder

    with _failure_as_json(as_json):
        verification = verify_file(file, known_fingerprint(data_folder()), signers)
    _print(verification, as_json, is_signer_named=bool(signers))
    sys.exit(_EXIT_STATUS[verification.outcome])


@click.command("import")
@click.argument("file", type=FILE)
@_signer_option
@click.option("--allow-unchecked", is_flag=True, help="Import it even if some values cannot be recomputed.")
@json_option
def import_(file: Path, signers: tuple[str, ...], allow_unchecked: bool, as_json: bool) -> None:
    """Verify a bundle, then merge all of its runs into the log, or none. Exit status: as for verify."""
    from appliance.evidence.merge import import_bundle
    from appliance.runner.data_folder import data_folder

    with _failure_as_json(as_json):
        verification, changes = import_bundle(
            file, data_folder(), user_name(), signers, allow_unchecked=allow_unchecked
        )
    _print(verification, as_json, is_signer_named=bool(signers), changes=changes)
    if changes:
        return
    if not as_json:
        _say(Text("Nothing was imported.", "何も取り込んでいません。"))
        if verification.outcome == "incomplete":
            _say(
                Text(
                    "To take it as it is, add --allow-unchecked.",
                    "このまま取り込むには --allow-unchecked を付けてください。",
                )
            )
    sys.exit(_EXIT_STATUS[verification.outcome])


@click.command()
@json_option
def fingerprint(as_json: bool) -> None:
    """Show the fingerprint of the key that signs this box's bundles, making the key if there is none."""
    from appliance.evidence.keys import box_fingerprint
    from appliance.runner.data_folder import data_folder

    shown = box_fingerprint(data_folder())
    if as_json:
        print_json({"fingerprint": shown})
    else:
        click.echo(shown)


@contextmanager
def _failure_as_json(as_json: bool) -> Iterator[None]:
    """A failed check is an answer, so a script gets it as one."""
    from appliance.evidence.refusals import FailedCheckError

    try:
        yield
    except FailedCheckError as error:
        if as_json:
            reason = error.text.in_language(language())
            print_json({"outcome": "failed", "reason": reason, "signer": None, "by_this_box": False, "runs": []})
        raise


def _print(
    verification: "Verification", as_json: bool, *, is_signer_named: bool, changes: Mapping[str, str] | None = None
) -> None:
    conclusion = _CONCLUSIONS[verification.outcome]
    if as_json:
        runs = [_run_document(run, changes) for run in verification.runs]
        reason = None if verification.outcome == "verified" else conclusion.in_language(language())
        signer = {"signer": verification.signer, "by_this_box": verification.by_this_box}
        print_json({"outcome": verification.outcome, "reason": reason, **signer, "runs": runs})
        return
    if verification.by_this_box:
        whose = Text("this box", "この本体")
    elif is_signer_named:
        whose = Text("not this box; as required", "この本体ではありません。指定と一致")
    else:
        whose = Text(
            "not this box; compare it with the sender's fingerprint",
            "この本体ではありません。送り主のフィンガープリントと照合してください",
        )
    _say(Text(f"Signed by {verification.signer} ({whose.en})", f"署名者: {verification.signer}（{whose.ja}）"))
    for run in verification.runs:
        for line in _run_lines(run):
            _say(line)
    _say(conclusion)
    for run_id, change in (changes or {}).items():
        _say(Text.join(": ", (Text.same(run_id), _CHANGES[change])))


def _run_document(run: "RunCheck", changes: Mapping[str, str] | None) -> dict[str, Any]:
    return {
        "run": run.listing.id,
        "device_name": run.listing.device_name,
        "verdict": run.listing.verdict,
        "simulated": run.simulated,
        "judged_from": run.judged_from,
        "earlier_signers": run.listing.earlier_signers,
        "recomputed": run.recomputed,
        "differences": [text.in_language(language()) for text in run.differences],
        "unchecked": [text.in_language(language()) for text in run.unchecked],
    } | ({} if changes is None else {"imported": changes.get(run.listing.id)})


def _run_lines(run: "RunCheck") -> Iterator[Text]:
    listing = run.listing
    parts = [Text.same(listing.id), Text.same(listing.device_name), listing.verdict.label]
    if run.simulated:
        parts.append(Text("simulated", "シミュレーション"))
    parts.append(Text(f"values recomputed: {run.recomputed}", f"再計算した値: {run.recomputed}"))
    yield Text.join("  ", parts)
    if listing.earlier_signers:
        source = listing.earlier_signers[0]
        yield Text(
            f"  Passed on, not measured, by the signer, who says that it came from {source}.",
            f"  署名者の測定ではなく、取り込んだ試験です。署名者によれば、測定した本体は {source} です。",
        )
    if run.judged_from:
        yield Text(f"  It judges {run.judged_from} again.", f"  {run.judged_from} を再判定したものです。")
    yield from _listed(Text("  Differs", "  不一致"), run.differences)
    yield from _listed(Text("  Not recomputed", "  再計算できず"), run.unchecked)


def _listed(heading: Text, texts: tuple[Text, ...]) -> list[Text]:
    if (more := len(texts) - _MOST_LISTED) > 1:
        rest = Text(f"{more} more, which --json lists", f"ほか {more} 件（--json で表示）")
        texts = (*texts[: _MOST_LISTED - 1], rest, texts[-1])
    return [Text.join(": ", (heading, text)) for text in texts]


def _say(text: Text) -> None:
    """A stranger's words must not move the cursor, or start a line that looks like ours."""
    line = text.in_language(language())
    click.echo("".join(each if each.isprintable() or each == "\u3000" else "?" for each in line))


COMMANDS = (export, verify, import_, fingerprint)
