"""The wiring diagram: the header, and the circuit on each of its lines."""

from appliance.files.pin_map import PinMap
from hw.tools.svg import SIGNAL, Drawing

_TOP, _ROW = 84, 58
_LABEL_X, _WIRE_X, _PULL_X, _PART_X = 440, 590, 620, 740
_USED, _RAILS = "#cfe3fa", {"3V3": "#ffe2b8", "5V": "#ffc9c4", "GND": "#d5d8dd"}
# From the top. A blank is room for the circuit above it.
_FIRST = ("gate", "gate_enable", "stop", "", "shutdown", "route_analyzer", "route_meter", "detector", "", "")


def wiring_diagram(pins: PinMap) -> str:
    order = [*_FIRST, *(name for name in pins.lines if name not in _FIRST)]
    rows = {name: _TOP + _ROW * number for number, name in enumerate(order)}
    bottom = _TOP + _ROW * len(order)
    drawing = Drawing("Giteki Bench: wiring of the reference build", 1180, bottom + 90)
    _header(drawing, pins)
    for name, line in pins.lines.items():
        _label(drawing, pins, rows[name], name, line.gpio)
        drawing.wire((_WIRE_X, rows[name]), (_PART_X, rows[name]), colour=SIGNAL)
        drawing.pull_down(_PULL_X, rows[name])
        if line.kind == "led":
            _led(drawing, rows[name], line.to)
    _gate(drawing, rows["gate"], rows["stop"])
    drawing.dot(_PART_X - 30, rows["stop"])
    drawing.wire(
        (_PART_X - 30, rows["stop"]), (_PART_X - 30, rows["stop"] + _ROW), (_PART_X, rows["stop"] + _ROW), colour=SIGNAL
    )
    _button(drawing, rows["stop"] + _ROW, "SW1 Stop, normally closed", is_closed=True)
    _button(drawing, rows["shutdown"], "SW2 shutdown, normally open", is_closed=False)
    _relay(drawing, rows["route_analyzer"], rows["route_meter"])
    _detector(drawing, rows["detector"])
    for number, (name, gpio) in enumerate(pins.buses["i2c"].items()):
        _label(drawing, pins, bottom + 42 * number, name, gpio)
        drawing.wire((_WIRE_X, bottom + 42 * number), (_PART_X, bottom + 42 * number), colour=SIGNAL)
    modules = (
        "I2C, both on 3.3 V and ground",
        "Room sensor, outside the case",
        "DS3231 RTC, on a Pi 4 only",
        "The Pi has the pull-ups",
    )
    drawing.box(_PART_X, bottom + 21, 240, 76, *modules)
    return str(drawing)


def _label(drawing: Drawing, pins: PinMap, y: float, name: str, gpio: int) -> None:
    drawing.box(_LABEL_X, y, _WIRE_X - _LABEL_X, 36, name, f"GPIO{gpio}, pin {pins.header_pin(gpio)}", fill=_USED)


def _header(drawing: Drawing, pins: PinMap) -> None:
    jobs = {line.gpio: name for name, line in pins.lines.items()}
    jobs |= {gpio: name for name, gpio in pins.buses["i2c"].items()}
    kept = {gpio: f"({name})" for name, gpio in pins.buses["uart"].items()}
    drawing.box(178, _TOP + 9.5 * 32, 64, 20 * 32 + 8, fill="#f4f5f7")
    for index, pin in enumerate(pins.header):
        is_left, y = index % 2 == 0, _TOP + index // 2 * 32
        x = 195 if is_left else 225
        drawing.dot(x, y, 12, _RAILS[pin] if isinstance(pin, str) else _USED if pin in jobs else "#fff")
        drawing.text(x, y, str(index + 1), "middle", size=11)
        words = [pin] if isinstance(pin, str) else [f"GPIO{pin}", (jobs | kept).get(pin, "")]
        label = " ".join(reversed(words) if is_left else words).strip()
        drawing.text(170 if is_left else 250, y, label, "end" if is_left else "start", size=11, bold=pin in jobs)
    notes = (
        "The header from above, with the USB ports at the bottom.",
        "Low is safe on every line. No GPIO takes 5 V.",
        "Put each pull-down beside the input that it holds,",
        "so that it still holds when a wire comes off.",
    )
    for number, note in enumerate(notes):
        drawing.text(20, _TOP + 21 * 32 + 20 * number, note)


