"""Keeps the bench file, the box's fittings and the Pi's own buses off each other's pins."""

import re
from dataclasses import dataclass
from pathlib import Path

from appliance.bench.gpio.board import BOOT_CONFIG, ROOT, BootConfig, read_boot_config
from appliance.bench.gpio.pwm import overlay_line
from appliance.core.text import Text
from appliance.files.bench_file import BenchFile
from appliance.files.fittings import FITTINGS_FILE, Fittings, read_fittings
from appliance.files.pin_map import pin_map
from appliance.files.toml_file import FileError

_HEADER_UART = re.compile(r"/dev/(serial0|ttyAMA0|ttyS0)\b")


@dataclass(frozen=True)
class _Use:
    pin: int
    user: Text
    release: Text  # how to take the pin from it


def refuse_pin_conflicts(
    bench_file: BenchFile | None, name: str, folder: Path, control_link: str | None = None, *, root: Path = ROOT
) -> None:
    """`name` is the bench file's, and `folder` the data folder."""
    fittings, config = read_fittings(folder), read_boot_config(root)
    bench_pins = bench_file.pins if bench_file else []
    links = [section.resource for section in bench_file.instruments.values()] if bench_file else []
    buses = _bus_uses(fittings, config, [*links, control_link or ""])
    fitted = [_fitting_use(key, pin) for key, pin in fittings.pins.items()]
    taken = {pin for _, pin in bench_pins} | {use.pin for use in (*buses, *fitted)}
    claims = [(name, key, pin, [*fitted, *buses]) for key, pin in bench_pins]
    claims += [(str(folder / FITTINGS_FILE), key, pin, buses) for key, pin in fittings.pins.items()]
    for file, key, pin, others in claims:
        if key == "gate.pin":
            _require_pwm_on(pin, config, file)
            others = fitted
        if other := next((use for use in others if use.pin == pin), None):
            raise FileError(file, key, _in_use(other, [] if key == "gate.pin" else _free(taken)))


def contested_pins(bench_file: BenchFile | None, fittings: Fittings, root: Path = ROOT) -> set[int]:
    """The fittings' pins that have another user. A lamp on one of them might work a relay."""
    others = {use.pin for use in _bus_uses(fittings, read_boot_config(root), [])}
    others |= {pin for _, pin in bench_file.pins} if bench_file else set()
    return others & set(fittings.pins.values())


def _fitting_use(key: str, pin: int) -> _Use:
    return _Use(
        pin,
        Text(f"{key} in {FITTINGS_FILE}", f"{FITTINGS_FILE} の {key}"),
        Text(f"move {key}", f"{key} を別のピンに移す"),
    )


def _bus_uses(fittings: Fittings, config: BootConfig, links: list[str]) -> list[_Use]:
    def unless_removed(setting: str) -> Text:
        return Text(
            f"remove {setting} from /{BOOT_CONFIG} and reboot", f"/{BOOT_CONFIG} から {setting} を削除して再起動する"
        )

    buses = pin_map().buses
    uses = [
        _Use(pin, Text("hardware PWM", "ハードウェア PWM"), unless_removed("dtoverlay=pwm")) for pin in config.pwm_pins
    ]
    if fittings.sensor or config.i2c:
        release = (
            Text("do without the sensor", "センサを外す") if fittings.sensor else unless_removed("dtparam=i2c_arm")
        )
        uses += [_Use(pin, Text.same("I2C"), release) for pin in buses["i2c"].values()]
    if (is_linked := any(map(_HEADER_UART.search, links))) or config.uart:
        adapter = Text("use a USB serial adapter", "USB シリアルアダプタを使う")
        release = adapter if is_linked else unless_removed("enable_uart / dtparam=uart0")
        uses += [_Use(pin, Text("the UART", "UART"), release) for pin in buses["uart"].values()]
    return uses


def _free(taken: set[int]) -> list[int]:
    """Of those that are low from power-on, and no part of the reference build."""
    reference = {line.gpio for line in pin_map().lines.values()} | set(pin_map().buses["uart"].values())
    return sorted(set(range(9, 28)) - taken - reference)


def _in_use(use: _Use, free: list[int]) -> Text:
    pins = ", ".join(map(str, free))
    hint = Text(f" ({pins} are free)", f"（空き: {pins}）") if free[1:] else Text.same("")
    return Text(
        f"GPIO{use.pin} is taken by {use.user.en}; choose another pin{hint.en}, or {use.release.en}",
        f"GPIO{use.pin} は {use.user.ja} が使用しています。別のピン{hint.ja}を選ぶか、{use.release.ja}ようにしてください",
    )


def _require_pwm_on(pin: int, config: BootConfig, name: str) -> None:
    """Sysfs would take every setting all the same, and the pulses would come out elsewhere or nowhere."""
    if config.pwm_pins and pin not in config.pwm_pins:
        there, line = config.pwm_pins[0], overlay_line(pin)
        problem = Text(
            f'/{BOOT_CONFIG} puts the PWM on GPIO{there}, not GPIO{pin}; use that pin, or change the line to "{line}" and reboot',
            f"/{BOOT_CONFIG} では PWM が GPIO{pin} ではなく GPIO{there} に出力されます。そのピンを使うか、「{line}」に変更して再起動してください",
        )
        raise FileError(name, "gate.pin", problem)
