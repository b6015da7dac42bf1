"""All that can be asked of the root helper: one line of JSON each way.

The helper stays as installed while the daemon is updated, so a later release must still speak version 1.
"""

from typing import Annotated, Literal

from pydantic import AwareDatetime, Field

from appliance.core.text import Text
from appliance.files.toml_file import Section
from appliance.system.settings import Change

LONGEST_BYTES = 8192


class Configure(Section):
    do: Literal["configure"] = "configure"
    change: Change


class SetTime(Section):
    do: Literal["set-time"] = "set-time"
    moment: AwareDatetime


class Power(Section):
    do: Literal["poweroff", "reboot"]


class Update(Section):
    """The file comes as an open descriptor, so root opens no path that it was told."""

    do: Literal["update"] = "update"
    sha256: Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")]
    signature: str | None = None


class GoBack(Section):
    do: Literal["go-back"] = "go-back"


Action = Configure | SetTime | Power | Update | GoBack


class Request(Section):
    version: Literal[1] = 1
    action: Annotated[Action, Field(discriminator="do")]


class Reply(Section):
    error: Text | None = None
    is_bad_input: bool = False
