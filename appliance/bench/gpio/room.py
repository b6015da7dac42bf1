"""The box's temperature and humidity sensor, through the kernel's drivers."""

import logging
from pathlib import Path

from appliance.bench.gpio.board import ROOT, read_or_empty
from appliance.core.errors import GitekiError
from appliance.core.runs import Room
from appliance.files.fittings import SensorName, read_fittings

# Devices, and their files for temperature and humidity, each in thousandths. Their numbers change from boot to boot.
_KINDS = (
    ("sys/class/hwmon/hwmon*", "temp1_input", "humidity1_input"),
    ("sys/bus/iio/devices/iio:device*", "in_temp_input", "in_humidityrelative_input"),
)
# A dead sensor or a stuck bus reads as one end of its scale. These are wider than any room, which a run must be told of.
_BELIEVABLE_C = (-35.0, 80.0)
_BELIEVABLE_PERCENT = (0.1, 100.0)


def read_sensor(name: SensorName, root: Path = ROOT) -> Room | None:
    """`None` unless there is just one of that name, and both of its values can be believed."""
    found = [
        [read_or_empty(device / file) for file in files]
        for pattern, *files in _KINDS
        for device in root.glob(pattern)
        if read_or_empty(device / "name") == name
    ]
    try:
        [[celsius, percent]] = [[float(text) / 1000 for text in texts] for texts in found]
    except ValueError:
        return None
    if not (
        _BELIEVABLE_C[0] <= celsius <= _BELIEVABLE_C[1] and _BELIEVABLE_PERCENT[0] <= percent <= _BELIEVABLE_PERCENT[1]
    ):
        return None
    return Room(temperature_c=round(celsius, 1), humidity_percent=round(percent, 1), sensor=name)


def read_room(folder: Path, typed: Room | None = None, *, root: Path = ROOT) -> Room:
    """What the operator typed, with the rest from the sensor that the data folder's fittings declare. Never raises."""
    typed = typed or Room()
    if typed.temperature_c is not None and typed.humidity_percent is not None:
        return typed
    try:
        name = read_fittings(folder).sensor
    except GitekiError:
        return typed  # checking the pins reports the file
    if name is None:
        return typed
    if (room := read_sensor(name, root)) is None:
        logging.getLogger(__name__).warning("the room sensor (%s) gave no believable reading", name)
        return typed
    if typed.temperature_c is not None:
        return room.model_copy(update={"temperature_c": typed.temperature_c, "sensor": f"{name} (% RH)"})
    if typed.humidity_percent is not None:
        return room.model_copy(update={"humidity_percent": typed.humidity_percent, "sensor": f"{name} (°C)"})
    return room
