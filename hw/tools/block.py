"""The block diagram: the RF path as a tree from the radio, and the Pi beneath it."""

from appliance.files.pin_map import PinMap
from hw.tools.parts import Parts
from hw.tools.svg import RF, SIGNAL, Drawing

_LEFT, _TOP, _COLUMN, _ROW, _WIDTH, _HEIGHT = 20, 100, 148, 100, 124, 56
_INSTRUMENT, _BOX = "#eceef1", "#cfe3fa"
_VIA = {"K1": "U3", "DET": "U2", "S1": "U1"}


def block_diagram(pins: PinMap, parts: Parts) -> str:
    drawing = Drawing("Giteki Bench: the reference build", 1200, 670)
    leaves: list[str] = []

    def draw(ref: str | None, column: int) -> float:
        """A part is level with the first of those behind it."""
        x, y = _LEFT + _COLUMN * column, _TOP + _ROW * len(leaves)
        behind = [each for each, part in parts.rf.items() if part.after == ref]
        for port, each in enumerate(behind):
            next_y, bend_x = draw(each, column + 1), x + (_WIDTH + _COLUMN) / 2
            port_y = y + 16 * port
            drawing.wire(
                (x + _WIDTH, port_y), (bend_x, port_y), (bend_x, next_y), (x + _COLUMN, next_y), colour=RF, width=2.6
            )
        if ref is None:
            drawing.box(x, y, _WIDTH, _HEIGHT, "Radio", "antenna port", fill=_INSTRUMENT)
            return y
        part = parts.rf[ref]
        if not behind:
            leaves.append(ref)
        if part.example:
            drawing.box(x, y, _WIDTH, _HEIGHT, ref, part.name, *[f"{part.loss:g} dB"] * bool(part.loss))
        else:
            drawing.box(x, y, _WIDTH, _HEIGHT, part.name, "LAN or USB", fill=_INSTRUMENT)
        if any(ref in radio.without for radio in parts.radios):
            drawing.text(x + _WIDTH / 2, y + 42, "for 32 W only", "middle", size=11)
        if part.lines:
            numbers = ", ".join(str(pins.lines[line].gpio) for line in part.lines)
            drawing.wire((x + _WIDTH / 2, y + _HEIGHT / 2), (x + _WIDTH / 2, y + 40), colour=SIGNAL, width=2)
            drawing.box(x - 8, y + 49, _WIDTH + 16, 20, f"{_VIA[ref]}: GPIO{numbers}", fill=_BOX)
        return y

    draw(None, 0)
    _box(drawing, pins)
    return str(drawing)


def _box(drawing: Drawing, pins: PinMap) -> None:
    def gpio(*numbers: int) -> str:
        return "GPIO" + ", ".join(map(str, numbers))

    blocks = (
        ("Touch display", "DSI"),
        ("Instruments, radio", "LAN, USB, serial"),
        ("U1, U2, U3", "to S1, DET and K1"),
        ("Stop button", gpio(pins.lines["stop"].gpio)),
        ("Shutdown button", gpio(pins.lines["shutdown"].gpio)),
        ("LEDs", gpio(*(line.gpio for line in pins.lines.values() if line.kind == "led"))),
        ("Room sensor, RTC", "I2C, " + gpio(*pins.buses["i2c"].values())),
    )
    drawing.box(_LEFT, 540, 1160, 44, "Raspberry Pi 4 or 5", fill=_BOX)
    for number, lines in enumerate(blocks):
        x = _LEFT + 167 * number
        drawing.wire((x + 79, 562), (x + 79, 600), colour=SIGNAL, width=2)
        drawing.box(x, 625, 158, 50, *lines)
    for y, colour, name in ((400, RF, "RF, 50 Ω"), (424, SIGNAL, "Control")):
        drawing.wire((_LEFT, y), (_LEFT + 36, y), colour=colour, width=2.6)
        drawing.text(_LEFT + 46, y, name)
