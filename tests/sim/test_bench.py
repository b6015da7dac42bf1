import errno
import threading
import tomllib

import pytest
from gpiozero import DigitalOutputDevice

from appliance.sim import BenchSpec, SimulatedBench
from tests.sim.rig import CHANNEL_HZ, mean_dbm


def gate_chip(sysfs):
    chips = sysfs.glob("/sys/class/pwm/pwmchip*")
    (chip,) = (chip for chip in chips if sysfs.resolve(f"{chip}/device").endswith(("98000.pwm", "20c000.pwm")))
    return chip


def refusal(sysfs, path, value):
    with pytest.raises(OSError, match=path) as caught:
        sysfs.write(path, str(value))
    return caught.value.errno


def test_the_bench_file_describes_the_bench(make_rig):
    rig = make_rig(power_meter=True, gate="gpio", switched=True, meter_loss_db=6.5)
    file = tomllib.loads(rig.bench.bench_toml())
    for role in ("analyzer", "generator", "power_meter"):
        assert file[role]["resource"] == f"TCPIP::127.0.0.1::{rig.bench.ports[role]}::SOCKET"
        assert rig.connect(role).ask("*IDN?").split(",")[2].strip() == "GITEKI-SIM"
    assert file["gate"] == {"source": "gpio", "pin": 12}
    assert file["paths"]["power_meter"] == {"loss": ["6.5 dB"], "route": "meter"}
    assert file["switch"]["routes"] == {"analyzer": [17], "meter": [27], "sense": [17, 22]}


def test_stopping_ends_every_thread_even_one_that_waits(make_rig):
    before = set(threading.enumerate())
    rig = make_rig()
    rig.analyzer.set("TRIG:SOUR EXT2;:INIT")
    rig.analyzer.send("*OPC?")
    rig.bench.stop()
    assert set(threading.enumerate()) <= before


def test_a_port_in_use_is_an_error(make_rig):
    taken = make_rig().bench.ports["radio"]
    with pytest.raises(OSError, match="in use"):
        SimulatedBench(bench=BenchSpec(ports={"radio": taken})).start()


def test_scaled_real_time_passes_during_a_sweep(make_rig):
    rig = make_rig(speed=1000.0)
    rig.tune(sweep_s=20)
    before_s = rig.bench.clock.now()
    rig.sweep()
    assert rig.bench.clock.now() >= before_s + 20


def test_route_pins_connect_the_analyzer_and_count_hot_switching(make_rig):
    rig = make_rig(switched=True)
    rig.tune(rbw_hz=1e4, detector="AVER")
    with DigitalOutputDevice(17, pin_factory=rig.bench.pin_factory) as pin:
        pin.on()
        rig.radio("CW")
        assert (mean_dbm(rig.sweep()), rig.bench.hot_switchings) == (pytest.approx(9.6, abs=0.1), 0)
    assert (mean_dbm(rig.sweep()), rig.bench.hot_switchings) == (pytest.approx(9.6 - 80, abs=0.2), 1)
    assert [change[1:] for change in rig.bench.pin_history] == [(17, True), (17, False)]


def test_unplugging_and_forced_status(make_rig):
    rig = make_rig()
    rig.radio("CW")
    rig.tune()
    rig.bench.set_unplugged(True)
    assert rig.sweep().max() < -55
    rig.bench.force_status(overload=True, uncalibrated=True)
    assert rig.analyzer.ask("STAT:QUES:INT:COND?") == "+24"


@pytest.mark.parametrize("board", ["pi4", "pi5"])
def test_pwm_enforces_the_kernels_rules(board):
    bench = SimulatedBench(bench=BenchSpec(gate="gpio", board=board))
    sysfs, chip = bench.sysfs, gate_chip(bench.sysfs)
    assert refusal(sysfs, f"{chip}/pwm0/period", 1000) == errno.ENOENT
    sysfs.write(f"{chip}/export", "0")
    assert refusal(sysfs, f"{chip}/export", 0) == errno.EBUSY
    assert refusal(sysfs, f"{chip}/pwm0/period", 1000) == errno.EACCES
    bench.clock.sleep(0.1)
    assert refusal(sysfs, f"{chip}/pwm0/duty_cycle", 0) == errno.EINVAL
    for name, value in (("period", 1000), ("duty_cycle", 600), ("enable", 1)):
        assert not bench.gate_open
        sysfs.write(f"{chip}/pwm0/{name}", f"{value}\n")
    assert bench.gate_open
    assert refusal(sysfs, f"{chip}/pwm0/period", 500) == errno.EINVAL
    assert sysfs.read(f"{chip}/pwm0/period") == "1000\n"
    DigitalOutputDevice(12, pin_factory=bench.pin_factory).close()
    assert not bench.gate_open


@pytest.mark.parametrize(("off_ns", "transmits"), [(5_000_000, False), (100_000_000, True)])
def test_the_radio_hears_the_generator_through_the_pwm_gate(make_rig, off_ns, transmits):
    rig = make_rig(gate="gpio")
    sysfs, chip = rig.bench.sysfs, gate_chip(rig.bench.sysfs)
    sysfs.write(f"{chip}/export", "0")
    rig.bench.clock.sleep(0.1)
    for name, value in (("period", 4 * 10**9 + off_ns), ("duty_cycle", 4 * 10**9), ("enable", 1)):
        sysfs.write(f"{chip}/pwm0/{name}", str(value))
    rig.generator.set(f"FREQ {CHANNEL_HZ};:POW -50;:OUTP ON")
    rig.radio("SEND")
    rig.tune(sweep_s=10)
    assert (rig.sweep().max() > -20) == transmits
