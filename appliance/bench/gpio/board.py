"""Which Raspberry Pi this is, if any, and which pins its boot configuration has given away."""

import re
from dataclasses import dataclass
from pathlib import Path

ROOT = Path("/")
BOOT_CONFIG = "boot/firmware/config.txt"
_MODEL = "sys/firmware/devicetree/base/model"
_ON = ("on", "1", "true", "yes", "y", "")  # a parameter with no value is on


def read_or_empty(path: Path) -> str:
    try:
        return path.read_text(encoding="ascii", errors="replace").strip("\0\n ")
    except OSError:
        return ""


def pi_model(root: Path = ROOT) -> str | None:
    model = read_or_empty(root / _MODEL)
    return model if model.startswith("Raspberry Pi") else None


@dataclass
class BootConfig:
    i2c: bool = False
    uart: bool = False
    pwm_pins: tuple[int, ...] = ()


def read_boot_config(root: Path = ROOT) -> BootConfig:
    """Lines for another board, under any other condition, or in an included file are passed over."""
    generation = re.search(r"\d", pi_model(root) or "")
    config, applies = BootConfig(), True
    for line in read_or_empty(root / BOOT_CONFIG).splitlines():
        key, _, value = line.partition("#")[0].strip().partition("=")
        settings = dict(word.strip().partition("=")[::2] for word in value.split(","))
        if key.startswith("["):
            applies = key == "[all]" or (generation is not None and key == f"[pi{generation[0]}]")
        elif not applies:
            continue
        elif key == "enable_uart":
            config.uart = value == "1"
        elif key == "dtparam":
            config.i2c = _switched(config.i2c, settings, "i2c_arm", "i2c", "i2c1")
            config.uart = (
                _switched(config.uart, settings, "uart0") if generation and generation[0] == "5" else config.uart
            )
        elif key == "dtoverlay" and settings.keys() & {"pwm", "pwm-2chan"}:
            pins = [settings.get("pin", "18"), settings.get("pin2", "19") if "pwm-2chan" in settings else ""]
            config.pwm_pins = tuple(int(pin) for pin in pins if pin.isdecimal())
    return config


def _switched(was_on: bool, settings: dict[str, str], *names: str) -> bool:
    return next((settings[name] in _ON for name in names if name in settings), was_on)
