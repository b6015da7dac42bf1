"""The Flask application: every request passes the guard, then its route's rank, then its route's model."""

from functools import partial
from http import HTTPStatus
from typing import Any

from flask import Flask, Response, redirect, request
from flask.json.provider import DefaultJSONProvider
from flask.typing import ResponseReturnValue
from pydantic import ValidationError

from appliance.core.shipped import shipped_folder
from appliance.core.text import Language, Text
from appliance.panel import failures, guard
from appliance.panel.api import ROUTES
from appliance.panel.box import Box
from appliance.panel.errors import RefusalError
from appliance.panel.routing import PREFIX, Call, Route
from appliance.panel.server import LARGEST_BODY_BYTES
from appliance.panel.throttle import WINDOW_S
from appliance.panel.uploads import LARGEST_BYTES, too_large

_UPLOADS = {route.handler.__name__: route.upload for route in ROUTES if route.upload}
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_TOO_LARGE = Text(
    "The request is larger than 512 KiB; is it the right file?",
    "要求が 512 KiB を超えています。ファイルを確認してください。",
)
_NO_LENGTH = Text(
    "Send a Content-Length, not chunks.", "チャンク転送ではなく Content-Length を付けて送信してください。"
)


class _Json(DefaultJSONProvider):
    sort_keys = False  # a form's fields come in their model's order
    ensure_ascii = False


def create_app(box: Box) -> Flask:
    app = Flask(__name__, static_folder=shipped_folder("web"), static_url_path="/static")
    app.json = _Json(app)
    app.before_request(partial(_screen, box))
    app.after_request(_add_headers)
    app.register_error_handler(Exception, partial(_explain, box))
    app.add_url_rule("/", "page", lambda: app.send_static_file("index.html"))
    for route in ROUTES:
        view = partial(_dispatch, box, route)
        app.add_url_rule(PREFIX + route.path, route.handler.__name__, view, False, methods=[route.method])
    return app


def _screen(box: Box) -> ResponseReturnValue | None:
    upload, length_bytes = _UPLOADS.get(request.endpoint or ""), request.content_length or 0
    if upload and length_bytes > LARGEST_BYTES[upload]:
        raise too_large(upload)
    if not upload and length_bytes > LARGEST_BODY_BYTES:
        raise RefusalError(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, "too-large", _TOO_LARGE)
    if "Transfer-Encoding" in request.headers or not (request.headers.get("Content-Length") or "0").isdecimal():
        raise RefusalError(HTTPStatus.LENGTH_REQUIRED, "length-required", _NO_LENGTH)
    guard.check_host(request, box)
    if guard.is_exposed(request) and (request.method, request.path) == ("GET", "/"):
        return redirect(f"https://{request.host}/")
    guard.check_source(request, is_upload=upload is not None)
    return None


def _dispatch(box: Box, route: Route, **variables: Any) -> ResponseReturnValue:
    caller = guard.identify_caller(request, box)
    caller.require(route.rank)
    try:
        if route.given and route.takes_query:
            query = {name: value for name, value in request.args.items() if name != "lang"}
            variables["given"] = route.given.model_validate(query)
        elif route.given:
            variables["given"] = route.given.model_validate_json(request.get_data() or b"{}")
    except ValidationError as error:
        raise failures.malformed(error) from error
    return route.handler(Call(box, caller, _language(), request.remote_addr or ""), **variables), route.status


def _explain(box: Box, error: Exception) -> ResponseReturnValue:
    document, status = failures.explain(error, _language())
    return document | {"error": box.uploads.without_places(document["error"])}, status


def _language() -> Language:
    asked = request.args.get("lang") or request.accept_languages.best_match(("en", "ja"))
    return "ja" if asked == "ja" else "en"


def _add_headers(response: Response) -> Response:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    if response.status_code == HTTPStatus.UNAUTHORIZED:
        response.headers["WWW-Authenticate"] = "Bearer"
    if response.status_code == HTTPStatus.TOO_MANY_REQUESTS:
        response.headers["Retry-After"] = str(WINDOW_S)
    return response
