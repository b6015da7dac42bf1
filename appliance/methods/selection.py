"""Rows of a method file that hold for some radios only."""

from collections.abc import Iterable
from typing import TypeVar

from appliance.files.declaration import Declaration
from appliance.files.quantities import Hertz, Watts
from appliance.files.toml_file import Section


class When(Section):
    """Every key given must match the declaration."""

    power_class: Watts | None = None
    unit_channel: Hertz | None = None
    access: tuple[str, ...] | None = None
    units: tuple[int, ...] | None = None

    def matches(self, declaration: Declaration) -> bool:
        return (
            self.power_class in (None, declaration.power_class)
            and self.unit_channel in (None, declaration.unit_channel)
            and (self.access is None or declaration.access in self.access)
            and (self.units is None or declaration.units in self.units)
        )


class Conditional(Section):
    when: When = When()


Row = TypeVar("Row", bound=Conditional)


def first_match(rows: Iterable[Row], declaration: Declaration) -> Row | None:
    return next((row for row in rows if row.when.matches(declaration)), None)
