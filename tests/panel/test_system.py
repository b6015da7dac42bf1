"""The machine's settings and backups: only on a box, and never during a run."""

import hashlib

from appliance.runner.lock import hold_folder
from tests.panel.machine import update_file

CHANGES = [
    ("PUT", "/system", {"host_name": "bench-2"}),
    ("PUT", "/clock", {"now": "2100-01-01T00:00:00Z"}),
    ("POST", "/system/update/back", None),
    ("POST", "/system/restart", None),
    ("POST", "/system/power-off", None),
]


def test_a_machine_that_is_not_a_box_is_left_alone(screen):
    assert not screen.ok("GET", "/system")["offered"]
    assert not screen.ok("GET", "/clock")["can_set"]
    assert {screen.refused(*change) for change in CHANGES} == {(409, "not-a-box")}


def test_nothing_changes_under_a_run_from_the_panel_or_a_terminal(box, screen, helper):
    changes = [
        *CHANGES,
        ("POST", "/clock/confirm", None),
        ("POST", "/system/update", {"file": screen.upload("update", update_file()), "sha256": ""}),
        ("POST", "/backups/restore", {"backup": screen.ok("POST", "/backups")["name"]}),
    ]
    with hold_folder(box.folder):
        assert screen.refused("POST", "/system/power-off") == (409, "busy")
    screen.start("frequency", control=None)
    screen.job_when("waiting")

    assert {screen.refused(*change) for change in changes} == {(409, "busy")}
    assert helper == []


def test_no_run_begins_under_a_change(box, screen):
    order = {"device": screen.save()}
    with box.jobs.excluded():
        assert screen.refused("POST", "/runs", order) == (409, "busy")


def test_a_new_name_and_language_hold_at_once_and_a_bad_address_is_named(callers, screen, helper, monkeypatch):
    wrong = screen.call("PUT", "/system", {"network": {"mode": "static", "address": "192.0.2.1"}})
    assert (wrong.status_code, wrong.json["key"], helper) == (422, "network.address", [])

    screen.ok("PUT", "/system", {"host_name": "Bench-2", "language": "ja"})
    monkeypatch.setattr("socket.gethostname", lambda: helper[0].change.host_name)

    assert callers.stranger.ok("GET", "/session", base_url="https://bench-2.local")["language"] == "ja"


def test_an_update_is_handed_on_only_with_its_own_digest(screen, helper):
    file, digest = screen.upload("update", update_file()), hashlib.sha256(update_file()).hexdigest()

    assert screen.ok("POST", "/system/update/check", {"file": file})["sha256"] == digest
    assert screen.refused("POST", "/system/update", {"file": file, "sha256": "0" * 64}) == (422, "bad-input")
    screen.ok("POST", "/system/update", {"file": file, "sha256": digest, "signature": "signed"})

    assert [(action.sha256, action.signature) for action in helper] == [(digest, "signed")]


def test_a_restore_from_a_stick_can_be_undone(screen, stick):
    screen.ok("POST", "/backups", {"stick": str(stick)})
    run = screen.run("frequency")["run"]
    [backup] = screen.ok("GET", "/sticks/files?kind=backup")["files"]

    replaced = screen.ok("POST", "/backups/restore", {"file": backup["file"]})["replaced"]
    assert (screen.ok("GET", "/runs")["runs"], screen.ok("GET", "/job")["state"]) == ([], "idle")
    screen.ok("POST", "/backups/restore", {"backup": replaced})

    assert screen.ok("GET", "/runs/latest")["run"] == run
    assert screen.refused("POST", "/backups/check", {"backup": "../log.sqlite"}) == (404, "not-found")
