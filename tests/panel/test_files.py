"""Devices, benches and limits on their way in and out."""

import base64
import datetime
import tomllib

import pytest

from appliance.core.errors import InputError
from appliance.files.toml_file import SourceFile
from appliance.panel.box import Box, Options
from appliance.runner.lock import hold_instruments
from appliance.runner.order import example_declaration, read_subject
from appliance.sim import SimulatedBench
from tests.panel.callers import Callers, declaration


def bench(due="2099-01-01", loss="10 dB", resource="TCPIP::127.0.0.1::1::SOCKET"):
    return {"analyzer": {"resource": resource, "calibration_due": due}, "paths": {"analyzer": {"loss": [loss]}}}


@pytest.mark.parametrize("name", ["<b>\"A\" & 'B'</b> \\", "センサー①", "2030-01-01"])
def test_a_saved_device_exports_as_a_file_that_the_command_line_reads(screen, name):
    exported = screen.call("GET", f"/devices/{screen.save(name=name)}/file").text
    assert read_subject(SourceFile("exported", exported)).declaration.name == name


def test_an_imported_file_keeps_its_comments_and_its_japanese(screen):
    text = example_declaration().text.replace("Sensor node", "水道メーター")
    upload = screen.ok("POST", "/toml", {"name": "d.toml", "base64": base64.b64encode(text.encode("cp932")).decode()})
    saved = screen.ok("POST", "/devices", {"toml": upload["toml"]})
    assert saved["name"] == "水道メーター"
    assert screen.call("GET", f"/devices/{saved['device']}/file").text == text


def test_a_wrong_value_is_named_by_key_in_the_callers_language(screen):
    body = {"values": declaration(frequencies=["920.6 MHz", "922 mhz"])}
    reply = screen.call("POST", "/devices", body, headers={"Accept-Language": "ja"}).json
    assert (reply["cause"], reply["key"]) == ("bad-input", "frequencies[2]")
    assert "単位" in reply["problem"]
    assert screen.ok("GET", "/devices")["devices"] == []


def test_a_device_file_spoilt_by_hand_hides_no_other(box, screen):
    screen.save()
    (box.folder / "devices" / "spoilt.toml").write_text("name = ")
    assert sorted(bool(device["error"]) for device in screen.ok("GET", "/devices")["devices"]) == [False, True]


@pytest.mark.parametrize(
    ("port", "status"),
    [
        ("/dev/ttyUSB0", 201),
        ("/dev/serial/by-id/usb-FTDI_FT232R-if00-port0", 201),
        ("/tmp/notes.txt", 422),
        ("/dev/null", 422),
        ("/dev/serial/by-id/../../null", 422),
        ("/dev/serial/by-id/%2e%2e", 422),
        ("loop://", 422),
    ],
)
def test_a_serial_link_must_name_a_serial_port(screen, port, status):
    values = declaration(control={"link": f"serial://{port}"})
    assert screen.call("POST", "/devices", {"values": values}).status_code == status


@pytest.mark.parametrize("place", ["/tmp/cable.s2p", "../cable.s2p", "a/../../cable.s2p", "~/cable.s2p"])
def test_a_bench_names_no_place_outside_the_data_folder(screen, place):
    reply = screen.call("PUT", "/bench", {"values": bench(loss=place)}).json
    assert reply["key"] == "paths.analyzer.loss[1]"
    assert "outside the data folder" in reply["error"]


def test_a_device_id_is_never_a_path(screen):
    screen.ok("PUT", "/bench", {"values": bench()})
    assert screen.refused("POST", "/plans", {"device": "../bench"}) == (404, "not-found")


