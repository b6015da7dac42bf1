"""Every kind of file, in every way that users save and spell it, gives one result or a message that names the cause."""

import codecs
import itertools
import re

import pytest

from appliance.core import units
from appliance.core.shipped import shipped_folder
from appliance.files.bench_file import parse_bench
from appliance.files.declaration import parse_declaration
from appliance.files.loss_files import decode_loss_file, parse_curve
from appliance.files.toml_file import FileError, decode, parse_toml
from appliance.files.traces.reading import read_trace
from appliance.methods.limits import parse_overrides
from appliance.methods.method import all_methods

EXAMPLES = shipped_folder("examples")
FREQUENCIES_MHZ, VALUES_DB = (922.4, 1500.25, 12000.5, 13000.0), (0.5, 1.25, 10.0, 2.0)


def full_width(text):
    return "".join(chr(ord(letter) + 0xFEE0) if "!" <= letter <= "~" else letter for letter in text).replace(
        " ", "\u3000"
    )


def table(title, spell=str, delimiter=",", sign=1):
    rows = ((spell(mhz), spell(sign * db)) for mhz, db in zip(FREQUENCIES_MHZ, VALUES_DB, strict=True))
    quoted = ([f'"{cell}"' if delimiter in cell else cell for cell in row] for row in rows)
    return "".join(delimiter.join(row) + "\n" for row in (title, *quoted))


def loss_table(content):
    curve = parse_curve(decode_loss_file(content, "a.csv"), "a.csv")
    return curve.frequencies_hz, curve.values_db


def trace(content):
    saved = read_trace("a.csv", content)
    return tuple(saved.axis), tuple(-saved.levels_db) if saved.unit == "dBm" else None


def limits(content):
    shipped = {name: method.limit for name, method in all_methods().items()}
    radio = parse_declaration((EXAMPLES / "sensor-node.toml").read_text(), "d")
    return [(row.when, row.bounds(radio)) for row in parse_overrides(decode(content, "l"), "l", shipped)[radio.method]]


TOML_FILES = {
    "sensor-node.toml": lambda content: parse_declaration(decode(content, "d"), "d"),
    "bench.toml": lambda content: parse_bench(decode(content, "b"), "b"),
    "limits.toml": limits,
}
FILES = [
    *((read, "# 試験用\n" + (EXAMPLES / name).read_text()) for name, read in TOML_FILES.items()),
    (loss_table, "ケーブル\n" + table(("周波数(MHz)", "損失(dB)"))),
    (trace, "測定結果\n" + table(("周波数(MHz)", "レベル(dBm)"), sign=-1)),
    (
        lambda content: parse_curve(decode_loss_file(content, "a"), "a.s2p"),
        "! 減衰器\n" + (EXAMPLES / "attenuator.s2p").read_text(),
    ),
]
ENCODINGS = [
    *((b"", name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp932")),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8-sig"),  # marked twice
]


@pytest.mark.parametrize(("read", "text"), FILES, ids=[*TOML_FILES, "loss", "trace", "touchstone"])
def test_encodings_and_line_ends(read, text):
    expected = read(text.encode())
    for (mark, encoding), end in itertools.product(ENCODINGS, ("\n", "\r\n", "\r", "\r\r\n", " \n\n")):
        assert read(mark + text.replace("\n", end).encode(encoding)) == expected, (encoding, end)
    assert read(text.rstrip().encode() + b"\x1a") == expected


def grouped(group, mark):
    return lambda number: f"{number:,}".translate({ord(","): group, ord("."): mark})


SPELLINGS = [
    str,
    "{:+.3f}".format,
    "{:.6E}".format,
    lambda number: full_width(str(number)),
    lambda number: str(number).replace("-", "\u2212"),
    lambda number: full_width(str(number)).replace("－", "ー"),
    lambda number: f"{number}\u00a0\u200b",
    *(grouped(*marks) for marks in (("", ","), (",", "."), (".", ","), ("'", "."), (" ", ","), ("\u202f", ","))),
]


@pytest.mark.parametrize(
    ("read", "title", "sign"), [(loss_table, "Loss", 1), (trace, "Level", -1)], ids=["loss", "trace"]
)
def test_separators_and_numbers(read, title, sign):
    expected = tuple(mhz * 1e6 for mhz in FREQUENCIES_MHZ), VALUES_DB
    decibels = "dB" if sign > 0 else "dBm"
    spelt_units = itertools.cycle(("MHz", "ＭＨｚ", "㎒", "MHZ", "mhz"))
    for (spell, delimiter), megahertz in zip(itertools.product(SPELLINGS, ",;\t|"), spelt_units, strict=False):
        text = table((f"Frequency [{megahertz}]", f"{title} ({decibels})"), spell, delimiter, sign)
        padded = f"Bench 3{delimiter}\n{delimiter}\n" + text.replace("\n", f"{delimiter}\n{delimiter * 2}\n")
        assert read(text.encode()) == read(padded.encode()) == expected, text


TYPINGS = [
    lambda text: text.replace(" = ", "\u00a0=\u00a0"),
    lambda text: text.replace(" = ", "\u3000＝\u3000"),
    lambda text: re.sub(r'"([^"\n]*)"', r"“\1”", text),
    lambda text: re.sub(r'"([^"\n]*)"', r"＂\1＂", text),
    lambda text: text.replace('", "', '"、"').replace("[", "［").replace("]", "］"),
    lambda text: re.sub(r'"-?[\d.]+ \w+"|= \d[\d-]*', lambda match: full_width(match[0]), text),
    lambda text: text.replace("# ", "＃ Bob's \"note"),
]


@pytest.mark.parametrize("name", TOML_FILES)
def test_toml_typed_with_an_ime_or_a_word_processor(name):
    read, text = TOML_FILES[name], (EXAMPLES / name).read_text()
    for typing in TYPINGS:
        assert typing(text) != text and read(typing(text).encode()) == read(text.encode()), typing(text)


def test_what_is_quoted_in_toml_stays_as_typed():
    text = 'a = "Ａ＝“１”" # ＂\nb = \'ｂ、\\\'\nc = """\nｃ "\u3000" """'
    assert parse_toml(text, "t") == {"a": "Ａ＝“１”", "b": "ｂ、\\", "c": 'ｃ "\u3000" '}


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        ("a = 1\na = 2", "twice"),
        ('a = "C:\\Users"', "with /"),
        ("My radio\n", "key = value"),
        ('a = "1', "close each quote"),
    ],
)
def test_a_syntax_error_has_its_own_cure(text, cure):
    with pytest.raises(FileError, match=cure):
        parse_toml(text, "t")


