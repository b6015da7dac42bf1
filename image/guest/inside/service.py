"""Checks of the installer and of the daemon's unit."""

import os
import signal
import sqlite3
import time
from contextlib import closing
from pathlib import Path

from tools import (
    DATA,
    KIT,
    PYTHON,
    api,
    cut_power,
    ended_job,
    journal,
    ok,
    recall,
    remember,
    restarted,
    sh,
    start_run,
    unit,
    until,
)

_TRANSMITTING = Path("/run/transmitting")
_SHORT_WATCHDOG_S = 12


def installs_twice() -> None:
    assert sorted(path.name for path in Path("/sys/class/net").iterdir()) == ["lo"]
    sh(
        f"python3 -m zipfile -e {KIT} /root/kit; mkdir /boot/firmware; echo dtparam=audio=on > /boot/firmware/config.txt"
    )
    sh("bash /root/kit/image/install --no-kiosk")
    assert api("GET", "/health") == {"status": "ok"}
    ok(f"installed with no network device, on {sh('python3 -V')} and {sh('systemctl --version').split(' (')[0]}")
    listing = "find /etc /opt /boot /usr/local -xdev -printf '%p %T@ %m %u\\n' | sha256sum"
    before = sh(listing), unit("InvocationID")
    assert "Nothing to change." in sh("bash /root/kit/image/install --no-kiosk")
    assert (sh(listing), unit("InvocationID")) == before
    ok("installing again changed no file, and left the daemon running")


def is_hardened() -> None:
    pid = unit("MainPID")
    status = dict(line.split(":\t", 1) for line in Path(f"/proc/{pid}/status").read_text().splitlines())
    assert status["Uid"].split()[0] == sh("id -u giteki") != "0"
    assert (int(status["CapBnd"], 16), status["NoNewPrivs"], status["Seccomp"]) == (0, "1", "2")
    assert "Read-only" in sh(f"nsenter --target {pid} --mount touch /var/lib/giteki-system/x", status=1)
    exposure = sh("systemd-analyze security giteki | tail -1").split(": ")[1].split()[0]
    ok(f"the unit is up as giteki, with no capability, seccomp, and a read-only system; exposure {exposure} of 10")
    sh("systemctl restart giteki")
    ready_s = (int(unit("ActiveEnterTimestampMonotonic")) - int(unit("ExecMainStartTimestampMonotonic"))) / 1e6
    ok(f"ready {ready_s:.1f} s after its start, with {int(unit('CPUUsageNSec')) / 1e9:.1f} s of processor time")


def reaches_a_serial_adapter_plugged_in_later() -> None:
    print("@qemu chardev-add null,id=wire")
    print("@qemu device_add usb-serial,chardev=wire,always-plugged=on")
    until(lambda: Path("/dev/ttyUSB0").group() == "dialout")
    in_the_unit = "echo $$ > /sys/fs/cgroup/system.slice/giteki.service/cgroup.procs;"
    sh(f"{in_the_unit} setpriv --reuid=giteki --regid=giteki --init-groups stty -F /dev/ttyUSB0")
    assert "not permitted" in sh(f"{in_the_unit} head -c 1 /dev/vda", status=1)
    ok("the unit may open a USB serial adapter plugged in later, and not the disk")


def completes_a_run() -> None:
    api("PUT", "/bench/simulation")
    start_run()
    run = ended_job()["run"]
    assert (run["status"], run["verdict"], run["simulated"]) == ("finished", "pass", True), run
    ok(f"a simulated run through the API passed, with {len(api('GET', '/runs/latest')['results'])} results")


def makes_a_pdf() -> None:
    pdf = api("GET", "/runs/latest/report.pdf?lang=ja")
    assert pdf.startswith(b"%PDF-") and pdf.rstrip().endswith(b"%%EOF")
    ok(f"the daemon made its PDF report, of {len(pdf) // 1024} KiB")


def _start_on_outside_instruments() -> None:
    if unit("ActiveState", "instruments") != "active":
        sh(f"systemd-run --unit=instruments {PYTHON} /mnt/inside/instruments.py")
    api("PUT", "/bench", {"toml": until(Path("/run/bench.toml").read_text)})
    start_run("spurious")
    until(lambda: api("GET", "/job")["trace"] and _TRANSMITTING.exists())


