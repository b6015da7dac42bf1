"""What every SCPI instrument has: a command table, an error queue and the IEEE 488.2 common commands."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from . import scpi
from .scene import Scene
from .scpi import ScpiError
from .server import COMMAND_S, Client

SERIAL = "GITEKI-SIM"
QUEUE_LENGTH = 30
POWER_ON = 128  # in the event register
POLL_S = 0.02  # real time between looks at a waiting client's connection
EVENT_BITS = {1: 32, 2: 16, 3: 8, 4: 4}  # by the error code's hundreds

Reply = str | bytes | float | bool | None
Handler = Callable[[str], Reply]

_ABORT = re.compile(rb"(?:^|[\n;])\s*:?ABORT?\b", re.IGNORECASE)


class AbandonedError(Exception):
    """The client hung up, or sent an abort, while it waited."""


class Instrument:
    identity: str
    options: str | None = '""'  # None: the model has no *OPT?
    terminator = b"\n"

    def __init__(self, scene: Scene, rng: np.random.Generator) -> None:
        self.scene = scene
        self.rng = rng
        self.values: dict[str, Any] = {}
        self.presets: dict[str, Any] = {}
        self._table: list[tuple[str, bool, Handler]] = []
        self._found: dict[tuple[str, bool], Handler] = {}
        self._errors: list[int] = []
        self._events = 0
        self._flag_completion = False
        self._client: Client | None = None
        self._declare_common()
        self.declare()
        self.reset()

    # For subclasses to fill in

    def declare(self) -> None:
        """Add the model's commands."""

    def reset(self) -> None:
        self.values.update(self.presets)

    def power_cycle(self) -> None:
        self.reset()
        self._errors.clear()
        self._events, self._flag_completion = POWER_ON, False

    def accepts(self, command: scpi.Command) -> bool:
        return True

    def execute(self, command: scpi.Command) -> Reply:
        if not self.accepts(command):
            raise ScpiError(-113)
        return self._run(command.header, command.query, command.argument)

    def setting_changed(self, name: str) -> None:
        """React to a setting that has just been written."""

    def catch_up(self) -> None:
        """Finish whatever has ended by now."""

    def busy(self) -> bool:
        return False

    def next_event_s(self) -> float | None:
        """When the operation in hand next makes progress; None if that takes a change in the scene."""
        return None

    def format_number(self, value: float) -> str:
        """As Keysight writes numbers: ten digits, or more if the value has them."""
        if isinstance(value, int):
            return f"{value:+d}"
        return f"{value:+.9E}" if float(f"{value:.9E}") == value else f"{value:+.12E}"

    def format_error(self, code: int) -> str:
        return f'{code:+d},"{scpi.MESSAGES[code]}"'

    # Declaring commands

    def write(self, notation: str, handler: Callable[[str], None]) -> None:
        def checked(argument: str) -> None:
            if not argument:
                raise ScpiError(-109)
            handler(argument)

        self._table.append((notation, False, checked))

    def action(self, notation: str, handler: Callable[[], None]) -> None:
        self._table.append((notation, False, _without_argument(handler)))

    def query(self, notation: str, handler: Callable[[], Reply]) -> None:
        self._table.append((notation, True, _without_argument(handler)))

    def query_with(self, notation: str, handler: Handler) -> None:
        self._table.append((notation, True, handler))

    def alias(self, notation: str, header: str) -> None:
        """Another name for a setting that has been declared."""
        for query in (False, True):
            self._table.append((notation, query, partial(self._run, header, query)))

    def setting(
        self,
        notation: str,
        name: str,
        preset: Any,
        parse: Callable[[str], Any],
        read: Callable[[], Reply] | None = None,
    ) -> None:
        """A value with its command and query. Writing it switches off its coupling, `name`_auto, if it has one."""

        def store(argument: str) -> None:
            self.values[name] = parse(argument)
            if f"{name}_auto" in self.values:
                self.values[f"{name}_auto"] = False
            self.setting_changed(name)

        self.presets[name] = preset
        self.write(notation, store)
        self.query(notation, read or (lambda: self.values[name]))

    def switch(self, notation: str, name: str, preset: bool) -> None:
        self.setting(notation, name, preset, scpi.boolean)

    def choice(self, notation: str, name: str, *keywords: str) -> None:
        """A setting that is one of `keywords`. The first is the preset."""
        preset = scpi.short_form(keywords[0].partition("|")[0])
        self.setting(notation, name, preset, lambda text: scpi.choice(text, keywords))

    def number(self, notation: str, name: str, preset: float, unit: str, low: float, high: float) -> None:
        self.setting(notation, name, float(preset), lambda text: float(scpi.number(text, unit, low, high)))

    def integer(self, notation: str, name: str, preset: int, low: int, high: int) -> None:
        self.setting(notation, name, preset, lambda text: round(scpi.number(text, "", low, high)))

    # Running them

    def respond(self, line: str, client: Client) -> bytes:
        replies = []
        with self.scene.changed:
            self.scene.clock.spend(COMMAND_S)
            for command in scpi.commands(line):
                self._client = client
                self._update()
                try:
                    reply = self.execute(command)
                except ScpiError as error:
                    self._report(error.code)
                    if error.code > -200:  # after a syntax error the rest of the message is dropped
                        break
                except AbandonedError:
                    if command.query and not client.gone:
                        self._report(-410)
                    return b""
                else:
                    if reply is not None:
                        replies.append(self._encode(reply))
            self.scene.changed.notify_all()
        return b";".join(replies) + self.terminator if replies else b""

    def press(self, line: str) -> str | None:
        """The front panel: a command's effect, or a setting as shown, with nothing queued. Raises `ScpiError`."""
        with self.scene.changed:
            (command,) = scpi.commands(line)
            self._update()
            reply = self._run(command.header, command.query, command.argument)
            self.scene.changed.notify_all()
        return None if reply is None else self._encode(reply).decode()

    def wait(self) -> None:
        """Hold this connection until the operation in hand has ended. Other connections carry on meanwhile."""
        self.wait_while(self.busy, abortable=lambda: True)

    def wait_while(self, unfinished: Callable[[], bool], abortable: Callable[[], bool]) -> None:
        client = self._client
        while unfinished():
            event_s = self.next_event_s()
            if remaining_s := POLL_S if event_s is None else self.scene.clock.approach(event_s):
                if client is not None:
                    client.poll()
                    if client.gone or (_ABORT.search(client.unread) and abortable()):
                        raise AbandonedError
                self.scene.changed.wait(min(remaining_s, POLL_S))
            self._update()

    def _update(self) -> None:
        self.catch_up()
        if self._flag_completion and not self.busy():
            self._flag_completion = False
            self._events |= 1

    def _run(self, header: str, query: bool, argument: str) -> Reply:
        if (header, query) not in self._found:
            for notation, is_query, handler in reversed(self._table):  # a later declaration overrides
                if is_query == query and scpi.header_pattern(notation).fullmatch(header):
                    self._found[header, query] = handler
                    break
            else:
                raise ScpiError(-113)
        return self._found[header, query](argument)

    def _encode(self, reply: str | bytes | float) -> bytes:
        if isinstance(reply, bytes):
            return reply
        if isinstance(reply, bool):
            return b"1" if reply else b"0"
        return (reply if isinstance(reply, str) else self.format_number(reply)).encode()

    def _report(self, code: int) -> None:
        self._events |= EVENT_BITS[-code // 100]
        if len(self._errors) < QUEUE_LENGTH:
            self._errors.append(code)
        else:
            self._errors[-1] = -350

    def _declare_common(self) -> None:
        def clear() -> None:
            self._errors.clear()
            self._events, self._flag_completion = 0, False

        def flag_completion() -> None:
            self._flag_completion = True

        def complete() -> str:
            self.wait()
            return "1"

        def take_events() -> int:
            events, self._events = self._events, 0
            return events

        self.query("*IDN", lambda: self.identity)
        if self.options is not None:
            self.query("*OPT", lambda: self.options)
        self.query("*TST", lambda: 0)
        self.action("*RST", self.reset)
        self.action("SYSTem:PRESet", self.reset)
        self.action("*CLS", clear)
        self.action("*WAI", self.wait)
        self.action("*OPC", flag_completion)
        self.query("*OPC", complete)
        self.query("*ESR", take_events)
        self.integer("*ESE", "event_mask", 0, 0, 255)
        self.integer("*SRE", "service_mask", 0, 0, 255)
        for name in ("event_mask", "service_mask"):  # *RST leaves the status registers alone
            self.values[name] = self.presets.pop(name)
        self.query("*STB", lambda: 4 * bool(self._errors) + 32 * bool(self._events & self.values["event_mask"]))
        self.query("SYSTem:ERRor[:NEXT]", lambda: self.format_error(self._errors.pop(0) if self._errors else 0))


class PlainReplies(Instrument):
    """Writes numbers and error codes with no plus sign and no exponent, as most makers but Keysight do."""

    def format_number(self, value: float) -> str:
        return np.format_float_positional(value, precision=12, trim="-")

    def format_error(self, code: int) -> str:
        return super().format_error(code).removeprefix("+")


def _without_argument(handler: Callable[[], Reply]) -> Handler:
    def checked(argument: str) -> Reply:
        if argument:
            raise ScpiError(-108)
        return handler()

    return checked
