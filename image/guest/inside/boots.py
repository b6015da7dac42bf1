"""What each boot of the guest does."""

import os
import sys
import time
from pathlib import Path

import machine
import releases
import service
from tools import ok, sh, unit


def stock() -> None:
    """As Raspberry Pi OS is: a writable root and NetworkManager."""
    service.installs_twice()
    service.is_hardened()
    service.reaches_a_serial_adapter_plugged_in_later()
    service.completes_a_run()
    service.makes_a_pdf()
    service.survives_kill_9()
    service.has_a_real_watchdog()
    machine.refuses_other_users()
    machine.plug_cable()
    machine.sets_the_address("NetworkManager")
    machine.sets_the_name("bench-2")
    service.loses_power_in_mid_run()


def after_the_cut() -> None:
    machine.plug_cable()
    machine.keeps_its_settings("bench-2")
    service.has_an_intact_log()
    service.shows_the_panel()
    machine.sets_the_clock()
    _become_an_image()
    _power_off()


def read_only() -> None:
    """As the image is: a read-only root, /var on another disk, and systemd-networkd."""
    assert not os.access("/", os.W_OK) and unit("ActiveState") == "active"
    assert sh("systemctl --failed --plain --no-legend 'giteki*' '*giteki.mount'") == ""
    ok("the box came up on a read-only root")
    machine.made_its_keys()
    machine.plug_cable()
    machine.took_the_presets()
    machine.sets_the_address("systemd-networkd")
    machine.sets_the_name("bench-4")
    service.shows_the_panel()
    sh("systemctl stop giteki-kiosk")
    machine.plug_stick()
    machine.backs_up_and_restores()
    releases.updates_and_goes_back()
    releases.loses_power_in_mid_update()


def after_the_cut_update() -> None:
    releases.went_back_by_itself()
    machine.plug_cable()
    machine.keeps_its_settings("bench-4")
    machine.plug_stick()
    machine.pull_stick()
    _power_off()


def _become_an_image() -> None:
    sh("bash /root/kit/image/install --image")
    sh("systemctl disable NetworkManager; systemctl enable systemd-networkd")
    sh("mount /dev/vdb /srv; cp -a /var/. /srv; find /srv/lib/giteki /srv/lib/giteki-system -mindepth 1 -delete")
    Path("/etc/fstab").write_text("/dev/vdb /var ext4 defaults 0 2\ntmpfs /tmp tmpfs defaults 0 0\n")
    machine.write_presets()


def _power_off() -> None:
    print("@powering-off")
    sh("giteki system power-off")
    time.sleep(600)


if __name__ == "__main__":
    print()
    os.chdir("/")
    sh("systemctl is-system-running --wait", status=None)
    try:
        globals()[sys.argv[1].replace("-", "_")]()
    except Exception:
        print(sh("journalctl -b -n 60 --no-hostname | cut -c 1-300"))
        raise
