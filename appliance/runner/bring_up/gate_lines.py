"""The gate: its PWM, its enable line and its RF switch."""

import math
from collections.abc import Callable
from functools import partial

from appliance.core.text import Text
from appliance.files.bench_file import GateSection
from appliance.files.fittings import Fittings
from appliance.runner.bring_up.probe import Line, Probe, Window, place

LOW, HIGH = Window(-0.2, 0.4, "V"), Window(2.4, 3.5, "V")
_SHORT_ON, _SHORT_OFF = Window.about(256e-6, 1e-6, "s"), Window.about(128e-6, 1e-6, "s")
_LONG_ON = Window.about(7.0, 0.01, "s")
_FIRST_ON = Window.about(5e-3, 10e-6, "s")
_CUT_SHORT = Window(0.95, 1.1, "s")
_OPEN = Window(-6, 1, "dBm")
_ISOLATION_DB = 40
GENERATOR_OFF = Text("See that the generator's output is off.", "信号発生器の出力がオフであることを確認してください。")
_ARM = Text(
    "Arm the scope for a single rising edge.", "オシロスコープを立ち上がりのシングルトリガで待機させてください。"
)
_CONTROL = Text("the gate switch's control input", "ゲートスイッチの制御入力")


def gate_lines(gate: GateSection, fittings: Fittings) -> list[Line]:
    pin = place(gate.pin)

    def fitted(trial: Callable[[GateSection, Probe], None], *needs: int | None) -> Callable[[Probe], None] | None:
        return partial(trial, gate) if gate.source == "gpio" and None not in needs else None

    return [
        Line(
            "boot-level",
            Text("Gate at power-on", "電源投入時のゲート"),
            Text(
                f"Watch {_CONTROL.en} with a scope from power-on until the panel shows. Skip this if you have not.",
                f"電源投入からパネルの表示まで、{_CONTROL.ja}をオシロスコープで観測します。未実施ならスキップしてください。",
            ),
            Text.same(str(LOW)),
            fitted(_boot_level),
        ),
        Line(
            "resting-level",
            Text("Resting level", "停止時のレベル"),
            Text(f"Put a voltmeter on {pin.en}.", f"{pin.ja}に電圧計をつなぎます。"),
            Text(f"{HIGH} while held high, and {LOW} once stopped", f"High 保持中 {HIGH}、停止後 {LOW}"),
            fitted(_resting_level),
        ),
        Line(
            "pulse-width",
            Text("Pulse width", "パルス幅"),
            Text(f"Put a scope on {_CONTROL.en}.", f"{_CONTROL.ja}にオシロスコープをつなぎます。"),
            Text(
                f"High for {_SHORT_ON} and low for {_SHORT_OFF}; then high for {_LONG_ON}",
                f"High {_SHORT_ON}、Low {_SHORT_OFF}。続いて High {_LONG_ON}",
            ),
            fitted(_pulse_width),
        ),
        Line(
            "first-period",
            Text("First period", "最初の周期"),
            Text(
                f"Put a scope on {pin.en}, at 2 ms a division.", f"{pin.ja}にオシロスコープ（2 ms/div）をつなぎます。"
            ),
            Text(f"The first pulse after a change lasts {_FIRST_ON}", f"設定変更後の最初のパルスが {_FIRST_ON}"),
            fitted(_first_period),
        ),
        Line(
            "stop-delay",
            Text("Stop delay", "停止の遅れ"),
            Text(f"Put a scope on {pin.en}, at 1 s a division.", f"{pin.ja}にオシロスコープ（1 s/div）をつなぎます。"),
            Text(
                f"A 7 s pulse that is stopped after 1 s lasts {_CUT_SHORT}",
                f"7 秒のパルスを 1 秒で止めると {_CUT_SHORT}",
            ),
            fitted(_stop_delay),
        ),
        Line(
            "enable",
            Text("Enable line", "イネーブル線"),
            Text(f"Put a voltmeter on {_CONTROL.en}.", f"{_CONTROL.ja}に電圧計をつなぎます。"),
            Text(
                f"{HIGH} with PWM and enable high; {LOW} with either low",
                f"PWM とイネーブルが共に High で {HIGH}、一方が Low で {LOW}",
            ),
            fitted(_enable, gate.enable_pin),
        ),
        Line(
            "stop-cuts-gate",
            Text("Stop shuts the gate by wire", "停止ボタンによるゲートの遮断"),
            Text(f"Put a voltmeter on {_CONTROL.en}.", f"{_CONTROL.ja}に電圧計をつなぎます。"),
            Text(f"{HIGH}, and {LOW} while Stop is pressed", f"{HIGH}、停止ボタンを押している間は {LOW}"),
            fitted(_stop_cuts_gate, gate.enable_pin, fittings.stop),
        ),
        Line(
            "isolation",
            Text("Gate isolation", "ゲートのアイソレーション"),
            Text(
                "Join the gate switch's output to the analyzer. Use the highest frequency that you will test at.",
                "ゲートスイッチの出力をアナライザにつなぎます。試験する最も高い周波数を使います。",
            ),
            Text(
                f"Of 0 dBm, {_OPEN} when open, and at least {_ISOLATION_DB} dB less when shut",
                f"0 dBm に対し、開で {_OPEN}、閉でそれより {_ISOLATION_DB} dB 以上低い",
            ),
            fitted(_isolation),
        ),
    ]


