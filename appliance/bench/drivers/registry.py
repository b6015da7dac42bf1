"""Chooses a driver from what an instrument says it is."""

import importlib
import pkgutil
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from appliance.bench import drivers
from appliance.bench.drivers.base import Driver
from appliance.bench.links.scpi import ScpiLink
from appliance.bench.links.transport import excerpt
from appliance.core.errors import BenchError
from appliance.core.runs import Instrument
from appliance.core.text import Text
from appliance.files.bench_file import InstrumentSection

D = TypeVar("D", bound=Driver)


@dataclass(frozen=True)
class _Entry:
    driver: type[Driver]
    family: str
    maker: str
    model: str

    def matches(self, maker: str, model: str) -> bool:
        return bool(re.match(self.maker, maker, re.IGNORECASE) and re.fullmatch(self.model, model, re.IGNORECASE))


_entries: list[_Entry] = []


def register(family: str, *, maker: str, model: str) -> Callable[[type[D]], type[D]]:
    """The patterns must match the start of the maker and the whole model, in either case."""

    def add(driver: type[D]) -> type[D]:
        _entries.append(_Entry(driver, family, maker, model))
        return driver

    return add


def driver_for(kind: type[D], link: ScpiLink, role: str, section: InstrumentSection) -> D:
    """Asks the instrument who it is, and nothing else."""
    for module in pkgutil.iter_modules(drivers.__path__):
        importlib.import_module(f"{drivers.__name__}.{module.name}")
    reply = link.describe()
    maker, model, serial, firmware = [*(field.strip() for field in reply.strip('"').split(",", 3)), "", "", ""][:4]
    identity = Instrument(
        role=role,
        maker=maker,
        model=model,
        serial=serial,
        firmware=firmware,
        resource=section.resource,
        calibration_due=section.calibration_due,
    )
    for entry in _entries:
        if issubclass(entry.driver, kind) and entry.matches(maker, model):
            return entry.driver(link, identity)
    known = ", ".join(sorted(entry.family for entry in _entries if issubclass(entry.driver, kind)))
    raise BenchError(
        Text(
            f'{link.name.en}: no driver for "{excerpt(reply)}" in this role; check the resource, or use: {known}',
            f"{link.name.ja}: 「{excerpt(reply)}」はこの用途に対応していません。"
            f"リソース名を確認するか、対応機種（{known}）を使用してください",
        )
    )