def survives_kill_9() -> None:
    _start_on_outside_instruments()
    pid, invocation = int(unit("MainPID")), unit("InvocationID")
    while True:  # frozen, it cannot be the one that turns the radio off
        os.kill(pid, signal.SIGSTOP)
        time.sleep(1)
        if _TRANSMITTING.exists():
            break
        os.kill(pid, signal.SIGCONT)
        until(_TRANSMITTING.exists)
    killed_s = time.monotonic()
    os.kill(pid, signal.SIGKILL)
    until(lambda: not _TRANSMITTING.exists(), every_s=0.02)
    off_s = time.monotonic() - killed_s
    until(lambda: restarted(invocation))
    assert "Made the bench safe." in journal(invocation), journal(invocation)
    assert api("GET", "/runs/latest")["status"] == "interrupted"
    ok(f"after kill -9 the stop hook had the radio off in {off_s:.1f} s, and the daemon came back")


def has_a_real_watchdog() -> None:
    shorter = Path("/run/systemd/system/giteki.service.d/shorter.conf")
    shorter.parent.mkdir()
    shorter.write_text(f"[Service]\nWatchdogSec={_SHORT_WATCHDOG_S}\n")
    sh("systemctl daemon-reload; systemctl restart giteki")
    invocation = unit("InvocationID")
    for state, start in (
        ("running", _start_on_outside_instruments),
        ("waiting", lambda: start_run("obw", by_hand=True)),
    ):
        start()
        time.sleep(2 * _SHORT_WATCHDOG_S)
        assert (api("GET", "/job")["state"], unit("InvocationID")) == (state, invocation)
        api("POST", "/job/stop")
        ended_job()
    ok("the watchdog let a run in real time, and an unanswered prompt, outlast twice its period")

    lock = DATA / "bench.lock"
    lock.unlink()
    os.mkfifo(lock, 0o644)  # opening it blocks the job's thread in the kernel, as a dead device would
    start_run("obw")
    time.sleep(5)
    lock.unlink()
    assert api("GET", "/job")["state"] == "starting"
    until(lambda: restarted(invocation))
    assert "Watchdog timeout" in journal(invocation) and "in _hold" in journal(invocation)
    ok("a wedged job starved it though the server still answered; the journal has the stack, and the daemon came back")
    shorter.unlink()
    sh("systemctl daemon-reload; systemctl restart giteki")


def loses_power_in_mid_run() -> None:
    api("PUT", "/bench/simulation")
    start_run("obw", "power", "spurious")
    job = until(lambda: len((job := api("GET", "/job"))["steps"]) >= 3 and job, every_s=0.5)
    remember(run=job["run"]["run"], steps=len(job["steps"]))
    assert api("GET", "/job")["state"] == "running"
    cut_power()


def has_an_intact_log() -> None:
    run, seen = recall()["run"], recall()["steps"]
    with closing(sqlite3.connect(f"file:{DATA}/log.sqlite?mode=ro", uri=True)) as log:
        assert log.execute("pragma integrity_check").fetchall() == [("ok",)]
        assert log.execute("pragma foreign_key_check").fetchall() == []
    after = api("GET", f"/runs/{run}")
    kept = sum(step["done"] for step in after["steps"])
    assert after["status"] == "interrupted" and seen <= kept < len(after["steps"])
    until(lambda: "Made the bench safe." in journal(unit("InvocationID")))
    ok(f"after the power cut the log is intact, with {kept} steps of the interrupted run; {seen} had been shown")
    api("POST", f"/runs/{run}/resume")
    assert ended_job()["run"]["status"] == "finished"
    assert {result["verdict"] for result in api("GET", f"/runs/{run}")["results"]} == {"pass"}
    ok("that run resumed, and every result passed")


def shows_the_panel() -> None:
    until(lambda: "chromium" in sh("ss -Htnp state established '( dport = 8920 )'"), 600, 3)
    time.sleep(15)
    assert (unit("ActiveState", "giteki-kiosk"), unit("NRestarts", "giteki-kiosk")) == ("active", "0")
    print("@qemu screendump WORK/kiosk.png -f png")
    ok("the kiosk came up and polls the daemon; kiosk.png is its screen")
