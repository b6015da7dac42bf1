"""Merging many boxes' runs into one log."""

import datetime

import pytest

from appliance.core.errors import InputError
from appliance.core.runs import Status
from appliance.evidence import layout
from appliance.evidence.keys import box_key
from appliance.log.store import now
from appliance.log.trace_rows import same_traces
from appliance.runner.lock import hold_folder
from tests.evidence.boxes import Box, Contents


def copy_run(box, run_id, **changes):
    """Another run on that box, with the latest one's measurements."""
    with box.log() as log:
        run = log.run("latest")
        log.add_run(run.model_copy(update={"id": run_id} | changes))
        for each in run.attempts:
            log.add_attempt(run_id, each.step, each.started_at, each.duration_s, each.results, log.traces(each.id))


def assert_same_evidence(source, copy):
    with source.log() as ours, copy.log() as theirs:
        original, imported = ours.run("latest"), theirs.run("latest")
        assert imported.model_copy(update={"origin": None}) == original
        assert all(same_traces(ours.traces(each.id), theirs.traces(each.id)) for each in original.attempts)
        assert b"".join(theirs.traffic(imported)) == b"".join(ours.traffic(original))
        assert theirs.attachment_data(imported.attachments[0].id) == b"pixels"
        assert [each.model_copy(update={"imported": False}) for each in theirs.runs()] == ours.runs()


def test_a_run_arrives_whole_and_once(lab, office):
    path = lab.export()
    assert office.take(path) == ["added"]
    assert_same_evidence(lab, office)
    assert office.run().origin.signer == lab.fingerprint
    before = office.rows
    assert (office.take(path), office.take(lab.export()), office.rows) == (["unchanged"], ["unchanged"], before)


def test_a_run_that_has_grown_is_brought_up_to_date_in_either_order(lab, lab_later, office, tmp_path):
    with lab_later.log() as log:
        log.add_attachment(log.run("latest").id, "tester", "note", "Redone with a new cable.")
    early, late, other = lab.export(), lab_later.export(), Box(tmp_path / "other")
    assert office.take(early) + office.take(late) + office.take(early) == ["added", "updated", "unchanged"]
    assert other.take(late) + other.take(early) == ["added", "unchanged"]
    assert_same_evidence(lab_later, office)
    assert_same_evidence(lab_later, other)


def test_a_restored_log_takes_back_its_own_later_work(lab, lab_later):
    assert lab.take(lab_later.export()) == ["updated"]
    assert lab.run() == lab_later.run()


def test_a_boxs_own_run_comes_back_with_nothing_but_the_notes(lab, office):
    office.take(lab.export())
    assert lab.take(lab.export()) + lab.take(office.export()) == ["unchanged", "unchanged"]
    with office.log() as log:
        log.add_attachment(log.run("latest").id, "reviewer", "note", "Which cable?")
    assert lab.take(office.export()) + lab.take(office.export()) == ["updated", "unchanged"]
    assert office.take(lab.export()) == ["unchanged"]
    run = lab.run()
    assert (run.origin, run.attachments[-1].actor) == (None, f"reviewer ({office.fingerprint})")


def test_a_run_that_is_passed_on_names_the_box_that_measured_it(lab, office, tmp_path):
    office.take(lab.export())
    copy_run(office, "judged-again", judged_from=lab.run().id)
    path, body = office.export(lab.run().id, "judged-again"), Box(tmp_path / "body")
    assert [run["earlier_signers"] for run in body.json("verify", path)["runs"]] == [[lab.fingerprint]] * 2
    assert "not measured" in office("verify", path).stdout
    body.take(path)
    with body.log() as log:
        assert log.signers(lab.run().id) == (lab.fingerprint, office.fingerprint)
        assert body.take(lab.export()) + body.take(path) == ["updated", "unchanged", "unchanged"]
        assert log.signers(lab.run().id) == (lab.fingerprint,)


def test_only_its_source_may_add_measurements(lab, lab_later, office, tmp_path):
    office.take(lab.export())
    forged = Contents(lab_later.export()).forged(tmp_path / "forged.zip")
    for box in (office, lab):
        before, result = box.rows, box("import", forged)
        assert (result.exit_code, "did not come from its signer" in result.stderr, box.rows) == (2, True, before)


@pytest.mark.parametrize(
    ("ending", "old", "new"),
    [
        ("run.json", b'"software": "', b'"software": "9'),
        ("run.json", b'"duration_s": ', b'"duration_s": 1'),
        ("traces/1.json", b'"en": "', b'"en": "Other '),
        (layout.TRANSCRIPT, b"*IDN?", b"*OPT?"),
    ],
)
def test_another_run_with_the_same_id_undoes_the_whole_import(ending, old, new, lab, office, tmp_path):
    run_id = lab.run().id
    office.take(lab.export())
    copy_run(lab, "second")
    contents = Contents(lab.export("second", run_id))
    name = layout.member(run_id, ending)
    contents[name] = contents[name].replace(old, new, 1)
    before, result = office.rows, office("import", contents.signed(tmp_path / "other.zip", box_key(lab.folder)))
    assert (result.exit_code, f"different run with the id {run_id}" in result.stderr, office.rows) == (2, True, before)


def test_an_import_is_never_running_and_cannot_be_continued(lab, office):
    run = lab.run()
    with lab.log() as log, hold_folder(lab.folder):
        log.set_status(run.id, Status.RUNNING)
        under_way = lab.export()
        log.set_status(run.id, Status.FINISHED)
    assert office.take(under_way) + office.take(under_way) == ["added", "unchanged"]
    assert (office.run().status, "still running" in office.run().stop_reason.en) == (Status.STOPPED, True)
    assert office.take(lab.export()) + office.take(under_way) == ["updated", "unchanged"]
    assert office.run().status is Status.FINISHED
    with office.log() as log, pytest.raises(InputError, match="was imported"):
        log.add_attempt(run.id, run.attempts[0].step, now(), 1.0, run.attempts[0].results, [])


def test_imports_do_not_displace_the_latest_run(lab, lab_later):
    own, year = lab.run().id, datetime.timedelta(days=365)
    copy_run(lab_later, "old", started_at=now() - year)
    copy_run(lab_later, "future", started_at=now() + year)
    assert lab.take(lab_later.export("future", "old")) == ["added", "added"]
    assert lab.run().id == own
    copy_run(lab, "next", started_at=now())
    assert [run["run"] for run in lab.json("runs")] == ["next", "future", own, "old"]


def test_an_import_waits_for_the_bench(lab, office):
    path = lab.export()
    office.log().close()
    with hold_folder(office.folder):
        assert "in use" in office("import", path).stderr
    assert office.json("runs") == []
