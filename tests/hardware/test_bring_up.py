"""Bring-up, by a technician who reads the mock pins and the PWM stand-in."""

import datetime
import json
import os
import pty
import shutil
import signal
import threading
import time
from pathlib import Path

import pytest
from click.testing import CliRunner

from appliance.bench.assembly import Platform
from appliance.cli import hardware
from appliance.cli.app import giteki
from appliance.cli.terminal import stop_on_signals
from appliance.core.errors import BenchError, InputError, StoppedError
from appliance.core.text import Text
from appliance.files.toml_file import SourceFile
from appliance.runner.bring_up import record
from appliance.runner.bring_up.sitting import bring_up
from appliance.sim import BenchSpec, SimulatedBench
from tests.hardware.conftest import HW

BENCH = SourceFile.read(HW / "bench.toml")
LABELS = {9: "ready", 10: "running", 11: "rf", 13: "pass", 19: "fail", 20: "check"}


class Technician:
    def __init__(self, pi, **faults):
        self.pi, self.faults, self.how, self.told, self.script = pi, faults, "", [], {}
        self.sim = SimulatedBench(bench=BenchSpec(gate="gpio"))
        pi.sense(23_400, 51_000)
        pi.write("sys/class/rtc/rtc0/since_epoch", int(time.time()) - faults.get("rtc_slow_s", 0))

    def bring_up(self, *only, bench=BENCH):
        platform = Platform(self.sim.clock, self.pi.pins, self.sim.sysfs)
        found = bring_up(self.pi.folder, bench, self, only, platform=platform, root=self.pi.root)
        assert (self.sim.gate_open, self.pi.driven_high) == (False, set())
        return found

    def tell(self, text):
        self.told.append(text.en)
        self.how, self.asked_s = text.en if text.en.startswith("\n") else self.how, self.sim.clock.now()

    def ask(self, text):
        for words, answers in self.script.items():
            if words in text.en and answers:
                if isinstance(answer := answers.pop(0), BaseException):
                    raise answer
                return answer
        self._act(text.en)
        return self._read(text.en)

    def _act(self, words):
        high = self.pi.pins.high
        for cues, change, pin in (
            (("Press Stop", "Stop pressed"), high.discard, 26),
            (("Release Stop", "Plug the wire"), high.add, 26),
            (("Hold the shutdown",), high.add, 21),
            (("Let it go",), high.discard, 21),
            (("generator on", "3 dB above"), high.discard if "inverted_detector" in self.faults else high.add, 25),
            (("is off", "6 dB below"), high.add if "inverted_detector" in self.faults else high.discard, 25),
        ):
            if any(cue in words for cue in cues):
                change(pin)

    def _pwm_s(self, name):
        return int(self.sim.sysfs.read(f"/sys/class/pwm/pwmchip1/pwm0/{name}")) / 1e9 * self.faults.get("slow", 1)

    def _read(self, words):
        high = self.pi.driven_high
        is_enabled = (16 in high or "no_enable" in self.faults) and 26 in self.pi.pins.high
        is_running = bool(self.sim.sysfs.glob("/sys/class/pwm/*/pwm0")) and self._pwm_s("duty_cycle") > 0
        is_open = is_running and (is_enabled or "header pin 32" in self.how)
        if "oltage" in words:
            return "3.29 V" if is_open else "4 mV"
        if "High time" in words or "first pulse" in words:
            return f"{self._pwm_s('duty_cycle') * is_open:.9f} s"
        if "Low time" in words:
            return f"{(self._pwm_s('period') - self._pwm_s('duty_cycle')) * 1e6:.2f} µs"
        if "Length of the pulse" in words:
            return f"{7 if is_open else self.sim.clock.now() - self.asked_s:.3f} s"
        if "with the gate" in words:
            return f"{-1.2 if is_open else -1.2 - self.faults.get('isolation_db', 47)} dBm"
        if "switch: generator" in self.how:
            return "-36.6 dBm" if is_open else "-83 dBm"
        if "RF switch" in self.how:
            pin = 17 if ("switch: analyzer" in self.how) != ("crossed_routes" in self.faults) else 27
            return "-9.9 dBm" if pin in high or self.faults.get("welded") == pin else "-70 dBm"
        if "Which is lit" in words:
            [pin] = high
            return (LABELS | self.faults.get("labels", {}))[pin]
        answers = {"changes": "-41 dBm", "temperature": "２２．９℃", "humidity": "55 %"}
        answers["your watch"] = f"{datetime.datetime.now():%Y-%m-%d %H:%M:%S}"
        return next((answer for cue, answer in answers.items() if cue in words), "")


def having(outcome, found):
    return [line.id for line in found.lines if line.outcome == outcome]


def test_a_sound_box_passes_every_line(pi):
    found = Technician(pi).bring_up()
    assert (found.outcome, len(having("pass", found)), len(found.lines)) == ("pass", 19, 19)
    assert record.latest(pi.folder) == found
    assert 12 not in pi.touched


