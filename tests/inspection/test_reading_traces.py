import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from appliance.cli import analyzing
from appliance.cli.app import giteki
from appliance.files.toml_file import FileError, SourceFile
from appliance.files.traces import reading
from appliance.files.traces.questions import QuestionError
from appliance.inspection.inspect import inspect_trace
from appliance.inspection.options import Options
from tests.inspection import makers
from tests.inspection.makers import AXIS_HZ, LAYOUTS, LEVELS_DBM, PEAK_DBM, TRUTH, rohde, rows, titled

SAMPLES = Path(__file__).parents[3] / "shared/samples"
CONTRACT = ("points", "start_hz", "stop_hz", "rbw_hz", "peak_hz", "peak_dbm", "obw_hz")


def read(text, **options):
    return inspect_trace("t.csv", text.encode(), Options(**options))


def assert_true(document):
    assert {key: document[key] for key in TRUTH} == TRUTH
    assert document["peak_dbm"] == pytest.approx(PEAK_DBM, abs=1e-4)


def analyze(*arguments, **keywords):
    return CliRunner().invoke(giteki, ["analyze", *map(str, arguments)], **keywords)


@pytest.mark.skipif(not SAMPLES.exists(), reason="other people's sample files are absent")
def test_every_sample_matches_its_expected_values():
    expected = {
        name: row for name, row in json.loads((SAMPLES / "expected.json").read_text()).items() if "obw_hz" in row
    }
    assert len(expected) >= 14
    for name, row in expected.items():
        outcome = analyze(SAMPLES / name, "--json")
        if row["unit"] == "dBc/Hz":
            assert outcome.exit_code == 2 and "this is a phase noise measurement" in outcome.stderr
            continue
        document, keys = json.loads(outcome.stdout), (*CONTRACT, "unit", "peak", "lower_hz", "upper_hz")
        assert outcome.exit_code == 0
        assert {key: document[key] for key in keys} == pytest.approx({key: row[key] for key in keys}, abs=1e-4), name


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_trace(layout):
    text, rbw_hz = LAYOUTS[layout]
    document = read(text)
    assert_true(document)
    assert document["rbw_hz"] == rbw_hz


def test_each_trace_of_a_file_has_its_own_settings():
    second = read(makers.anritsu(), trace=2)
    assert (second["rbw_hz"], second["peak_dbm"], second["traces"]) == (10_000, PEAK_DBM - 20, 2)


def test_an_unused_trace_is_passed_over():
    document = read("Hz,dBm,dBm\n" + rows("{x},-893.01,{level}"))
    assert_true(document)
    assert document["trace"] == 2


def test_a_logger_may_repeat_the_sweep():
    assert read(titled() + rows("{mhz:.3f},{level}"))["traces"] == 2


