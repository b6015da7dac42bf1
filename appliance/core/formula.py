"""Numbers that remember how they were worked out, so that a stored value can be recomputed from its raw traces."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self


@dataclass(frozen=True)
class Formula:
    """An operation of `analysis.formulas`. An argument is another formula, a constant, or a trace's digest."""

    op: str
    args: tuple["Formula | float | str", ...]


def _remembered(name: str, *, reflected: bool = False) -> Callable[["Worked", float], "Worked"]:
    def apply(self: "Worked", other: float) -> "Worked":
        if not isinstance(other, int | float):
            return NotImplemented
        left, right = (other, self) if reflected else (self, other)
        value = getattr(operator, name)(float(left), float(right))
        return Worked(value, Formula(name, (term_of(left), term_of(right))))

    return apply


class Worked(float):
    """A float in every way, except that + − × ÷ on it build up its formula. `min` and `max` keep the chosen one's."""

    __slots__ = ("formula",)
    formula: Formula

    def __new__(cls, value: float, formula: Formula) -> Self:
        self = super().__new__(cls, value)
        self.formula = formula
        return self

    def __reduce__(self) -> tuple[type[Self], tuple[float, Formula]]:
        return type(self), (float(self), self.formula)

    __add__, __radd__ = _remembered("add"), _remembered("add", reflected=True)
    __sub__, __rsub__ = _remembered("sub"), _remembered("sub", reflected=True)
    __mul__, __rmul__ = _remembered("mul"), _remembered("mul", reflected=True)
    __truediv__, __rtruediv__ = _remembered("truediv"), _remembered("truediv", reflected=True)


def formula_of(value: float | None) -> Formula | None:
    return value.formula if isinstance(value, Worked) else None


def term_of(value: float) -> Formula | float:
    return formula_of(value) or float(value)


def worked(value: float, formula: Formula | None) -> float:
    """A stored value, ready to be worked on further."""
    return Worked(value, formula) if formula else value
