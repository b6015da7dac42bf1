"""Decides who a request is from, and whether it may be heard at all."""

from dataclasses import dataclass
from enum import IntEnum
from http import HTTPStatus
from urllib.parse import urlsplit

from flask import Request

from appliance.core.text import Text
from appliance.panel.access import Grant
from appliance.panel.addresses import is_loopback, parse_address
from appliance.panel.box import Box
from appliance.panel.errors import RefusalError

COOKIE = "__Host-giteki"
BYTES = "application/octet-stream"
_FORWARDING_HEADERS = ("forwarded", "x-forwarded-", "x-real-ip", "via", "cf-connecting-ip", "true-client-ip")


class Rank(IntEnum):
    """Each may do all that those below it may."""

    STRANGER = 0
    VIEWER = 1
    OPERATOR = 2
    SCREEN = 3  # the box's own


@dataclass(frozen=True)
class Caller:
    rank: Rank
    actor: str
    grant: Grant | None = None

    def require(self, rank: Rank) -> None:
        if self.rank >= rank:
            return
        if self.rank is Rank.STRANGER:
            raise RefusalError(HTTPStatus.UNAUTHORIZED, "not-paired", _NOT_PAIRED)
        raise RefusalError(HTTPStatus.FORBIDDEN, "not-allowed", _ONLY_SCREEN if rank is Rank.SCREEN else _ONLY_OPERATOR)


_NOT_PAIRED = Text(
    "Pair this browser with the box first, or send a token from `giteki access token`.",
    "先にこのブラウザを本体とペアリングするか、`giteki access token` のトークンを送ってください。",
)
_ONLY_OPERATOR = Text(
    "A viewer can only watch; pair again as an operator.",
    "閲覧者は操作できません。操作者としてペアリングし直してください。",
)
_ONLY_SCREEN = Text(
    "Do this on the box's own screen, or with the `giteki` command there.",
    "本体の画面又は本体の `giteki` コマンドで操作してください。",
)
_WRONG_HOST = Text(
    "The Host header does not name this box; use its address, or add the name with `giteki serve --name`.",
    "Host ヘッダがこの装置の名前ではありません。IP アドレスを使うか、`giteki serve --name` で名前を追加してください。",
)
_OTHER_SITE = Text(
    "The request came from another site's page; open the panel itself.",
    "他のサイトからの要求は受け付けません。パネルを直接開いてください。",
)
_NOT_JSON = Text("Send Content-Type: application/json.", "Content-Type: application/json で送信してください。")
_NOT_BYTES = Text(
    f"Send the file itself, as Content-Type: {BYTES}.", f"ファイルの内容を Content-Type: {BYTES} で送信してください。"
)
_NEEDS_TLS = Text("From another machine, use https://.", "他の端末からは https:// で接続してください。")


def check_host(request: Request, box: Box) -> None:
    """Against DNS rebinding, which needs a name: a bare address is safe."""
    name = _host_name(request)
    if not (name == "localhost" or name in box.names or parse_address(name)):
        raise RefusalError(HTTPStatus.MISDIRECTED_REQUEST, "wrong-host", _WRONG_HOST)


def is_exposed(request: Request) -> bool:
    return not request.is_secure and not is_loopback(request.remote_addr or "")


def check_source(request: Request, *, is_upload: bool = False) -> None:
    """Another site's page can send neither media type without a preflight, which is never granted; nor hide its origin."""
    if is_exposed(request):
        raise RefusalError(HTTPStatus.FORBIDDEN, "needs-tls", _NEEDS_TLS)
    # A proxy on this machine may have ended TLS, so the scheme is not compared.
    is_own_origin = request.origin in (None, f"http://{request.host}", f"https://{request.host}")
    is_own_site = request.headers.get("Sec-Fetch-Site", "none") in ("none", "same-origin")
    if not is_own_origin or not (is_own_site or request.path == "/"):
        raise RefusalError(HTTPStatus.FORBIDDEN, "cross-origin", _OTHER_SITE)
    if is_upload and request.mimetype != BYTES:
        raise RefusalError(HTTPStatus.UNSUPPORTED_MEDIA_TYPE, "not-bytes", _NOT_BYTES)
    if not is_upload and request.method not in ("GET", "HEAD") and request.mimetype != "application/json":
        raise RefusalError(HTTPStatus.UNSUPPORTED_MEDIA_TYPE, "not-json", _NOT_JSON)


def identify_caller(request: Request, box: Box) -> Caller:
    """A token counts for what it is, even on the box itself."""
    header = request.headers.get("Authorization")
    if header is None and _is_own_screen(request):
        return Caller(Rank.SCREEN, "panel")
    secret = request.cookies.get(COOKIE) if header is None else header.removeprefix("Bearer ")
    if secret and (grant := box.access.holder_of(secret)):
        return Caller(Rank[grant.role.upper()], grant.actor, grant)
    return Caller(Rank.STRANGER, "")


def _is_own_screen(request: Request) -> bool:
    """A forwarding header is never believed. It only shows that the loopback peer speaks for somebody else."""
    is_forwarded = any(name.lower().startswith(_FORWARDING_HEADERS) for name, _ in request.headers)
    return is_loopback(request.remote_addr or "") and is_loopback(_host_name(request)) and not is_forwarded


def _host_name(request: Request) -> str:
    try:
        return urlsplit(f"//{request.host}").hostname or "" if "Host" in request.headers else ""
    except ValueError:
        return ""
