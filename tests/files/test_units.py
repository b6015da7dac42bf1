import pytest

from appliance.core import units


@pytest.mark.parametrize(
    ("typed", "dimension", "value"),
    [
        ("920.6 MHz", units.FREQUENCY, 920_600_000),
        ("９２２．４ＭＨｚ", units.FREQUENCY, 922_400_000),
        ("9.224e8Hz", units.FREQUENCY, 922_400_000),
        ("128 µs", units.TIME, 128e-6),
        ("128 μs", units.TIME, 128e-6),
        ("128us", units.TIME, 128e-6),
        ("10 dBm", units.POWER, 0.01),
        ("−3 dB", units.RATIO, -3),
    ],
)
def test_spellings(typed, dimension, value):
    assert units.parse(typed, dimension) == value


@pytest.mark.parametrize(
    ("typed", "dimension"),
    [
        ("10 MW", units.POWER),
        ("920 mHz", units.FREQUENCY),
        ("920,6 MHz", units.FREQUENCY),
        ("920.6", units.FREQUENCY),
        (10, units.POWER),
        ("nan W", units.POWER),
        ("1e99 dBm", units.POWER),
        ("10 dBm", units.RATIO),
    ],
)
def test_what_could_be_misread_is_refused(typed, dimension):
    with pytest.raises(units.QuantityError, match=str(typed)):
        units.parse(typed, dimension)


def test_showing():
    shown = [
        units.show(128e-6, "s"),
        units.show(0.01, "W"),
        units.show(2, "ppm"),
        units.show_hz(922_412_501),
        units.show_duration(3725),
    ]
    assert shown == ["128 µs", "10 mW", "+2.00 ppm", "922.412501 MHz", "1:02:05"]
