"""The daemon's end of the socket to the root helper."""

import os
import socket
from collections.abc import Sequence

from pydantic import ValidationError

from appliance.core.errors import InputError
from appliance.core.text import Text
from appliance.system.layout import BOX, Layout, MachineError
from appliance.system.messages import LONGEST_BYTES, Action, Reply, Request

_PATIENCE_S = 180.0
_NOT_A_BOX = Text(
    "This machine was not set up by Giteki Bench's installer, so it is left alone; use its own settings.",
    "この機械は Giteki Bench のインストーラで設定されていないため、変更しません。OS の設定を使ってください。",
)
_NOT_ALLOWED = Text("Only the box's own user may do this; use sudo.", "この操作には sudo が必要です。")
_SILENT = Text(
    "The system helper did not answer; see `journalctl -u 'giteki-system@*'`.",
    "システムヘルパーが応答しません。`journalctl -u 'giteki-system@*'` を確認してください。",
)


def is_offered(layout: Layout = BOX) -> bool:
    """True only where the installer has run, and only for the daemon's user and root."""
    return os.access(layout.socket, os.W_OK)


def require_offered(layout: Layout) -> None:
    if not is_offered(layout):
        raise MachineError(_NOT_ALLOWED if layout.socket.exists() else _NOT_A_BOX)


def ask(layout: Layout, action: Action, descriptors: Sequence[int] = ()) -> None:
    require_offered(layout)
    try:
        with socket.socket(socket.AF_UNIX) as helper:
            helper.settimeout(_PATIENCE_S)
            helper.connect(str(layout.socket))
            socket.send_fds(helper, [Request(action=action).model_dump_json().encode() + b"\n"], descriptors)
            with helper.makefile("rb") as replies:
                reply = Reply.model_validate_json(replies.readline(LONGEST_BYTES))
    except (OSError, ValidationError) as error:
        raise MachineError(_SILENT) from error
    if reply.error:
        raise (InputError if reply.is_bad_input else MachineError)(reply.error)
