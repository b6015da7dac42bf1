"""What is wrong with a file is said in one line that names the file, the place and the cure."""

import pytest

from appliance.core.errors import InputError
from appliance.core.shipped import shipped_folder
from appliance.files.bench_file import parse_bench
from appliance.files.toml_file import SourceFile, decode
from appliance.runner.order import example_declaration, read_subject
from tests.harness import ONE_MILLIWATT, device, example

EXAMPLES = shipped_folder("examples")
LIMIT = '[[limit]]\nmethod = "telemetry-920"\nsource = "Notice"\ndate = 2026-04-01\n'


def refusal(read, *arguments):
    with pytest.raises(InputError) as raised:
        read(*arguments)
    assert "\n" not in raised.value.text.en
    assert raised.value.text.ja != raised.value.text.en
    return raised.value.text.en


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("rated_power", "rated_powr", 'd.toml:5: rated_powr: unknown "rated_powr"; did you mean "rated_power"?'),
        ('"10 mW"', '"10 MW"', 'd.toml:5: rated_power: unknown unit "MW"'),
        ('"922.0 MHz"', "922.0", 'd.toml:6: frequencies[2]: cannot read "922.0"'),
        ("period =", "perod =", 'd.toml:10: burst.perod: unknown "perod"; did you mean "period"?'),
        ("{hz}", "{khz}", "control.tune: unknown placeholder {khz}"),
        ('"CW"', '"CW\\nFORMAT"', "control.carrier: write one line"),
        ("tcp://", "udp://", "control.link: cannot read"),
        (
            '"telemetry-920"',
            '"telemetry920"',
            'd.toml:2: method: unknown "telemetry920"; did you mean "telemetry-920"?',
        ),
        ('"cs-5ms"', '"cs5ms"', 'did you mean "cs-5ms"?'),
        ('"10 mW"', "10 mW", "d.toml: not valid TOML"),
        ('access = "cs-5ms"', "", "access: this key is missing"),
    ],
)
def test_a_typo_in_a_declaration(old, new, message):
    assert message in refusal(read_subject, SourceFile("d.toml", example_declaration().text.replace(old, new)))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"frequencies": ["922.5 MHz"]}, "off the channel grid"),
        ({"frequencies": ["920.4 MHz"]}, "centres run from 920.6 MHz to 928 MHz"),
        ({"frequencies": ["922.4 MHz"], "units": 2}, "centres run from 920.7 MHz to 927.9 MHz"),
        ({"frequencies": ["920.6 MHz", "921 MHz", "921.1 MHz", "922 MHz", "923 MHz"]}, "921.1 MHz is off"),
        ({"rated_power": "21 mW"}, "over the 20 mW power class"),
        ({"power_class": "250 mW"}, "250 mW is not allowed"),
        (ONE_MILLIWATT | {"units": 7}, "at most 5"),
        ({"unit_channel": "100 kHz"}, "no channels for this combination"),
        ({"access": "no-cs"}, "no channels for this combination"),
        ({"antenna_gain": "6.5 dBi"}, "EIRP of 16.50 dBm"),
        ({"access": "cs-128us", "hourly_transmit_time": "361 s"}, "at most 360 s an hour"),
        ({"modulation_gap": "6 ms"}, "could hide a pause"),
        ({"purpose": "type-approval"}, "add supply"),
        ({"access": "low-duty", "hourly_transmit_time": "40 s"}, "at most 36 s an hour"),
        ({"ports": {"count": 2}}, "telemetry-920 has no use for this key"),
        (example("evdo-base", frequencies=["890 MHz"]), "890 MHz is outside"),
        (example("evdo-base", rated_power="80 mW"), "EIRP of 21.03 dBm"),
        (example("xgp-mobile", purpose="type-approval", supply={"rated": "5 V"}), "environment: this key is missing"),
        (example("vsat-ku", waveguide_cutoff="17.869 GHz"), "must be below"),
        (example("weather-radar", ports={"count": 2, "kind": "diversity"}), "use one of simultaneous"),
        (
            example(
                "power-transfer-2g4", neighbours=[dict.fromkeys(("carrier", "adjacent", "next_adjacent"), "2412 MHz")]
            ),
            "20 MHz or more apart",
        ),
    ],
)
def test_an_illegal_declaration(keys, message):
    assert message in refusal(read_subject, device(**keys))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('["10 dB"]', '["-10 dB"]', "paths.analyzer.loss[1]: a loss is from 0 to 200 dB"),
        ("[paths.generator]", "[paths.generatr]", '"generatr" is not allowed'),
        ("calibration_due", "calibration", 'did you mean "calibration_due"?'),
        ("TCPIP::127.0.0.1::5025::SOCKET", "127.0.0.1:5025", "not a LAN, USB or serial resource"),
        ('["10 dB"]', '["10 dB"]\nroute = "main"', "there is no [switch] table"),
        ('source = "generator"', 'source = "gpio"\n[switch]\nroutes = { a = [12] }', "GPIO12 has two jobs"),
    ],
)
def test_a_mistake_in_a_bench_file(old, new, message):
    assert message in refusal(parse_bench, (EXAMPLES / "bench.toml").read_text().replace(old, new), "b.toml")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ('id = "obww"\nmax = "1 MHz"', 'l.toml:5: limit[1].id: unknown "obww"; did you mean "obw"?'),
        ('id = "obw"\nmax = "-30 dBm"', 'limit[1].max: unknown unit "dBm"'),
        ('id = "frequency_error"\nmax = "10 ppm"', "takes exactly: min and max"),
    ],
)
def test_a_mistake_in_a_limits_file(row, message):
    assert message in refusal(read_subject, device(), SourceFile("l.toml", LIMIT + row))


def test_an_override_applies_only_where_it_says():
    text = LIMIT + 'id = "transmit_time"\nmax = "3 s"\nwhen = { access = ["cs-5ms"] }'
    slow, quick = (
        read_subject(device(access=access), SourceFile("l", text)).limits.get("transmit_time")
        for access in ("cs-5ms", "cs-128us")
    )
    assert (slow.high, slow.basis, quick.high, quick.basis) == (3, "user", 0.4, "unconfirmed")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp932"])
def test_encodings_and_line_ends(encoding):
    assert decode('name = "センサ"\r\n'.encode(encoding), "d.toml") == 'name = "センサ"\n'


def test_an_encoding_that_would_be_guessed_wrong_is_refused():
    assert "save it as UTF-8" in refusal(decode, 'length = "128 µs"'.encode("latin-1"), "d.toml")


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.name)
def test_every_example_is_valid(path):
    source = SourceFile.read(path)
    if path.name.startswith("bench"):
        assert parse_bench(source.text, source.name).paths["analyzer"].loss_db > 0
    elif path.name == "limits.toml":
        assert "user" in {row["basis"] for row in read_subject(device(), source).limits.records()}
    else:
        assert read_subject(source).declaration.name


def test_a_minimum_that_anything_would_meet_is_refused():
    text = LIMIT.replace("telemetry-920", "evdo-base") + 'id = "data_rate"\nmin = "0 bit/s"'
    assert "limit[1].min: must be above zero" in refusal(read_subject, device(), SourceFile("l.toml", text))