@pytest.mark.parametrize(
    ("faults", "failed"),
    [
        ({"slow": 1.01}, ["pulse-width", "first-period"]),
        ({"no_enable": True}, ["enable"]),
        ({"isolation_db": 39}, ["isolation"]),
        ({"crossed_routes": True}, ["route-analyzer", "route-power_meter"]),
        ({"welded": 27}, ["route-power_meter"]),
        ({"inverted_detector": True}, ["detector-polarity", "detector-threshold"]),
        ({"labels": {13: "fail", 19: "pass"}}, ["leds"]),
        ({"rtc_slow_s": 300}, ["rtc"]),
    ],
)
def test_each_fault_fails_its_own_line(pi, faults, failed):
    found = Technician(pi, **faults).bring_up()
    assert (found.outcome, having("fail", found)) == ("fail", failed)


def test_what_the_box_reads_for_itself(pi):
    technician = Technician(pi)
    technician.script["Press Stop"] = [""]  # pressed, and the line stays high
    pi.pins.unpulled.add(27)
    pi.sense(-45_000, 0)
    assert having("fail", technician.bring_up()) == ["pull-downs", "stop-button", "sensor"]


def test_a_skipped_line_is_untried_until_it_is_done_on_the_same_set_up(pi):
    technician = Technician(pi)
    technician.script = {"Low time": ["", "128", "128 V", "s"], "gate open": ["-30 dBm"], "gate shut": ["s"]}
    found = technician.bring_up()
    assert (having("untried", found), having("fail", found)) == (["pulse-width"], ["isolation"])
    assert technician.bring_up("isolation").outcome == "untried"
    assert technician.bring_up("pulse-width").outcome == "pass"
    changed = SourceFile(BENCH.name, BENCH.text.replace("pin = 25", "pin = 24"))
    assert having("pass", technician.bring_up("enable", bench=changed)) == ["enable"]
    assert len(list((pi.folder / "bring-up").iterdir())) == 4


def test_any_exit_shuts_the_gate_and_keeps_what_was_done(pi):
    technician = Technician(pi)
    technician.script["both high"] = [StoppedError(), ZeroDivisionError()]
    found = technician.bring_up()
    assert (found.outcome, having("pass", found)[-1], having("untried", found)[0]) == (
        "untried",
        "stop-delay",
        "enable",
    )
    with pytest.raises(ZeroDivisionError):
        technician.bring_up()
    assert (technician.sim.gate_open, pi.driven_high) == (False, set())
    assert having("pass", record.latest(pi.folder)) == having("pass", found)
    assert "output is off" in technician.told[-1]


def test_parts_that_are_left_out_are_not_called_passed(pi):
    pi.fit("shutdown = true")
    technician = Technician(pi)
    found = technician.bring_up(bench=None)
    assert (found.outcome, having("pass", found), pi.touched) == ("pass", ["shutdown-button"], {21})
    with pytest.raises(InputError, match='unknown "rtc"'):
        technician.bring_up("rtc", bench=None)
    pi.fit("")
    with pytest.raises(InputError, match="nothing is fitted"):
        technician.bring_up(bench=None)


def test_off_a_pi_nothing_is_touched(pi):
    pi.write("sys/firmware/devicetree/base/model", "linux,dummy-virt")
    with pytest.raises(BenchError, match="not a Raspberry Pi"):
        Technician(pi).bring_up()
    assert pi.touched == set()


def test_a_stored_record_is_shown_and_a_damaged_one_explained(tmp_path):
    def show(*options, language="en"):
        environment = {"GITEKI_DATA": str(tmp_path), "GITEKI_LANG": language}
        return CliRunner().invoke(giteki, ["bring-up", "--show", *options], env=environment)

    assert show().exit_code == 2
    (tmp_path / "bring-up").mkdir()
    shutil.copy(Path(__file__).with_name("bring-up-version-1.json"), tmp_path / "bring-up/0001.json")
    assert (show().exit_code, json.loads(show("--json").stdout)["outcome"]) == (1, "fail")
    assert "[isolation]: 否" in show(language="ja").stdout
    (tmp_path / "bring-up/0002.json").write_text('{"version": 2}')
    assert (show().exit_code, "0002.json" in show().stderr) == (3, True)


def test_the_keyboard_forgets_early_keys_and_ends_on_a_signal(monkeypatch):
    typist, terminal = pty.openpty()
    with os.fdopen(terminal, encoding="utf-8") as stdin, stop_on_signals() as stop:
        monkeypatch.setattr("sys.stdin", stdin)
        keyboard, cues = hardware._Keyboard(stop), [lambda: os.write(typist, "128 µs\n".encode())]
        cues.append(lambda: threading.Thread(target=os.kill, args=(os.getpid(), signal.SIGTERM)).start())
        monkeypatch.setattr("click.secho", lambda *_, **__: cues.pop(0)())
        os.write(typist, b"early\n")
        assert keyboard.ask(Text.same("?")) == "128 µs\n"
        with pytest.raises(StoppedError):
            keyboard.ask(Text.same("?"))
    os.close(typist)
