"""A log from every released schema opens whole. Each holds the example radio's bandwidth and power, as simulated."""

import shutil
from pathlib import Path

import pytest

from appliance.analysis.spectrum import occupied_edges_hz
from appliance.log.migrations import migrations
from appliance.log.store import FILE_NAME, Log
from appliance.report.html import render_html

STORED = Path(__file__).parents[1] / "stored"


@pytest.mark.parametrize("schema", [migration.name for migration in migrations._migrations])
def test_a_released_log_opens_whole(schema, tmp_path):
    shutil.copy(STORED / schema / FILE_NAME, tmp_path)
    with Log(tmp_path) as log:
        run = log.run("latest")
        assert (run.verdict, run.simulated, len(run.attempts)) == ("pass", True, 6)
        powers_w = [result.value for result in run.results if result.item == "power"]
        assert powers_w == pytest.approx([0.01] * 3, rel=0.07)
        for attempt in run.attempts:
            for result in (result for result in attempt.results if result.item == "obw"):
                trace = log.traces(attempt.id)[result.plots[0].trace]
                lower_hz, upper_hz = occupied_edges_hz(trace.axis, trace.levels_dbm)
                assert upper_hz - lower_hz == pytest.approx(result.value)
        assert "Sensor node" in render_html(run, log.traces)
