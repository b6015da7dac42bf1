"""The buttons, the LEDs, the room sensor and the RTC."""

import datetime
from functools import partial

from appliance.bench.gpio.board import read_or_empty
from appliance.bench.gpio.room import read_sensor
from appliance.core.errors import BenchError
from appliance.core.text import Text
from appliance.core.units import QuantityError
from appliance.files.fittings import LAMPS, Fittings, Lamp, SensorName
from appliance.runner.bring_up.probe import Line, Probe, Window

_WITHIN_C, _WITHIN_PERCENT, _WITHIN_S = 2, 10, 60
_RTC = "sys/class/rtc/rtc0"
_BOX_READS = Text("The box reads the line.", "本体が信号線を読み取ります。")


def fitting_lines(fittings: Fittings) -> list[Line]:
    return [
        Line(
            "stop-button",
            Text("Stop button", "停止ボタン"),
            _BOX_READS,
            Text(
                "High when released; low when pressed, and when unplugged",
                "解除で High、押したときと配線を外したとき Low",
            ),
            partial(_stop_button, fittings.stop) if fittings.stop else None,
        ),
        Line(
            "shutdown-button",
            Text("Shutdown button", "電源ボタン"),
            _BOX_READS,
            Text("Low when released, and high when pressed", "離すと Low、押すと High"),
            partial(_shutdown_button, fittings.shutdown) if fittings.shutdown else None,
        ),
        Line(
            "leds",
            Text("LEDs", "LED"),
            Text("The box lights one at a time. Type its label.", "1 つずつ点灯します。その表示名を入力してください。"),
            Text("Each alone, under its own label", "それぞれ単独で、表示名のとおりに点灯"),
            partial(_leds, fittings.lamps) if fittings.lamps else None,
        ),
        Line(
            "sensor",
            Text("Room sensor", "温湿度センサ"),
            Text(
                "Once the box has been on for half an hour, read a thermo-hygrometer that stands by the radio's place.",
                "電源投入から 30 分後に、受験機器の位置に置いた温湿度計を読みます。",
            ),
            Text(
                f"The two agree within {_WITHIN_C} °C and {_WITHIN_PERCENT} % RH",
                f"差が {_WITHIN_C} °C、{_WITHIN_PERCENT} % RH 以内",
            ),
            partial(_sensor, fittings.sensor) if fittings.sensor else None,
        ),
        Line(
            "rtc",
            Text("RTC", "RTC"),
            Text(
                "Set the clock, unplug the box for five minutes, and start it with no network. Skip this if you have not.",
                "時刻を合わせ、電源を 5 分間抜いてから、ネットワークなしで起動します。未実施ならスキップしてください。",
            ),
            Text(
                f"The RTC and the system's clock are both within {_WITHIN_S} s of your watch",
                f"RTC とシステム時刻が共に時計と {_WITHIN_S} 秒以内で一致",
            ),
            _rtc if fittings.rtc else None,
        ),
    ]


def _stop_button(pin: int, probe: Probe) -> None:
    for action, state, high in (
        (
            Text("Press Stop, and keep it pressed.", "停止ボタンを押したままにしてください。"),
            Text("Pressed", "押下"),
            False,
        ),
        (
            Text("Release it, and unplug one of its wires.", "解除して、配線を 1 本外してください。"),
            Text("Unplugged", "断線"),
            False,
        ),
        (Text("Plug the wire in again.", "配線を元に戻してください。"), Text("Released", "解除"), True),
    ):
        probe.do(action)
        probe.expect_level(state, pin, high=high)


def _shutdown_button(pin: int, probe: Probe) -> None:
    probe.do(Text("Hold the shutdown button down.", "電源ボタンを押したままにしてください。"))
    probe.expect_level(Text("Pressed", "押下"), pin, high=True)
    probe.do(Text("Let it go.", "ボタンを離してください。"))
    probe.expect_level(Text("Released", "解除"), pin, high=False)


def _leds(lamps: dict[Lamp, int], probe: Probe) -> None:
    labels = (*LAMPS, "none", "several")
    choices = ", ".join(labels)

    def label(typed: str) -> str:
        if typed.lower() not in labels:
            raise QuantityError(Text(f"type one of {choices}", f"{choices} のいずれかを入力してください"))
        return typed.lower()

    outputs = {lamp: probe.pins.output(pin) for lamp, pin in lamps.items()}
    for lamp in sorted(lamps):  # not in the order in which they are mounted, or listed
        outputs[lamp].set(True)
        seen = probe.read(Text(f"Which is lit? ({choices}):", f"点灯しているのは？（{choices}）:"), label)
        outputs[lamp].set(False)
        probe.judge(Text.same(f"GPIO{lamps[lamp]}"), Text.same(seen), Text.same(lamp), seen == lamp, is_typed=True)


def _sensor(name: SensorName, probe: Probe) -> None:
    room = read_sensor(name, probe.root)
    if room is None or room.temperature_c is None or room.humidity_percent is None:
        raise BenchError(
            Text(
                f"No believable reading from one {name}; check its wiring, and dtoverlay=i2c-sensor,{name} in config.txt.",
                f"{name} から妥当な値を読めません。配線と、config.txt の dtoverlay=i2c-sensor,{name} を確認してください。",
            )
        )
    probe.measure(Text("Your temperature", "温湿度計の温度"), Window.about(room.temperature_c, _WITHIN_C, "°C"))
    probe.measure(Text("Your humidity", "温湿度計の湿度"), Window.about(room.humidity_percent, _WITHIN_PERCENT, "%"))


def _local_time(typed: str) -> float:
    try:
        return datetime.datetime.strptime(typed.replace("/", "-"), "%Y-%m-%d %H:%M:%S").timestamp()
    except (ValueError, OverflowError) as error:
        example = "2027-01-31 14:05:30"
        raise QuantityError(Text(f"write it like {example}", f"{example} のように入力してください")) from error


def _rtc(probe: Probe) -> None:
    zone = datetime.datetime.now().astimezone().tzname()
    question = Text(f"Date and time by your watch, in {zone}:", f"時計の日付と時刻（{zone}）:")
    true_s = probe.read(question, _local_time)
    kept = read_or_empty(probe.root / _RTC / "since_epoch")
    if not kept.isdecimal():
        raise BenchError(
            Text(
                "There is no RTC, or it has lost its time; check its cell and, on a Pi 4, its wiring and overlay.",
                "RTC がないか、時刻を失っています。電池と、Pi 4 では配線とオーバーレイを確認してください。",
            )
        )
    for about, clock_s in (
        (Text("The RTC's error", "RTC の誤差"), float(kept)),
        (Text("The system clock's error", "システム時刻の誤差"), datetime.datetime.now().timestamp()),
    ):
        error_s = round(clock_s - true_s)
        probe.judge(about, Text.same(f"{error_s:+} s"), Text.same(f"±{_WITHIN_S} s"), abs(error_s) <= _WITHIN_S)
