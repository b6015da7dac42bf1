import datetime
import re

import pytest

from appliance.core.results import Peak, Shortcut
from appliance.core.runs import ClockState, Origin
from appliance.core.text import Text
from appliance.report.assembly import assemble, assemble_ledger
from appliance.report.model import Diagram, Paragraph, Table
from appliance.report.wording import caveats

SIDE_PATH = '\n[[side_paths]]\nname = "notch"\nlow = "1.3 GHz"\nhigh = "6 GHz"\nloss = ["3 dB"]\nby_hand = true\n'


def blocks(run, title, kind):
    (section,) = (each for part in assemble(run, "en").parts for each in part.sections if title in each.title)
    return [block for block in section.blocks if isinstance(block, kind)]


def texts(table):
    return [[cell.text for cell in row] for row in table.rows]


def with_files(run, **files):
    return run.model_copy(update={"inputs": run.inputs.model_copy(update=files)})


def with_results(run, **changes):
    attempts = [
        attempt.model_copy(update={"results": tuple(each.model_copy(update=changes) for each in attempt.results)})
        for attempt in run.attempts
    ]
    return run.model_copy(update={"attempts": tuple(attempts)})


def as_item(run, method, item):
    """Its unwanted emissions, as though they were this item's."""
    steps = [step.model_copy(update={"item": item}) for step in run.plan.steps if step.item == "spurious"]
    return run.model_copy(update={"plan": run.plan.model_copy(update={"method": method, "steps": tuple(steps)})})


@pytest.fixture
def run(logged):
    return logged[1]


def test_the_summary_shows_each_items_worst_result(run):
    (summary,) = (block for block in assemble(run, "en").cover if isinstance(block, Table))
    assert [(row[0].text, row[-1].text) for row in summary.rows] == [
        ("Frequency error", "Pass"),
        ("Unwanted emissions", "Fail"),
        ("Antenna power", "Pass"),
    ]
    assert summary.rows[1][0].detail == "1215–5000 MHz · 922.4 MHz"


def test_a_diagram_has_only_the_paths_that_its_item_used(run):
    def drawn(title):
        (diagram,) = blocks(with_files(run, bench_toml=run.inputs.bench_toml + SIDE_PATH), title, Diagram)
        return [(chain.boxes[-2].name, chain.boxes[-1].name) for chain in diagram.chains]

    assert drawn("Frequency error") == [("Path loss", "Analyzer")]
    assert drawn("Antenna power") == [("Path loss", "Analyzer"), ("Path loss", "Power meter")]
    assert drawn("Unwanted emissions") == [("Path loss", "Analyzer"), ("notch", "Analyzer")]


def test_an_earlier_attempt_is_shown_apart(run):
    assert [len(table.rows) for table in blocks(run, "Antenna power", Table)] == [1, 1]
    assert len(blocks(run, "Frequency error", Table)) == 1


@pytest.mark.parametrize(
    ("power_class", "hourly", "statements"),
    [
        ("20 mW", "361 s", []),
        ("20 mW", "3.6 s", ["360 s or less"]),
        ("1 mW", "3.7 s", ["360 s or less"]),
        ("1 mW", "3.6 s", ["360 s or less", "no carrier sense"]),
    ],
)
def test_the_hourly_sum_is_stated_as_the_920_mhz_text_asks(run, power_class, hourly, statements):
    declared = f'hourly_transmit_time = "{hourly}"\n' + run.inputs.device_toml.replace("20 mW", power_class)
    changed = as_item(with_files(run, device_toml=declared), "telemetry-920", "carrier-sense")
    said = blocks(changed, "Unwanted", Paragraph)[-1].text
    assert f"{hourly} (declared)" in said and re.findall("360 s or less|no carrier sense", said) == statements


def test_evdo_lists_a_bands_emissions_highest_first(run):
    peaks = (Peak(at_hz=10**9, level_dbm=-99), Peak(at_hz=2 * 10**9, level_dbm=-95))
    (table,) = blocks(as_item(with_results(run, peaks=peaks), "evdo-base", "spurious"), "Unwanted", Table)
    assert [row[1:3] for row in texts(table)[1:3]] == [
        ["2000.000 MHz", "-95.00 dBm/100 kHz"],
        ["1000.000 MHz", "-99.00 dBm/100 kHz"],
    ]


def test_short_cuts_are_listed_with_their_clauses(run):
    shortcut = Shortcut(id="x", clause="4-2", text=Text.same("Quicker"))
    (table,) = blocks(with_results(run, shortcuts=(shortcut,)), "Deviations", Table)
    assert texts(table) == [["Quicker", "clause 4-2", str(len(run.results))]]
    literal = with_results(run, shortcuts=()).model_copy(update={"plan": run.plan.model_copy(update={"literal": True})})
    assert "literally" in blocks(literal, "Deviations", Paragraph)[-1].text


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"budget": None}, "No uncertainty budget"),
        ({"kind": "survey"}, "not a test by the method"),
        ({"judged_from": "run-1"}, "run run-1"),
        ({"origin": Origin(signer="ab:cd", imported_at=datetime.datetime.now(datetime.UTC))}, "ab:cd"),
        ({"clock": ClockState(source="none", trusted=False)}, "dates may be wrong"),
    ],
)
def test_caveats(run, changes, said):
    plain = run.model_copy(update={"clock": ClockState(source="network", trusted=True)})
    assert said not in Text.join(" ", caveats(plain)).en
    assert said in Text.join(" ", caveats(plain.model_copy(update=changes))).en


def test_a_field_audit_cites_no_clause_and_no_test_frequency(run):
    report = assemble(survey := run.model_copy(update={"kind": "survey"}), "en")
    assert report.title == "Field survey record"
    assert [each.title for each in report.parts[1].sections if "clause" in each.title] == []
    assert {row[1].text for row in assemble_ledger(survey, "en").rows} == {""}


def test_a_calibration_date_has_a_column_only_if_one_is_given(logged):
    _, run = logged
    bench_toml = run.inputs.bench_toml.replace("[analyzer]\n", "[analyzer]\ncalibrated_on = 2026-04-01\n")
    dated = run.model_copy(update={"inputs": run.inputs.model_copy(update={"bench_toml": bench_toml})})
    (plain,), (table,) = (blocks(each, "Instruments", Table) for each in (run, dated))
    assert "Calibrated on" not in [column.title for column in plain.columns]
    assert (table.columns[-2].title, [row[-2] for row in texts(table)]) == (
        "Calibrated on",
        ["2026-04-01"] + [""] * (len(table.rows) - 1),
    )
