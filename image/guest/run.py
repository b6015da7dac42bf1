"""Boots a Debian guest under QEMU with no network device, and has it install and try the box. Run it as root."""

import argparse
import os
import re
import shutil
import socket
import subprocess
import sys
import threading
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

HERE = Path(__file__).resolve().parent
GUESTS = {"stock": ("install", "after-a-cut-in-mid-run"), "image": ("first-boot", "after-a-cut-in-mid-update")}
_QEMU = ("qemu-system-x86_64", "-nic", "none", "-display", "none", "-no-reboot")
# With random addresses, the emulator translates each program again every time that it starts.
_QUICKER = "norandmaps mitigations=off cryptomgr.notests init_on_alloc=0 loglevel=4 systemd.show_status=1"
_ESCAPE = re.compile(r"\x1b\[[?\d;]*[a-zA-Z]")
_LONGEST_BOOT_S = 7200
_LONGEST_SHUTDOWN_S = 900


def run(*command: object) -> None:
    subprocess.run([str(word) for word in command], check=True, stdout=subprocess.DEVNULL)


def make_disks(base: Path, work: Path, kit: Path) -> None:
    shutil.rmtree(work, ignore_errors=True)
    shutil.copytree(HERE / "inside", work / "files/inside")
    shutil.copy(kit, work / "files/kit.giteki-update")
    run("mke2fs", "-q", "-t", "ext4", "-d", work / "files", work / "files.img", "512M")
    run("cp", "--sparse=always", base / "base.img", work / "root.img")
    run("mke2fs", "-q", "-t", "ext4", work / "var.img", "6G")
    run("mkfs.vfat", "-C", "-n", "MY STICK", work / "stick.img", 512 * 1024)


def processor(base: Path) -> list[str]:
    """/dev/kvm may be there and still not run a guest, so a kernel is tried: with no disk, it soon ends QEMU."""
    kvm = ["-accel", "kvm", "-cpu", "host", "-smp", "2"]
    trial = [*_QEMU, *kvm, "-m", "512", "-kernel", f"{base}/vmlinuz", "-append", "panic=-1"]
    with suppress(subprocess.SubprocessError):
        subprocess.run(trial, check=True, capture_output=True, timeout=10)
        return kvm
    print("No KVM, so it is emulated. The guest's times are those of one core doing an instruction a nanosecond.")
    # Counting instructions keeps a busy host from tripping the guest's timeouts.
    return ["-accel", "tcg", "-cpu", "Nehalem", "-icount", "shift=0", "-rtc", "clock=vm"]


def qemu_command(name: str, base: Path, work: Path) -> list[str]:
    mode = "ro" if name in GUESTS["image"] else "rw"
    kiosk = "" if name == GUESTS["image"][-1] else "systemd.mask=giteki-kiosk.service"  # a browser is slow to emulate
    return [
        *_QEMU,
        *("-m", "3072", "-kernel", f"{base}/vmlinuz", "-initrd", f"{base}/initrd.img"),
        *("-append", f"root=/dev/vda {mode} console=ttyS0 systemd.debug_shell=ttyS1 {_QUICKER} {kiosk}"),
        *("-drive", f"if=virtio,format=raw,file={work}/root.img"),
        *("-drive", f"if=virtio,format=raw,file={work}/var.img"),
        *("-drive", f"if=virtio,format=raw,readonly=on,file={work}/files.img"),
        *("-device", "qemu-xhci", "-vga", "none", "-device", "virtio-vga,xres=800,yres=480"),
        *("-serial", f"file:{work}/{name}.log", "-serial", "stdio"),
        *("-serial", f"unix:{work}/shell,server=on,wait=off"),
        *("-monitor", f"unix:{work}/monitor,server=on,wait=off"),
    ]


def tell_qemu(work: Path, command: str) -> None:
    with socket.socket(socket.AF_UNIX) as monitor:
        monitor.connect(str(work / "monitor"))
        monitor.sendall(f"{command.replace('WORK', str(work))}\n".encode())
        time.sleep(1)


def boot(name: str, command: list[str], work: Path, tally: Counter[str]) -> bool:
    """Whether it reached its end. The guest asks for what only the host can do with lines that begin with @."""
    typed = f"setsid -f bash <>/dev/ttyS2 >&0 2>&0; mount -r /dev/vdc /mnt; python3 -Bu /mnt/inside/boots.py {name}"
    is_powering_off = False
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as qemu:
        assert qemu.stdin and qemu.stdout
        alarm = threading.Timer(_LONGEST_BOOT_S, qemu.terminate)
        alarm.start()
        try:
            while qemu.stdout.read(1) not in (b"#", b""):  # the shell's prompt
                pass
            qemu.stdin.write(f"{typed}; echo @ended\n".encode())
            for line in (_ESCAPE.sub("", raw.decode(errors="replace")).strip() for raw in qemu.stdout):
                if line == "@cut-power":
                    return True
                if line == "@ended":
                    break
                if line.startswith("@qemu "):
                    tell_qemu(work, line.removeprefix("@qemu "))
                elif line == "@powering-off":
                    is_powering_off = True
                elif line and "@ended" not in line:
                    tally[line.split()[0]] += 1
                    print(line, flush=True)
            return is_powering_off and alarm.is_alive() and qemu.wait(_LONGEST_SHUTDOWN_S) == 0
        except subprocess.TimeoutExpired:
            return False
        finally:
            alarm.cancel()
            qemu.kill()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--suite", choices=("bookworm", "trixie"), default="trixie")
    parser.add_argument("--cache", type=Path, default=Path("/var/cache/giteki-guest"))
    parser.add_argument("--kit", type=Path, help="an x86_64 update file from make-kit; default: make one")
    parser.add_argument("--only", choices=GUESTS)
    given = parser.parse_args()
    base, tally = given.cache.resolve() / given.suite, Counter[str]()
    if not (base / "base.img").exists():
        run(HERE / "make-base", given.suite, base)
    if given.kit is None:
        run(HERE.parent / "make-kit", "x86_64", given.cache)
    kit = given.kit or max(given.cache.glob("*.giteki-update"), key=os.path.getmtime)
    options = processor(base)
    for guest in [given.only] if given.only else GUESTS:
        work = base / guest
        make_disks(base, work, kit)
        if guest == "image":
            run("unshare", "--mount", "--net", HERE / "make-read-only", work)
        for name in GUESTS[guest]:
            print(f"== {guest}: {name}", flush=True)
            if not boot(name, qemu_command(name, base, work) + options, work, tally):
                print(f"FAILED to finish this boot; its console is in {work}/{name}.log")
                tally["FAILED"] += 1
                break
    print(f"{tally['ok']} passed, {tally['FAILED']} failed")
    sys.exit(bool(tally["FAILED"]))


if __name__ == "__main__":
    main()
