"""When the box believes its clock. The kernel is a fake tree, and the real clock is never set."""

import datetime
import json

import pytest
from click.testing import CliRunner

from appliance.cli.app import giteki
from appliance.core.errors import InputError
from appliance.core.runs import ClockState
from appliance.log.store import Log
from appliance.system.clock import Host, clock_state, confirm_clock, read_clock, set_clock

DAY = datetime.timedelta(days=1)
TOMORROW = datetime.datetime.now(datetime.UTC).replace(microsecond=0) + DAY


class Pi(Host):
    def __init__(self, root):
        self.root, self.time, self.up_s, self.error_us = root, TOMORROW, 100.0, 16_000_000
        self.write("proc/sys/kernel/random/boot_id", "first")

    def write(self, name, value):
        (self.root / name).parent.mkdir(parents=True, exist_ok=True)
        (self.root / name).write_text(f"{value}\n")

    def now(self):
        return self.time

    def uptime_s(self):
        return self.up_s

    def largest_error_us(self):
        return self.error_us

    def set_time(self, moment):
        self.time = moment


@pytest.fixture
def pi(tmp_path):
    return Pi(tmp_path / "root")


@pytest.mark.parametrize(("error_us", "source"), [(5000, "network"), (16_000_000, "none"), (None, "unknown")])
def test_the_kernel_says_whether_it_is_synchronised(tmp_path, pi, error_us, source):
    pi.error_us = error_us
    assert clock_state(tmp_path, pi) == ClockState(source=source, trusted=source == "network", boot_id="first")


@pytest.mark.parametrize(
    ("files", "trusted"),
    [
        ({}, True),
        ({"battery_voltage": 2_900_000}, True),
        ({"battery_voltage": 4000}, False),
        ({"hctosys": 0}, False),
        ({"since_epoch": 100}, False),
        ({"since_epoch": ""}, False),
    ],
)
def test_an_rtc_counts_only_if_it_set_the_clock(tmp_path, pi, files, trusted):
    for name, value in ({"hctosys": 1, "since_epoch": int(TOMORROW.timestamp()) - 3} | files).items():
        pi.write(f"sys/class/rtc/rtc0/{name}", value)
    state = clock_state(tmp_path, pi)
    assert (state.source, state.trusted) == ("rtc" if trusted else "none", trusted)


def test_a_confirmation_lasts_until_a_step_or_a_restart(tmp_path, pi):
    assert confirm_clock(tmp_path, "tester", pi).source == "operator"
    pi.time, pi.up_s = pi.time + DAY, pi.up_s + 86400
    assert clock_state(tmp_path, pi).trusted
    pi.time += DAY
    assert not clock_state(tmp_path, pi).trusted
    assert set_clock(tmp_path, "tester", TOMORROW, pi).trusted and pi.time == TOMORROW
    pi.write("proc/sys/kernel/random/boot_id", "second")
    assert not clock_state(tmp_path, pi).trusted


def test_the_first_version_of_a_confirmation_opens_and_a_torn_one_counts_for_nothing(tmp_path, pi):
    stored = f'{{"version":1,"boot_id":"first","booted_at_s":{TOMORROW.timestamp() - 100},"actor":"tester"}}'
    for text, trusted in ((stored, True), (stored[:20], False)):
        (tmp_path / "clock.json").write_text(text)
        assert clock_state(tmp_path, pi).trusted == trusted


def test_a_clock_before_the_software_is_never_trusted(tmp_path, pi):
    pi.error_us, pi.time = 0, datetime.datetime(2020, 1, 1, tzinfo=datetime.UTC)
    assert not clock_state(tmp_path, pi).trusted
    with pytest.raises(InputError, match="earlier than this software"):
        confirm_clock(tmp_path, "tester", pi)


@pytest.mark.parametrize("was_trusted", [True, False])
def test_nor_is_one_before_the_log_though_a_doubted_date_does_not_bar_it_for_ever(
    tmp_path, pi, logged_run, was_trusted
):
    pi.error_us, stamp = 0, ClockState(source="rtc", trusted=was_trusted)
    with Log(tmp_path) as log:
        log.add_run(logged_run.model_copy(update={"id": "ahead", "started_at": TOMORROW + DAY, "clock": stamp}))
        reading = read_clock(tmp_path, pi)
        assert not reading.state.trusted and not reading.can_confirm and "run ahead" in reading.explanation.en
        log.add_run(logged_run.model_copy(update={"id": "after"}))
    assert clock_state(tmp_path, pi).trusted != was_trusted


def test_the_command_confirms_the_real_clock(tmp_path):
    done = CliRunner().invoke(giteki, ["clock", "--confirm", "--json"], env={"GITEKI_DATA": str(tmp_path)})
    assert json.loads(done.stdout)["trusted"]
    with Log(tmp_path) as log:
        assert log.recent_events(1)[0].kind == "clock"