@pytest.mark.parametrize("name", ["ｾﾝｻ子機 A", "A社", "①号機"])
def test_shift_jis_names_are_kept(name):
    assert decode(name.encode("cp932"), "d") == name


@pytest.mark.parametrize(("name", "encoding"), [("Dämpfer", "cp1252"), ("25 °C", "cp1252"), ("センサ", "euc_jp")])
def test_a_name_is_never_garbled_by_a_guess(name, encoding):
    with pytest.raises(FileError, match="save it as UTF-8"):
        decode(name.encode(encoding), "d")


@pytest.mark.parametrize(
    ("micro", "encoding"), [("u", "ascii"), ("µ", "cp1252"), ("μ", "cp932"), ("µ", "utf-8"), ("μ", "utf-8")]
)
def test_micro_in_a_trace(micro, encoding):
    assert read_trace("a", table(("MHz", f"dB{micro}V")).encode(encoding)).unit == "dBuV"
    assert read_trace("a", table(("MHz", f"dB{micro}V")).upper().encode()).unit == "dBuV"


@pytest.mark.parametrize(
    ("typed", "hertz"),
    [
        ("920,600,000 Hz", 920.6e6),
        ("2,400.5 MHz", 2400.5e6),
        ("920 600 kHz", 920.6e6),
        ("920'600 kHz", 920.6e6),
        ("９２０，６００，０００Ｈｚ", 920.6e6),
        ("920.600㎒", 920.6e6),
        ("920.6\u00a0MHz\u200b", 920.6e6),
    ],
)
def test_quantities_that_can_mean_only_one_thing(typed, hertz):
    assert units.parse(typed, units.FREQUENCY) == hertz


@pytest.mark.parametrize(
    ("typed", "dimension", "message"),
    [
        ("2,400 MHz", units.FREQUENCY, 'write "2400 MHz" or "2.400 MHz"'),
        ("920,6 MHz", units.FREQUENCY, 'write "920.6 MHz"'),
        ("92,06,00 kHz", units.FREQUENCY, "cannot read"),
        ("920 6 MHz", units.FREQUENCY, "cannot read"),
        ("10² Hz", units.FREQUENCY, "cannot read"),
        ("９２０ｍＨｚ", units.FREQUENCY, 'unknown unit "mHz"'),
        ("10㎿", units.POWER, 'unknown unit "MW"'),
        ("１０ＭＷ", units.POWER, 'unknown unit "MW"'),
    ],
)
def test_quantities_that_could_mean_another(typed, dimension, message):
    with pytest.raises(units.QuantityError, match=re.escape(message)):
        units.parse(typed, dimension)
    assert units.parse("10㎽", units.POWER) == 0.01


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", "Frequency (mHz),Loss (dB)\n100,1\n"),
        ("a.csv", "Frequency,Loss (dB)\n100 ｍＨｚ,1\n"),
        ("a.s2p", "# mHz S DB\n100 -30 0 -3 0 -3 0 -30 0\n"),
    ],
)
def test_millihertz_in_a_loss_file(name, text):
    with pytest.raises(FileError, match="is millihertz"):
        parse_curve(text, name)
