"""Other limits decide a stored run only where its evidence does."""

from dataclasses import replace

import pytest

from appliance.core.errors import InputError
from appliance.files.toml_file import SourceFile
from appliance.log.store import Log
from appliance.runner.audit import audit
from appliance.runner.rejudge import judge_again
from appliance.sim import Emission
from tests.harness import Rig, bench_for, causes, compliant, example, one, user_limit

SPUR_HZ, SPUR_DBM = 2e9, -40


def under(folder, run, limit_id, **sides):
    limits = SourceFile("limits.toml", user_limit(run.plan.method, limit_id, **sides))
    return judge_again(folder, run.id, limits, "tester")


@pytest.fixture(scope="module")
def passed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("judged")
    radio = replace(
        compliant(),
        obw_hz=150e3,
        acp_upper_dbm=-30,
        acp_lower_dbm=-30,
        spurs=(Emission(SPUR_DBM, frequency_hz=SPUR_HZ),),
    )
    with Rig(folder, radio) as rig:
        run = rig.start().run
    assert run.verdict == "pass"
    return folder, run


def test_the_same_limits_change_nothing_and_the_new_record_stands_alone(passed):
    folder, run = passed
    again = judge_again(folder, run.id, None, "tester")
    assert (again.results, again.judged_from, again.status) == (run.results, run.id, "finished")
    with Log(folder) as log:
        assert (log.run(run.id), log.runs()[0].judged_from) == (run, run.id)
        assert audit(again, log.traces) == audit(run, log.traces)
    with Rig(folder) as rig, pytest.raises(InputError, match="only a test that was measured on this box"):
        rig.runner().resume(again.id, ["obw"])


@pytest.mark.parametrize(
    ("limit_id", "sides", "verdict"),
    [
        ("obw", {"max": "140 kHz"}, "fail"),
        ("obw", {"max": "170 kHz"}, "pass"),
        ("power_deviation", {"min": "-80 %", "max": "-20 %"}, "fail"),
        ("acp", {"max": "-33 dBm"}, "fail"),
        ("acp", {"max": "-18 dBm"}, "pass"),
        ("acp", {"max": "-28 dBm"}, "inconclusive"),  # a tone could hide there, and no RMS sweep was taken
        ("transmit_time", {"max": "1 s"}, "fail"),
        ("carrier_sense_level", {"max": "-85 dBm"}, "inconclusive"),  # the channel was never occupied at that level
    ],
)
def test_a_tighter_limit(passed, limit_id, sides, verdict):
    again = under(*passed, limit_id, **sides)
    assert again.verdict == verdict
    assert causes(again) == ({"measured-for-other-limit"} if verdict == "inconclusive" else set())


@pytest.mark.parametrize(
    ("around_hz", "most_dbm", "verdict"),
    [(SPUR_HZ, SPUR_DBM + 2, "pass"), (SPUR_HZ, SPUR_DBM - 2, "fail"), (500e6, -100, "inconclusive")],
)
def test_only_a_measured_emission_can_fail_and_the_benchs_noise_cannot(passed, around_hz, most_dbm, verdict):
    again = under(*passed, limit_id_at(passed[1], around_hz), max=f"{most_dbm} dBm")
    assert again.verdict == verdict


def limit_id_at(run, at_hz):
    return next(
        each.limit.id for each in run.results if each.item == "spurious" and each.band_hz[0] < at_hz < each.band_hz[1]
    )


@pytest.mark.parametrize(("obw_hz", "verdict"), [(230e3, "pass"), (500e3, "inconclusive")])
def test_a_looser_limit_passes_only_a_signal_that_the_sweep_held_whole(tmp_path, measure, obw_hz, verdict):
    run = measure(replace(compliant(), obw_hz=obw_hz), "obw")
    assert (run.verdict, under(tmp_path, run, "obw", max="450 kHz").verdict) == ("fail", verdict)


def test_a_doubt_outlasts_any_limit(tmp_path, measure):
    run = measure(compliant(), "obw", edit_bench=lambda text: text.replace("calibration_due", "#"))
    again = under(tmp_path, run, "obw", max="900 kHz")
    assert (again.verdict, "calibration" in causes(again)) == ("inconclusive", True)


def test_a_tolerance_too_fine_for_the_reference_is_not_judged(passed):
    again = under(*passed, "frequency_error", min="-8 ppm", max="8 ppm")
    assert (again.verdict, "frequency-reference" in causes(again)) == ("inconclusive", True)


def test_a_limit_supplied_later_sees_the_transmission_that_never_ended(tmp_path, measure):
    keys = example("power-transfer-2g4", frequencies=["2437 MHz"])
    radio = replace(compliant(**keys), transmit_times_s=(0.5,) * 14 + (2000,))
    run = measure(radio, "transmit-time", bench=bench_for(**keys), **keys)
    assert one(run, "transmit_time").value > 1
    assert one(under(tmp_path, run, "transmit_time", max="1 s"), "transmit_time").verdict in ("fail", "inconclusive")
