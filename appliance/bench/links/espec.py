"""The text protocol of ESPEC's chambers, in which every command is answered and none may come too soon."""

from collections.abc import Iterator
from contextlib import contextmanager

from appliance.bench.interfaces import Clock
from appliance.bench.links.scpi import BAUD, ScpiLink
from appliance.bench.waiting import Deadline, Watch
from appliance.core.errors import LinkError
from appliance.core.text import Text

_AFTER_QUERY_S = 0.2
_AFTER_SETTING_S = 0.5
_SIMULATED = "GITEKI-SIM"


class EspecLink(ScpiLink):
    _EOL = b"\r\n"
    _IDENTITY_QUERY = "ROM?"

    def __init__(self, role: Text, resource: str, watch: Watch, clock: Clock, *, baud: int = BAUD) -> None:
        super().__init__(role, resource, watch, baud=baud)
        self._clock = clock
        self._ready_s = clock.now()

    def describe(self) -> str:
        """It has no command for a maker or a serial number."""
        firmware, kind = self.identify(), self.query("TYPE?")
        if firmware.startswith("NA:") or kind.startswith("NA:"):
            return firmware if firmware.startswith("NA:") else kind
        serial = _SIMULATED if _SIMULATED in firmware + kind else ""
        return f"ESPEC,{kind.replace(',', ' ')},{serial},{firmware}"

    def query(self, command: str, timeout_s: float | None = None) -> str:
        """Tries again on a new connection, since an idle one may have been dropped. Every command can be repeated."""
        try:
            return super().query(command, timeout_s)
        except LinkError:
            return super().query(command, timeout_s)

    @contextmanager
    def _sending(self, command: str, timeout_s: float | None) -> Iterator[Deadline]:
        self._wait_until_ready()  # the pause below may have been cut short
        try:
            with super()._sending(command, timeout_s) as deadline:
                yield deadline
        finally:
            self._ready_s = self._clock.now() + (_AFTER_QUERY_S if command.endswith("?") else _AFTER_SETTING_S)
        self._wait_until_ready()  # the next command may come over another link

    def _wait_until_ready(self) -> None:
        self._clock.sleep(max(self._ready_s - self._clock.now(), 0.0))
