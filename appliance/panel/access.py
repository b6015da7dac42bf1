"""Who may use the box from afar. The daemon and the command line share one file, which holds no secret in clear."""

import datetime
import fcntl
import hashlib
import hmac
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from appliance.core.text import Text
from appliance.log.store import Log, now
from appliance.panel.errors import RefusalError, not_found
from appliance.panel.storage import explained, read_stored, write_atomically

Role = Literal["viewer", "operator"]
Kind = Literal["browser", "token"]

CODE_DIGITS = 8
CODE_LIFETIME = datetime.timedelta(minutes=10)
GUESSES_PER_CODE = 10  # from everyone together, so a guesser's chance is one in ten million
_ROLE_NAMES: dict[Role, Text] = {"viewer": Text("viewer", "閲覧者"), "operator": Text("operator", "操作者")}
_WRONG_CODE = Text(
    "That code is wrong or has expired; get a new one on the box's screen, or with `giteki access pair`.",
    "コードが違うか、期限切れです。本体の画面又は `giteki access pair` で新しいコードを発行してください。",
)


class Grant(BaseModel):
    id: str
    name: str
    role: Role
    kind: Kind
    created_at: datetime.datetime
    secret_sha256: str  # the secret is 256 random bits, so it needs no slow hash

    @property
    def actor(self) -> str:
        """The id keeps a chosen name from passing for somebody else's on the record."""
        return f"{self.name} ({self.id})"


class _Code(BaseModel):
    role: Role
    expires_at: datetime.datetime
    salt: str
    digest: str
    guesses_left: int = GUESSES_PER_CODE


class _AccessFile(BaseModel):
    version: Literal[1] = 1
    grants: list[Grant] = []
    code: _Code | None = None


class Access:
    def __init__(self, folder: Path) -> None:
        self._folder, self._path = folder, folder / "access.json"

    def grants(self) -> list[Grant]:
        return read_stored(_AccessFile, self._path).grants

    def holder_of(self, secret: str) -> Grant | None:
        """Read afresh each time, so that a revocation by another process holds at once."""
        digest = _sha256(secret)
        return next((grant for grant in self.grants() if hmac.compare_digest(grant.secret_sha256, digest)), None)

    def new_code(self, role: Role, actor: str) -> tuple[str, datetime.datetime]:
        """A code that pairs one browser, and when it expires. It replaces any earlier code."""
        code, salt = f"{secrets.randbelow(10**CODE_DIGITS):0{CODE_DIGITS}}", secrets.token_hex(16)
        expires_at, name = now() + CODE_LIFETIME, _ROLE_NAMES[role]
        with self._editing() as file:
            file.code = _Code(role=role, expires_at=expires_at, salt=salt, digest=_stretched(code, salt))
        self._record(actor, Text(f"Made a pairing code ({name.en}).", f"ペアリングコード（{name.ja}）を発行しました。"))
        return code, expires_at

    def pair(self, typed: str, name: str) -> tuple[Grant, str]:
        """Spend the code. Returns the grant and its secret."""
        paired = None
        with self._editing() as file:
            if (code := file.code) and now() < code.expires_at and code.guesses_left > 0:
                code.guesses_left -= 1
                if hmac.compare_digest(code.digest, _stretched("".join(typed.split()), code.salt)):
                    file.code, paired = None, _add_grant(file, name, code.role, "browser")
        if paired is None:
            raise RefusalError(HTTPStatus.FORBIDDEN, "wrong-code", _WRONG_CODE)
        role = _ROLE_NAMES[paired[0].role]
        self._record(paired[0].actor, Text(f"Paired as {role.en}.", f"{role.ja}としてペアリングしました。"))
        return paired

    def new_token(self, name: str, role: Role, actor: str) -> tuple[Grant, str]:
        with self._editing() as file:
            grant, secret = _add_grant(file, name, role, "token")
        self._record(actor, Text(f"Made the token {grant.actor}.", f"トークン {grant.actor} を発行しました。"))
        return grant, secret

    def revoke(self, grant_id: str, actor: str) -> None:
        with self._editing() as file:
            grant = next((grant for grant in file.grants if grant.id == grant_id), None)
            if grant is None:
                raise not_found(
                    Text(
                        f'no access "{grant_id}"; `giteki access list` shows the ids',
                        f"「{grant_id}」は登録されていません。`giteki access list` で ID を確認してください",
                    )
                )
            file.grants.remove(grant)
        self._record(actor, Text(f"Revoked {grant.actor}.", f"{grant.actor} のアクセスを取り消しました。"))

    @contextmanager
    def _editing(self) -> Iterator[_AccessFile]:
        lock_path = self._path.with_suffix(".lock")
        with explained(lock_path):
            self._folder.mkdir(parents=True, exist_ok=True)
            lock_path.touch(0o600)
            with lock_path.open() as lock:
                fcntl.flock(lock, fcntl.LOCK_EX)
                file = read_stored(_AccessFile, self._path)
                before = file.model_copy(deep=True)
                yield file
                if file != before:  # a stranger's guess at no code must not wear the SD card
                    write_atomically(self._path, file.model_dump_json(indent=2))

    def _record(self, actor: str, text: Text) -> None:
        with Log(self._folder) as log:
            log.add_event(None, actor, "access", text)


def _add_grant(file: _AccessFile, name: str, role: Role, kind: Kind) -> tuple[Grant, str]:
    secret = "giteki_" + secrets.token_urlsafe(32)
    grant = Grant(
        id=secrets.token_hex(4), name=name, role=role, kind=kind, created_at=now(), secret_sha256=_sha256(secret)
    )
    file.grants.append(grant)
    return grant, secret


def _sha256(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def _stretched(code: str, salt: str) -> str:
    return hashlib.pbkdf2_hmac("sha256", code.encode(), salt.encode(), 50_000).hex()
