"""Checks of the address, the name, the clock, the keys, the presets and the backups."""

import json
import socket
import time
from pathlib import Path

from tools import DATA, api, ok, run_ids, sh, short_run, unit, until

STICK = Path("/media/giteki/MYSTICK")


def plug_cable() -> None:
    """A virtual cable, whose far end is in a namespace of the guest's own and stands for an analyzer."""
    sh("ip netns add far; ip link add eth0 type veth peer name analyzer netns far; ip -n far link set analyzer up")
    sh("ip -n far address add 192.0.2.1/24 dev analyzer; ip -n far address add 169.254.0.1/16 dev analyzer")


def _reached_at(prefix: str) -> str:
    def found() -> str | None:
        links = json.loads(sh("ip -json -4 address show eth0"))
        addresses = [address["local"] for link in links for address in link["addr_info"]]
        return addresses[0] if len(addresses) == 1 and addresses[0].startswith(prefix) else None

    address = until(found)
    connect = f"import socket, ssl; ssl._create_unverified_context().wrap_socket(socket.create_connection(('{address}', 8920), 5))"
    until(lambda: sh(f'ip netns exec far python3 -c "{connect}"', status=None) == "")
    return address


def sets_the_address(stack: str) -> None:
    for words, prefix in (("link-local", "169.254."), ("static 192.0.2.2/24", "192.0.2.2"), ("dhcp", "169.254.")):
        sh(f"giteki system network {words}")
        ok(f"{stack}, {words}: the cable's far end reaches the panel at {_reached_at(prefix)}")
    sh("giteki system network static 192.0.2.9/24 --gateway 192.0.2.1")
    _reached_at("192.0.2.9")
    assert "via 192.0.2.1" in sh("ip route")


def sets_the_name(name: str) -> None:
    sh(f"giteki system set --host-name {name}")
    assert socket.gethostname() == name
    until(lambda: f"Host name is {name}.local" in sh("journalctl -b -u avahi-daemon"))
    assert f"https://{name}.local:8920/" in api("GET", "/box")["urls"]
    ok(f"the box took the name {name}, and avahi announces {name}.local")


def keeps_its_settings(name: str) -> None:
    assert socket.gethostname() == name
    ok(f"the name {name} and the address {_reached_at('192.0.2.9')} outlived the restart")


def sets_the_clock() -> None:
    later_s = time.time() + 86400
    sh(f"giteki clock --set '{time.strftime('%Y-%m-%d %H:%M', time.localtime(later_s))}'")
    assert abs(time.time() - later_s) < 120
    assert abs(int(Path("/sys/class/rtc/rtc0/since_epoch").read_text()) - time.time()) < 5
    ok("the daemon's user set the clock, and the RTC with it")


def refuses_other_users() -> None:
    assert "use sudo" in sh("setpriv --reuid=nobody --regid=nogroup --clear-groups giteki system power-off", status=3)
    ok("another user cannot reach the root helper")


def made_its_keys() -> None:
    paths = (DATA / "tls/key.pem", DATA / "signing-key.pem", Path("/var/lib/giteki-system/ssh_host_ed25519_key"))
    booted_s = time.time() - time.monotonic()
    assert all(path.stat().st_mode & 0o777 == 0o600 and path.stat().st_mtime > booted_s - 1 for path in paths)
    assert paths[2].with_suffix(".pub").read_text().split()[1] in sh("ssh-keyscan -t ed25519 127.0.0.1")
    ok("the first boot made the TLS, bundle and SSH keys, and sshd serves its own")


def took_the_presets() -> None:
    assert socket.gethostname() == "lab-3" and (DATA / "fittings.toml").owner() == "giteki"
    assert "GITEKI_LANG=ja" in Path(f"/proc/{unit('MainPID')}/environ").read_text()
    ok(f"presets in UTF-16 with CRLF gave the name, the language and the address {_reached_at('192.0.2.7')}")


def plug_stick() -> None:
    print("@qemu drive_add 0 if=none,id=stick,format=raw,file=WORK/stick.img")
    print("@qemu device_add usb-storage,drive=stick,id=plugged")
    until(STICK.is_mount)


def backs_up_and_restores() -> None:
    sh(f"nsenter --target {unit('MainPID')} --mount setpriv --reuid=giteki mkdir {STICK}/giteki-backups")
    ok(f"a stick plugged in later is at {STICK}, and writable from inside the unit")
    first = short_run()
    assert unit("ActiveState", "giteki-backup.timer") == "active"
    sh("systemctl start giteki-backup")
    (on_stick,), (_,) = STICK.glob("giteki-backups/*-daily.zip"), DATA.glob("backups/*-daily.zip")
    second, invocation = short_run(), unit("InvocationID")
    replaced = json.loads(sh(f"giteki restore --json {on_stick}"))["replaced"]
    assert run_ids() == {first}
    sh(f"giteki restore {replaced}")
    assert (run_ids(), unit("InvocationID")) == ({first, second}, invocation)
    ok(
        "the timer's backup went to the card and the stick; restoring it, and undoing that, worked under the live daemon"
    )


def pull_stick() -> None:
    print("@qemu device_del plugged")
    until(lambda: not STICK.exists())
    ok("the stick was pulled, and its mount went")
