from appliance.files.toml_file import SourceFile
from appliance.log.store import FILE_NAME
from appliance.runner.stop_hook import make_all_safe
from appliance.sim import BenchSpec
from tests.harness import Rig
from tests.runner.test_resuming import die_with_rf_on


def test_a_damaged_log_does_not_keep_the_bench_from_being_made_safe(tmp_path):
    with Rig(tmp_path, bench=BenchSpec(switched=True, gate="gpio")) as rig:
        die_with_rf_on(rig)
        (tmp_path / FILE_NAME).write_bytes(b"not a database" * 100)
        route_pin = rig.sim.pin_factory.pin(22)
        route_pin.function, route_pin.state = "output", True  # as a Pi's kernel leaves it
        _, unconfirmed = make_all_safe(tmp_path, SourceFile("bench.toml", rig.sim.bench_toml()), rig.platform)
        assert not (rig.sim.generator_on or rig.sim.gate_open or route_pin.state)
    assert ["damaged" in text.en for text in unconfirmed] == [True]
