"""Checks of updates, with later releases made here from the kit's own wheel."""

import hashlib
import io
import json
import re
import subprocess
import zipfile
from pathlib import Path

from machine import STICK
from tools import KIT, api, cut_power, ok, recall, remember, run_ids, sh, short_run, until

_STATE = Path("/var/lib/giteki-system")
_MIGRATION = (
    b'\n\n@migrations(name="999_later")\ndef _later(database):\n    database.execute("create table later (x)")\n'
)
_CRASH = b"\n\ndef _listen(server, options):\n    raise SystemExit(1)\n"  # by then it has migrated the log


def _wheel(original: bytes, old: str, new: str, crashes: bool) -> bytes:
    added = {"appliance/log/migrations.py": _MIGRATION, "appliance/panel/daemon.py": _CRASH * crashes}
    with zipfile.ZipFile(io.BytesIO(original)) as source, zipfile.ZipFile(made := io.BytesIO(), "w") as target:
        for name in source.namelist():
            content = source.read(name) + added.get(name, b"")
            if name == "appliance/__init__.py" or ".dist-info/" in name:
                content = content.replace(old.encode(), new.encode())
            target.writestr(name.replace(f"-{old}.dist-info", f"-{new}.dist-info"), content)
    return made.getvalue()


def _update_command(version: str, *, crashes: bool = False) -> str:
    """Puts a release that migrates the log on the stick."""
    path = STICK / "later.giteki-update"
    with zipfile.ZipFile(KIT) as kit, zipfile.ZipFile(path, "w") as update:
        manifest = json.loads(kit.read("release.json"))
        ours = f"wheels/giteki_bench-{manifest['software']}-py3-none-any.whl"
        wheel = _wheel(kit.read(ours), manifest["software"], version, crashes)
        pinned = f"giteki-bench=={version} --hash=sha256:{hashlib.sha256(wheel).hexdigest()}"
        update.writestr(ours.replace(manifest["software"], version), wheel)
        update.writestr("release.json", json.dumps(manifest | {"software": version}))
        update.writestr("requirements.txt", re.sub("giteki-bench==.*", pinned, kit.read("requirements.txt").decode()))
        for name in kit.namelist():
            if name.endswith(".whl") and name != ours:
                update.writestr(name, kit.read(name))
    return f"GITEKI_LANG=en giteki system update {path} --sha256 {sh(f'sha256sum {path}').split()[0]}"


def _version() -> str:
    return api("GET", "/box")["version"]


def updates_and_goes_back() -> None:
    installed, before = _version(), run_ids()
    assert "did not start" in sh(_update_command("9.0.0", crashes=True), status=3)
    assert (_version(), run_ids()) == (installed, before)
    ok("an update that migrated the log and then crashed was undone, with every run kept")

    sh(_update_command("9.0.1"))
    assert (_version(), run_ids()) == ("9.0.1", before)
    assert sh(f"find {_STATE}/releases ! -user root") == ""
    later = short_run()
    ok("an update from the stick is in use on the read-only root, and ran a test")

    kept = re.search(r"kept in (\S+\.zip)", sh("GITEKI_LANG=en giteki system go-back"))
    assert kept and (_version(), run_ids()) == (installed, before)
    assert json.loads(zipfile.ZipFile(kept[1]).read("backup.json"))["runs"] == len({*before, later})
    assert "newer" in sh(f"GITEKI_LANG=en giteki restore {kept[1]}", status=2)
    ok("going back restored the earlier log, and kept the migrated one, which the earlier release refuses")


def loses_power_in_mid_update() -> None:
    remember(version=_version(), runs=sorted(run_ids()))
    subprocess.Popen(_update_command("9.0.2"), shell=True, stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    until(lambda: _version() == "9.0.2", 600)
    assert json.loads((_STATE / "update.json").read_text())["state"] == "switching"
    cut_power()


def went_back_by_itself() -> None:
    assert (_version(), sorted(run_ids())) == (recall()["version"], recall()["runs"])
    assert "The power failed" in sh("GITEKI_LANG=en giteki system status")
    ok("a power cut during an update's trial ended in the earlier release, with every run kept")