def enable_gate(gate: GateSection, probe: Probe, *, high: bool = True) -> None:
    if gate.enable_pin is not None:
        probe.pins.output(gate.enable_pin).set(high)


def _boot_level(_gate: GateSection, probe: Probe) -> None:
    probe.measure(Text("The highest voltage seen", "観測した最大の電圧"), LOW)


def _resting_level(gate: GateSection, probe: Probe) -> None:
    pwm = probe.pwm(gate.pin)
    enable_gate(gate, probe, high=False)
    pwm.hold_high()
    probe.measure(Text("Voltage while held high", "High 保持中の電圧"), HIGH)
    pwm.stop()
    probe.measure(Text("Voltage once stopped", "停止後の電圧"), LOW)


def _pulse_width(gate: GateSection, probe: Probe) -> None:
    pwm = probe.pwm(gate.pin)
    enable_gate(gate, probe)
    pwm.pulse(256e-6, 128e-6)
    probe.measure(Text("High time, at 50 µs a division", "High の時間（50 µs/div）"), _SHORT_ON)
    probe.measure(Text("Low time", "Low の時間"), _SHORT_OFF)
    pwm.pulse(7, 7)
    probe.measure(Text("High time, at 2 s a division", "High の時間（2 s/div）"), _LONG_ON)


def _first_period(gate: GateSection, probe: Probe) -> None:
    pwm = probe.pwm(gate.pin)
    enable_gate(gate, probe, high=False)
    pwm.pulse(256e-6, 128e-6)  # so that anything left of an earlier pattern shows
    probe.clock.sleep(0.05)
    pwm.stop()
    probe.do(_ARM)
    pwm.pulse(5e-3, 5e-3)
    probe.measure(Text("Length of the first pulse", "最初のパルスの幅"), _FIRST_ON)


def _stop_delay(gate: GateSection, probe: Probe) -> None:
    pwm = probe.pwm(gate.pin)
    enable_gate(gate, probe, high=False)
    probe.do(_ARM)
    pwm.pulse(7, 7)
    probe.clock.sleep(1)
    pwm.stop()
    probe.measure(Text("Length of the pulse", "パルスの幅"), _CUT_SHORT)


def _enable(gate: GateSection, probe: Probe) -> None:
    pwm = probe.pwm(gate.pin)
    enable_gate(gate, probe, high=False)
    pwm.hold_high()
    probe.measure(Text("Voltage with only the PWM high", "PWM のみ High の電圧"), LOW)
    enable_gate(gate, probe)
    probe.measure(Text("Voltage with both high", "共に High の電圧"), HIGH)
    pwm.stop()
    probe.measure(Text("Voltage with only the enable high", "イネーブルのみ High の電圧"), LOW)


def _stop_cuts_gate(gate: GateSection, probe: Probe) -> None:
    probe.pwm(gate.pin).hold_high()
    enable_gate(gate, probe)
    probe.measure(Text("Voltage with Stop released", "停止ボタンを解除したときの電圧"), HIGH)
    probe.measure(Text("Voltage with Stop pressed", "停止ボタンを押したときの電圧"), LOW)
    probe.do(Text("Release Stop.", "停止ボタンを解除してください。"))


def _isolation(gate: GateSection, probe: Probe) -> None:
    pwm = probe.pwm(gate.pin)
    probe.do(
        Text("Switch the generator on, unmodulated, at 0 dBm.", "信号発生器を無変調、0 dBm でオンにしてください。")
    )
    pwm.hold_high()
    enable_gate(gate, probe)
    open_dbm = probe.measure(Text("Level with the gate open", "ゲートが開のときのレベル"), _OPEN)
    pwm.stop()  # the enable stays high, as it does between pulses
    shut = Window(-math.inf, open_dbm - _ISOLATION_DB, "dBm")
    probe.measure(Text("Level with the gate shut", "ゲートが閉のときのレベル"), shut)
    probe.do(GENERATOR_OFF)
