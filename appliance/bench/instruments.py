"""The links to a bench's instruments, and the driver behind each."""

from typing import cast

from appliance.bench.drivers.analyzer import AnalyzerDriver
from appliance.bench.drivers.base import (
    ChamberDriver,
    CounterDriver,
    Driver,
    GeneratorDriver,
    PowerMeterDriver,
    PulseGeneratorDriver,
    SupplyDriver,
)
from appliance.bench.drivers.registry import driver_for
from appliance.bench.interfaces import Clock
from appliance.bench.links.espec import EspecLink
from appliance.bench.links.scpi import ScpiLink
from appliance.bench.prompts import ROLE_NAMES
from appliance.bench.waiting import Watch
from appliance.core.errors import InputError, LinkError
from appliance.core.text import Text
from appliance.files.bench_file import BenchFile, Role

_RECONNECT_PAUSE_S = 1.0

KINDS: dict[Role, type[Driver]] = {
    "analyzer": AnalyzerDriver,
    "generator": GeneratorDriver,
    "power_meter": PowerMeterDriver,
    "counter": CounterDriver,
    "supply": SupplyDriver,
    "chamber": ChamberDriver,
    "pulse_generator": PulseGeneratorDriver,
}


class Rack:
    """Connects to an instrument when its driver is first asked for."""

    def __init__(self, bench_file: BenchFile, watch: Watch, clock: Clock) -> None:
        self._sections = bench_file.instruments
        self._clock = clock
        self._drivers: dict[Role, Driver] = {}
        self._links = {
            role: EspecLink(ROLE_NAMES[role], section.resource, watch, clock, baud=section.baud)
            if role == "chamber"
            else ScpiLink(ROLE_NAMES[role], section.resource, watch, baud=section.baud)
            for role, section in self._sections.items()
        }
        if bench_file.generator and bench_file.generator.resource == bench_file.analyzer.resource:
            self._links["generator"] = self._links["analyzer"]  # built in, and the unit may take only one client

    def require(self, role: Role) -> None:
        if role not in self._sections:
            raise InputError(
                Text(
                    f"the bench file has no [{role}]; add it with its resource",
                    f"ベンチファイルに [{role}] がありません。resource とともに追加してください",
                )
            )

    def has_met(self, role: Role) -> bool:
        return role in self._drivers

    def driver(self, role: Role) -> Driver:
        if role not in self._drivers:
            self.require(role)
            self._drivers[role] = driver_for(KINDS[role], self._links[role], role, self._sections[role], self._clock)
        return self._drivers[role]

    @property
    def analyzer(self) -> AnalyzerDriver:
        return cast(AnalyzerDriver, self.driver("analyzer"))

    @property
    def generator(self) -> GeneratorDriver:
        return cast(GeneratorDriver, self.driver("generator"))

    @property
    def power_meter(self) -> PowerMeterDriver:
        return cast(PowerMeterDriver, self.driver("power_meter"))

    @property
    def counter(self) -> CounterDriver:
        return cast(CounterDriver, self.driver("counter"))

    @property
    def supply(self) -> SupplyDriver:
        return cast(SupplyDriver, self.driver("supply"))

    @property
    def chamber(self) -> ChamberDriver:
        return cast(ChamberDriver, self.driver("chamber"))

    @property
    def pulse_generator(self) -> PulseGeneratorDriver:
        return cast(PulseGeneratorDriver, self.driver("pulse_generator"))

    def reconnect(self, roles: set[Role]) -> None:
        """The other links reconnect when they are next used."""
        self.close()
        for link in (link for role, link in self._links.items() if role in roles):
            try:
                link.identify()
            except LinkError:  # one that takes a single client may not have noticed the hang-up yet
                self._clock.sleep(_RECONNECT_PAUSE_S)
                link.identify()

    def close(self) -> None:
        for link in self._links.values():
            link.close()
