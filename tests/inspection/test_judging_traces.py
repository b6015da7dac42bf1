"""A trace that passes, and then each single thing that must take its pass away."""

import json
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

from appliance.cli.app import giteki
from appliance.core.shipped import shipped_folder
from appliance.files.toml_file import FileError, SourceFile
from appliance.files.traces.questions import QuestionError
from appliance.inspection.inspect import inspect_trace
from appliance.inspection.options import Options
from appliance.runner.order import example_declaration
from tests.harness import device
from tests.inspection.makers import rohde, rows

CARRIER_HZ = 920.6e6
GIVEN = Options(device=example_declaration(), loss=("10 dB",))


def judge(text, **changes):
    return inspect_trace("t.dat", text.encode(), replace(GIVEN, **changes))


def outcome(document):
    return document["verdict"], {cause for result in document["results"] for cause in result["causes"]}


def carrier(width_hz=150e3, span_hz=500e3, points=1001, top_dbm=-17.0, floor_dbm=-80.0, centre_hz=CARRIER_HZ):
    axis_hz = np.linspace(centre_hz - span_hz / 2, centre_hz + span_hz / 2, points)
    return axis_hz, np.where(np.abs(axis_hz - CARRIER_HZ) <= width_hz / 2, top_dbm, floor_dbm)


@pytest.mark.parametrize(("width_hz", "verdict"), [(150e3, "pass"), (220e3, "fail")])
def test_bandwidth(width_hz, verdict):
    document = judge(rohde(*carrier(width_hz)))
    (result,) = document["results"]
    assert (result["verdict"], result["frequency_hz"], result["limit"]["high"]) == (verdict, CARRIER_HZ, 200e3)
    assert result["value"] == pytest.approx(0.99 * width_hz, abs=1000)
    assert "not a full test" in document["notes"][-1]


PLAIN = "Hz,dBm\n" + rows("{x:.0f},{level}", *carrier())
STATED = {"rbw": "3 kHz", "detector": "peak", "trace_mode": "max-hold"}
SPOILT = [
    ("rbw", rohde(*carrier(), rbw_hz=10_000), {}),
    ("rbw", rohde(*carrier(), rbw_hz=300), {}),
    ("rbw", PLAIN, STATED | {"rbw": None}),
    ("vbw", rohde(*carrier(), extra="VBW;100;Hz\n"), {}),
    ("span", rohde(*carrier(span_hz=900e3)), {}),
    ("detector", rohde(*carrier(), detector="RMS"), {}),
    ("detector", PLAIN, STATED | {"detector": None}),
    ("trace-mode", rohde(*carrier(), mode="AVERAGE"), {}),
    ("trace-mode", PLAIN, STATED | {"trace_mode": None}),
    ("contradicted", rohde(*carrier(), detector="RMS"), {"detector": "peak"}),
    ("points", rohde(*carrier(points=301)), {}),
    ("points", PLAIN.replace("920350500,-80.0\n", ""), STATED),
    ("level-unit", PLAIN.removeprefix("Hz,dBm\n"), STATED),
    ("level-unit", PLAIN.replace("dBm", "dBuV/m"), STATED),
    ("loss", rohde(*carrier()), {"loss": ()}),
    ("carrier-low", rohde(*carrier(top_dbm=-40)), {}),
    ("noise-floor", rohde(*carrier(floor_dbm=-48)), {}),
    ("not-covered", rohde(*carrier(centre_hz=CARRIER_HZ + 150e3)), {}),
    ("overload", rohde(*carrier(), extra="Ref Level;-30;dBm\n"), {}),
    ("overload", rohde(*carrier(), extra="Overload;ON;\n"), {}),
    ("level-offset", rohde(*carrier(), extra="Level Offset;-10;dB\n"), {}),
    ("trace-math", rohde(*carrier(), extra="Trace Math;T1-T2;\n"), {}),
    ("missing-points", PLAIN.replace("920350500,-80.0", "920350500,-999"), STATED),
]


@pytest.mark.parametrize(("cause", "text", "options"), SPOILT, ids=[cause for cause, *_ in SPOILT])
def test_one_unknown_or_unsuitable_thing_takes_the_pass_away(cause, text, options):
    document = judge(text, **options)
    assert outcome(document) == ("inconclusive", {cause})
    assert document["results"][0]["cure"]


def test_a_file_with_no_settings_passes_once_they_are_given():
    assert outcome(judge(PLAIN, **STATED)) == ("pass", set())


