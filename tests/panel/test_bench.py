import base64

import pytest
from playwright.sync_api import expect

from appliance.bench.links.usb import UsbInstrument
from appliance.runner.lock import hold_folder

TABLE = b"Frequency (MHz),Loss (dB)\n30,7\n6000,7\n"


def upload(name, content=TABLE):
    return {"name": name, "base64": base64.b64encode(content).decode()}


def bench(*losses, resource="TCPIP::127.0.0.1::5025::SOCKET"):
    return {"values": {"analyzer": {"resource": resource}, "paths": {"analyzer": {"loss": losses}}}}


def test_an_uploaded_file_can_be_named_and_nothing_outside_the_folder_can(screen, box):
    (box.folder.parent / "outside.csv").write_bytes(TABLE)
    name = screen.ok("POST", "/bench/files", upload("cable.csv"))["file"]
    assert screen.ok("GET", "/bench/files")["files"] == [name]
    assert screen.ok("PUT", "/bench", bench("3 dB", name))["wiring"]["paths"][0]["loss_db"] == 10
    for named in ("../outside.csv", str(box.folder.parent / "outside.csv"), "panel.json", "losses/none.csv"):
        assert screen.call("PUT", "/bench", bench(named)).json["key"] == "paths.analyzer.loss[1]"
    assert (
        screen.call("PUT", "/bench", bench("3 dB", resource="ASRL/dev/null::INSTR")).json["key"] == "analyzer.resource"
    )
    for refused in (upload("../a.csv"), upload("bench.toml"), upload("cable.csv", b"1,2")):
        assert screen.refused("POST", "/bench/files", refused)[0] == 422
    assert (box.folder / name).read_bytes() == TABLE


def test_the_full_check_is_a_job_under_the_bench_lock(screen, box):
    with hold_folder(box.folder):
        screen.ok("POST", "/bench/full-check")
        assert "in use" in screen.job_when("ended")["error"]
    screen.ok("POST", "/bench/full-check")
    screen.job_when("idle")
    report = screen.ok("GET", "/bench")["report"]
    assert report["passed"]
    assert [method["id"] for method in report["methods"] if method["can_run"]] == ["telemetry-920"]
    assert screen.ok("PUT", "/bench", bench("3 dB"))["report"] is None


@pytest.mark.browser
def test_checking_and_describing_a_bench_by_taps(serve, open_panel, monkeypatch):
    found = [UsbInstrument("USB0::0x0001::0x0002::A::INSTR", "Maker", "Model", "A")]
    monkeypatch.setattr("appliance.bench.links.usb.list_usb_instruments", lambda: found)
    box = serve()
    panel = open_panel(box.urls[0])
    panel.tap("Try the simulated bench")
    panel.shows("Ready")
    panel.visit("/bench")
    panel.tap("Full check")
    expect(panel.page.get_by_role("dialog")).to_be_visible()
    panel.tap("Full check")
    panel.shows("No fault found")
    assert panel.layout_faults() == []

    panel.visit("/bench/edit")
    panel.tap("USB: VISA resource")
    panel.page.get_by_text("Maker Model").tap()
    panel.tap("File: Losses")
    with panel.page.expect_file_chooser() as chooser:
        panel.page.get_by_text("Upload…").tap()
    chooser.value.set_files({"name": "cable.csv", "mimeType": "text/csv", "buffer": TABLE})
    expect(panel.field("paths.analyzer.loss")).to_have_value("losses/cable.csv")
    assert panel.layout_faults() == []
    panel.tap("Save")
    panel.shows("7 dB")
    assert box.benches.bench_file().analyzer.resource == found[0].resource
