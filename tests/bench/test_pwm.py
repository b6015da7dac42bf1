import errno

import pytest

from appliance.bench.gpio.pwm import HardwarePwm
from appliance.bench.gpio.sysfs import RealSysfs
from appliance.core.errors import BenchError
from appliance.sim import BenchSpec, SimulatedBench


def channel(sim, folder="pwmchip1/pwm0"):
    names = ("period", "duty_cycle", "enable")
    return [int(sim.sysfs.read(f"/sys/class/pwm/{folder}/{name}")) for name in names]


@pytest.fixture
def sim():
    return SimulatedBench(bench=BenchSpec(gate="gpio"))


@pytest.fixture
def pwm(sim):
    return HardwarePwm(12, sim.sysfs, sim.clock)


@pytest.mark.parametrize(
    ("board", "pin", "folder"),
    [("pi4", 12, "pwmchip0/pwm0"), ("pi4", 19, "pwmchip0/pwm1"), ("pi5", 18, "pwmchip1/pwm2")],
)
def test_the_chip_is_found_by_its_device_and_the_channel_by_the_board(board, pin, folder):
    sim = SimulatedBench(bench=BenchSpec(board=board))
    assert HardwarePwm(pin, sim.sysfs, sim.clock).pulse(0.013, 170e-6) == (0.013, 170e-6)
    assert channel(sim, folder) == [13_170_000, 13_000_000, 1]


def test_a_short_pattern_can_follow_a_long_one(sim, pwm):
    pwm.pulse(7, 7)
    assert pwm.pulse(0.001, 128.009e-6) == (0.001, 128e-6)
    pwm.hold_high()
    assert channel(sim) == [1_000_000, 1_000_000, 1]
    pwm.stop()
    assert (channel(sim)[1:], sim.gate_open) == ([0, 0], False)


def test_what_a_dead_process_left_running_is_stopped(sim, pwm):
    pwm.pulse(1, 1)
    sim.sysfs.write("/sys/class/pwm/pwmchip1/pwm0/polarity", "inversed")
    assert sim.gate_open
    HardwarePwm(12, sim.sysfs, sim.clock)
    assert not sim.gate_open


@pytest.mark.parametrize(("on_s", "off_s"), [(43, 43), (1, 0)])
def test_a_pattern_beyond_the_counter_is_refused(pwm, on_s, off_s):
    with pytest.raises(BenchError, match="cannot make"):
        pwm.pulse(on_s, off_s)


def test_permission_is_awaited_for_two_seconds(sim, monkeypatch):
    def deny(path, text):
        raise OSError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(sim.sysfs, "write", deny)
    with pytest.raises(BenchError, match="gpio group"):
        HardwarePwm(12, sim.sysfs, sim.clock)
    assert sim.clock.now() == pytest.approx(2, abs=0.05)


def test_with_only_the_fans_chip_the_overlay_is_named(sim, monkeypatch):
    monkeypatch.setattr(sim.sysfs, "glob", lambda pattern: ["/sys/class/pwm/pwmchip0"])
    with pytest.raises(BenchError, match="dtoverlay=pwm,pin=18,func=2"):
        HardwarePwm(18, sim.sysfs, sim.clock)


def test_real_files(tmp_path):
    sysfs, target = RealSysfs(), str(tmp_path.resolve() / "target")
    sysfs.write(target, "1")
    (tmp_path / "link0").symlink_to(target)
    [link] = sysfs.glob(f"{tmp_path}/link*")
    assert (sysfs.resolve(link), sysfs.read(link)) == (target, "1")
