"""Notes, saved traces, bundles, judging again and field audits."""

import pytest

from appliance.core.runs import Status
from appliance.log.store import Log
from appliance.panel.box import Box, Options
from tests.panel.callers import Callers
from tests.panel.machine import flat_topped_trace, png

TIGHT_LIMIT = {"method": "telemetry-920", "id": "frequency_error", "min": "0 ppm", "max": "0.0001 ppm"}


def test_a_photograph_comes_back_byte_for_byte_and_only_as_a_picture(box, screen):
    run, photo = screen.run("frequency")["run"], png(800)
    screen.ok("POST", f"/runs/{run}/site", {"text": "Roof"})
    added = screen.ok("POST", f"/runs/{run}/photos", {"file": screen.upload("photo", photo), "caption": "<b>"})
    with Log(box.folder) as log:
        page = log.add_attachment(run, "another box", "photo", "", b"<p>", "text/html")

    reply = screen.call("GET", f"/runs/{run}/photos/{added['attachment']}")

    assert (reply.data, reply.mimetype) == (photo, "image/png")
    assert screen.ok("GET", f"/runs/{run}")["site"] == "Roof"
    assert screen.refused("GET", f"/runs/{run}/photos/{page}") == (404, "not-found")
    assert screen.refused("POST", f"/runs/{run}/photos", {"file": screen.upload("photo", b"<svg/>")})[0] == 422


def test_a_trace_without_units_is_asked_about_and_then_measured(screen):
    order = {"file": screen.upload("trace", flat_topped_trace(header=""), "bare.csv")}

    asked = screen.call("POST", "/analyses", order).json
    reply = screen.ok("POST", "/analyses", order | {asked["key"]: "MHz"})

    assert (asked["cause"], "MHz" in asked["choices"]) == ("question", True)
    assert reply["obw_hz"] == pytest.approx(100e3, abs=2e3)
    assert reply["verdict"] is None


def test_a_loss_is_a_constant_or_an_uploaded_file_and_no_other_file(box, screen):
    box.benches.save_loss_file("cable.csv", b"MHz,Loss dB\n900,2\n950,2")
    (box.folder / "other.csv").write_text("MHz,Loss dB\n900,2\n950,2")
    order = {"file": screen.upload("trace", flat_topped_trace())}

    assert screen.ok("POST", "/analyses", order | {"loss": ["10 dB", "losses/cable.csv"]})["peak_dbm"] == pytest.approx(
        2
    )
    assert screen.call("POST", "/analyses", order | {"loss": ["other.csv"]}).json["key"] == "loss"


def test_a_bundle_reaches_another_box_once_and_cannot_be_measured_further_there(screen, tmp_path):
    run = screen.run("frequency")["run"]
    with screen.call("GET", f"/bundle?runs={run}") as reply:
        bundle = reply.data
    other = Callers(Box(tmp_path / "other", Options())).screen
    middle = len(bundle) // 2
    changed = bundle[:middle] + bytes([bundle[middle] ^ 1]) + bundle[middle + 1 :]

    assert other.refused("POST", "/bundles/import", {"file": other.upload("bundle", changed)})[0] == 422
    assert other.ok("GET", "/runs")["runs"] == []
    first, second = (other.ok("POST", "/bundles/import", {"file": other.upload("bundle", bundle)}) for _ in range(2))

    assert (first["outcome"], first["by_this_box"]) == ("verified", False)
    assert (first["changes"], second["changes"]) == ({run: "added"}, {run: "unchanged"})
    imported = other.ok("GET", f"/runs/{run}")
    assert imported["origin"]["signer"] == screen.ok("GET", "/signer")["signer"]
    assert imported["actions"] == ["judge"]
    assert other.refused("POST", f"/runs/{run}/resume", {"redo": ["frequency"]}) == (409, "not-resumable")


def test_judging_again_takes_the_present_limits_and_leaves_the_run(screen):
    run = screen.run("frequency")["run"]
    screen.ok("PUT", "/limits", {"values": {"limit": [TIGHT_LIMIT | {"source": "a", "date": "2030-01-31"}]}})

    judged = screen.ok("POST", f"/runs/{run}/judge")

    assert (judged["judged_from"], judged["limit_bases"], judged["actions"]) == (run, ["user"], [])
    assert judged["verdict"] != "pass" == screen.ok("GET", f"/runs/{run}")["verdict"]
    assert screen.refused("POST", f"/runs/{judged['run']}/resume") == (409, "not-resumable")


def test_an_audit_takes_its_own_fault_and_cannot_be_resumed(screen):
    screen.ok("PUT", "/bench/simulation", {"fault": "harmonic"})
    screen.ok(
        "POST", "/watches", {"device": screen.save(), "duration_s": 120, "site": "Roof", "fault": "long-transmission"}
    )

    run = screen.ok("GET", f"/runs/{screen.job_when('ended')['run']['run']}")

    assert (run["kind"], run["site"], run["verdict"], run["actions"]) == ("watch", "Roof", "fail", [])
    assert screen.refused("POST", "/runs/latest/resume") == (409, "not-resumable")


def test_a_literal_run_that_died_can_be_resumed(box, screen):
    screen.ok("POST", "/runs", {"device": screen.save(control=None), "only": ["frequency"], "literal": True})
    screen.job_when("waiting")
    screen.ok("POST", "/job/stop")
    with Log(box.folder) as log:
        log.set_status(screen.job_when("ended")["run"]["run"], Status.RUNNING)

    run = screen.ok("GET", "/runs/latest")

    assert (run["literal"], run["status"], "resume" in run["actions"]) == (True, "interrupted", True)
