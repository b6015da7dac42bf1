import datetime
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from appliance.core.results import Bounds, Result, Uncertainty, Verdict
from appliance.core.text import Text
from appliance.core.units import dbm
from appliance.methods.items import ClimateItem, VibrationItem
from appliance.methods.method import all_methods
from appliance.methods.sources import cited
from appliance.report import prescribed, wording

PREFIXES = {"M": 1e6, "k": 1e3, "m": 1e-3, "µ": 1e-6, "n": 1e-9, "p": 1e-12}


def result(value, unit, low=None, high=None, **fields):
    limit = Bounds(id="x", low=low, high=high, basis="user", source="x", date=datetime.date(2026, 1, 1))
    names = {"item": "x", "quantity": "x", "label": Text.same("x"), "clause": "1", "verdict": Verdict.UNJUDGED}
    return Result(frequency_hz=872_400_000, value=value, unit=unit, limit=limit, **names, **fields)


def display(method, item):
    return all_methods()[method].items[item].display


def read(text):
    """A printed quantity, as its reader takes it."""
    number, prefix = re.search(r"([-+]?[\d.]+) (?:([Mkmµnp])(?:Hz|s|W))?", text).groups()
    return float(f"{float(number) * PREFIXES.get(prefix, 1):.15g}")


@pytest.mark.parametrize(
    ("method", "item", "measured", "printed"),
    [
        ("telemetry-920", "frequency", result(2.004, "ppm", -20, 20), ["+2.00 ppm", "±20 ppm"]),
        ("telemetry-920", "obw", result(1.2e6, "Hz", high=4e6), ["1200 kHz", "≤ 4000 kHz"]),
        ("xgp-mobile", "obw", result(900e3, "Hz", high=2.5e6), ["0.9000 MHz", "≤ 2.5 MHz"]),
        ("telemetry-920", "transmit-time", result(0.06, "s", 0.05), ["60.00 ms", "≥ 50 ms"]),
        ("telemetry-920", "transmit-time", result(3.4, "s", high=4), ["3.400 s", "≤ 4 s"]),
        (
            "telemetry-920",
            "power",
            result(0.0095, "W", 0.002, 0.012, details={"deviation_percent": -5}),
            ["0.009500 W", "0.002 … 0.012 W", "-5.0 %"],
        ),
        (
            "telemetry-920",
            "power",
            result(0.0120003, "W", 0.002, 0.012, details={"deviation_percent": 20.003}),
            ["0.0120003 W", "0.002 … 0.012 W", "+20.003 %"],
        ),
        (
            "evdo-base",
            "mask",
            result(
                -31.996,
                "dBm",
                high=-32,
                at_hz=871_500_000,
                reference_bandwidth_hz=30_000,
                details={"relative_dbc": -44.996},
            ),
            ["-31.996 dBm/30 kHz", "≤ -32 dBm/30 kHz", "-0.900 MHz", "-44.996 dBc"],
        ),
        (
            "evdo-base",
            "intermodulation",
            result(-54.1, "dBc", high=-45, reference_bandwidth_hz=30_000),
            ["-54.10 dB/30 kHz", "≤ -45 dB/30 kHz"],
        ),
        ("vsat-ku", "secondary", result(-70, "dBm", high=dbm(4e-9), in_watts=True), ["0.1000 nW", "≤ 4 nW"]),
        (
            "xgp-mobile",
            "burst-length",
            result(2.491e-3, "s", 2.47e-3, 2.51e-3, details={"deviation_us": -9}),
            ["2.491 ms", "2.47 … 2.51 ms", "-9.000 µs"],
        ),
    ],
)
def test_a_value_is_written_as_its_text_prescribes(method, item, measured, printed):
    rule = display(method, item)
    numbers = prescribed.written(measured, rule)
    beside = [str(number) for name in rule.beside if (number := prescribed.companion(measured, name))]
    assert [str(numbers.value), numbers.limit_text, *beside] == printed


@settings(max_examples=200, derandomize=True, deadline=None)
@given(
    st.sampled_from(
        [("dBm", -36.0), ("dBm", -28.96437), ("ppm", 20.0), ("Hz", 2e5), ("s", 1.0), ("W", 0.0318), ("nW", dbm(4e-9))]
    ),
    st.floats(-9, -1),
    st.sampled_from([-1, 1]),
    st.sampled_from(["low", "high"]),
)
def test_no_rounding_carries_a_value_across_its_limit(kind, exponent, sign, side):
    unit, bound = kind
    fields = {"unit": "dBm", "in_watts": True} if unit == "nW" else {"unit": unit}
    measured = result(bound * (1 + sign * 10**exponent), **{side: bound}, **fields)
    numbers = prescribed.written(measured, None)
    for texts in (
        (str(numbers.value), numbers.limit_text, str(prescribed.margin(measured, None))),
        (wording.value_text(measured), wording.limit_text(measured), wording.margin_text(measured)),
    ):
        value, limit, margin = map(read, texts)
        complies = measured.limit.allows(measured.value)
        assert ((value >= limit if side == "low" else value <= limit), margin >= 0) == (complies, complies), texts


@pytest.mark.parametrize(
    ("expanded", "unit", "printed"),
    [
        (1.201, "dBm", "±1.3 dB"),
        (0.1 + 0.2, "W", "±0.30 dB"),
        (1610, "Hz", "±1.7 kHz"),
        (0.00501, "ppm", "±0.0051 ppm"),
    ],
)
def test_an_uncertainty_is_rounded_up(expanded, unit, printed):
    measured = result(5e3, unit, high=1e4, uncertainty=Uncertainty(expanded=expanded, parts={}))
    assert wording.uncertainty_text(measured) == f"±{prescribed.uncertainty(measured, None)}" == printed


def test_every_item_has_a_display_rule():
    items = [(method.id, item) for method in all_methods().values() for item in method.item]
    measured = [(method, item) for method, item in items if not isinstance(item, ClimateItem | VibrationItem)]
    assert [(method, item.id) for method, item in measured if item.display is None] == []


def test_no_shipped_citation_is_left_in_english():
    rows = [
        row
        for method in all_methods().values()
        for row in (*method.limit, *method.channel_plan, *method.customary_range)
    ]
    assert {
        row.source for row in rows if re.search(r"\b[a-z]{2,}\b(?!-)(?<!-node)|Recalled|Unknown", cited(row.source).ja)
    } == set()
