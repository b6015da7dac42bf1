"""Applies the user's uncertainty budget: its parts add in quadrature, and the sum is expanded with k = 2."""

import math
from typing import Literal

from appliance.core.results import Result, Uncertainty, Verdict
from appliance.core.runs import Budget, BudgetLine
from appliance.core.text import Text
from appliance.files.budget import BudgetSection
from appliance.procedures import findings
from appliance.procedures.verdicts import reconsider

_COVERAGE_FACTOR = 2
Distribution = Literal["normal", "rectangular", "u-shaped"]
_DIVISORS: dict[Distribution, float] = {"normal": 2, "rectangular": math.sqrt(3), "u-shaped": math.sqrt(2)}
_PARTS: dict[str, tuple[Text, str, Distribution]] = {
    "analyzer": (Text("Analyzer level", "スペクトルアナライザのレベル確度"), "dB", "rectangular"),
    "power_meter": (Text("Power meter", "電力計の確度"), "dB", "rectangular"),
    "path": (Text("Path loss", "経路損失"), "dB", "normal"),
    "mismatch": (Text("Mismatch", "不整合"), "dB", "u-shaped"),
    "frequency": (Text("Frequency", "周波数"), "ppm", "rectangular"),
    "bandwidth": (Text("Bandwidth", "帯域幅"), "%", "rectangular"),
    "time": (Text("Time", "時間"), "%", "rectangular"),
}
_KEY_BY_UNIT = {"ppm": "frequency", "Hz": "bandwidth", "s": "time"}


def budget_record(section: BudgetSection | None) -> Budget | None:
    if section is None:
        return None
    lines = (
        BudgetLine(key=key, title=title, stated=f"±{bound:g} {unit}", distribution=distribution)
        for key, (title, unit, distribution) in _PARTS.items()
        if (bound := getattr(section, key)) is not None
    )
    return Budget(lines=tuple(lines), guard_band=section.guard_band)


def with_uncertainty(result: Result, section: BudgetSection | None) -> Result:
    if section is None or not (parts := _standard_parts(result, section)):
        return result
    uncertainty = Uncertainty(expanded=_COVERAGE_FACTOR * math.hypot(*parts.values()), parts=parts)
    result = result.model_copy(update={"uncertainty": uncertainty})
    is_guarded = section.guard_band and result.marginal and result.verdict is Verdict.PASS
    return reconsider(result, [], [findings.GUARD_BAND]) if is_guarded else result


def _standard_parts(result: Result, section: BudgetSection) -> dict[str, float]:
    if result.value is None or result.declared:
        return {}
    by_meter = section.power_meter is not None and "meter_reading_w" in result.details
    keys = (
        ("power_meter" if by_meter else "analyzer", "path", "mismatch")
        if result.margin_unit == "dB"
        else (_KEY_BY_UNIT.get(result.unit, ""),)
    )
    parts = {}
    for key in keys:
        if (bound := getattr(section, key, None)) is not None:
            _, unit, distribution = _PARTS[key]
            parts[key] = bound * (result.value / 100 if unit == "%" else 1) / _DIVISORS[distribution]
    return parts
