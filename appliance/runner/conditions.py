"""A method's general conditions: which frequencies voltages and ports are tested, and in what room."""

import datetime
import math
from collections.abc import Iterable

from appliance.bench.interfaces import ALL_PORTS
from appliance.core.results import Finding
from appliance.core.runs import Condition, Ordeal, Room
from appliance.core.text import Text
from appliance.core.units import show
from appliance.files.bench_file import BenchFile, Role
from appliance.files.declaration import Declaration
from appliance.methods.method import Method
from appliance.procedures import findings


def frequencies_to_test_hz(declaration: Declaration, method: Method) -> list[int]:
    """In each band: all of up to three; otherwise the lowest, the highest, and the one nearest half-way between."""
    declared_hz = sorted({round(frequency_hz) for frequency_hz in declaration.frequencies})
    if method.conditions.one_frequency:
        return declared_hz[:1]
    chosen_hz = []
    for low_hz, high_hz in [(band.low, band.high) for band in method.carrier_band] or [(0.0, math.inf)]:
        in_band_hz = [frequency_hz for frequency_hz in declared_hz if low_hz <= frequency_hz <= high_hz]
        if len(in_band_hz) > 3:
            lowest_hz, *inner_hz, highest_hz = in_band_hz
            off_middle_hz = {hz: abs(2 * hz - lowest_hz - highest_hz) for hz in inner_hz}
            in_band_hz = [lowest_hz, min(inner_hz, key=off_middle_hz.__getitem__), highest_hz]
        chosen_hz += in_band_hz
    return chosen_hz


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


def at_port(condition: Condition, method: Method, port: int, *, alone: bool = False) -> Condition:
    name = method.conditions.port_name
    if alone:
        return _narrowed(
            condition,
            "alone",
            Text(f"All power in {name.en.lower()} {port}", f"{name.ja} {port} の電力を最大"),
            port=port,
            alone=True,
        )
    title = (
        Text("All combined", "全端子を合成") if port == ALL_PORTS else Text(f"{name.en} {port}", f"{name.ja} {port}")
    )
    return _narrowed(condition, f"port{port}", title, port=port)


def as_sum(condition: Condition) -> Condition:
    return _narrowed(condition, "sum", Text("Sum", "総和"))


def after_ordeal(condition: Condition, ordeal: Ordeal) -> Condition:
    climate = f"{ordeal.temperature_c or 0:g} °C"
    titles = {
        "vibration": Text("After vibration", "加振後"),
        "humid": Text(
            f"After {climate}, {ordeal.humidity_percent or 0:g} %",
            f"{climate}、{ordeal.humidity_percent or 0:g} % の放置後",
        ),
    }
    return _narrowed(condition, ordeal.kind, titles.get(ordeal.kind, Text.same(climate)), ordeal=ordeal)


def _narrowed(condition: Condition, name: str, title: Text, **changes: object) -> Condition:
    if not condition.is_plain:
        title = Text.join(", ", (condition.title, title))
    return condition.model_copy(update={"id": f"{condition.id}-{name}", "title": title, **changes})


def calibration_doubts(bench_file: BenchFile, roles: Iterable[Role], on: datetime.date | None = None) -> list[Finding]:
    on = on or datetime.date.today()
    dues = {role: bench_file.instruments[role].calibration_due for role in roles}
    return [findings.calibration(role, due) for role, due in dues.items() if due is None or due < on]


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
