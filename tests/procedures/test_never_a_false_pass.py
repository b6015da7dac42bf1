"""Whatever makes a measurement untrustworthy must also keep it from passing, and say why."""

from dataclasses import replace

import pytest

from appliance.bench.links.scpi import ScpiLink
from appliance.bench.waiting import Watch
from appliance.core.runs import Room
from appliance.core.text import Text
from appliance.runner.execution import Observer
from appliance.sim import BenchSpec, Emission
from tests.harness import ANALYZERS, Rig, causes, compliant, one, verdicts

ITEMS = ("frequency", "obw", "spurious", "power", "acp", "secondary", "transmit-time", "carrier-sense")


@pytest.mark.parametrize("analyzer", ANALYZERS)
@pytest.mark.parametrize(
    ("fault", "unplugged", "cause"),
    [("dead", False, "radio-silent"), (None, True, "radio-silent"), ("overload", False, "overload")],
)
def test_dead_unplugged_and_overloading_radios_are_inconclusive(measure, analyzer, fault, unplugged, cause):
    run = measure(compliant(fault), bench=BenchSpec(analyzer=analyzer, unplugged=unplugged, power_meter=True))
    assert (verdicts(run), causes(run), run.verdict) == ({"inconclusive"}, {cause}, "inconclusive")
    assert all(finding.cure for result in run.results for finding in result.findings)


class AfterSweeps(Observer):
    def __init__(self, count, action):
        self.left, self.action = count, action

    def swept(self, *_):
        self.left -= 1
        if self.left == 0:
            self.action()


@pytest.mark.parametrize("item", ITEMS)
def test_a_cable_that_falls_off_during_an_item_voids_it(tmp_path, item):
    with Rig(tmp_path) as rig:
        run = rig.start(item, observer=AfterSweeps(2, lambda: rig.sim.set_unplugged(True))).run
    assert verdicts(run) == {"inconclusive"}


def test_a_loose_connector_cannot_make_emissions_pass(measure):
    lossy = BenchSpec(analyzer_loss_db=24)
    understated = {"edit_bench": lambda text: text.replace('"24', '"10').replace("10.0 dB", "10 dB")}
    run = measure(compliant("harmonic"), "spurious", "acp", "secondary", bench=lossy, **understated)
    assert (verdicts(run), causes(run)) == ({"inconclusive"}, {"carrier-low"})


def test_a_meter_that_disagrees_with_the_analyzer_is_doubted(measure):
    bench = BenchSpec(power_meter=True, meter_loss_db=13)
    run = measure(compliant("high-power"), "power", bench=bench, edit_bench=lambda text: text.replace('"13', '"10'))
    assert (verdicts(run), causes(run)) == ({"inconclusive"}, {"meter-disagrees"})


@pytest.mark.parametrize("extra_noise_db", [12, 25, 45])
@pytest.mark.parametrize("without", [(), ("continuous",)], ids=["continuous", "bursts"])
def test_a_high_noise_floor_neither_passes_nor_fails(measure, extra_noise_db, without):
    run = measure(
        compliant(), "spurious", "obw", "acp", bench=BenchSpec(extra_noise_db=extra_noise_db), without=without
    )
    result = one(run, "emission", 800e6)
    assert (result.verdict, result.findings[0].cause) == ("inconclusive", "noise-floor")
    assert "fail" not in verdicts(run)


def test_an_emission_well_over_a_high_floor_still_fails(measure):
    radio = replace(compliant(), spurs=(Emission(-35, frequency_hz=800e6),))
    assert one(measure(radio, "spurious", bench=BenchSpec(extra_noise_db=12)), "emission", 800e6).verdict == "fail"


def test_the_analyzers_own_harmonic_is_not_blamed_on_the_radio(measure):
    limits = '[[limit]]\nmethod = "telemetry-920"\nid = "spurious.1215-5000"\nmax = "-50 dBm"\nsource = "house rule"\ndate = 2026-01-05'
    result = one(measure(replace(compliant(), spurs=()), "spurious", limits=limits), "emission", 2e9)
    assert result.verdict == "pass"
    assert result.limit.basis == "user"


