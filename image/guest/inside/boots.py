"""What each boot of the guest does. A check that fails is reported, and the next is tried."""

import os
import sys
import time
import traceback
from functools import partial

import machine
import releases
import service
from tools import ok, sh, unit


def is_up_read_only() -> None:
    assert not os.access("/", os.W_OK) and unit("ActiveState") == "active"
    assert sh("systemctl list-units --failed --plain --no-legend 'giteki*' '*giteki.mount'") == ""
    ok("the box came up on a read-only root")


def power_off() -> None:
    print("@powering-off")
    sh("giteki system power-off")
    time.sleep(600)


BOOTS = {
    # As Raspberry Pi OS is: a writable root, and NetworkManager.
    "install": (
        service.installs_twice,
        service.is_hardened,
        service.completes_a_run,
        service.makes_a_pdf,
        service.survives_kill_9,
        service.loses_power_in_mid_run,
    ),
    "after-a-cut-in-mid-run": (
        service.has_an_intact_log,
        service.has_a_real_watchdog,
        service.reaches_a_serial_adapter_plugged_in_later,
        machine.refuses_other_users,
        machine.plug_cable,
        partial(machine.sets_the_address, "NetworkManager"),
        partial(machine.sets_the_name, "bench-2"),
        machine.sets_the_clock,
        power_off,
    ),
    # As the image is: a read-only root, /var on another disk, and systemd-networkd.
    "first-boot": (
        is_up_read_only,
        machine.made_its_keys,
        machine.plug_cable,
        machine.took_the_presets,
        partial(machine.sets_the_address, "systemd-networkd"),
        partial(machine.sets_the_name, "bench-4"),
        machine.plug_stick,
        machine.backs_up_and_restores,
        releases.updates_and_goes_back,
        releases.loses_power_in_mid_update,
    ),
    "after-a-cut-in-mid-update": (
        releases.went_back_by_itself,
        machine.plug_cable,
        partial(machine.keeps_its_settings, "bench-4"),
        machine.plug_stick,
        machine.pull_stick,
        service.shows_the_panel,
        power_off,
    ),
}

print()
os.chdir("/")
sh("systemctl is-system-running --wait", status=None)
for check in BOOTS[sys.argv[1]]:
    try:
        check()
    except Exception:
        print("FAILED", getattr(check, "func", check).__name__)
        print(traceback.format_exc(), sh("journalctl -b -n 30 --no-hostname | cut -c 1-300"))
        if check is service.installs_twice:
            break
