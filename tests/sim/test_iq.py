import json
from pathlib import Path

import numpy as np
import pytest

from appliance.sim import RadioSpec, Recording
from tests.sim.rig import band_dbm, bursts_s, mean_dbm, occupied_hz

SAMPLES = Path(__file__).parents[3] / "shared" / "samples"


def playing(recording):
    return RadioSpec(frequency_error_ppm=0, spurs=(), receiver_emissions=(), recording=recording)


def sample(name):
    if not (SAMPLES / "iq" / name).exists():
        pytest.skip("the sample recordings are absent")
    return SAMPLES / "iq" / name, json.loads((SAMPLES / "expected.json").read_text())[f"iq/{name}"]


@pytest.fixture
def tone(make_rig, tmp_path):
    """10 ms of a tone 20 kHz above the channel centre, every 40 ms."""
    np.exp(2j * np.pi * 0.05 * np.arange(10_000)).astype("<c8").tofile(tmp_path / "tone")
    rig = make_rig(playing(Recording(tmp_path / "tone", "cf32", 1e6, gap_s=0.03, shift_hz=30e3)))
    rig.radio("BURST")
    return rig


def test_the_envelope_loops_with_its_gap(tone):
    tone.tune(sweep_s=0.07)
    tone.analyzer.set("TRIG:SOUR VID")
    levels = tone.sweep()
    assert np.concatenate(bursts_s(levels, 0.07)) == pytest.approx([0, 0.04, 0.01, 0.05], abs=2e-4)
    assert levels[10:130] == pytest.approx(10, abs=0.1)


@pytest.mark.parametrize("rbw_hz", [3e3, 300e3])
def test_swept_spectra_place_and_scale_the_tone(tone, rbw_hz):
    tone.tune(span_hz=10 * rbw_hz + 40e3, rbw_hz=rbw_hz, sweep_s=400, detector="AVER")
    levels = tone.sweep()
    offsets_hz = np.linspace(-0.5, 0.5, 1001) * (10 * rbw_hz + 40e3)
    assert np.average(offsets_hz, weights=10 ** (levels / 10)) == pytest.approx(20e3, abs=rbw_hz / 20)
    assert band_dbm(levels, 10 * rbw_hz + 40e3, rbw_hz) == pytest.approx(10 + 10 * np.log10(0.25), abs=0.3)


def test_a_recorded_burst_keeps_its_length_level_and_width(make_rig):
    path, expected = sample("nbiot_832.344M_640k.cs16")
    burst = expected["bursts"][1]
    rig = make_rig(playing(Recording(path, "cs16", 640e3, start_s=0.16, length_s=0.06, gap_s=0.04)))
    rig.radio("BURST")
    rig.tune(sweep_s=0.08, detector="AVER")
    rig.analyzer.set("TRIG:SOUR EXT1")
    levels = rig.sweep()
    assert bursts_s(levels, 0.08, -10)[1][-1] == pytest.approx(burst["length_s"], abs=5e-4)
    assert mean_dbm(levels[:595]) == pytest.approx(10, abs=0.2)
    rig.tune(span_hz=600e3, rbw_hz=2e3, sweep_s=200, detector="AVER")
    assert occupied_hz(rig.sweep(), 600e3) == pytest.approx(burst["bw99_hz"], rel=0.06)


@pytest.mark.parametrize("name", ["doorbell_868.3M_250k.cu8", "wmbus_868.625M_2400k.cu8"])
def test_the_level_of_a_noisy_recording_is_that_of_its_burst(make_rig, name):
    path, expected = sample(name)
    (burst,) = expected["bursts"]
    rig = make_rig(playing(Recording(path, "cu8", expected["sample_rate_hz"], gap_s=0.01)))
    sweep_s = burst["start_s"] + burst["length_s"]
    rig.tune(rbw_hz=8e6, sweep_s=sweep_s, detector="AVER")
    rig.analyzer.set("INIT")
    rig.radio("BURST")
    assert mean_dbm(rig.fetch()[round(1000 * (burst["start_s"] + 1.2e-3) / sweep_s) :]) == pytest.approx(10, abs=0.3)


def test_an_empty_recording_is_refused(make_rig, tmp_path):
    (tmp_path / "silence").write_bytes(bytes(4000))
    with pytest.raises(ValueError, match="no signal"):
        make_rig(playing(Recording(tmp_path / "silence", "cs16", 1e6)))
