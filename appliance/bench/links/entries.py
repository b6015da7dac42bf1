"""One entry of a transcript, and its form as a line of JSON."""

import base64
import datetime
import re
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, JsonValue, TypeAdapter

from appliance.core.errors import LinkError
from appliance.core.text import Text

_PLAIN = re.compile(rb"[ -~\r\n\t]*")
_VALUES: dict[str, TypeAdapter[Any]] = {
    "clock": TypeAdapter(float),
    **dict.fromkeys(("factor", "level-check"), TypeAdapter(float | None)),
    "glob": TypeAdapter(list[str]),
    **dict.fromkeys(("date", "read", "resolve"), TypeAdapter(str)),
}


class Failure(BaseModel):
    """What a call raised."""

    timeout: bool = False
    errno: int | None = None
    cause: str = ""
    explained: Text | None = None

    @classmethod
    def of(cls, error: OSError | LinkError) -> Self:
        if isinstance(error, LinkError):
            return cls(explained=error.text)
        return cls(timeout=isinstance(error, TimeoutError), errno=error.errno, cause=error.strerror or str(error))

    def again(self) -> Exception:
        if self.explained:
            return LinkError(self.explained)
        if self.errno is not None:
            return OSError(self.errno, self.cause)
        if self.timeout:
            return TimeoutError(self.cause)
        return ConnectionError(self.cause)


class Entry(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    at_s: float  # since the sitting began
    kind: str
    about: str = ""  # the peer, for traffic
    text: str | None = None
    base64: str | None = None  # in place of `text`, for binary data
    value: JsonValue = None
    failure: Failure | None = None

    @property
    def data(self) -> bytes:
        return base64.b64decode(self.base64, validate=True) if self.base64 else (self.text or "").encode()

    def check(self) -> None:
        """Raises `ValueError` for damage that would otherwise surface inside a driver."""
        if not self.data and self.kind == "receive" and not self.failure:
            raise ValueError("an empty reply")
        if self.failure:
            return
        if self.kind == "date":
            datetime.date.fromisoformat(str(self.value))
        wanted = _VALUES.get(self.about.partition(" ")[0] if self.kind == "sysfs" else self.kind)
        if wanted:
            wanted.validate_python(self.value, strict=True)

    def line(self) -> bytes:
        return self.model_dump_json(exclude_defaults=True).encode() + b"\n"


def spelt(data: bytes | bytearray) -> dict[str, Any]:
    """As the field of an entry."""
    if _PLAIN.fullmatch(data):
        return {"text": data.decode() or None}
    return {"base64": base64.b64encode(data).decode()}
