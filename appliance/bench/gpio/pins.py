"""Static outputs and inputs on gpiozero, with no fallback from one pin library to another."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from appliance.bench.links.transport import excerpt
from appliance.core.errors import BenchError
from appliance.core.text import Text

# Pi 5, Pi 4, and the Pi 3 that QEMU emulates. Their numbers change with the kernel.
HEADER_CHIPS = ("pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835")


@contextmanager
def _reporting(number: int) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # lgpio's errors share no base with gpiozero's
        cause = excerpt(str(error))
        raise BenchError(
            Text(
                f"GPIO{number}: cannot drive it ({cause}); this needs a Raspberry Pi 4 or 5, giteki-bench[pi], "
                "membership of the gpio group, and no other user of the pin",
                f"GPIO{number}: 制御できません（{cause}）。Raspberry Pi 4 または 5 であること、"
                "giteki-bench[pi] の導入、gpio グループへの所属、他でこのピンを使用していないことを確認してください",
            )
        ) from error


def _header_factory() -> Any:
    import lgpio
    from gpiozero.pins.lgpio import LGPIOFactory

    for device in sorted(Path("/dev").glob("gpiochip*")):
        chip = int(device.name.removeprefix("gpiochip"))
        handle = lgpio.gpiochip_open(chip)
        try:
            label = lgpio.gpio_get_chip_info(handle)[3]
        finally:
            lgpio.gpiochip_close(handle)
        if label in HEADER_CHIPS:
            factory = LGPIOFactory(chip=chip)
            factory.pins = {}  # gpiozero's factories share theirs, so the end of a run would close the Stop button
            return factory
    raise OSError(f"no gpiochip is labelled {' or '.join(HEADER_CHIPS)}")


class Output:
    """Active high, and low from the start."""

    def __init__(self, number: int, factory: Any) -> None:
        from gpiozero import OutputDevice

        self._number = number
        self._device = OutputDevice(number, active_high=True, initial_value=False, pin_factory=factory)

    def set(self, high: bool) -> None:
        with _reporting(self._number):
            self._device.value = high

    def close(self) -> None:
        with suppress(Exception):
            self._device.off()  # a released pin keeps its charge until something pulls it down
        with suppress(Exception):
            self._device.close()


class Input:
    """Pulled down inside the chip as well as outside, unless `pull_up` asks to pull against the resistor."""

    def __init__(self, number: int, factory: Any, *, pull_up: bool) -> None:
        from gpiozero import InputDevice

        self._number = number
        self._device = InputDevice(number, pull_up=pull_up, pin_factory=factory)

    def is_high(self) -> bool:
        with _reporting(self._number):
            return bool(self._device.pin.state)

    def close(self) -> None:
        with suppress(Exception):
            self._device.close()


class Pins:
    """Hands out pins and releases them all. No pin library is loaded until the first is asked for."""

    def __init__(self, factory: Any | None) -> None:
        self._factory = factory
        self._owns_factory = factory is None
        self._outputs: dict[int, Output] = {}
        self._inputs: dict[int, Input] = {}

    def output(self, number: int) -> Output:
        if number not in self._outputs:
            with _reporting(number):
                self._outputs[number] = Output(number, self._opened_factory())
        return self._outputs[number]

    def input(self, number: int, *, pull_up: bool = False) -> Input:
        if number not in self._inputs:
            with _reporting(number):
                self._inputs[number] = Input(number, self._opened_factory(), pull_up=pull_up)
        return self._inputs[number]

    def close(self) -> None:
        while self._outputs:
            self._outputs.popitem()[1].close()
        while self._inputs:
            self._inputs.popitem()[1].close()
        if self._owns_factory and self._factory is not None:
            with suppress(Exception):
                self._factory.close()
            self._factory = None

    def _opened_factory(self) -> Any:
        if self._factory is None:
            self._factory = _header_factory()
        return self._factory
