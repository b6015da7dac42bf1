"""What a file may not say when it comes through the panel, though it may at the command line."""

import re
from collections.abc import Iterator
from typing import Any

from appliance.core.text import Text
from appliance.files.declaration import Declaration, SerialAddress, link_address
from appliance.files.toml_file import FileError, SourceFile
from appliance.panel.forms import values_of

_SERIAL_PORT = re.compile(r"/dev/(tty(USB|ACM|AMA|S)\d+|serial\d|serial/by-(id|path)/\w[\w.:+@-]*)", re.ASCII)
_LEAVES_FOLDER = re.compile(r"^\s*[/\\~]|(^|[/\\])\s*\.\.\s*([/\\]|$)|://")


def confine_device(declaration: Declaration, name: str) -> None:
    address = link_address(declaration.control.link) if declaration.control else None
    if isinstance(address, SerialAddress) and not _SERIAL_PORT.fullmatch(address.device):
        raise FileError(name, "control.link", _not_a_port(address.device))


def _not_a_port(device: str) -> Text:
    ports = "/dev/ttyUSB0, /dev/ttyACM0, /dev/ttyAMA0, /dev/serial/by-id/…"
    return Text(
        f'"{device}" is not a serial port; name one like {ports}',
        f"「{device}」はシリアルポートではありません。例: {ports}",
    )


def confine_bench(file: SourceFile) -> None:
    """Every string is looked at, so that a key which names a file cannot be overlooked."""
    for key, text in _strings(values_of(file), ""):
        serial = re.fullmatch(r"ASRL(.*)::INSTR", text, re.IGNORECASE) if key.endswith(".resource") else None
        if serial and not (serial[1].isdecimal() or _SERIAL_PORT.fullmatch(serial[1])):
            raise FileError(file.name, key.lstrip("."), _not_a_port(serial[1]))
        if _LEAVES_FOLDER.search(text):
            problem = Text(
                f'"{text}" names a place outside the data folder, which a file from the panel may not',
                f"「{text}」はデータフォルダの外を指しています。パネルからは指定できません",
            )
            raise FileError(file.name, key.lstrip("."), problem)


def _strings(value: Any, key: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, str):
        yield key, value
    elif isinstance(value, dict):
        for name, item in value.items():
            yield from _strings(item, f"{key}.{name}")
    elif isinstance(value, list):
        for number, item in enumerate(value, 1):
            yield from _strings(item, f"{key}[{number}]")
