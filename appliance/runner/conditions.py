"""A method's general conditions: which frequencies and supply voltages are tested, and in what room."""

import datetime
from collections.abc import Iterable

from appliance.bench.interfaces import Prompt
from appliance.core.results import Finding
from appliance.core.runs import Condition, Room
from appliance.core.text import Text
from appliance.core.units import show
from appliance.files.bench_file import BenchFile, PathName
from appliance.files.declaration import Declaration
from appliance.methods.method import Method
from appliance.procedures import findings


def frequencies_to_test_hz(declaration: Declaration) -> list[int]:
    """All of up to three; otherwise the lowest, the highest, and the one nearest half-way between."""
    frequencies_hz = sorted({round(frequency_hz) for frequency_hz in declaration.frequencies})
    if len(frequencies_hz) <= 3:
        return frequencies_hz
    lowest_hz, *inner_hz, highest_hz = frequencies_hz
    return [lowest_hz, min(inner_hz, key=lambda hz: abs(2 * hz - lowest_hz - highest_hz)), highest_hz]


def supply_conditions(declaration: Declaration, method: Method) -> list[Condition]:
    supply = declaration.supply
    if supply is None:
        return [Condition()]
    voltages = [("rated", Text("Rated voltage", "定格電圧"), supply.rated)]
    if declaration.purpose == "type-approval" and not supply.regulated:
        swing = method.conditions.supply_swing_percent / 100
        low_v, high_v = supply.range or (0.0, float("inf"))
        extremes = [
            ("low", Text("Low voltage", "下限電圧"), max(low_v, supply.rated * (1 - swing))),
            ("high", Text("High voltage", "上限電圧"), min(high_v, supply.rated * (1 + swing))),
        ]
        voltages += [extreme for extreme in extremes if extreme[2] != supply.rated]
    return [
        Condition(id=name, title=Text.join(" ", (title, Text.same(show(volts, "V")))), supply_v=round(volts, 6))
        for name, title, volts in voltages
    ]


def supply_prompt(condition: Condition, conditions: Iterable[Condition]) -> Prompt | None:
    """Asked on entering a condition, unless the whole run is at the rated voltage."""
    if condition.supply_v is None or len(set(conditions)) == 1:
        return None
    volts = show(condition.supply_v, "V")
    return Prompt(
        "supply", Text(f"Set the radio's supply to {volts}.", f"受験機器の電源電圧を {volts} にしてください。")
    )


def calibration_doubts(bench_file: BenchFile, roles: Iterable[PathName]) -> list[Finding]:
    dues = {role: bench_file.instruments[role].calibration_due for role in roles}
    return [findings.calibration(role, due) for role, due in dues.items() if due is None or due < datetime.date.today()]


def room_doubts(room: Room, method: Method) -> list[Finding]:
    readings = (
        (room.temperature_c, method.conditions.room_celsius, "°C"),
        (room.humidity_percent, method.conditions.room_humidity_percent, "%"),
    )
    return [
        findings.room(f"{value:g} {unit}", f"{low:g}–{high:g} {unit}")
        for value, (low, high), unit in readings
        if value is not None and not low <= value <= high
    ]
