"""From a declaration to a radio, a bench and an operator."""

import math

import pytest

from appliance.bench.interfaces import Prompt
from appliance.core.errors import InputError
from appliance.core.text import Text
from appliance.files.bench_file import parse_bench
from appliance.files.declaration import Declaration, Mode
from appliance.runner.simulation import bench_like, hands_on, radio_like
from appliance.sim import SimulatedBench, faults_for

RADIOS = {
    "telemetry-920": ("20 mW", "922.4 MHz"),
    "power-transfer-2g4": ("15 W", "2437 MHz"),
    "power-transfer-5g7": ("32 W", "5752 MHz"),
    "power-transfer-5g7-receiver": ("0.32 mW", "5752 MHz"),
    "xgp-mobile": ("800 mW", "2585 MHz"),
    "evdo-base": ("100 mW", "1860 MHz"),
    "weather-radar": (None, "9.7 GHz"),
    "vsat-ku": (None, "12.5 GHz"),
    "uwb-radar-26g": (None, "26.5 GHz"),
}
RADIATED = {"antenna_gain": "24 dBi", "integral_antenna": {"gain_elsewhere": "0 dBi"}}
APPROVAL = {"purpose": "type-approval", "supply": {"rated": "12 V"}}


def declared(method, **keys):
    power, frequency = RADIOS[method]
    return Declaration.model_validate(
        {"method": method, "name": "Radio", "rated_power": power, "frequencies": [frequency]} | keys
    )


@pytest.mark.parametrize("keys", [{}, {"ports": {"count": 16}}, RADIATED, APPROVAL], ids=str)
@pytest.mark.parametrize("method", RADIOS)
def test_the_product_reads_the_bench_file_of_every_radio(method, keys):
    declaration = declared(method, **keys)
    spec = bench_like(declaration)
    with SimulatedBench(radio_like(declaration), spec) as bench:
        file = parse_bench(bench.bench_toml(), "sim")
    assert [(path.name, path.low, path.high, path.lo, path.loss_db, path.by_hand) for path in file.side_paths] == [
        (path.name, path.low_hz, path.high_hz, path.lo_hz, path.loss_db - path.gain_db, False)
        for path in spec.side_paths
    ]
    assert len(file.switch.ports if file.switch else ()) == keys.get("ports", {"count": 0})["count"]
    assert set(file.instruments) == set(bench.ports) - {"radio"}


@pytest.mark.parametrize("method", RADIOS)
def test_every_fault_changes_the_radio(method):
    declaration = declared(method, ports={"count": 2})
    good = radio_like(declaration)
    shown = [name for name, fault in faults_for(method).items() if fault.shows_on(good)]
    assert [name for name in shown if radio_like(declaration, name) == good] == []
    with pytest.raises(InputError):
        radio_like(declaration, "gremlins")


def test_a_32_watt_transmitter_gets_pads_and_a_notch():
    spec = bench_like(declared("power-transfer-5g7", frequencies=["5740 MHz", "5764 MHz"]))
    lower, upper, receive = spec.side_paths
    assert 10 * math.log10(32e3) - spec.analyzer_loss_db < 10
    assert (lower.high_hz, upper.low_hz, receive.receive_only) == (5730e6, 5774e6, True)
    assert -153 + upper.loss_db + 60 + 9 < -48 - 8


def test_the_hands_do_what_prompts_ask():
    declaration = declared("xgp-mobile", **APPROVAL)
    radio = radio_like(declaration)
    with SimulatedBench(radio, bench_like(declaration)) as bench:
        hands, text = hands_on(bench), Text.same("Please")
        assert not bench.radio_powered
        hands(Prompt("supply", text, supply_v=13.2))
        hands(Prompt("radio", text, mode=Mode.BURST, frequency_hz=2_585_000_000))
        hands(Prompt("climate", text, temperature_c=-10))
        hands(Prompt("vibration", text))
        assert bench.radio_transmitting
        assert bench.true_error_ppm == pytest.approx(0.6 - 35 * 0.009 + 10 * 0.015 + 0.15)
