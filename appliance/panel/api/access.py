"""Pairing, and the list of who has access."""

import datetime
from http import HTTPStatus

from flask import Response, jsonify

from appliance.files.quantities import Line
from appliance.panel.access import Role
from appliance.panel.guard import COOKIE, Rank
from appliance.panel.routing import Call, Given, Routes
from appliance.report.documents import Document
from appliance.system.channel import is_offered
from appliance.system.settings import read_settings

routes = Routes()
_SESSION = {"role": str, "name": str | None}
_COOKIE_LIFETIME = datetime.timedelta(days=400)  # the longest that browsers keep one


class Pairing(Given):
    code: Line
    name: Line


class CodeOrder(Given):
    role: Role


@routes.add("GET", "/session", Rank.STRANGER, _SESSION | {"language": str | None})
def read_session(call: Call) -> Document:
    """The caller's role (stranger, viewer, operator or screen), and the language preset on the box."""
    grant, layout = call.caller.grant, call.box.layout
    preset = read_settings(layout).language if is_offered(layout) else None
    return {"role": call.caller.rank.name.lower(), "name": grant.name if grant else None, "language": preset}


@routes.add("POST", "/session", Rank.STRANGER, _SESSION, HTTPStatus.CREATED)
def pair(call: Call, given: Pairing) -> Response:
    """Exchange a pairing code for a cookie."""
    call.box.pairing_throttle.admit(call.peer)
    grant, secret = call.box.access.pair(given.code, given.name)
    response = jsonify(role=grant.role, name=grant.name)
    response.set_cookie(COOKIE, secret, _COOKIE_LIFETIME, secure=True, httponly=True, samesite="Strict")
    return response


@routes.add("DELETE", "/session", Rank.VIEWER, {})
def unpair(call: Call) -> Response:
    """Give up the caller's own access."""
    if grant := call.caller.grant:
        call.box.access.revoke(grant.id, call.caller.actor)
    response = jsonify({})
    response.delete_cookie(COOKIE, secure=True, httponly=True, samesite="Strict")
    return response


@routes.add("GET", "/access", Rank.SCREEN, {"grants": list[Document]})
def list_access(call: Call) -> Document:
    """The paired browsers and the tokens."""
    return {"grants": [grant.model_dump(mode="json", exclude={"secret_sha256"}) for grant in call.box.access.grants()]}


@routes.add("POST", "/access/codes", Rank.SCREEN, {"code": str, "expires_at": str}, HTTPStatus.CREATED)
def make_code(call: Call, given: CodeOrder) -> Document:
    """Make a code that pairs one browser."""
    code, expires_at = call.box.access.new_code(given.role, call.caller.actor)
    return {"code": code, "expires_at": expires_at.isoformat(timespec="seconds")}


@routes.add("DELETE", "/access/<grant>", Rank.SCREEN, {})
def revoke(call: Call, grant: str) -> Document:
    """Revoke a browser or a token."""
    call.box.access.revoke(grant, call.caller.actor)
    return {}
