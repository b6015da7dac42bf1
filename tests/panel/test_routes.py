"""Every route, as every kind of caller, against the description and the manual."""

import base64
import hashlib
import re
from pathlib import Path

import pytest

from appliance.panel.api import ROUTES
from appliance.panel.openapi import ERROR_FIELDS, reply_model, template_of
from tests.panel.callers import declaration
from tests.panel.machine import flat_topped_trace, png, update_file

ROLES = ["stranger", "viewer", "operator", "screen"]
BENCH = {"analyzer": {"resource": "TCPIP::127.0.0.1::1::SOCKET"}, "paths": {"analyzer": {"loss": ["10 dB"]}}}
ORDER = {"device": "manual", "only": ["frequency"]}
UPDATE = {"file": "{stick}/a.giteki-update"}
# Written out by hand, so that loosening a route takes two edits. In an order in which each call succeeds.
CALLS = [
    ("stranger", "GET", "/health", None),
    ("stranger", "GET", "/openapi.json", None),
    ("stranger", "GET", "/session", None),
    ("viewer", "GET", "/box", None),
    ("viewer", "GET", "/events", None),
    ("viewer", "GET", "/methods", None),
    ("viewer", "GET", "/schemas", None),
    ("viewer", "GET", "/devices", None),
    ("viewer", "GET", "/devices/{device}", None),
    ("viewer", "GET", "/devices/{device}/file", None),
    ("viewer", "GET", "/bench", None),
    ("viewer", "GET", "/bench/faults", None),
    ("viewer", "GET", "/bench/files", None),
    ("viewer", "GET", "/limits", None),
    ("viewer", "GET", "/runs", None),
    ("viewer", "GET", "/runs/{run}", None),
    ("viewer", "GET", "/runs/{run}/report.{ending}", None),
    ("viewer", "GET", "/attempts/{attempt}/traces/{trace}", None),
    ("viewer", "GET", "/job", None),
    ("viewer", "GET", "/job/trace", None),
    ("viewer", "GET", "/room", None),
    ("viewer", "GET", "/clock", None),
    ("viewer", "GET", "/system", None),
    ("viewer", "GET", "/system/update", None),
    ("viewer", "GET", "/signer", None),
    ("viewer", "GET", "/bundle", {"runs": "{run}"}),
    ("viewer", "GET", "/audits/faults", {"kind": "watch"}),
    ("viewer", "GET", "/runs/{run}/photos/{attachment}", None),
    ("operator", "POST", "/uploads/toml", b"1"),
    ("operator", "POST", "/uploads/loss", b"1"),
    ("operator", "POST", "/uploads/trace", b"1"),
    ("operator", "POST", "/uploads/photo", b"1"),
    ("operator", "POST", "/uploads/bundle", b"1"),
    ("screen", "POST", "/uploads/backup", b"1"),
    ("screen", "POST", "/uploads/update", b"1"),
    ("operator", "GET", "/sticks", None),
    ("operator", "GET", "/sticks/files", {"kind": "trace"}),
    ("operator", "POST", "/sticks/reports", {"stick": "{stick}", "run": "{run}", "format": "json"}),
    ("operator", "POST", "/sticks/bundles", {"stick": "{stick}", "runs": ["latest"]}),
    ("operator", "POST", "/bundles/verify", {"file": "{stick}/giteki-{run}.zip"}),
    ("operator", "POST", "/bundles/import", {"file": "{stick}/giteki-{run}.zip"}),
    ("operator", "POST", "/analyses", {"file": "{stick}/a.csv"}),
    ("operator", "POST", "/runs/{run}/site", {"text": "Roof"}),
    ("operator", "POST", "/runs/{run}/notes", {"text": "Rain"}),
    ("operator", "POST", "/runs/{run}/photos", {"file": "{stick}/a.png"}),
    ("operator", "POST", "/runs/{run}/judge", None),
    ("operator", "POST", "/clock/confirm", None),
    ("operator", "PUT", "/clock", {"now": "2100-01-01T00:00:00+09:00"}),
    ("operator", "POST", "/backups", None),
    ("operator", "GET", "/backups", None),
    ("operator", "GET", "/backups/{backup}", None),
    ("screen", "POST", "/backups/check", {"backup": "{backup}"}),
    ("screen", "POST", "/backups/restore", {"backup": "{backup}"}),
    ("screen", "PUT", "/system", {"language": "ja"}),
    ("screen", "POST", "/system/update/check", UPDATE),
    ("screen", "POST", "/system/update", UPDATE | {"sha256": hashlib.sha256(update_file()).hexdigest()}),
    ("screen", "POST", "/system/update/back", None),
    ("screen", "POST", "/system/restart", None),
    ("screen", "POST", "/system/power-off", None),
    ("operator", "POST", "/toml", {"name": "a.toml", "base64": base64.b64encode(b"a = 1").decode()}),
    ("operator", "POST", "/devices", {"values": declaration()}),
    ("operator", "PUT", "/devices/{device}", {"values": declaration()}),
    ("operator", "DELETE", "/devices/{device}", None),
    ("operator", "PUT", "/bench", {"values": BENCH}),
    ("operator", "PUT", "/bench/simulation", None),
    ("operator", "POST", "/bench/check", None),
    ("operator", "GET", "/bench/usb", None),
    ("operator", "POST", "/bench/files", {"name": "a.csv", "base64": base64.b64encode(b"MHz,Loss dB\n1,2").decode()}),
    ("operator", "POST", "/bench/full-check", None),
    ("operator", "PUT", "/limits", {"toml": ""}),
    ("operator", "POST", "/plans", ORDER),
    ("operator", "POST", "/runs", ORDER),
    ("operator", "PUT", "/job/pause", {"paused": False}),
    ("operator", "POST", "/job/answer", {"prompt": "unknown"}),
    ("operator", "POST", "/job/stop", None),
    ("operator", "POST", "/runs/{run}/resume", None),
    ("operator", "POST", "/surveys", {"device": "manual", "duration_s": 10}),
    ("operator", "POST", "/watches", {"device": "manual", "duration_s": 10}),
    ("operator", "POST", "/runs/{run}/salvage", None),
    ("screen", "GET", "/access", None),
    ("screen", "POST", "/access/codes", {"role": "viewer"}),
    ("screen", "DELETE", "/access/{grant}", None),
    ("viewer", "DELETE", "/session", None),
    ("stranger", "POST", "/session", None),
]
DECLARED = {(route.method, template_of(route.path)): route for route in ROUTES}