@pytest.mark.parametrize(
    ("floor_dbm", "power", "expected"),
    [
        (-60, None, ("pass", set())),
        (-60, "10 mW", ("pass", set())),
        (-40, None, ("inconclusive", {"antenna-power"})),
        (-40, "10 mW", ("fail", set())),
        (-46, "4 mW", ("inconclusive", {"not-from-a-trace"})),
    ],
)
def test_adjacent_leakage(floor_dbm, power, expected):
    text = rohde(*carrier(span_hz=600e3, points=1201, top_dbm=-21.5, floor_dbm=floor_dbm), rbw_hz=1000)
    document = judge(text, item="acp", power=power)
    assert outcome(document) == expected
    if power == "10 mW":
        ratio_db = floor_dbm + 21.5 + 10 * np.log10(199 / 150)
        assert [result["value"] for result in document["results"]] == pytest.approx([10 + ratio_db] * 2, abs=0.1)


def search(harmonic_dbm, low_hz=1215e6, high_hz=5e9, floor_dbm=-70.0, **settings):
    axis_hz = np.linspace(low_hz, high_hz, 4001)
    levels_dbm = np.full(len(axis_hz), floor_dbm)
    levels_dbm[np.abs(axis_hz - 2 * CARRIER_HZ).argmin()] = harmonic_dbm
    return rohde(axis_hz, levels_dbm, **{"rbw_hz": 1e6} | settings)


SEARCHES = [
    (search(-45), {}, ("pass", set())),
    (search(-35), {}, ("inconclusive", {"search-over-limit"})),
    (search(-20), {}, ("fail", set())),
    (search(-45), {"power": None}, ("inconclusive", {"radio-silent"})),
    (search(-45), {"power": "1 uW"}, ("inconclusive", {"carrier-low"})),
    (search(-45, high_hz=3e9), {}, ("inconclusive", {"not-covered"})),
    (search(-60, rbw_hz=1e5), {}, ("inconclusive", {"rbw"})),
    (search(-41, floor_dbm=-42), {}, ("inconclusive", {"noise-floor"})),
    (
        search(-45, mode="CLR/WRITE"),
        {"device": device(without=("continuous",), frequencies=["920.6 MHz"])},
        ("inconclusive", {"sweep-time"}),
    ),
    (search(-20), {"level_unit": "dBuV"}, ("inconclusive", {"contradicted"})),
    (search(-45).replace("dBm", "dB"), {"level_unit": "dBm"}, ("pass", set())),
    (search(-45), {"item": "secondary"}, ("inconclusive", {"search-over-limit", "not-covered"})),
]


@pytest.mark.parametrize(("text", "options", "expected"), SEARCHES, ids=range(len(SEARCHES)))
def test_a_search_for_emissions(text, options, expected):
    assert outcome(judge(text, **{"frequency": "920.6 MHz", "power": "10 mW"} | options)) == expected


def test_an_emission_is_reported_at_the_antenna_port_against_its_band():
    document = judge(search(-45), frequency="920.6 MHz", power="10 mW")
    (result,) = document["results"]
    assert (result["value"], result["limit"]["high"], result["margin"]) == (-35, -30, 5)
    assert result["at_hz"] == pytest.approx(2 * CARRIER_HZ, abs=1e6)
    assert [guide["from_dbm"] for guide in document["plot"]["guides"] if guide["kind"] == "limit"] == [-30]


def test_near_the_carrier_a_narrow_sweep_is_converted_and_the_channel_left_out():
    text = rohde(*carrier(span_hz=15e6, points=5001, centre_hz=922.5e6, floor_dbm=-75), rbw_hz=3000)
    (result,) = judge(text)["results"]
    assert (result["verdict"], result["value"]) == ("pass", pytest.approx(-75 + 10 + 15.2, abs=0.05))


@pytest.mark.parametrize(
    ("loss", "expected"), [("10 dB", ("inconclusive", {"carrier-low"})), ("14 dB", ("pass", set()))]
)
def test_a_carrier_under_the_measured_power_shows_that_an_emission_reads_low(loss, expected):
    """150 kHz at -20.7 dBm in 3 kHz is -4 dBm. The true loss is 14 dB, and the emission 1 dB either side of its limit."""
    axis_hz, levels_dbm = carrier(span_hz=15e6, points=5001, centre_hz=922.5e6, top_dbm=-20.7, floor_dbm=-80)
    levels_dbm[4000] = -36 - 15.2 - 14 + (1 if loss == "10 dB" else -1)
    assert outcome(judge(rohde(axis_hz, levels_dbm, rbw_hz=3000), loss=(loss,), power="10 mW")) == expected


def test_a_stated_power_does_not_outweigh_an_empty_channel():
    text = rohde(*carrier(span_hz=15e6, points=5001, centre_hz=922.5e6, top_dbm=-75, floor_dbm=-75), rbw_hz=3000)
    assert outcome(judge(text, frequency="920.6 MHz", power="10 mW")) == ("inconclusive", {"carrier-low"})


def bursts(length_s, period_s, sweep_s=10.0, start_s=0.1, points=2001, **settings):
    time_s = np.linspace(0, sweep_s, points)
    levels_dbm = np.where((time_s >= start_s) & ((time_s - start_s) % period_s < length_s), 0.0, -60.0)
    return rohde(time_s, levels_dbm, **{"rbw_hz": 1e6, "mode": "CLR/WRITE", "tuned_hz": CARRIER_HZ} | settings)


