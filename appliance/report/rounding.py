"""Rounding that cannot carry a value across its limit, or understate an uncertainty."""

from collections.abc import Callable
from decimal import ROUND_CEILING, Context, Decimal

_MOST_EXTRA_DIGITS = 17  # beyond these, a float has nothing more to show


def telling_digits(value: float, low: float | None, high: float | None, rounded: Callable[[float, int], float]) -> int:
    """How many extra digits a value and its bounds need, for a reader who compares them to reach the true verdict.

    `rounded` gives a number as it would be printed with so many extra digits.
    """

    def sides(printed: Callable[[float], float]) -> tuple[bool, bool]:
        return low is not None and printed(value) < printed(low), high is not None and printed(value) > printed(high)

    def tells(extra: int) -> bool:
        return sides(lambda number: rounded(number, extra)) == sides(float)

    return next(filter(tells, range(_MOST_EXTRA_DIGITS)), _MOST_EXTRA_DIGITS)


def rounded_up(uncertainty: float) -> Decimal:
    """To two significant digits. A float's own noise is not rounded up."""
    return Context(prec=2, rounding=ROUND_CEILING).create_decimal(f"{uncertainty:.9e}") if uncertainty else Decimal(0)
