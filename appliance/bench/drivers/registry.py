"""Chooses a driver from what an instrument says it is."""

import importlib
import pkgutil
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from appliance.bench import drivers
from appliance.bench.drivers.base import Driver
from appliance.bench.interfaces import Clock
from appliance.bench.links.scpi import ScpiLink
from appliance.bench.links.transport import excerpt
from appliance.core.errors import BenchError, InputError
from appliance.core.runs import Instrument
from appliance.core.text import Text
from appliance.files.bench_file import InstrumentSection

D = TypeVar("D", bound=Driver)


@dataclass(frozen=True)
class Family:
    driver: type[Driver]
    name: str  # for `family` in a bench file
    models: str  # for people
    maker: str
    model: str

    def matches(self, maker: str, model: str) -> bool:
        return bool(re.match(self.maker, maker, re.IGNORECASE) and re.fullmatch(self.model, model, re.IGNORECASE))


_families: list[Family] = []


def register(name: str, models: str, *, maker: str, model: str) -> Callable[[type[D]], type[D]]:
    """The patterns must match the start of the maker and the whole model, in either case."""

    def add(driver: type[D]) -> type[D]:
        _families.append(Family(driver, name, models, maker, model))
        return driver

    return add


def families(kind: type[Driver] = Driver) -> list[Family]:
    for module in pkgutil.iter_modules(drivers.__path__):
        importlib.import_module(f"{drivers.__name__}.{module.name}")
    return sorted((family for family in _families if issubclass(family.driver, kind)), key=lambda family: family.name)


def driver_for(kind: type[D], link: ScpiLink, role: str, section: InstrumentSection, clock: Clock | None = None) -> D:
    """Asks the instrument who it is, and nothing else. The section's `family` overrides the answer."""
    candidates = families(kind)
    known = ", ".join(f"{family.name} ({family.models})" for family in candidates)
    if section.family and section.family not in (family.name for family in candidates):
        raise InputError(
            Text(
                f'{role}.family: "{section.family}" is not known; use one of: {known}',
                f"{role}.family: 「{section.family}」はありません。次から選んでください: {known}",
            )
        )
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
    for family in candidates:
        chosen = family.name == section.family if section.family else family.matches(maker, model)
        if chosen and issubclass(family.driver, kind):
            return family.driver(link, identity, clock)
    raise BenchError(
        Text(
            f'{link.name.en}: no driver for "{excerpt(reply)}" in this role; '
            f"check the resource, or set family to the one whose commands it takes: {known}",
            f"{link.name.ja}: 「{excerpt(reply)}」はこの用途に対応していません。"
            f"リソース名を確認するか、同じコマンドで動く系列を family に指定してください: {known}",
        )
    )
