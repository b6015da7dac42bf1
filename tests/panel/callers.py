"""The API as each kind of caller meets it, through Flask's test client."""

import time

from appliance.core.shipped import shipped_folder
from appliance.files.toml_file import SourceFile
from appliance.panel.app import create_app
from appliance.panel.forms import values_of
from appliance.runner.order import example_declaration

LAN = {"base_url": "https://192.0.2.1:8920", "environ_base": {"REMOTE_ADDR": "192.0.2.7"}}


def declaration(**changes):
    """The example on one channel. A key set to None is left out."""
    values = values_of(example_declaration()) | {"frequencies": ["920.6 MHz"]} | changes
    return {key: value for key, value in values.items() if value is not None}


def example(name, **changes):
    return values_of(SourceFile.read(shipped_folder("examples") / f"{name}.toml")) | changes


def eventually(probe):
    """The bound only keeps a broken test from hanging."""
    deadline_s = time.monotonic() + 60
    while not (found := probe()):
        assert time.monotonic() < deadline_s
        time.sleep(0.01)
    return found


class Caller:
    def __init__(self, app, **defaults):
        self.client, self._defaults = app.test_client(), defaults

    def call(self, method, path, body=None, **options):
        if isinstance(body, bytes):
            options = {"data": body, "content_type": "application/octet-stream"} | options
        if method != "GET" and "data" not in options:
            options["json"] = body or {}
        return self.client.open(f"/api/v1{path}", method=method, **self._defaults | options)

    def ok(self, method, path, body=None, **options):
        response = self.call(method, path, body, **options)
        assert response.status_code < 300, response.text
        return response.json

    def refused(self, method, path, body=None, **options):
        response = self.call(method, path, body, **options)
        return response.status_code, response.json.get("cause")

    def upload(self, kind, content, name="file"):
        return self.ok("POST", f"/uploads/{kind}", content, query_string={"name": name})["file"]

    def save(self, **changes):
        return self.ok("POST", "/devices", {"values": declaration(**changes)})["device"]

    def start(self, *only, **changes):
        return self.ok("POST", "/runs", {"device": self.save(**changes), "only": only})

    def job_when(self, state):
        return eventually(lambda: job if (job := self.ok("GET", "/job"))["state"] == state else None)

    def run(self, *only, **changes):
        self.start(*only, **changes)
        return self.ok("GET", f"/runs/{self.job_when('ended')['run']['run']}")


class Callers:
    def __init__(self, box):
        self._box, self.app = box, create_app(box)
        self.screen, self.stranger = Caller(self.app), Caller(self.app, **LAN)

    def with_token(self, role, name="script"):
        _, secret = self._box.access.new_token(name, role, "test")
        return Caller(self.app, headers={"Authorization": f"Bearer {secret}"}, **LAN)
