"""Boots QEMU's Pi 3, with no network device, to try the gate code and the PWM stand-in against real kernels.

python -m hw.qemu.run FOLDER [--record]
"""

import argparse
import compileall
import json
import lzma
import shutil
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any

from hw.qemu.stand_in import RECORDED, differences

_HERE = Path(__file__).resolve().parent
_PROJECT = _HERE.parents[1]
_TIMEOUT_S = 900
_TOOLS = {"qemu-system-aarch64": "qemu-system-arm", "fdtput": "device-tree-compiler", "cpio": "cpio"}


def pack(root: Path, kernel: Path) -> Path:
    shutil.rmtree(root / "opt/giteki", ignore_errors=True)
    for name in ("appliance", "hw"):
        shutil.copytree(_PROJECT / name, root / "opt/giteki" / name)
    shutil.copytree(_PROJECT / "hw/udev", root / "etc/udev/rules.d", dirs_exist_ok=True)
    shutil.copy(_HERE / "init", root / "init")
    [module] = kernel.glob("pwm-bcm2835.ko*")
    code = module.read_bytes()
    (root / "pwm-bcm2835.ko").write_bytes(lzma.decompress(code) if module.suffix == ".xz" else code)
    if sys.version_info[:2] == (3, 11):  # the guest's version, and it compiles slowly
        for folder in ("opt", "usr/lib/python3.11"):
            compileall.compile_dir(root / folder, quiet=2)
    archive = kernel / "initrd"
    names = subprocess.run(["find", "."], cwd=root, check=True, capture_output=True).stdout
    subprocess.run(
        ["cpio", "--quiet", "-o", "-H", "newc", "-R", "0:0", "-F", archive], cwd=root, input=names, check=True
    )
    return archive


def device_tree(kernel: Path) -> Path:
    """With the PWM clock of a Pi 4, and the board revision that the firmware would add for gpiozero."""
    tree = Path(shutil.copy(kernel / "bcm2837-rpi-3-b.dtb", kernel / "board.dtb"))
    for change in (
        ("-t", "u", tree, "/soc/pwm@7e20c000", "assigned-clock-rates", "50000000"),
        ("-p", "-t", "x", tree, "/system", "linux,revision", "a02082"),
    ):
        subprocess.run(["fdtput", *change], check=True)
    return tree


def boot(root: Path, kernel: Path) -> tuple[dict[str, Any], bool]:
    """The kernel's answers to the scenarios, and whether every check in the guest passed."""
    command: list[str | Path] = [
        *("qemu-system-aarch64", "-M", "raspi3b", "-nic", "none", "-display", "none", "-monitor", "none"),
        *("-serial", "null", "-serial", "stdio", "-append", "console=ttyS1,115200 loglevel=2"),
        *("-kernel", kernel / "vmlinuz", "-dtb", device_tree(kernel), "-initrd", pack(root, kernel)),
    ]
    record: dict[str, Any] = {}
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, errors="replace") as qemu:
        assert qemu.stdout
        timer = threading.Timer(_TIMEOUT_S, qemu.kill)
        timer.start()
        try:
            for line in qemu.stdout:
                if line.startswith("answers:"):
                    record = json.loads(line.removeprefix("answers:"))
                elif line.startswith("guest ended:"):
                    return record, line.split()[-1] == "0"
                elif line.strip() and line.isascii():
                    print("  " + line.rstrip(), flush=True)
        finally:
            timer.cancel()
            qemu.kill()
    return record, False


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the guest is kept; it is built there on first use")
    parser.add_argument("--record", action="store_true", help="keep the kernels' answers for the tests")
    options = parser.parse_args()
    folder = options.folder.resolve()
    if missing := [package for tool, package in _TOOLS.items() if not shutil.which(tool)]:
        parser.error(f"first: apt-get install {' '.join(missing)}")
    if not (folder / "built").exists():
        subprocess.run([_HERE / "build-guest", folder], check=True)
    failures = 0
    for kernel in sorted(folder.glob("kernel-*"), reverse=True):
        print(kernel.name, flush=True)
        record, passed = boot(folder / "root", kernel)
        unlike = differences(record) if record else ["the guest gave no answers"]
        writes = sum(map(len, record.get("answers", {}).values()))
        print(f"  Linux {record.get('kernel')}: {writes} writes; the stand-in differs in {len(unlike)} scenarios")
        for difference in unlike:
            print(difference)
        failures += bool(unlike) or not passed
        if record and options.record:
            (RECORDED / f"{kernel.name}.json").write_text(json.dumps({"version": 1, **record}, indent=1) + "\n")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
