"""What must happen between two steps: voltages, soaks, shaking and antenna states. A plan foresees the same list."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from appliance.bench.assembly import Bench
from appliance.bench.interfaces import ALL_PORTS, Chamber, Prompt
from appliance.bench.prompts import supply_prompt
from appliance.core.errors import BenchError
from appliance.core.runs import Condition, Ordeal, Step
from appliance.core.text import Text
from appliance.files.bench_file import BenchFile
from appliance.methods.items import VibrationItem
from appliance.procedures.ordeals import ROOM_CELSIUS, ROOM_HUMIDITY_PERCENT
from appliance.runner.tasks import Task

_POLL_S = 30.0
_TYPICAL_RAMP_S = 1200.0
_LONGEST_RAMP_S = 4 * 3600.0
_WITHIN_CELSIUS, _WITHIN_PERCENT = 2.0, 3.0
_INTO_CHAMBER = Text(
    "Put the radio in the chamber, cables connected.", "ケーブルを接続した受験機器を温湿度試験槽に入れてください。"
)
_DRY = Text("Confirm that there is no condensation on the radio.", "受験機器に結露がないことを確認してください。")
_ONTO_SHAKER = Text(
    "Fix the radio to the shaker as it would be mounted in use.",
    "通常の装着状態と同じになるよう、受験機器を振動試験機に固定してください。",
)
_OFF_SHAKER = Text(
    "Stop the shaker, and connect the radio to the bench again.",
    "振動試験機を止め、受験機器をベンチに接続し直してください。",
)


class Action:
    def hands(self, bench_file: BenchFile) -> Text | None:
        return None

    @property
    def estimate_s(self) -> float:
        return 0.0

    def perform(self, bench: Bench) -> None:
        raise NotImplementedError


@dataclass(frozen=True)
class Power(Action):
    volts: float

    def hands(self, bench_file: BenchFile) -> Text | None:
        return None if bench_file.supply else supply_prompt(self.volts).text

    def perform(self, bench: Bench) -> None:
        bench.power_radio(self.volts)


@dataclass(frozen=True)
class Ask(Action):
    prompt: Prompt

    def hands(self, bench_file: BenchFile) -> Text | None:
        return self.prompt.text

    def perform(self, bench: Bench) -> None:
        bench.radio.command_stop()
        bench.operator.ask(self.prompt)


@dataclass(frozen=True)
class Wait(Action):
    what: Text
    time_s: float

    @property
    def estimate_s(self) -> float:
        return self.time_s

    def perform(self, bench: Bench) -> None:
        bench.operator.tell(self.what, self.time_s)
        bench.clock.sleep(self.time_s)
        bench.refresh_links()


@dataclass(frozen=True)
class Climate(Action):
    """Reach it and then hold it. The soak is timed from the moment that it is reached."""

    temperature_c: float
    humidity_percent: float | None
    soak_s: float = 0.0

    @property
    def _name(self) -> str:
        return f"{self.temperature_c:g} °C" + (f", {self.humidity_percent:g} %" if self.humidity_percent else "")

    @property
    def _prompt(self) -> Prompt:
        text = Text(
            f"Set the chamber to {self._name}, and confirm once it is there.",
            f"温湿度試験槽を {self._name} に設定し、到達したら確定してください。",
        )
        return Prompt("climate", text, temperature_c=self.temperature_c, humidity_percent=self.humidity_percent)

    def hands(self, bench_file: BenchFile) -> Text | None:
        return None if bench_file.chamber else self._prompt.text

    @property
    def estimate_s(self) -> float:
        return _TYPICAL_RAMP_S + self.soak_s

    def perform(self, bench: Bench) -> None:
        soak = Wait(Text(f"Soaking at {self._name}", f"{self._name} で放置"), self.soak_s)
        if bench.chamber is None:
            bench.operator.ask(self._prompt)
            if self.soak_s:
                soak.perform(bench)
            return
        bench.chamber.aim_at(self.temperature_c, self.humidity_percent)
        bench.operator.tell(Text(f"Waiting for {self._name}", f"{self._name} への到達待ち"), _TYPICAL_RAMP_S)
        began_s, reached_s = bench.clock.now(), None
        while True:
            now_s = bench.clock.now()
            if not self._is_held(bench.chamber):
                reached_s = None  # leaving the climate starts the soak again
            elif reached_s is None:
                reached_s = now_s
                bench.operator.tell(soak.what, self.soak_s)
            if reached_s is not None and now_s - reached_s >= self.soak_s:
                break
            if reached_s is None and now_s - began_s > _LONGEST_RAMP_S + self.soak_s:
                raise BenchError(
                    Text(
                        f"The chamber does not hold {self._name}; check its door and water.",
                        f"温湿度試験槽が {self._name} を保てません。扉と給水を確認してください。",
                    )
                )
            bench.clock.sleep(_POLL_S)
        bench.refresh_links()

    def _is_held(self, chamber: Chamber) -> bool:
        temperature_c, humidity_percent = chamber.reading()
        damp_enough = self.humidity_percent is None or (
            humidity_percent is not None and abs(humidity_percent - self.humidity_percent) <= _WITHIN_PERCENT
        )
        return abs(temperature_c - self.temperature_c) <= _WITHIN_CELSIUS and damp_enough


def voltage_varies(steps: Iterable[Step | Task]) -> bool:
    return len({step.condition.supply_v for step in steps}) > 1


@dataclass
class BenchState:
    """Starts out knowing nothing, so a resumed run soaks again."""

    condition: Condition | None = None
    _in_chamber: bool = False

    def change_to(self, task: Task, voltage_varies: bool) -> list[Action]:
        old, new = self.condition, task.condition
        self.condition = new
        if old == new:
            return []
        actions: list[Action] = []
        unpowered = new.ordeal is not None and (old is None or old.ordeal != new.ordeal)
        if new.ordeal and unpowered:
            actions += [Power(0), *self._ordeal(task, new.ordeal)]
        must_set = voltage_varies or task.job.bench_file.supply is not None
        if new.supply_v and (unpowered or (must_set and (old is None or old.supply_v != new.supply_v))):
            actions.append(Power(new.supply_v))
        restarted = any(isinstance(action, Power) for action in actions)
        if (warm_up_s := task.job.declaration.warm_up) and (old is None or unpowered):
            actions.append(Wait(Text("Warming up", "予熱"), warm_up_s))
        return actions + list(_antenna_state(task, None if restarted else old))

    def _ordeal(self, task: Task, ordeal: Ordeal) -> Iterator[Action]:
        if isinstance(item := task.item, VibrationItem):
            yield Ask(Prompt("confirm", _ONTO_SHAKER))
            for shake in item.shakes:
                for axis in item.axes:
                    yield Ask(Prompt("vibration", Text.join(": ", (axis, shake.text))))
                    yield Wait(Text.join(", ", (Text("Shaking", "加振"), axis)), shake.time)
            yield Ask(Prompt("confirm", _OFF_SHAKER))
            return
        chamber = task.job.bench_file.chamber
        if not (self._in_chamber or (chamber and chamber.holds_radio)):
            yield Ask(Prompt("confirm", _INTO_CHAMBER))
        self._in_chamber = True
        yield Climate(ordeal.temperature_c or 0.0, ordeal.humidity_percent, ordeal.soak_s)
        if ordeal.kind == "humid":
            yield Climate(ROOM_CELSIUS, ROOM_HUMIDITY_PERCENT)
            yield Ask(Prompt("confirm", _DRY))


def _antenna_state(task: Task, old: Condition | None) -> Iterator[Action]:
    ports, new = task.job.declaration.ports, task.condition
    if ports is None or new.port is None:
        return
    if ports.kind == "diversity" and (old is None or old.port != new.port):
        text = Text(
            f"Have the radio transmit on antenna {new.port}.",
            f"受験機器が空中線 {new.port} から送信するようにしてください。",
        )
        yield Ask(Prompt("antenna", text, port=new.port))
    elif ports.kind == "adaptive-array" and (old is None or old.alone != new.alone):
        alone = Text(
            f"Set the array for the most power in antenna {new.port}.",
            f"空中線 {new.port} の電力が最大になるよう設定してください。",
        )
        together = Text(
            "Set the array for the most power in all antennas together.",
            "空中線電力の総和が最大になるよう設定してください。",
        )
        yield Ask(Prompt("array", alone if new.alone else together, port=new.port if new.alone else ALL_PORTS))