@pytest.mark.parametrize(
    ("path", "data", "status", "named"),
    [
        ("/devices", "{", 400, "Invalid JSON"),
        ("/devices", "[]", 400, "object"),
        ("/devices", "{}", 400, '"toml" or "values"'),
        ("/devices", b'{"toml": "\xff"}', 400, "Invalid JSON"),
        ("/devices", '{"toml": "\\ud800"}', 400, "Invalid JSON"),
        pytest.param("/devices", "[" * 50_000, 400, "Invalid JSON", id="deep-json"),
        pytest.param("/devices", '{"values": ' + '{"a": ' * 50 + "1" + "}" * 51, 422, "too deeply", id="deep-values"),
        pytest.param("/devices", '{"toml": "' + "#" * 300_000 + '"}', 422, "256 KiB", id="large-file"),
        pytest.param("/devices", " " * 600_000, 413, "512 KiB", id="large-body"),
        ("/devices", '{"toml": "name = "}', 422, "not valid TOML"),
        ("/toml", '{"name": "a", "base64": "A"}', 400, "base64"),
        ("/runs", '{"device": "a", "humidity_percent": NaN}', 400, "humidity_percent"),
        ("/runs", '{"device": "a", "olny": []}', 400, "olny"),
        ("/nowhere", "{}", 404, "openapi.json"),
    ],
)
def test_a_malformed_request_is_told_its_cause(screen, path, data, status, named):
    response = screen.call("POST", path, data=data, content_type="application/json")
    assert response.status_code == status
    assert named in response.json["error"]


def test_readiness_follows_the_bench_from_none_to_ready(box, callers):
    screen = callers.screen
    assert screen.refused("POST", "/runs", {"device": screen.save()}) == (409, "no-bench")
    with SimulatedBench() as instruments:
        resource = f"TCPIP::127.0.0.1::{instruments.ports['analyzer']}::SOCKET"

        def saved(due):
            return screen.ok("PUT", "/bench", {"values": bench(due, resource=resource)})["readiness"]

        assert (saved("2001-01-01"), saved(None), saved("2099-01-01")) == ("uncalibrated", "uncalibrated", "unchecked")
        with hold_instruments([resource]):
            assert screen.refused("POST", "/bench/check") == (409, "busy")
        assert screen.ok("POST", "/bench/check")["readiness"] == "ready"
    assert screen.ok("POST", "/bench/check")["readiness"] == "unreachable"
    stored = tomllib.loads((box.folder / "bench.toml").read_text())
    assert stored["analyzer"]["calibration_due"] == datetime.date(2099, 1, 1)


def test_the_choice_of_bench_outlives_the_daemon_and_yields_to_its_option(box, screen):
    screen.ok("PUT", "/bench/simulation", {"fault": "harmonic"})
    assert screen.refused("PUT", "/bench/simulation", {"fault": "harmonik"}) == (422, "bad-input")
    assert Callers(Box(box.folder, Options())).screen.ok("GET", "/bench")["fault"] == "harmonic"
    fixed = Callers(Box(box.folder, Options(bench="sim:wide"))).screen
    assert fixed.ok("GET", "/bench")["fault"] == "wide"
    assert fixed.refused("PUT", "/bench", {"values": bench()}) == (409, "bench-fixed")
    with pytest.raises(InputError, match=r"missing\.toml"):
        Box(box.folder, Options(bench=str(box.folder / "missing.toml")))


def test_a_standing_limit_decides_the_next_run_and_is_marked(screen):
    row = {"method": "telemetry-920", "id": "obw", "max": "10 kHz", "source": "House rule", "date": "2030-01-01"}
    assert screen.call("PUT", "/limits", {"values": {"limit": [row | {"max": "1 s"}]}}).json["key"] == "limit[1].max"
    screen.ok("PUT", "/limits", {"values": {"limit": [row]}})

    run = screen.run("obw")

    assert (run["verdict"], run["limit_bases"]) == ("fail", ["user"])
    assert screen.ok("GET", "/runs")["runs"][0]["limit_bases"] == ["user"]
    assert any("obw …10 kHz" in event["text"] for event in screen.ok("GET", "/events")["events"])
