import datetime
import json
import stat

import pytest
from click.testing import CliRunner

from appliance.cli.app import giteki
from appliance.log.store import now
from appliance.panel import access, throttle
from tests.panel.callers import LAN, Caller


def code_for(callers, role):
    return callers.screen.ok("POST", "/access/codes", {"role": role})["code"]


def test_a_code_pairs_one_browser_once_and_revoking_ends_it(callers):
    pairing = {"code": code_for(callers, "viewer"), "name": "Sato"}

    cookie = callers.stranger.call("POST", "/session", pairing).headers["Set-Cookie"]

    assert all(flag in cookie for flag in ("Secure", "HttpOnly", "SameSite=Strict"))
    assert callers.stranger.ok("GET", "/session") == {"role": "viewer", "name": "Sato", "language": None}
    assert Caller(callers.app, **LAN).refused("POST", "/session", pairing) == (403, "wrong-code")
    [grant] = callers.screen.ok("GET", "/access")["grants"]
    callers.screen.ok("DELETE", f"/access/{grant['id']}")
    assert callers.stranger.refused("GET", "/job") == (401, "not-paired")


def test_a_code_expires(callers, monkeypatch):
    code = code_for(callers, "operator")
    monkeypatch.setattr(access, "now", lambda: now() + datetime.timedelta(minutes=11))
    assert callers.stranger.refused("POST", "/session", {"code": code, "name": "Late"}) == (403, "wrong-code")


def test_guesses_are_throttled_by_peer_whatever_it_claims_to_be(callers):
    guess = {"code": "guess", "name": "Guesser"}
    statuses = [
        callers.stranger.call("POST", "/session", guess, headers={"X-Forwarded-For": f"192.0.2.{number}"}).status_code
        for number in range(throttle.TRIES_PER_WINDOW + 1)
    ]
    assert statuses == [403] * throttle.TRIES_PER_WINDOW + [429]


def test_guesses_from_many_peers_burn_the_code(callers):
    code = code_for(callers, "operator")
    for number in range(access.GUESSES_PER_CODE):
        peer = {"REMOTE_ADDR": f"192.0.2.{100 + number}"}
        callers.stranger.call("POST", "/session", {"code": "guess", "name": "Guesser"}, environ_base=peer)
    assert callers.stranger.refused("POST", "/session", {"code": code, "name": "Sato"}) == (403, "wrong-code")


def test_secrets_are_stored_hashed_and_private(box):
    code, secret = box.access.new_code("viewer", "test")[0], box.access.new_token("ci", "operator", "test")[1]
    path = box.folder / "access.json"
    assert code not in path.read_text()
    assert secret not in path.read_text()
    assert stat.S_IMODE(path.stat().st_mode) == 0o600


def test_an_access_file_from_a_newer_version_admits_nobody_and_is_kept(box, callers):
    operator, path = callers.with_token("operator"), box.folder / "access.json"
    path.write_text(newer := path.read_text().replace('"version": 1', '"version": 2'))
    assert operator.refused("GET", "/job") == (500, "failed")
    assert "newer" in callers.screen.call("POST", "/access/codes", {"role": "viewer"}).json["error"]
    assert path.read_text() == newer


@pytest.mark.parametrize(
    "request_options",
    [
        {"headers": {"X-Forwarded-For": "127.0.0.1"}},
        {"headers": {"Forwarded": "for=127.0.0.1"}},
        {"headers": {"X-Real-IP": "127.0.0.1"}},
        {"headers": {"Authorization": "Bearer wrong"}},
        {"base_url": "http://192.0.2.1:8920"},
        {"base_url": "https://localhost", "environ_base": {"REMOTE_ADDR": "192.0.2.7"}},
    ],
)
def test_only_a_plain_loopback_request_is_the_own_screen(callers, request_options):
    assert callers.screen.ok("GET", "/session")["role"] == "screen"
    assert callers.screen.ok("GET", "/session", **request_options)["role"] == "stranger"


@pytest.mark.parametrize(
    ("request_options", "refusal"),
    [
        ({"base_url": "http://rebound.example:8920"}, (421, "wrong-host")),
        ({"headers": {"Origin": "http://other.example"}}, (403, "cross-origin")),
        ({"headers": {"Origin": "http://localhost:3000"}}, (403, "cross-origin")),
        ({"headers": {"Origin": "null"}}, (403, "cross-origin")),
        ({"headers": {"Sec-Fetch-Site": "same-site"}}, (403, "cross-origin")),
        ({"data": "{}", "content_type": "text/plain"}, (415, "not-json")),
        ({"environ_base": {"REMOTE_ADDR": "192.0.2.7"}}, (403, "needs-tls")),
    ],
)
def test_requests_that_another_site_could_cause_are_refused(callers, request_options, refusal):
    assert callers.screen.refused("PUT", "/bench/simulation", **request_options) == refusal
    assert callers.screen.ok("GET", "/bench")["readiness"] == "none"


def test_a_remote_browser_is_sent_to_tls(callers):
    response = callers.app.test_client().get("/", **LAN | {"base_url": "http://192.0.2.1:8920"})
    assert response.location == "https://192.0.2.1:8920/"


def test_the_page_has_a_strict_policy(callers):
    with callers.screen.client.get("/") as response:
        policy = response.headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy
    assert "frame-ancestors 'none'" in policy
    assert "unsafe" not in policy


def test_the_command_line_pairs_lists_and_revokes(box, callers):
    def command(*arguments):
        return CliRunner().invoke(giteki, ["access", *arguments], env={"GITEKI_DATA": str(box.folder)})

    code = command("pair", "--role", "operator").stdout.strip()
    bearer = {"Authorization": f"Bearer {command('token', 'nightly').stdout.strip()}"}

    assert callers.stranger.ok("POST", "/session", {"code": code, "name": "Sato"})["role"] == "operator"
    assert callers.screen.ok("GET", "/session", headers=bearer) == {
        "role": "viewer",
        "name": "nightly",
        "language": None,
    }
    token, _ = json.loads(command("list", "--json").stdout)
    assert command("revoke", token["id"]).exit_code == 0
    assert callers.screen.refused("GET", "/job", headers=bearer) == (401, "not-paired")
    assert command("revoke", token["id"]).exit_code == 2
