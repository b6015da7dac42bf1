"""Pin conflicts, the room sensor, and bringing the header to rest."""

import errno

import pytest

from appliance.bench.gpio.board import BootConfig, read_boot_config
from appliance.bench.gpio.conflicts import refuse_pin_conflicts
from appliance.bench.gpio.pwm import HardwarePwm
from appliance.bench.gpio.resting import rest_outputs
from appliance.bench.gpio.room import read_room
from appliance.core.errors import InputError
from appliance.core.runs import Room
from appliance.files.bench_file import parse_bench
from appliance.sim import BenchSpec, SimulatedBench
from tests.hardware.conftest import HW

PLAIN = 'analyzer.resource = "TCPIP::127.0.0.1::5025::SOCKET"\npaths.analyzer.loss = ["10 dB"]\n'


def check(pi, keys, link=None):
    refuse_pin_conflicts(parse_bench(PLAIN + keys, "b.toml"), "b.toml", pi.folder, link, root=pi.root)


@pytest.mark.parametrize(
    ("keys", "fittings", "message"),
    [
        ("switch.routes.a = [25]\ndetector.pin = 25", "", "GPIO25 has two jobs, in switch.routes and detector.pin"),
        (
            "switch.routes.a = [26]",
            "stop = true",
            r"b.toml: switch.routes: GPIO26 is taken by stop .*18, 22, 23, 24 are free",
        ),
        ("detector.pin = 3", "", "detector.pin: GPIO3 is taken by I2C.*remove dtparam=i2c_arm"),
        ("detector.pin = 2", 'sensor = "sht3x"', "taken by I2C.*do without the sensor"),
        ("switch.routes.a = [12]", "", "GPIO12 is taken by hardware PWM.*remove dtoverlay=pwm"),
        ('gate = { source = "gpio", pin = 18 }', "", "PWM on GPIO12, not GPIO18.*dtoverlay=pwm,pin=18,func=2"),
        ('gate.source = "gpio"', "rf_led = 12", "gate.pin: GPIO12 is taken by rf_led"),
        ("", "stop = 2", "fittings.toml: stop: GPIO2 is taken by I2C"),
        ("", "stop = true\npass_led = 26", "GPIO26 has two jobs, in stop and pass_led"),
        ("", "stop = 40", "fittings.toml:1: stop: "),
        ("", "pass_lde = true", 'did you mean "pass_led"'),
    ],
)
def test_a_conflict_is_refused_with_its_cure(pi, keys, fittings, message):
    pi.fit(fittings)
    with pytest.raises(InputError, match=message):
        check(pi, keys)


def test_a_bus_keeps_its_pins_only_while_it_is_in_use(pi):
    pi.fit("stop = false")
    pi.write("boot/firmware/config.txt", "#dtparam=i2c_arm=on\n")
    keys = "switch.routes.a = [2, 3, 12, 14, 15, 26]"
    check(pi, keys, "serial:///dev/ttyUSB0")
    with pytest.raises(InputError, match=r"GPIO14 is taken by the UART.*USB serial adapter"):
        check(pi, keys, "serial:///dev/serial0?baud=9600")


@pytest.mark.parametrize(
    ("text", "config"),
    [
        ("dtparam=audio=on,i2c_arm # センサ\r\ndtoverlay=pwm", BootConfig(i2c=True, pwm_pins=(18,))),
        ("dtparam=i2c_arm=on\ndtparam=i2c_arm=off\ndtoverlay=pwm-2chan,pin=12,func=4", BootConfig(pwm_pins=(12, 19))),
        ("[pi4]\ndtparam=i2c=on\n[pi5]\ndtparam=uart0=on\n[cm5]\ndtoverlay=pwm", BootConfig(uart=True)),
        ("[none]\ndtoverlay=pwm\n[all]\nenable_uart=1\ndtoverlay=pwm-gpio,pin=4", BootConfig(uart=True)),
    ],
)
def test_the_boot_configuration_is_read_as_this_board_would(pi, text, config):
    pi.write("boot/firmware/config.txt", text)
    assert read_boot_config(pi.root) == config


def test_the_sensor_is_found_by_name_and_gives_way_to_the_operator(pi):
    pi.sense(61_000, 10_000, "hwmon0", "cpu_thermal")
    pi.sense(23_456, 48_210)
    assert read_room(pi.folder, root=pi.root) == Room(temperature_c=23.5, humidity_percent=48.2, sensor="sht4x")
    mixed = read_room(pi.folder, Room(temperature_c=0), root=pi.root)
    assert mixed == Room(temperature_c=0, humidity_percent=48.2, sensor="sht4x (% RH)")
    typed = Room(temperature_c=20, humidity_percent=50)
    assert read_room(pi.folder, typed, root=pi.root) == typed
    for fittings in ("", "sensor = ["):
        pi.fit(fittings)
        assert read_room(pi.folder, root=pi.root) == Room()


def test_a_bme280_is_read_through_iio(pi):
    pi.fit('sensor = "bme280"')
    for file, text in (("name", "bme280"), ("in_temp_input", "41020"), ("in_humidityrelative_input", "90312.500000")):
        pi.write(f"sys/bus/iio/devices/iio:device1/{file}", text)
    assert read_room(pi.folder, root=pi.root) == Room(temperature_c=41, humidity_percent=90.3, sensor="bme280")


@pytest.mark.parametrize(
    "values", [(-45_000, 50_000), (130_000, 50_000), (23_000, 0), (23_000, 119_000), ("nan", 1000), ("", "")]
)
def test_an_absurd_sensor_gives_no_reading(pi, values):
    pi.sense(*values)
    assert read_room(pi.folder, root=pi.root) == Room()


def test_of_two_sensors_neither_is_believed(pi):
    pi.sense(23_000, 50_000)
    pi.sense(35_000, 30_000, "hwmon4")
    assert read_room(pi.folder, root=pi.root) == Room()


@pytest.fixture
def left_running(pi):
    sim = SimulatedBench(bench=BenchSpec(gate="gpio"))
    HardwarePwm(12, sim.sysfs, sim.clock).hold_high()
    for number in (16, 17, 13):
        pi.pins.pin(number).output_with_state(True)
    return sim


def rest(pi, sim):
    file = parse_bench((HW / "bench.toml").read_text(), "bench.toml")
    return rest_outputs(file, pi.folder, pin_factory=pi.pins, sysfs=sim.sysfs, clock=sim.clock, root=pi.root)


def test_what_a_dead_process_left_is_brought_to_rest(pi, left_running):
    assert (left_running.gate_open, pi.driven_high) == (True, {13, 16, 17})
    assert rest(pi, left_running) == []
    assert (left_running.gate_open, pi.driven_high) == (False, set())
    assert not pi.touched & {12, 21, 25, 26}  # the PWM's pin, and the inputs


def test_a_pwm_that_will_not_stop_is_reported_and_the_pins_still_go_low(pi, left_running, monkeypatch):
    def refuse(path, text):
        raise OSError(errno.EIO, "Input/output error")

    monkeypatch.setattr(left_running.sysfs, "write", refuse)
    [problem] = rest(pi, left_running)
    assert ("GPIO12" in problem.en, pi.driven_high) == (True, set())
