"""The budget's arithmetic, against figures worked by hand."""

from dataclasses import replace

import pytest

from appliance.core.errors import InputError
from appliance.log.store import Log
from appliance.sim import Emission
from tests.harness import causes, compliant, one

LEVELS = '\n[uncertainty]\nanalyzer = "1.5 dB"\npath = "0.6 dB"\nmismatch = "0.4 dB"\n'
OTHERS = 'frequency = "0.3 ppm"\nbandwidth = "1.5 %"\ntime = "0.1 %"\n'
LEVEL_DB = 1.9183  # 2·√(1.5²/3 + 0.6²/4 + 0.4²/2)


def with_budget(budget):
    return {"edit_bench": lambda text: text + budget}


def test_each_kind_of_value_gets_its_own_parts(measure):
    run = measure(compliant(), "frequency", "obw", "acp", **with_budget(LEVELS + OTHERS))
    assert one(run, "acp_upper").uncertainty.expanded == pytest.approx(LEVEL_DB, abs=1e-4)
    assert one(run, "frequency_error").uncertainty.expanded == pytest.approx(0.3464, abs=1e-4)
    assert one(run, "obw").uncertainty.expanded == pytest.approx(0.01732 * one(run, "obw").value, rel=1e-3)
    assert (run.verdict, run.budget.lines[0].stated) == ("pass", "±1.5 dB")


def test_no_figure_gives_no_uncertainty(measure):
    assert one(measure(compliant(), "obw", **with_budget(LEVELS)), "obw").uncertainty is None
    assert measure(compliant(), "obw").budget is None


@pytest.mark.parametrize(
    ("acp_dbm", "guard_band", "verdict", "marginal"),
    [
        (-16, "false", "pass", True),
        (-16, "true", "inconclusive", True),
        (-18, "true", "pass", False),
        (-14, "true", "fail", True),
    ],
)
def test_near_the_limit(tmp_path, measure, acp_dbm, guard_band, verdict, marginal):
    radio = replace(compliant(), acp_upper_dbm=acp_dbm, frequency_error_ppm=0)
    run = measure(radio, "acp", **with_budget(f"{LEVELS}{OTHERS}guard_band = {guard_band}"))
    assert (run.verdict, one(run, "acp_upper").marginal) == (verdict, marginal)
    with Log(tmp_path) as log:
        assert log.runs()[0].marginal == marginal
    assert ("guard-band" in causes(run)) == (verdict == "inconclusive")


def test_a_guard_band_with_a_hole_in_it_is_refused(measure):
    with pytest.raises(InputError, match="add frequency, bandwidth, time"):
        measure(compliant(), "obw", **with_budget(LEVELS + "guard_band = true"))


def test_a_tone_that_the_ratio_under_reads_is_still_marginal(measure):
    radio = replace(compliant(), acp_upper_dbm=-55, frequency_error_ppm=0, spurs=(Emission(-15.8, offset_hz=200e3),))
    result = one(measure(radio, "acp", **with_budget(LEVELS)), "acp_upper")
    assert (result.value, result.marginal) == (pytest.approx(-15.8, abs=0.4), True)
