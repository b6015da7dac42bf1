"""Joins an antenna port to a path, by the RF switch or the operator's hands, with RF off while anything moves."""

from collections.abc import Callable

from appliance.bench.gpio.switch import RfSwitch
from appliance.bench.interfaces import Operator
from appliance.bench.prompts import Connection, cable_prompt, moves_anything, switch_position
from appliance.bench.radio import RadioControl
from appliance.core.errors import BenchError
from appliance.core.text import Text
from appliance.files.bench_file import BenchFile, SidePath
from appliance.files.declaration import Declaration


class Router:
    def __init__(
        self,
        bench_file: BenchFile,
        declaration: Declaration,
        radio: RadioControl,
        operator: Operator,
        shut_gate: Callable[[], None],
    ) -> None:
        self.switch: RfSwitch | None = None
        self._file = bench_file
        self._declaration = declaration
        self._radio = radio
        self._operator = operator
        self._shut_gate = shut_gate
        self._connection: Connection | None = None  # None while unknown
        # An earlier run may have left the cable on one of these.
        left_on = next((path for path in bench_file.side_paths if path.receive_only and path.by_hand), None)
        radio.transmit_ban = _ban(left_on) if left_on else None

    def connect(self, new: Connection) -> None:
        if not 0 <= new.port <= self._declaration.port_count:
            raise ValueError(f"the radio has no port {new.port}")
        ban = _ban(new.path) if isinstance(new.path, SidePath) and new.path.receive_only else None
        if ban and not self._declaration.can_stop:
            raise BenchError(ban)
        old, position = self._connection, switch_position(self._file, self._declaration, new)
        is_switched = self.switch is None or self.switch.is_at(position)
        if moves_anything(self._file, self._declaration, old, new) or not is_switched:
            self._shut_gate()
            self._radio.stop()
            # A move that fails may have ended on either path.
            self._radio.transmit_ban = ban or self._radio.transmit_ban
            if self.switch:
                self.switch.select(position)
            if prompt := cable_prompt(self._file, self._declaration, old, new):
                self._connection = None
                self._operator.ask(prompt)
        self._connection, self._radio.transmit_ban = new, ban

    def rest(self) -> None:
        if self.switch:
            self.switch.select(None)


def _ban(path: SidePath) -> Text:
    return Text(
        f'The radio may not transmit into the receive-only path "{path.name}"; connect another path first.',
        f"受信専用の経路「{path.name}」には送信できません。先に受験機器を別の経路に接続してください。",
    )
