from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from appliance.cli.app import giteki
from appliance.cli.bench import bench as bench_commands
from appliance.core.errors import BenchError, StoppedError
from appliance.files.loss_files import parse_curve
from appliance.files.toml_file import SourceFile
from appliance.runner.checks.level import check_level, latest_level_check, store_level_check, stored_level_checks
from appliance.runner.checks.path import measure_path
from appliance.runner.checks.workshop import hold_workshop
from appliance.sim import BenchSpec
from tests.harness import Hands, Rig, causes, compliant, one, verdicts

SLOPED = BenchSpec(analyzer_slope_db_per_ghz=2, power_meter=True)
AT_HZ = np.linspace(30e6, 5e9, 6)


@dataclass
class Patcher(Hands):
    """Makes these connections, one a prompt, and then declines."""

    patches: tuple = ()

    def ask(self, prompt):
        assert not self.sim.generator_on
        if len(self.asked) == len(self.patches):
            raise StoppedError
        self.sim.patch(self.patches[len(self.asked)])
        self.asked.append(prompt)


@contextmanager
def workshop_of(rig, *patches):
    bench = SourceFile("bench.toml", rig.sim.bench_toml())
    with hold_workshop(rig.folder, bench, Patcher(rig.sim, patches=patches), rig.stop, rig.platform) as workshop:
        yield workshop
    rig.sim.patch(None)


def order_with(rig, table, *only):
    (rig.folder / "path.csv").write_text(table)
    head, _, tail = rig.sim.bench_toml().partition("[paths.analyzer]")
    text = head + '[paths.analyzer]\nloss = ["path.csv"]\n' + tail.lstrip("\n").partition("\n")[2]
    return replace(rig.order(*only), bench=SourceFile(str(rig.folder / "bench.toml"), text))


def test_a_measured_path_corrects_a_run_which_keeps_its_own_copy(tmp_path):
    radio = compliant("harmonic")
    with Rig(tmp_path / "flat", radio, BenchSpec(power_meter=True)) as flat:
        true_dbm = one(flat.start("spurious").run, "emission", 1844.8e6).value
    with Rig(tmp_path, radio, SLOPED) as rig:
        with workshop_of(rig, "through", "analyzer") as workshop:
            table = measure_path(workshop, "analyzer", AT_HZ).table()
        assert parse_curve(table, "a.csv").loss_db_at(AT_HZ) == pytest.approx(10 + 2 * AT_HZ / 1e9, abs=0.1)
        assert "serial GITEKI-SIM" in table
        run = rig.runner().start(order_with(rig, table, "spurious")).run
        (tmp_path / "path.csv").unlink()
        again = rig.runner().resume(run.id, ["spurious"], platform=rig.platform).run
    assert run.inputs.loss_files == {"path.csv": table}
    assert [one(each, "emission", 1844.8e6).value for each in (run, again)] == pytest.approx([true_dbm] * 2, abs=0.3)


def test_a_band_that_the_table_does_not_cover_cannot_pass(tmp_path):
    with Rig(tmp_path) as rig:
        run = rig.runner().start(order_with(rig, "Frequency (MHz),Loss (dB)\n30,10\n2000,10\n", "spurious")).run
    assert (verdicts(run), len(causes(run))) == ({"pass", "inconclusive"}, 1)


def test_the_meters_path_is_measured_with_the_meter(tmp_path):
    with (
        Rig(tmp_path, bench=replace(SLOPED, meter_loss_db=13)) as rig,
        workshop_of(rig, "meter-direct", "power_meter") as workshop,
    ):
        assert measure_path(workshop, "power_meter", AT_HZ).loss_db == pytest.approx(13, abs=0.1)


@pytest.mark.parametrize(
    ("patches", "error", "message"),
    [
        (("analyzer",), BenchError, "take any attenuator out"),
        (("through", "meter-direct"), BenchError, "lost in the noise"),
        (("through",), StoppedError, "Stopped"),
    ],
)
def test_a_wrong_cable_gives_no_table_and_leaves_rf_off(tmp_path, patches, error, message):
    with Rig(tmp_path, bench=SLOPED) as rig:
        with workshop_of(rig, *patches) as workshop, pytest.raises(error, match=message):
            measure_path(workshop, "analyzer", AT_HZ)
        assert rig.rf_is_off


def test_the_level_check_finds_the_analyzers_error_and_is_found_again(tmp_path):
    for error_db in (0.4, -0.7):
        with Rig(tmp_path, bench=BenchSpec(power_meter=True, analyzer_level_error_db=error_db)) as rig:
            with workshop_of(rig, "meter-direct", "through") as workshop:
                store_level_check(tmp_path, check_level(workshop, 1840e6, -10))
            assert rig.rf_is_off
    checks = stored_level_checks(tmp_path)
    assert latest_level_check(checks, 1844.8e6, "GITEKI-SIM").error_db == pytest.approx(-0.7, abs=0.1)
    assert latest_level_check(checks, 922e6, "GITEKI-SIM") is None
    assert latest_level_check(checks, 1840e6, "another") is None


def test_the_commands_write_the_table_and_store_the_check(tmp_path, monkeypatch):
    def giteki_bench(*arguments):
        return CliRunner().invoke(giteki, ["bench", *arguments], env={"GITEKI_DATA": str(tmp_path)})

    monkeypatch.chdir(tmp_path)
    with Rig(tmp_path, bench=BenchSpec(power_meter=True, analyzer_level_error_db=1.5)) as rig:
        Path("bench.toml").write_text(rig.sim.bench_toml())
        path = ("path", "bench.toml", "analyzer", "--from", "1 GHz", "--to", "2 GHz", "--points", "2", "-o", "a.csv")
        assert (giteki_bench(*path).exit_code, Path("a.csv").exists()) == (3, False)  # nobody to move the cables
        hands = Patcher(rig.sim, patches=("through", "analyzer", "meter-direct", "through"))
        monkeypatch.setattr("appliance.cli.terminal._Terminal.ask", lambda _self, prompt: hands.ask(prompt))
        assert giteki_bench(*path).exit_code == 0
        assert giteki_bench("level", "bench.toml", "--at", "1 GHz").exit_code == 3
    assert parse_curve(Path("a.csv").read_text(), "a.csv").values_db == pytest.approx((10, 10), abs=0.1)
    assert [check.error_db for check in stored_level_checks(tmp_path)] == pytest.approx([1.5], abs=0.1)


@pytest.mark.parametrize("name", bench_commands.commands)
def test_every_bench_command_and_option_is_in_the_manual(name):
    docs = Path(__file__).parents[2] / "docs"
    manual = (docs / "paths.md").read_text() + (docs / "bench-check.md").read_text()
    options = [option for each in bench_commands.commands[name].params for option in each.opts if option[0] == "-"]
    assert [word for word in (f"giteki bench {name}", *options) if word not in manual] == []
