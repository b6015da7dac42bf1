"""Files that earlier releases wrote open whole. tests/runner/test_stored_logs.py has the logs' measurements."""

import shutil
from pathlib import Path

import pytest

from appliance.evidence.merge import import_bundle
from appliance.log.store import Log
from appliance.log.transcript_file import read_transcript
from appliance.panel.access import Access
from appliance.runner.checks.level import latest_level_check, stored_level_checks

STORED = Path(__file__).parent


def assert_has_attachments(folder):
    with Log(folder) as log:
        run = log.run("latest")
        _, note, photo = run.attachments
        assert (run.site, note.text, photo.media_type) == ("第 2 測定室", "The lid was off.", "image/png")
        assert log.attachment_data(photo.id).startswith(b"\x89PNG")
        assert [summary.id for summary in log.runs(search="sensor no")] == [run.id]
    return run


def test_the_second_schema_keeps_its_attachments(tmp_path):
    assert_has_attachments(shutil.copytree(STORED / "002_evidence", tmp_path / "data"))


def test_a_version_1_bundle_verifies_and_imports(tmp_path):
    verification, changes = import_bundle(STORED / "bundle_1" / "bundle.zip", tmp_path, "tester")
    run = assert_has_attachments(tmp_path)
    assert (verification.outcome, changes, run.origin.signer) == ("verified", {run.id: "added"}, verification.signer)
    assert [(result.item, result.verdict) for result in run.results] == [("obw", "pass")]


def test_a_version_1_transcript_opens():
    with read_transcript(STORED / "transcript_1" / "run.jsonl.gz") as (run, entries):
        entries = list(entries)
    assert (run.verdict, [result.item for result in run.results]) == ("pass", ["obw"])
    assert [entry.about for entry in entries if entry.kind == "commit"] == [run.attempts[0].step]
    assert any(b"*IDN?" in entry.data for entry in entries)


def test_stored_level_checks_still_stand():
    check = latest_level_check(stored_level_checks(STORED / "level_checks_1"), 1841e6, "GITEKI-SIM")
    assert (check.generator_dbm, check.error_db) == (-10, pytest.approx(-0.7, abs=0.1))  # as simulated


def test_a_version_1_access_file_still_admits():
    access = Access(STORED / "access_1")
    holders = [access.holder_of(f"giteki_stored-example-{name}") for name in ("script", "browser")]
    assert [(each.name, each.role) for each in holders] == [("nightly", "viewer"), ("測定室のタブレット", "operator")]
