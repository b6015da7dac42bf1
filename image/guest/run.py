"""Boots a Debian guest under QEMU with no network device, and has it install and try the box. Run it as root."""

import argparse
import os
import shutil
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

HERE = Path(__file__).resolve().parent
BOOTS = ("stock", "after-the-cut", "read-only", "after-the-cut-update")
_LONGEST_BOOT_S = 3600


def run(*command: object) -> None:
    subprocess.run([str(word) for word in command], check=True, stdout=subprocess.DEVNULL)


def prepare(suite: str, base: Path, work: Path, kit: Path | None) -> None:
    if not (base / "base.img").exists():
        run(HERE / "make-base", suite, base)
    shutil.rmtree(work, ignore_errors=True)
    (work / "files").mkdir(parents=True)
    if kit is None:
        run(HERE.parent / "make-kit", "x86_64", work)
        kit = next(work.glob("*.giteki-update"))
    shutil.copy(kit, work / "files/kit.giteki-update")
    shutil.copytree(HERE / "inside", work / "files/inside")
    run("mke2fs", "-q", "-t", "ext4", "-d", work / "files", work / "files.img", "512M")
    run("mke2fs", "-q", "-t", "ext4", work / "var.img", "6G")
    run("mkfs.vfat", "-C", "-n", "MY STICK", work / "stick.img", 512 * 1024)
    run("qemu-img", "create", "-f", "qcow2", "-F", "raw", "-b", base / "base.img", work / "root.img")


def qemu_command(name: str, base: Path, work: Path) -> list[str]:
    has_kvm = os.access("/dev/kvm", os.W_OK)
    mode = "ro" if BOOTS.index(name) >= BOOTS.index("read-only") else "rw"
    return [
        *("qemu-system-x86_64", "-nic", "none", "-display", "none", "-no-reboot", "-m", "3072", "-smp", "2"),
        *(("-accel", "kvm", "-cpu", "host") if has_kvm else ("-accel", "tcg", "-cpu", "max")),
        *("-kernel", f"{base}/vmlinuz", "-initrd", f"{base}/initrd.img"),
        *("-append", f"root=/dev/vda {mode} console=ttyS0 systemd.debug_shell=ttyS1"),
        *("-drive", f"if=virtio,format=qcow2,file={work}/root.img"),
        *("-drive", f"if=virtio,format=raw,file={work}/var.img"),
        *("-drive", f"if=virtio,format=raw,readonly=on,file={work}/files.img"),
        *("-device", "qemu-xhci", "-device", "usb-tablet", "-vga", "none", "-device", "virtio-vga,xres=800,yres=480"),
        *("-serial", f"file:{work}/{name}.log", "-serial", "stdio"),
        *("-monitor", f"unix:{work}/monitor,server=on,wait=off"),
    ]


def tell_qemu(work: Path, command: str) -> None:
    with socket.socket(socket.AF_UNIX) as monitor:
        monitor.connect(str(work / "monitor"))
        monitor.sendall(f"{command.replace('WORK', str(work))}\n".encode())
        time.sleep(1)


def boot(name: str, base: Path, work: Path) -> int:
    """Returns how many checks passed. The guest asks for what only the host can do with lines that begin with @."""
    command, passed, has_finished = qemu_command(name, base, work), 0, False
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as qemu:
        assert qemu.stdin and qemu.stdout
        alarm = threading.Timer(_LONGEST_BOOT_S, qemu.kill)
        alarm.start()
        try:
            while qemu.stdout.read(1) not in (b"#", b""):  # the shell's prompt
                pass
            qemu.stdin.write(f"mount -r /dev/vdc /mnt; python3 -Bu /mnt/inside/boots.py {name}; echo @ended\n".encode())
            for raw in qemu.stdout:
                line = raw.decode(errors="replace").strip()
                if line.startswith("@qemu "):
                    tell_qemu(work, line.removeprefix("@qemu "))
                elif line in ("@cut-power", "@powering-off"):
                    has_finished = True
                    if line == "@cut-power":
                        break
                elif line == "@ended" and not has_finished:
                    break
                elif line and "@ended" not in line:
                    passed += line.startswith("ok ")
                    print(line, flush=True)
        finally:
            alarm.cancel()
            qemu.kill()
    if not has_finished or qemu.returncode not in (0, -9):
        sys.exit(f"FAILED in the boot '{name}'; its console is in {work}/{name}.log")
    return passed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--suite", choices=("bookworm", "trixie"), default="trixie")
    parser.add_argument("--cache", type=Path, default=Path("/var/cache/giteki-guest"))
    parser.add_argument("--kit", type=Path, help="an x86_64 update file from make-kit; default: make one")
    given = parser.parse_args()
    base = given.cache.resolve() / given.suite
    prepare(given.suite, base, base / "work", given.kit)
    passed = 0
    for name in BOOTS:
        print(f"== {name}", flush=True)
        passed += boot(name, base, base / "work")
    print(f"{passed} passed, 0 failed")


if __name__ == "__main__":
    main()