def test_hops_of_a_receiver_are_joined_in_order():
    hops = ("2026-01-01, 10:00:00, 2000, 4000, 1000.00, 8, -3, -4", "2026-01-01, 10:00:00, 0, 2000, 1000.00, 8, -1, -2")
    document = read("\n".join(hops * 2))
    assert (document["plot"]["x"], document["plot"]["levels"]) == ([0, 1000, 2000, 3000], [-1, -2, -3, -4])
    assert (document["peak_dbm"], document["traces"]) == (None, 2)


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        (rows("{x},{level}"), None),
        (makers.anritsu(units="3.000000"), None),
        ("Hz,dB\n" + rows("{x},{level}"), "dB"),
        ("Hz,dBµV/m\n" + rows("{x},{level}"), "dBuV/m"),
        ("Hz,dBm/Hz\n" + rows("{x},{level}"), "dBm/Hz"),
        ("Hz,dBm/100kHz\n" + rows("{x},{level}"), "dBm/100kHz"),
        (rohde(extra="PSD Mode;ON;\n"), "dBm/Hz"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_levels_of_another_kind_have_a_bandwidth_but_are_not_dbm(text, unit):
    document = read(text)
    assert (document["unit"], document["peak_dbm"], document["channel_power_dbm"]) == (unit, None, None)
    assert (document["peak"], document["obw_hz"]) == (PEAK_DBM, TRUTH["obw_hz"])


@pytest.mark.parametrize(
    ("text", "option", "answer"),
    [
        (titled(title="Frequency~dBm"), "x_unit", "MHz"),
        (titled(title="Frequency (mHz)~dBm"), "x_unit", "MHz"),
        (titled(row="{x}~{level}"), "x_unit", "Hz"),  # the title says MHz
        ("Hz,MW\n" + rows("{x},{level:.9e}", levels=10 ** (LEVELS_DBM / 10)), "level_unit", "mW"),
        ("Hz,㎿\n" + rows("{x},{level:.9e}", levels=10 ** (LEVELS_DBM / 10)), "level_unit", "mW"),
        (rows("{x},{level:.9e}", levels=10 ** (LEVELS_DBM / 10)), "level_unit", "mW"),
        (
            "MHz;dBuV\n" + rows("{mhz:.3f};{level:.3f}", levels=LEVELS_DBM + 106.9897).replace(".", ","),
            "decimal",
            "comma",
        ),
    ],
    ids=lambda value: value[:12],
)
def test_what_is_ambiguous_is_asked(text, option, answer):
    with pytest.raises(QuestionError) as asked:
        read(text)
    question = asked.value.document("ja")
    assert question["option"] == option and answer in question["choices"]
    assert "--" + option.replace("_", "-") in asked.value.text.en
    document = read(text, **{option: answer})
    assert (document["peak_hz"], document["peak_dbm"]) == pytest.approx((TRUTH["peak_hz"], PEAK_DBM), abs=1e-3)


def test_a_terminal_is_asked_and_a_script_is_told_the_option(tmp_path, monkeypatch):
    (file := tmp_path / "plain.txt").write_text(rows("{mhz:.3f} {level}"))
    refused = analyze(file, "--json")
    assert (refused.exit_code, refused.stdout) == (2, "") and "--x-unit" in refused.stderr
    monkeypatch.setattr(analyzing, "_at_a_terminal", lambda: True)
    assert_true(json.loads(analyze(file, "--json", input="MHz\ndBm\n").stdout))


def replaced_line(text, number, new):
    lines = text.split("\n")
    return "\n".join([*lines[: number - 1], *new, *lines[number:]])


REFUSED = {
    "promises 401 points and there are 400": rohde().removesuffix("920800000.000000;-80.500000;\n"),
    "the sweep runs to 920.8 MHz but the rows stop at 920.7 MHz": makers.rohde_handheld().partition("920701000")[0],
    ':402: "920.800,-8" is not like': titled()[:-4],
    ':402: "920.8" is not like': titled()[:-9],
    ':3: "overload" is not like': replaced_line(titled(), 3, ["overload"]),
    ':200: "920.598,-1O.25" is not like': replaced_line(titled(), 200, ["920.598,-1O.25"]),
    ':2: "920.400," is not like': replaced_line(titled(), 2, ["920.400,"]),
    ':9: "920" is not like': replaced_line(titled(), 9, ["920"]),
    ':300: ";920.698;-80.5" is not like': replaced_line(titled(" "), 300, [";920.698;-80.5"]),
    "out of order at row 99": replaced_line(titled(), 100, ["920.4,-80.5"]),
    "sort the rows": rows("{x},{level}", np.random.default_rng(1).permutation(AXIS_HZ), np.sin(AXIS_HZ) - 50),
    "both between the numbers and inside": rows("{x},{level}").replace(".", ","),
    "a comma in it in quotes": rows("{x:,},{level}"),
    "placeholders, not levels": "Hz,dBm\n" + rows("{x},9.91E37"),
    "neither a column of frequencies": rows("{level}"),
    "no trace was found": "Frequency,Level\n",
    "a phase noise measurement": "Offset (Hz),L (dBc/Hz)\n" + rows("{x},{level}"),
    "a statistical distribution": rohde().replace("ANALYZER", "ANALYZER;CCDF"),
    "a network analyzer's": "# Hz S DB R 50\n" + rows("{x} -30 0 {level} 0 {level} 0 -30 0"),
    "a table of loss": titled(title="Frequency (MHz)~Loss (dB)"),
    "an oscilloscope's waveform": "Second,Volt\n" + rows("{index},{level}"),
    "I/Q data": "I,Q\n" + rows("{level},{level}"),
    "a workbook": "PK\x03\x04",
    "more than 20,000 lines": "remark\n" * 20_001,
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_would_be_misread_is_refused_by_name(message):
    with pytest.raises(FileError) as refused:
        read(REFUSED[message])
    assert message in refused.value.text.en
    assert refused.value.text.ja != refused.value.text.en


def test_a_file_over_the_size_limit_is_refused(monkeypatch):
    monkeypatch.setattr(reading, "LARGEST_TRACE_BYTES", 2048)
    with pytest.raises(FileError, match="larger than 2 KiB; export fewer points"):
        read(titled())


@pytest.mark.parametrize("placeholder", ["9.91E37", "-999", "NaN", "---"])
def test_a_placeholder_is_no_peak_and_is_noted(placeholder):
    document = read(replaced_line(titled(), 10, [f"920.408,{placeholder}"]))
    assert_true(document)
    assert "1 of its points hold a placeholder" in document["notes"][0]


def test_channel_power_and_leakage_of_flat_noise():
    axis_hz = 920_300_000 + 500 * np.arange(1201)
    levels_dbm = np.select([axis_hz < 920_500_000, axis_hz <= 920_700_000], [-70.0, -20.0], -60.0)
    text = rohde(axis_hz, levels_dbm, rbw_hz=1000, detector="RMS")
    document = read(text, channel_width="200 kHz", frequency="920.6 MHz", loss=("10 dB", "0.5 dB"))
    power_dbm = -20 + 10.5 + 10 * np.log10(200 / 1.0645)
    measured = [document[key] for key in ("channel_power_dbm", "acp_upper_db", "acp_lower_db", "acp_upper_dbm")]
    assert measured == pytest.approx([power_dbm, -40, -50, power_dbm - 40], abs=0.03)


def test_an_uneven_axis_is_weighted_by_its_spacing():
    axis_hz = np.concatenate((np.arange(0, 100_000, 100), np.arange(100_000, 200_001, 500))) + 920_000_000
    document = read("Hz,dBm\n" + rows("{x},{level}", axis_hz, np.full(len(axis_hz), -50.0)))
    assert (document["lower_hz"], document["upper_hz"]) == pytest.approx((920_001_000, 920_199_000), abs=500)


def test_peaks_are_separate_and_follow_a_loss_file():
    axis_hz = np.linspace(100e6, 1100e6, 5001)
    tones = ((200e6, -30), (600e6, -33), (1000e6, -40))
    levels_dbm = np.max([np.maximum(dbm - 3 * ((axis_hz - hz) / 1e6) ** 2, -90) for hz, dbm in tones], axis=0)
    cable = SourceFile("cable.csv", "Frequency (MHz),Loss (dB)\n100,0\n1100,10\n")
    document = read(rohde(axis_hz, levels_dbm), loss=(cable,))
    assert [(peak["at_hz"], round(peak["level"], 6)) for peak in document["peaks"]] == [
        (6e8, -28),
        (2e8, -29),
        (1e9, -31),
    ]
    assert len(document["plot"]["x"]) <= 2000 and max(document["plot"]["levels"]) == -28
    with pytest.raises(FileError, match="nothing is extrapolated"):
        read(rohde(axis_hz + 1e6, levels_dbm), loss=(cable,))


TIME_S = np.arange(1001) * 0.0005
BURSTS_DBM = np.where((np.arange(1001) - 20) % 200 < 40, 3.0, -70.0)  # 20 ms in every 100 ms, from 10 ms


@pytest.mark.parametrize(
    "text",
    [
        rohde(TIME_S, BURSTS_DBM, detector="SAMPLE", tuned_hz=920.6e6),
        "Time (ms),Level (dBm)\n" + rows("{x:.1f},{level}", TIME_S * 1000, BURSTS_DBM),
        "Span,0\nSweep Time,0.5\nX Axis Units,Hz\nY Axis Units,dBm\nDATA\n" + rows("{x},{level}", TIME_S, BURSTS_DBM),
        "Span,0,Hz\nSWT,500,ms\nFrequency [Hz],Magnitude [dBm]\n" + rows("920600000,{level}", TIME_S, BURSTS_DBM),
    ],
    ids=["rohde", "titled", "axis-said-to-be-hertz", "one-frequency"],
)
def test_burst_timing_in_zero_span(text):
    document = read(text)
    keys = ("burst_count", "longest_burst_s", "shortest_pause_s", "period_s", "duty", "mean_dbm")
    assert [document[key] for key in keys] == pytest.approx([5, 0.02, 0.08, 0.1, 0.2, 3], rel=0.002)
    assert (document["kind"], document["start_hz"], document["obw_hz"]) == ("time", None, None)


def test_noise_alone_has_no_bursts():
    noise_dbm = 10 * np.log10(np.random.default_rng(1).exponential(size=1001)) - 80
    assert read(rohde(TIME_S, noise_dbm, tuned_hz=920.6e6))["burst_count"] == 0
