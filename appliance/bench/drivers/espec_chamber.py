"""ESPEC temperature and humidity chambers, in constant operation."""

import math
from typing import NamedTuple

from appliance.bench.drivers.base import ChamberDriver
from appliance.bench.drivers.registry import register
from appliance.bench.links.transport import excerpt
from appliance.core.errors import BenchError


class _Monitor(NamedTuple):
    temperature_c: float
    humidity_percent: float | None
    mode: str


@register("espec", "ESPEC", maker="ESPEC", model=".+")
class EspecChamber(ChamberDriver):
    """Its alarm limits protect what is inside, so they are left as the user set them."""

    _is_running = False

    def aim_at(self, temperature_c: float, humidity_percent: float | None) -> None:
        has_humidity = self._monitor().humidity_percent is not None
        set_points = {
            "TEMP": f"{round(temperature_c, 1) + 0.0:.1f}",  # adding zero turns -0.0 into 0.0
            "HUMI": "OFF" if humidity_percent is None else f"{humidity_percent:.0f}",
        }
        self._command(f"TEMP, S{set_points['TEMP']}")
        # A chamber that cannot control humidity refuses even to switch it off.
        if not self._command(f"HUMI, S{set_points['HUMI']}", may_refuse=humidity_percent is None and not has_humidity):
            del set_points["HUMI"]
        self._command("MODE, CONSTANT")
        self._expect({"MODE": "CONSTANT"})
        for header, wanted in set_points.items():
            read = self._fields(f"{header}?", 2)[1]
            if read != wanted and ("OFF" in (read, wanted) or self._number(f"{header}?", read) != float(wanted)):
                raise self._differs(header, read, wanted)
        self._is_running = True

    def reading(self) -> tuple[float, float | None]:
        monitor = self._monitor()
        if self._is_running and monitor.mode != "CONSTANT":
            raise self._differs("MODE", monitor.mode, "CONSTANT")
        return monitor.temperature_c, monitor.humidity_percent

    def stand_by(self) -> None:
        self._is_running = False
        if self._link.query("MODE?") not in ("STANDBY", "OFF"):
            self._command("MODE, STANDBY")
            self._expect({"MODE": "STANDBY"})

    def _monitor(self) -> _Monitor:
        temperature, *humidity, mode, alarms = self._fields("MON?", 3)
        if self._number("MON?", alarms):
            codes = excerpt(self._link.query("ALARM?"))
            raise self._fault(
                f"it has an alarm (ALARM? gives {codes}); clear the cause at its panel and resume",
                f"警報が発生しています（ALARM? の応答は {codes}）。操作パネルで原因を取り除いてから再開してください",
            )
        humidity_percent = self._number("MON?", humidity[0]) if any(humidity) else None
        return _Monitor(self._number("MON?", temperature), humidity_percent, mode)

    def _command(self, command: str, *, may_refuse: bool = False) -> bool:
        """Whether it was accepted."""
        reply = self._link.query(command)
        if reply.startswith("OK:"):
            return True
        if not reply.startswith("NA:"):
            raise self._unusable(command, reply)
        if not may_refuse:
            raise self._refused(command, reply)
        return False

    def _fields(self, query: str, fewest: int) -> list[str]:
        reply = self._link.query(query)
        if reply.startswith("NA:"):
            raise self._refused(query, reply)
        fields = [field.strip() for field in reply.split(",")]
        if not fewest <= len(fields) <= 4:
            raise self._unusable(query, reply)
        return fields

    def _number(self, query: str, field: str) -> float:
        try:
            value = float(field)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self._unusable(query, field)
        return value

    def _refused(self, command: str, reply: str) -> BenchError:
        return self._fault(
            f'it refused "{command}" ({excerpt(reply)}); '
            "check that its range and alarm limits cover this test, and that remote setting is not locked",
            f"「{command}」が拒否されました（{excerpt(reply)}）。"
            "設定範囲と警報の上下限がこの試験に対応していること、リモート設定が禁止されていないことを確認してください",
        )
