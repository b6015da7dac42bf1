"""Stands between a bench and all that could differ from one run to the next, so that it can be recorded and replayed."""

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from appliance.bench.links.transport import Transport

T = TypeVar("T")


class Wire:
    """Connects to the real instruments, and records nothing."""

    skips_waits = False

    def open(self, peer: str, connect: Callable[[], "Transport"]) -> "Transport":
        return connect()

    def value(self, kind: str, ask: Callable[[], T], about: str = "") -> T:
        """Anything else that comes from outside, such as the time. It must be a JSON value, or an `OSError`."""
        return ask()

    def occurs(self, kind: str, is_so: bool) -> bool:
        """Whether something rare happens at this point, such as a missed deadline."""
        return is_so

    def mark(self, kind: str, about: str = "") -> None:
        """A point that a replay must reach too."""