@pytest.mark.parametrize("role", ROLES)
def test_every_route_admits_exactly_its_roles_and_answers_as_described(
    role, box, callers, screen, helper, stick, monkeypatch
):
    monkeypatch.setattr("appliance.bench.links.usb.list_usb_instruments", list)
    run = screen.run("frequency")
    (box.folder / "devices" / f"{screen.save(control=None)}.toml").rename(box.folder / "devices" / "manual.toml")
    variables = {"device": screen.save(), "run": run["run"], "ending": "html", "attempt": 1, "trace": 0}
    variables["grant"] = box.access.new_token("other", "viewer", "test")[0].id
    for name, content in {"a.png": png(), "a.csv": flat_topped_trace(), "a.giteki-update": update_file()}.items():
        (stick / name).write_bytes(content)
    variables |= screen.ok("POST", "/runs/latest/photos", {"file": str(stick / "a.png")})
    variables |= {"stick": stick, "backup": screen.ok("POST", "/backups")["name"]}
    caller = callers.with_token(role) if role in ("viewer", "operator") else getattr(callers, role)

    for least, method, path, body in CALLS:
        route, is_allowed = DECLARED[method, path], ROLES.index(role) >= ROLES.index(least)
        if (method, path) == ("POST", "/session"):
            body = {"code": box.access.new_code("viewer", "test")[0], "name": "Sato"}
        elif is_allowed and path == "/job/answer":
            body = {"prompt": screen.job_when("waiting")["prompt"]["id"]}
        elif is_allowed and path == "/plans":
            screen.job_when("idle")
        elif is_allowed and path.endswith("/resume"):
            screen.job_when("ended")
        elif is_allowed and path in ("/surveys", "/watches", "/runs/{run}/salvage"):
            if path == "/surveys":
                screen.ok("POST", "/job/stop")  # the resumed run
            variables["run"] = (screen.job_when("ended")["run"] or {}).get("run")
        if isinstance(body, dict):
            body = {key: value.format(**variables) if isinstance(value, str) else value for key, value in body.items()}
        response = caller.call(method, path.format(**variables), body, query_string=body if method == "GET" else None)

        assert response.status_code == (route.status if is_allowed else 401 if role == "stranger" else 403), path
        if (fields := route.returns if is_allowed else ERROR_FIELDS) is not None:
            assert set(response.json) >= set(fields), path
            reply_model(fields).model_validate(response.json, strict=True)
        response.close()


def test_the_description_the_manual_and_these_tests_cover_the_same_routes(callers):
    served = {
        (method, template_of(rule.rule))
        for rule in callers.app.url_map.iter_rules()
        for method in rule.methods - {"HEAD", "OPTIONS"}
        if rule.endpoint not in ("page", "static")
    }
    description = callers.stranger.ok("GET", "/openapi.json")
    described = {
        (operation["x-role"], method.upper(), path)
        for path, operations in description["paths"].items()
        for method, operation in operations.items()
    }
    manual = (Path(__file__).parents[2] / "docs" / "api.md").read_text()
    documented = re.findall(r"^\| `([A-Z]+) (\S+)` \| (\w+) \|", manual, re.MULTILINE)

    assert {(method, path) for _, method, path in described} == served
    assert described == {(role, method, f"/api/v1{path}") for role, method, path, _ in CALLS}
    assert described == {(role, method, f"/api/v1{path}") for method, path, role in documented}
    assert set(re.findall(r"'\$ref': '([^']+)'", str(description))) == {"#/components/responses/Error"}
