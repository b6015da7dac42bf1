"""Whole runs over each kind of link, and with each fault."""

from contextlib import closing
from dataclasses import replace

import pytest

from appliance.bench.drivers import analyzer
from appliance.bench.instruments import Rack
from appliance.bench.links.scpi import ScpiLink
from appliance.bench.waiting import Watch
from appliance.core.errors import BenchError, NoTriggerError
from appliance.core.trace import SweepSettings, Trigger
from appliance.core.units import decibels
from appliance.files.bench_file import parse_bench
from appliance.runner.replay import replay
from appliance.sim.fronts import LINK_FAULTS, FaultyProxy, LinkFault
from tests.harness import Rig, one
from tests.links.fronts import LINKS, fronts, moved
from tests.links.test_transcripts import saved

TRACE, SETTING = r"^:?TRAC.*\?", r"^FREQ:CENT\?"
# Where each fault strikes, and whether the run gets through it.
FAULTS = {
    "lf-in-block": (TRACE, True),
    "crlf-after-block": (TRACE, True),
    "nothing-after-block": (TRACE, True),
    "header-on-ascii": (SETTING, False),
    "trailing-comma": (SETTING, False),
    "late-reply": (SETTING, False),
    "unknown-query": (SETTING, False),
    "silent-while-sweeping": (r"^INIT(:IMM)?$", True),
    "close-mid-reply": (TRACE, False),
    "trickle": (TRACE, True),
    "20480-bytes": (SETTING, True),
    "one-connection": ("", True),
    "silent-rounding": (r"^FREQ:CENT ", None),
    "garbled": (SETTING, False),
    "dropped": (SETTING, False),
}


def run_over(link, folder):
    with Rig(folder) as rig:
        ports = [port for role, port in rig.sim.ports.items() if role != "radio"]
        with fronts(link, *ports) as made:
            outcome = rig.start(
                edit_bench=moved({port: front.resource for port, front in zip(ports, made, strict=True)})
            )
        assert outcome.error is None
        assert rig.rf_is_off
        assert {each.resource for each in outcome.run.instruments} <= {front.resource for front in made}
    return outcome.run


@pytest.fixture(scope="module")
def over_socket(tmp_path_factory):
    return run_over("socket", tmp_path_factory.mktemp("socket"))


@pytest.mark.parametrize("link", LINKS[1:])
def test_every_link_gives_the_same_values(link, over_socket, tmp_path):
    run = run_over(link, tmp_path)
    assert run.verdict.value == "pass"
    for result, expected in zip(run.results, over_socket.results, strict=True):
        assert (result.quantity, result.verdict) == (expected.quantity, expected.verdict)
        if result.unit.startswith("dB") or result.unit in ("ppm", "%"):
            assert result.value == pytest.approx(expected.value, abs=0.3), result.quantity
        elif expected.value:
            assert abs(decibels(result.value / expected.value)) < 0.3, result.quantity


@pytest.mark.parametrize("name", LINK_FAULTS)
def test_a_fault_ends_in_recovery_or_a_named_error_and_replays(name, over_socket, tmp_path, monkeypatch):
    on, gets_through = FAULTS[name]
    if name in ("late-reply", "unknown-query", "dropped"):
        query = ScpiLink.query
        monkeypatch.setattr(
            ScpiLink,
            "query",
            lambda link, text, timeout_s=None: query(link, text, 0.1 if text == "FREQ:CENT?" else timeout_s),
        )
    fault = LinkFault(name, on, times=None if gets_through is not False else 1, delay_s=0.02)
    with Rig(tmp_path) as rig, FaultyProxy(rig.sim.ports["analyzer"], fault) as proxy:
        outcome = rig.start("obw", edit_bench=moved({rig.sim.ports["analyzer"]: proxy.resource}))
        assert proxy.struck.is_set()
        assert rig.rf_is_off
        monkeypatch.undo()
        if gets_through is False:
            assert isinstance(outcome.error, BenchError)
            assert proxy.resource in outcome.error.text.en
            assert not outcome.run.attempts
            outcome = rig.runner().resume(outcome.run.id, platform=rig.platform)
    if gets_through is None:
        assert outcome.run.verdict.value in ("inconclusive", "not-run")
    else:
        assert one(outcome.run, "obw").value == pytest.approx(one(over_socket, "obw").value, rel=0.03)
    assert replay(saved(tmp_path)).difference is None


@pytest.mark.parametrize("link", LINKS)
def test_a_trigger_that_never_comes_leaves_the_analyzer_usable(link, tmp_path, monkeypatch):
    monkeypatch.setattr(analyzer, "TRIGGER_MARGIN_S", 0.05)
    free = SweepSettings(
        center_hz=920e6, span_hz=0, rbw_hz=1e6, vbw_hz=1e6, points=1001, sweep_time_s=0.01, detector="peak",
        attenuation_db=10, reference_dbm=0,
    )  # fmt: skip
    with Rig(tmp_path) as rig, fronts(link, rig.sim.ports["analyzer"]) as (front,):
        bench_file = parse_bench(moved({rig.sim.ports["analyzer"]: front.resource})(rig.sim.bench_toml()), "bench")
        with closing(Rack(bench_file, Watch(), rig.sim.clock)) as rack:
            rack.analyzer.start()
            with pytest.raises(NoTriggerError):
                rack.analyzer.sweep(replace(free, trigger=Trigger(-10, within_s=0)))
            assert rack.analyzer.sweep(free).levels_dbm.max() < -40
