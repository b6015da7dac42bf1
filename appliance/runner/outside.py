"""Leads what a run learns from outside its links through the wire too, so that a replay learns the same."""

from dataclasses import dataclass, replace

from appliance.bench.assembly import Platform
from appliance.bench.gpio.sysfs import Sysfs
from appliance.bench.links.wire import Wire
from appliance.core.results import Record
from appliance.procedures.memory import FactorStore


class SittingRecord(Record):
    """What a sitting began with, where that can differ from the run's own record."""

    began_at: str
    steps: tuple[str, ...]
    bench_toml: str
    control: dict[str, str] | None = None  # the built-in bench's radio has a link and commands of its own


def wired(platform: Platform, wire: Wire) -> Platform:
    return replace(platform, wire=wire, sysfs=_WiredSysfs(platform.sysfs, wire))


@dataclass
class _WiredSysfs:
    sysfs: Sysfs
    wire: Wire

    def read(self, path: str) -> str:
        return self.wire.value("sysfs", lambda: self.sysfs.read(path), f"read {path}")

    def write(self, path: str, text: str) -> None:
        self.wire.value("sysfs", lambda: self.sysfs.write(path, text), f"write {path} {text}")

    def glob(self, pattern: str) -> list[str]:
        return self.wire.value("sysfs", lambda: self.sysfs.glob(pattern), f"glob {pattern}")

    def resolve(self, path: str) -> str:
        return self.wire.value("sysfs", lambda: self.sysfs.resolve(path), f"resolve {path}")


@dataclass
class WiredFactors:
    store: FactorStore
    wire: Wire

    def recall(self, setup: str, frequency_hz: float) -> float | None:
        return self.wire.value("factor", lambda: self.store.recall(setup, frequency_hz))

    def remember(self, setup: str, frequency_hz: float, factor_db: float) -> None:
        self.store.remember(setup, frequency_hz, factor_db)
