"""The files in hw/ against each other, the methods, and Raspberry Pi's pinout."""

import json
import math

import pytest
from gpiozero.pins.mock import MockFactory

from appliance.bench.gpio.board import BootConfig, read_boot_config
from appliance.bench.gpio.conflicts import refuse_pin_conflicts
from appliance.files.bench_file import parse_bench
from appliance.files.fittings import read_fittings
from appliance.files.pin_map import pin_map
from appliance.methods.method import all_methods
from appliance.runner.order import example_declaration, read_subject
from appliance.runner.planning import make_plan
from hw.qemu.stand_in import RECORDED, differences
from hw.tools.generate import generated
from hw.tools.parts import read_parts
from tests.hardware.conftest import HW

PARTS = read_parts()
SMALL, LARGE = PARTS.radios
BENCH = parse_bench((HW / "bench.toml").read_text(), "bench.toml")


def test_the_diagrams_and_pages_are_fresh():
    stale = [name for name, text in generated().items() if (HW / name).read_text() != text]
    assert stale == [], "run python -m hw.tools.generate"


@pytest.mark.parametrize("revision", ["c03111", "c04170"])
def test_the_header_is_the_one_that_gpiozero_knows(revision):
    header = MockFactory(revision).board_info.headers["J8"].pins
    ours = [f"GPIO{pin}" if isinstance(pin, int) else pin for pin in pin_map().header]
    assert ours == [header[number].name for number in range(1, 41)]


def test_the_examples_use_the_pin_map_and_nothing_else(pi):
    lines = {name: line.gpio for name, line in pin_map().lines.items()}
    used = read_fittings(HW).pins | {
        "gate": BENCH.gate.pin,
        "gate_enable": BENCH.gate.enable_pin,
        "detector": BENCH.detector.pin,
        **{f"route_{name}": pin for name, (pin,) in BENCH.switch.routes.items()},
    }
    assert used == lines
    assert all(9 <= pin <= 27 for pin in lines.values())  # low from power-on
    assert PARTS.other["Pull-downs"][0] == len(lines) + 1
    assert read_boot_config(pi.root) == BootConfig(i2c=True, pwm_pins=(lines["gate"],))
    refuse_pin_conflicts(BENCH, "bench.toml", pi.folder, root=pi.root)


@pytest.mark.parametrize("radio", PARTS.radios, ids=lambda radio: radio.title)
def test_every_part_is_within_its_rating_and_its_range(radio):
    for ref in PARTS.fitted(radio):
        part = PARTS.rf[ref]
        assert PARTS.spare_db(ref, radio) >= PARTS.margin, ref
        assert (part.low or 0) <= radio.frequency <= (part.high or math.inf), ref
    assert radio.sense_level + PARTS.loss_db("radio", "generator", radio) <= PARTS.generator_most - 10
    assert PARTS.arriving_dbm("DET", radio)[0] >= PARTS.detector_threshold + 10


def test_the_budgets_arithmetic():
    assert PARTS.arriving_dbm("A0", LARGE)[0] == pytest.approx(10 * math.log10(38_400))
    assert PARTS.arriving_dbm("DET", SMALL) == pytest.approx(
        (10 * math.log10(24) - 3 - 6 - 6 - 10, 20 - 1 - 20 - 6 - 10)
    )
    assert PARTS.between("generator", "analyzer", SMALL) == ["S1", "A3", "D2", "D1", "K1"]
    unprotected = LARGE.model_copy(update={"without": ("A0",)})
    burnt = [ref for ref in PARTS.fitted(unprotected) if PARTS.spare_db(ref, unprotected) < 0]
    assert {"A1", "D1", "analyzer", "DET"} <= set(burnt)


@pytest.mark.parametrize(("radio", "method"), [(SMALL, "telemetry-920"), (LARGE, "power-transfer-5g7")])
def test_the_budgets_take_the_methods_own_figures(radio, method):
    declaration = read_subject(example_declaration()).declaration
    limits = [bounds for limit in all_methods()[method].limit if (bounds := limit.bounds(declaration))]
    assert radio.tolerance == max(limit.high for limit in limits if limit.id == "power_deviation")
    assert radio.sense_level == max(limit.high for limit in limits if limit.id.startswith("carrier_sense_level"))


def test_the_example_bench_has_the_parts_losses_and_plans_a_whole_run():
    for role, path in BENCH.paths.items():
        assert path.loss_db == pytest.approx(PARTS.loss_db("radio", role, SMALL))
    assert "carrier-sense" in {step.item for step in make_plan(read_subject(example_declaration()), BENCH).steps}


@pytest.mark.parametrize("suite", ["bookworm", "trixie"])
def test_the_pwm_stand_in_answers_as_the_kernel_did(suite):
    assert differences(json.loads((RECORDED / f"kernel-{suite}.json").read_text())) == []
