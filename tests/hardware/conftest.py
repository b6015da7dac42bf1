import pytest
from gpiozero.pins.mock import MockFactory, MockPin

from appliance.core.shipped import shipped_folder

HW = shipped_folder("hw")


class WiredPin(MockPin):
    """With a 10 kΩ pull-down, which the chip's own pull cannot overcome, unless the test drives it from outside."""

    def _set_pull(self, value):
        self._pull = value

    def _get_state(self):
        number = int(self.info.name.removeprefix("GPIO"))
        if self._function == "output":
            return self._state
        return number in self.factory.high or (self._pull == "up" and number in self.factory.unpulled)


class Pi:
    """A Pi 5's system files and header, and a data folder with the reference build's fittings."""

    def __init__(self, tmp_path):
        self.root, self.folder = tmp_path / "root", tmp_path / "data"
        self.pins = MockFactory("c04170", WiredPin)
        self.pins.high, self.pins.unpulled = {26}, set()  # Stop is released
        self.write("sys/firmware/devicetree/base/model", "Raspberry Pi 5 Model B Rev 1.0\0")
        self.write("boot/firmware/config.txt", (HW / "boot/config.txt").read_text())
        self.folder.mkdir()
        self.fit((HW / "fittings.toml").read_text())

    def write(self, path, text):
        (self.root / path).parent.mkdir(parents=True, exist_ok=True)
        (self.root / path).write_text(str(text))

    def fit(self, text):
        (self.folder / "fittings.toml").write_text(text)

    def sense(self, millidegrees, millipercent, device="hwmon3", name="sht4x"):
        for file, text in (("name", name), ("temp1_input", millidegrees), ("humidity1_input", millipercent)):
            self.write(f"sys/class/hwmon/{device}/{file}", f"{text}\n")

    @property
    def driven_high(self):
        pins = self.pins.pins.values()
        return {int(pin.info.name.removeprefix("GPIO")) for pin in pins if pin.function == "output" and pin.state}

    @property
    def touched(self):
        return {int(info.name.removeprefix("GPIO")) for info in self.pins.pins}


@pytest.fixture
def pi(tmp_path):
    return Pi(tmp_path)