@pytest.mark.parametrize(("status", "cause"), [("overload", "overload"), ("uncalibrated", "uncalibrated-sweep")])
def test_the_analyzers_own_warnings_void_every_item(tmp_path, status, cause):
    with Rig(tmp_path) as rig:
        rig.sim.force_status(**{status: True})
        run = rig.start().run
    assert (verdicts(run), causes(run)) == ({"inconclusive"}, {cause})


def test_a_setting_changed_at_the_front_panel_is_noticed(tmp_path):
    def turn_the_knob():
        link = ScpiLink(Text.same("knob"), f"TCPIP::127.0.0.1::{rig.sim.ports['analyzer']}::SOCKET", Watch(None))
        link.write("BAND:RES 30000")
        link.query("*OPC?")
        link.close()

    with Rig(tmp_path) as rig:
        run = rig.start("obw", observer=AfterSweeps(2, turn_the_knob)).run
    assert (verdicts(run), causes(run)) == ({"inconclusive"}, {"read-back"})


def test_a_band_beyond_the_analyzer_is_foreseen_and_does_not_pass(measure):
    run = measure(compliant(), "spurious", "secondary", bench=BenchSpec(analyzer="keysight-cxa"))
    short = [result for result in run.results if result.band_hz[1] > 3e9]
    assert [(result.verdict, result.findings[0].cause) for result in short] == [("inconclusive", "not-covered")] * 2
    assert any("Not covered above 3 GHz" in warning.en for warning in run.plan.warnings)


@pytest.mark.parametrize("due", ["calibration_due = 2020-01-31", ""], ids=["expired", "not stated"])
def test_calibration_voids_just_the_items_that_use_the_instrument(measure, due):
    def edit(text):
        head, tail = text.split("[generator]")
        return f"{head}[generator]{tail.replace('calibration_due = 2099-12-31', due, 1)}"

    run = measure(compliant(), "power", "carrier-sense", edit_bench=edit)
    assert (one(run, "power").verdict, one(run, "sense_basic").verdict) == ("pass", "inconclusive")
    assert causes(run) == {"calibration"}


@pytest.mark.parametrize(
    ("room", "verdict"),
    [
        (Room(temperature_c=35, humidity_percent=45), "pass"),
        (Room(temperature_c=36), "inconclusive"),
        (Room(humidity_percent=30), "inconclusive"),
    ],
)
def test_the_room_must_be_within_the_methods_range(measure, room, verdict):
    assert measure(compliant(), "power", room=room).verdict == verdict


def test_a_poor_frequency_reference_is_inconclusive(measure):
    run = measure(
        compliant(),
        "frequency",
        edit_bench=lambda text: text.replace("[analyzer]", '[analyzer]\nreference_accuracy = "3 ppm"'),
    )
    assert (verdicts(run), causes(run)) == ({"inconclusive"}, {"frequency-reference"})


def test_a_radio_on_the_wrong_channel_is_not_measured_as_though_it_were_right(measure):
    run = measure(replace(compliant(), frequency_error_ppm=450), "frequency", "obw", "acp")
    assert (verdicts(run), causes(run)) == ({"inconclusive"}, {"off-channel"})


def test_a_time_at_the_limit_is_too_near_to_resolve(measure):
    result = one(measure(replace(compliant(), pauses_s=(0.05,)), "transmit-time"), "pause_time")
    assert (result.verdict, result.findings[0].cause) == ("inconclusive", "time-resolution")


def test_items_that_the_bench_cannot_do_keep_the_run_from_passing(measure):
    def without_generator(text):
        return "\n\n".join(table for table in text.split("\n\n") if "generator]" not in table)

    radio = replace(compliant(), can_stop=False)
    bench = BenchSpec(detector_trigger=False)
    run = measure(
        radio, "power", "secondary", "carrier-sense", bench=bench, can_stop=False, edit_bench=without_generator
    )
    assert (verdicts(run), causes(run), run.verdict) == (
        {"pass", "not-run"},
        {"no-generator", "no-detector"},
        "inconclusive",
    )
