"""The only code of ours that runs as root. systemd starts it for each request on the socket, and once at start-up."""

import fcntl
import os
import socket
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from pydantic import ValidationError

from appliance.core.errors import GitekiError, InputError
from appliance.core.text import Text
from appliance.system import configure
from appliance.system.layout import BOX, Layout, MachineError
from appliance.system.messages import LONGEST_BYTES, Action, Configure, GoBack, Power, Reply, Request, SetTime, Update
from appliance.system.releases import Releases

_PATIENCE_S = 10.0
_UNKNOWN = Text(
    "The system helper does not know this request; run this release's installer.",
    "システムヘルパーはこの要求に対応していません。この版のインストーラを実行してください。",
)
_UNDER_WAY = Text("Another change is under way; wait for it.", "別の変更を実行中です。終了を待ってください。")


def answer(layout: Layout, peer: socket.socket) -> None:
    def reply(error: GitekiError | None = None) -> None:
        document = Reply(error=error.text, is_bad_input=isinstance(error, InputError)) if error else Reply()
        with suppress(OSError):  # the asker may have gone, and an update goes on without it
            peer.sendall(document.model_dump_json().encode() + b"\n")

    peer.settimeout(_PATIENCE_S)
    line, descriptors, _, _ = socket.recv_fds(peer, LONGEST_BYTES, 1)
    try:
        _carry_out(layout, _parse(line), descriptors, reply)
    except (GitekiError, OSError) as error:
        print(error, file=sys.stderr)
        reply(error if isinstance(error, GitekiError) else MachineError(Text.same(str(error))))
    finally:
        for descriptor in descriptors:
            os.close(descriptor)


def start_up(layout: Layout) -> None:
    try:
        if problem := configure.at_start_up(layout).presets_problem:
            print(problem, file=sys.stderr)
    finally:
        Releases(layout).recover()


def _parse(line: bytes) -> Action:
    try:
        action = Request.model_validate_json(line).action
    except ValidationError as error:
        raise InputError(_UNKNOWN) from error
    print(action.model_dump_json(exclude_none=True), file=sys.stderr)  # for the journal
    return action


def _carry_out(layout: Layout, action: Action, descriptors: list[int], done: Callable[[], None]) -> None:
    match action:
        case Configure():
            with _alone(layout, "settings"):
                configure.apply(layout, action.change)
            done()
        case SetTime():
            configure.set_time(layout, action.moment)
            done()
        case Power():
            layout.run("systemctl", "--no-block", action.do)
            done()
        case Update() if descriptors:
            with _alone(layout, "update"):
                Releases(layout).update(action, descriptors[0], done)
        case GoBack():
            with _alone(layout, "update"):
                Releases(layout).go_back(done)
        case _:
            raise InputError(_UNKNOWN)


@contextmanager
def _alone(layout: Layout, name: str) -> Iterator[None]:
    descriptor = os.open(layout.state / f"{name}.lock", os.O_RDONLY | os.O_CREAT, 0o600)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise MachineError(_UNDER_WAY) from None
        yield
    finally:
        os.close(descriptor)


if __name__ == "__main__":
    if sys.argv[1:] == ["start-up"]:
        start_up(BOX)
    else:
        answer(BOX, socket.socket(fileno=sys.stdin.fileno()))
