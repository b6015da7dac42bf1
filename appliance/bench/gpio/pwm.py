"""The kernel's hardware PWM. Software timing is never a substitute: it errs by milliseconds."""

import errno
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from appliance.bench.gpio.sysfs import Sysfs
from appliance.bench.interfaces import Clock
from appliance.core.errors import BenchError
from appliance.core.text import Text

STEP_NS = 20
LONGEST_PERIOD_NS = (2**32 - 1) * STEP_NS  # beyond this a Pi 5 wraps round and reports no error

# Chip numbers change with the kernel, and a Pi 5's other chip drives its fan.
_CHANNELS = {
    "fe20c000.pwm": {12: 0, 13: 1, 18: 0, 19: 1},  # Pi 4
    "1f00098000.pwm": {12: 0, 13: 1, 18: 2, 19: 3},  # Pi 5
    "3f20c000.pwm": {12: 0, 13: 1, 18: 0, 19: 1},  # Pi 3, which QEMU emulates
}
_STEADY_PERIOD_NS = 1_000_000
_UDEV_WAIT_S = 2.0
_RETRY_S = 0.02

T = TypeVar("T")


def overlay_line(pin: int) -> str:
    """For config.txt."""
    return f"dtoverlay=pwm,pin={pin},func={4 if pin in (12, 13) else 2}"


class HardwarePwm:
    """One channel, high for RF on. Creating it stops it, since PWM outlives the process that started it."""

    def __init__(self, pin: int, sysfs: Sysfs, clock: Clock) -> None:
        self._pin = pin
        self._sysfs = sysfs
        self._clock = clock
        chip, channel = self._find()
        self._folder = f"{chip}/pwm{channel}"
        self._patiently(f"{chip}/export", lambda path: self._export(path, channel))
        self.stop()

    def hold_high(self) -> None:
        self._run(_STEADY_PERIOD_NS, _STEADY_PERIOD_NS)

    def pulse(self, on_s: float, off_s: float) -> tuple[float, float]:
        """Returns the on and off times as the kernel holds them."""
        on_ns, off_ns = (round(seconds * 1e9 / STEP_NS) * STEP_NS for seconds in (on_s, off_s))
        if min(on_ns, off_ns) <= 0 or on_ns + off_ns > LONGEST_PERIOD_NS:
            raise self._fault(
                f"PWM cannot make {on_s:.9g} s on and {off_s:.9g} s off; each must be at least 20 ns, "
                "and their sum at most 85.8 s",
                f"PWM ではオン {on_s:.9g} 秒、オフ {off_s:.9g} 秒を生成できません。"
                "それぞれ 20 ns 以上、合計 85.8 秒以下にしてください",
            )
        self._run(on_ns, on_ns + off_ns)
        return on_ns / 1e9, off_ns / 1e9

    def stop(self) -> None:
        if self._read("period") == "0":  # never started, and until it has a period some kernels refuse all else
            return
        self._write("duty_cycle", 0)  # disabling alone may leave the pin high
        self._write("enable", 0)
        self._make_polarity_normal()
        self._expect(duty_cycle=0, enable=0)

    def _run(self, duty_ns: int, period_ns: int) -> None:
        self.stop()  # a period below the present duty is refused, and a running period may delay the change
        self._write("period", period_ns)
        self._make_polarity_normal()
        self._write("duty_cycle", duty_ns)
        self._write("enable", 1)
        self._expect(period=period_ns, duty_cycle=duty_ns, enable=1)

    def _make_polarity_normal(self) -> None:
        if self._read("polarity") != "normal":
            self._write("polarity", "normal")

    def _find(self) -> tuple[str, int]:
        for chip in self._patiently("/sys/class/pwm/pwmchip*", self._sysfs.glob):
            with suppress(OSError):
                device = self._sysfs.resolve(f"{chip}/device").rstrip("/").rpartition("/")[2]
                if device in _CHANNELS:
                    return chip, _CHANNELS[device][self._pin]
        line = overlay_line(self._pin)
        raise self._fault(
            f'there is no hardware PWM; add "{line}" to /boot/firmware/config.txt and reboot',
            f"ハードウェア PWM がありません。/boot/firmware/config.txt に「{line}」を追加して再起動してください",
        )

    def _export(self, path: str, channel: int) -> None:
        try:
            self._sysfs.write(path, str(channel))
        except OSError as error:
            if error.errno != errno.EBUSY:  # already exported
                raise

    def _read(self, name: str) -> str:
        return self._patiently(f"{self._folder}/{name}", self._sysfs.read).strip()

    def _write(self, name: str, value: int | str) -> None:
        self._patiently(f"{self._folder}/{name}", lambda path: self._sysfs.write(path, str(value)))

    def _expect(self, **values: int) -> None:
        for name, value in values.items():
            if (read := self._read(name)) != str(value):
                raise self._fault(
                    f"PWM {name} reads back as {read}, not {value}; check that no other program is using it",
                    f"PWM の {name} の読み返し値が {value} ではなく {read} です。"
                    "他のプログラムが使用していないか確認してください",
                )

    def _patiently(self, path: str, action: Callable[[str], T]) -> T:
        """udev hands a new channel's files to the gpio group some time after the export."""
        end_s = self._clock.now() + _UDEV_WAIT_S
        while True:
            try:
                return action(path)
            except OSError as error:
                if error.errno not in (errno.EACCES, errno.ENOENT) or self._clock.now() >= end_s:
                    raise self._fault(
                        f"cannot use {path} ({error.strerror}); "
                        "check that this user is in the gpio group and that no other program is using the PWM",
                        f"{path} を使用できません（{error.strerror}）。"
                        "gpio グループに所属していること、他のプログラムが PWM を使用していないことを確認してください",
                    ) from error
            self._clock.sleep(_RETRY_S)

    def _fault(self, en: str, ja: str) -> BenchError:
        return BenchError(Text(f"Gate (GPIO{self._pin}): {en}", f"ゲート（GPIO{self._pin}）: {ja}"))
