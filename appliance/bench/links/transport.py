"""Bytes to and from one peer, and the errors that users see when that fails."""

import errno
from typing import Protocol

from appliance.bench.waiting import Deadline
from appliance.core.errors import LinkError
from appliance.core.text import Text


class SilenceError(LinkError):
    """No whole reply came in time."""


class Transport(Protocol):
    """An open connection. Every fault is an `OSError`, and a missed deadline a `TimeoutError`."""

    def send(self, data: bytes, deadline: Deadline) -> None: ...

    def receive(self, deadline: Deadline, expected_bytes: int | None = None) -> bytes:
        """At least one byte. `expected_bytes` is given for binary data, in which LF ends nothing."""

    def unread(self) -> bytes:
        """Some of what has already arrived, without waiting."""

    def close(self) -> None:
        """Never raises."""


def excerpt(reply: str) -> str:
    """A peer's words, made fit for a one-line message."""
    return "".join(character if character.isprintable() else "?" for character in reply[:100])


def link_error(peer: Text, error: OSError, *, opening: bool) -> LinkError:
    cause = excerpt(error.strerror or str(error) or "timed out")
    if error.errno == errno.EACCES:
        return LinkError(
            Text(
                f"{peer.en}: permission denied; add this user to the device's group (dialout or plugdev)",
                f"{peer.ja}: アクセス権がありません。このユーザーを dialout または plugdev グループに追加してください",
            )
        )
    if opening:
        return LinkError(
            Text(
                f"{peer.en}: cannot connect ({cause}); check its power, cable and address, "
                "and that no other program is using it",
                f"{peer.ja}: 接続できません（{cause}）。電源、ケーブル、アドレスと、"
                "他のプログラムが使用していないことを確認してください",
            )
        )
    return LinkError(
        Text(
            f"{peer.en}: the connection was lost ({cause}); check its power and cable, then resume",
            f"{peer.ja}: 接続が切れました（{cause}）。電源とケーブルを確認してから再開してください",
        )
    )