@pytest.mark.parametrize(("level_dbm", "verdict"), [(0, "fail"), (-50, "inconclusive")])
def test_an_emission_in_zero_span_can_fail_its_band_but_not_pass_it(level_dbm, verdict):
    text = bursts(1, 2, detector="SAMPLE", tuned_hz=2 * CARRIER_HZ).replace(";0.000000;\n", f";{level_dbm};\n")
    assert judge(text, frequency="920.6 MHz")["verdict"] == verdict


TIMINGS = [
    (bursts(3, 3.1), ["pass", "pass"], set()),
    (bursts(4.2, 4.3), ["fail", "pass"], set()),
    (bursts(3, 3.025), ["pass", "fail"], set()),
    (bursts(20, 21), ["fail", "inconclusive"], {"no-edges"}),
    (bursts(3, 20, start_s=0), ["inconclusive"] * 2, {"no-edges"}),
    (bursts(4, 4.1), ["inconclusive", "pass"], {"time-resolution"}),
    (bursts(3, 3.5, sweep_s=20, points=401), ["inconclusive"] * 2, {"points"}),
    (bursts(3, 3.1, mode="MAXHOLD"), ["inconclusive"] * 2, {"trace-mode"}),
    (bursts(3, 3.1, start_s=11), ["inconclusive"] * 2, {"carrier-low", "no-edges"}),
]


@pytest.mark.parametrize(("text", "verdicts", "causes"), TIMINGS, ids=range(len(TIMINGS)))
def test_transmit_time_and_pause(text, verdicts, causes):
    document = judge(text)
    assert ([result["verdict"] for result in document["results"]], outcome(document)[1]) == (verdicts, causes)


def test_a_time_unit_that_the_file_contradicts_cannot_shorten_a_transmission_into_a_pass():
    assert outcome(judge(bursts(100, 200, sweep_s=700, start_s=10), x_unit="ms")) == ("inconclusive", {"contradicted"})


def test_a_method_asks_for_what_selects_its_limits():
    options, text = {"device": None, "method": "telemetry-920", "frequency": "920.6 MHz"}, rohde(*carrier(220e3))
    declared = ()
    for _ in range(3):
        with pytest.raises(QuestionError) as asked:
            judge(text, declare=declared, **options)
        declared += asked.value.choices[:1]
    assert declared == ("power_class=20 mW", "unit_channel=200 kHz", "access=cs-5ms")
    assert judge(text, declare=declared, **options)["verdict"] == "fail"
    with pytest.raises(FileError, match=r"--frequency: 920\.6 MHz is off the channel grid"):
        judge(text, declare=(*declared, "units=2"), **options)


def test_a_channel_that_the_trace_does_not_show_is_asked():
    with pytest.raises(QuestionError) as asked:
        judge(search(-45))
    assert asked.value.choices == ("920.6 MHz", "922 MHz", "923.4 MHz")


def test_the_users_limit_is_applied():
    limits = '[[limit]]\nmethod = "telemetry-920"\nid = "obw"\nmax = "140 kHz"\nsource = "Ours"\ndate = 2026-01-01'
    (result,) = judge(rohde(*carrier(), rbw_hz=2000), limits=SourceFile("limits.toml", limits))["results"]
    assert (result["verdict"], result["limit_basis"]) == ("fail", "user")


@pytest.mark.parametrize("name", ["evdo-base", "power-transfer-2g4", "uwb-radar-26g", "weather-radar", "xgp-mobile"])
def test_an_empty_sweep_of_everything_passes_under_no_method(name):
    declaration = SourceFile.read(shipped_folder("examples") / f"{name}.toml")
    frequency = declaration.text.partition("frequencies = [")[2].split('"')[1]
    text = rohde(np.linspace(30e6, 20e9, 1001), np.full(1001, -110.0), rbw_hz=1e6)
    document = judge(text, device=declaration, frequency=frequency)
    assert document["results"] and document["verdict"] == "inconclusive"


@pytest.mark.parametrize(
    ("width_hz", "loss", "status"), [(150e3, "10 dB", 0), (220e3, "10 dB", 1), (150e3, "x", 2), (150e3, "", 3)]
)
def test_exit_status(tmp_path, monkeypatch, width_hz, loss, status):
    monkeypatch.setenv("GITEKI_DATA", str(tmp_path))
    (file := tmp_path / "[b]trace.dat").write_text(rohde(*carrier(width_hz)))
    arguments = ["analyze", str(file), "--device", GIVEN.device.name, *(["--loss", loss] if loss else [])]
    words, as_json = (CliRunner().invoke(giteki, arguments + extra) for extra in ([], ["--json"]))
    assert words.exit_code == as_json.exit_code == status
    if status != 2:
        assert f"Verdict: {json.loads(as_json.stdout)['verdict'].title()}" in words.stdout
