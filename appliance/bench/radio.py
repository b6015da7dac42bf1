"""The radio under test, commanded where its declaration says how, and otherwise through the operator."""

from collections.abc import Callable
from decimal import Decimal

from appliance.bench.interfaces import Clock, Operator, Prompt
from appliance.bench.links.console import Console
from appliance.bench.prompts import RESTART_RADIO, STOP_RADIO, RadioState, radio_prompt
from appliance.bench.waiting import Watch
from appliance.core.errors import BenchError, NeedsHandsError
from appliance.core.text import Text
from appliance.files.declaration import PLACEHOLDER, Declaration, Mode

_UNPOWERED = Text(
    "The radio's supply is off; switch it on before setting a mode.",
    "受験機器の電源がオフです。モードを設定する前に電源を入れてください。",
)


def fill(template: str, frequency_hz: int, channel_number: Callable[[int], int]) -> str:
    values: dict[str, Callable[[], str]] = {
        "hz": lambda: str(frequency_hz),
        "mhz": lambda: f"{Decimal(frequency_hz).scaleb(-6).normalize():f}",
        "channel": lambda: str(channel_number(frequency_hz)),
    }
    return PLACEHOLDER.sub(lambda match: values[match[1]](), template)


class RadioControl:
    """An `interfaces.Radio`. It connects at the first command."""

    def __init__(
        self,
        declaration: Declaration,
        channel_number: Callable[[int], int],
        operator: Operator,
        clock: Clock,
        watch: Watch,
    ) -> None:
        self.state: RadioState | None = None  # None while unknown
        self.may_be_transmitting = not declaration.can_stop
        self.is_powered = True
        self.transmit_ban: Text | None = None  # why it may not transmit now
        self.once_transmitting: Callable[[], None] | None = None
        self._declaration = declaration
        self._control = declaration.control
        self._console = Console(self._control, watch) if self._control else None
        self._channel_number = channel_number
        self._operator = operator
        self._clock = clock
        self._frequency_hz = round(declaration.frequencies[0])  # for a stop command that names a frequency
        self._may_be_off = False

    def set(self, mode: Mode, frequency_hz: int) -> None:
        if not self.is_powered:
            raise BenchError(_UNPOWERED)
        if self.transmit_ban and mode is not Mode.RECEIVE:
            raise BenchError(self.transmit_ban)
        before = self.state
        if before == (mode, frequency_hz):
            return
        prompt = radio_prompt(self._declaration, before, mode, frequency_hz)
        retuning = before is None or before[1] != frequency_hz
        if self._may_be_off and self._control:
            self._operator.ask(Prompt("radio", RESTART_RADIO))
        self._may_be_off = False
        if retuning and self.may_be_transmitting:
            self.command_stop()
        self.state, self._frequency_hz = None, frequency_hz  # a change that fails leaves it unknown
        if retuning and self._control:
            self._send(self._control.tune)
        was_transmitting = self.may_be_transmitting
        self.may_be_transmitting |= mode is not Mode.RECEIVE
        if prompt:
            try:
                self._operator.ask(prompt)
            except NeedsHandsError:  # nobody saw the request
                self.may_be_transmitting = was_transmitting
                raise
        if self._control:
            self._send(self._control.command(mode))
        self.state, self.may_be_transmitting = (mode, frequency_hz), mode is not Mode.RECEIVE
        if self.may_be_transmitting and self.once_transmitting:
            self.once_transmitting()

    def is_automatic(self, mode: Mode) -> bool:
        return self._control is not None and self._control.command(mode) is not None

    def command_stop(self) -> None:
        """Send `receive`, whatever state it is believed to be in. Does nothing if no command can stop it."""
        if self._control is None or not self._stops_on_command:
            return
        before, self.state = self.state, None
        self._send(self._control.receive)
        self.state = (Mode.RECEIVE, before[1]) if before else None
        self.may_be_transmitting = False

    def stop(self) -> None:
        """Have it stop transmitting, by hand if no command can do that."""
        if self.may_be_transmitting:
            self.command_stop()
        if not self.may_be_transmitting:
            return
        if self.state and self._declaration.can_stop:
            self.set(Mode.RECEIVE, self.state[1])
        else:
            self.state = None
            self._operator.ask(Prompt("radio", STOP_RADIO))
            self.may_be_transmitting, self._may_be_off = False, True

    def forget(self) -> None:
        """Its supply is about to change, which may restart it."""
        self.state = None
        self.close()

    def note_power(self, *, on: bool) -> None:
        self.forget()
        self.is_powered = on
        # It may start up transmitting, so one that a command can stop gets that command before anything else.
        self.may_be_transmitting = on and (
            self.may_be_transmitting or self._stops_on_command or not self._declaration.can_stop
        )

    def refresh_link(self) -> None:
        if self._console:
            self._console.refresh()

    def close(self) -> None:
        if self._console:
            self._console.close()

    @property
    def _stops_on_command(self) -> bool:
        is_listening = self.is_powered and not self._may_be_off
        return is_listening and self._declaration.can_stop and self.is_automatic(Mode.RECEIVE)

    def _send(self, template: str | None) -> None:
        if self._console and self._control and template is not None:
            self._console.command(fill(template, self._frequency_hz, self._channel_number))
            self._clock.sleep(self._control.settle)