def _gate(drawing: Drawing, top: float, bottom: float) -> None:
    y = (top + bottom) / 2
    drawing.box(_PART_X, y, 110, bottom - top + 30, "U1", "AND", "74LVC1G11", "3.3 V")
    for name, input_y in zip("ABC", (top, y, bottom), strict=True):
        drawing.text(_PART_X + 5, input_y, name, size=11)
    drawing.wire((_PART_X + 110, y), (_PART_X + 240, y))
    drawing.pull_down(_PART_X + 160, y)
    drawing.box(_PART_X + 240, y, 170, 56, "S1 gate switch", "control input, 3.3 V", "high is RF on")


def _button(drawing: Drawing, y: float, name: str, *, is_closed: bool) -> None:
    x = _PART_X
    drawing.wire((x, y), (x + 34, y - (0 if is_closed else 14)), width=2.4)
    drawing.wire((x + 34, y), (x + 140, y))
    for contact_x in (x, x + 34):
        drawing.dot(contact_x, y, 3.5, "#fff")
    drawing.resistor(x + 90, y, "1 kΩ")
    drawing.text(x + 145, y, "3.3 V", size=11)
    drawing.text(x + 200, y, name, bold=True)


def _relay(drawing: Drawing, top: float, bottom: float) -> None:
    y, height = (top + bottom) / 2, bottom - top + 30
    drawing.box(_PART_X, y, 110, height, "U3 driver", "TBD62003A", "COM to 12 V")
    for coil_y, name in ((top, "analyzer"), (bottom, "power meter")):
        drawing.wire((_PART_X + 110, coil_y), (_PART_X + 370, coil_y))
        drawing.box(_PART_X + 170, coil_y, 160, 26, f"K1 coil: {name}")
        drawing.text(_PART_X + 375, coil_y, "12 V", size=11)


def _detector(drawing: Drawing, y: float) -> None:
    tip, back = _PART_X + 40, _PART_X + 110
    node, low = back + 40, y + 70
    drawing.wire((_PART_X, y), (tip, y))
    drawing.resistor(_PART_X - 25, y, "1 kΩ")
    drawing.wire((tip, y), (back, y - 30), (back, y + 30), (tip, y))
    drawing.text(back - 32, y, "U2", "middle", size=11, bold=True)
    for sign, offset in (("−", -14), ("+", 14)):
        drawing.text(back - 9, y + offset, sign, "middle")
    drawing.wire((back, y - 14), (_PART_X + 260, y - 14))
    drawing.box(_PART_X + 260, y - 8, 150, 44, "DET output", "AD8318, on 5 V")
    drawing.wire((back, y + 14), (node, y + 14), (node, low))
    drawing.wire((tip - 20, y), (tip - 20, low), (node + 170, low))
    drawing.dot(tip - 20, y)
    drawing.resistor(tip + 30, low, "360 kΩ")
    drawing.pull_down(node, low)
    drawing.resistor(node + 110, low, "12 kΩ")
    drawing.text(node + 175, low, "3.3 V", size=11)
    drawing.text(node + 70, low + 24, "U2: TLV3501, on 3.3 V", size=11)
    drawing.text(node + 70, low + 39, "Trips at 1.5 V; 50 mV hysteresis", size=11)


def _led(drawing: Drawing, y: float, name: str) -> None:
    x = _PART_X + 70
    drawing.wire((_PART_X, y), (x, y))
    drawing.resistor(_PART_X + 15, y, "470 Ω")
    drawing.wire((x + 16, y), (x, y - 9), (x, y + 9), (x + 16, y), (x + 50, y), (x + 50, y + 12))
    drawing.wire((x + 16, y - 9), (x + 16, y + 9))
    drawing.ground(x + 50, y + 12)
    drawing.text(_PART_X + 200, y, name, bold=True)
