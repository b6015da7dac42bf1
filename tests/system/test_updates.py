"""The helper's side of an update, with systemd and the releases stood in for. image/guest tries real ones."""

import json
import platform
import shutil
import subprocess
import zipfile
from pathlib import Path

import pytest

from appliance.core.errors import GitekiError, InputError
from appliance.core.text import Text
from appliance.runner.lock import hold_folder
from appliance.system import helper, releases
from appliance.system.layout import MachineError
from appliance.system.settings import Settings, write_settings
from appliance.system.update_file import read_update
from appliance.system.updates import begin_going_back, begin_update, update_status


class PowerCut(BaseException):
    pass


class Box:
    """Each release migrates the log to its own number when it starts, and cannot read a later log."""

    def __init__(self, layout, served):
        self.layout, self._served = layout, served
        self.log, self.running, self.faults = 1, 1, {}
        layout.programs.update({"systemctl": self._systemctl, "giteki": self._giteki, "make-release": self._make})

    def file(self, number, machine=None):
        path = self.layout.root / f"{number}.giteki-update"
        manifest = {"version": 1, "software": str(number), "machine": machine or platform.machine()}
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr(zipfile.ZipInfo("release.json"), json.dumps(manifest))
        return path

    def update(self, path, sha256=None):
        self._served(
            lambda: begin_update(self.layout.data, "test", path, sha256 or read_update(path).sha256, self.layout)
        )
        return update_status(self.layout)

    def go_back(self):
        self._served(lambda: begin_going_back(self.layout))
        return update_status(self.layout)

    @property
    def chosen(self):
        return self._number(self.layout.current.readlink()) if self.layout.current.is_symlink() else 1

    @property
    def kept(self):
        return sorted(self._number(path) for path in self.layout.state.glob("releases/*"))

    def _number(self, release):
        return 1 if release == self.layout.installed else int(release.name.split("-")[0])

    def _fail_at(self, step):
        if step in self.faults:
            raise self.faults.pop(step)

    def _make(self, *_):
        self._fail_at("pip")

    def _systemctl(self, _, verb, *words):
        if verb == "stop":
            self.running = None
        elif verb == "start":
            self.log = max(self.log, self.chosen)
            self._fail_at("start")
            self.running = self.chosen if self.log == self.chosen else None
        return "ActiveState=active" if self.running and not self.faults.pop(verb, None) else "ActiveState=activating"

    def _giteki(self, program, verb, *words):
        number = self._number(Path(program).parents[1])
        self._fail_at(verb)
        if verb == "runs" and self.log > number:
            raise MachineError(Text.same("newer"))
        if verb == "restore":
            assert self.running is None
            self.log = int(words[-1])
        return {"backup": json.dumps([{"path": str(self.log)}]), "restore": '{"replaced": "kept.zip"}'}.get(
            verb, str(number)
        )


@pytest.fixture
def box(layout, served, monkeypatch):
    monkeypatch.setattr(releases, "_TRIAL_S", 0)
    return Box(layout, served)


def test_updates_keep_one_way_back_and_root_runs_none_of_them(box):
    for number in (2, 3, 4):
        assert box.update(box.file(number)).state == "done"
    assert (box.running, box.kept) == (4, [3, 4])

    status = box.go_back()

    assert (box.running, box.log, box.kept, status.way_back) == (3, 3, [3], None)
    assert "Later runs are kept in kept.zip" in status.message.en
    assert {line.split()[0] for line, as_user in box.layout.ran if not as_user} == {"chown", "sync", "systemctl"}
    with pytest.raises(InputError, match="no earlier release"):
        box.go_back()


def test_going_back_leaves_a_log_that_is_still_readable(box):
    box.update(box.file(2))
    box.log = 1
    assert box.go_back().message.en == "Went back to 1."
    assert not any("restore" in line for line, _ in box.layout.ran)


def test_going_back_without_the_backup_stays_on_the_release_that_works(box):
    box.update(box.file(2))
    box.faults["restore"] = MachineError(Text.same("no such file"))
    assert (box.go_back().state, box.running) == ("failed", 2)


@pytest.mark.parametrize("step", ["pip", "--version", "backup", "start", "show"])
def test_an_update_that_fails_leaves_the_release_its_log_and_its_way_back(box, step):
    way_back = box.update(box.file(2)).way_back
    box.faults[step] = MachineError(Text.same("broken"))
    status = box.update(box.file(3))
    assert (status.state, status.way_back) == ("failed", way_back)
    assert (box.running, box.log, box.kept) == (2, 2, [2])


@pytest.mark.parametrize("step", ["pip", "backup", "start"])
def test_a_power_cut_ends_in_the_earlier_release(box, step):
    box.faults[step] = PowerCut()
    path = box.file(2)
    asked = releases.Update(sha256=read_update(path).sha256)
    with path.open("rb") as file, pytest.raises(PowerCut):
        releases.Releases(box.layout).update(asked, file.fileno(), lambda: None)

    helper.start_up(box.layout)

    assert (update_status(box.layout).state, box.chosen, box.log, box.kept) == ("failed", 1, 1, [])


def test_a_wrong_file_or_a_busy_bench_is_refused_before_anything_stops(box):
    box.update(box.file(2))
    box.layout.ran.clear()
    (cut := box.file(5)).write_bytes(cut.read_bytes()[:-9])
    for attempt, words in (
        (lambda: box.update(box.file(3), "0" * 64), "not the one given"),
        (lambda: box.update(box.file(4, machine="sparc")), "is for sparc"),
        (lambda: box.update(cut), "damaged"),
        (lambda: box.update(box.file(2)), "already in use"),
    ):
        with pytest.raises(InputError, match=words):
            attempt()
    with hold_folder(box.layout.data), pytest.raises(GitekiError, match="under way"):
        box.update(box.file(3))
    assert {line.split()[0] for line, _ in box.layout.ran} == {"flock"}
    assert (update_status(box.layout).state, box.kept) == ("done", [2])


@pytest.mark.skipif(not shutil.which("ssh-keygen"), reason="ssh-keygen is not on PATH")
def test_with_an_update_key_only_its_signature_on_that_file_will_do(box, tmp_path):
    def sign(key, signed):
        command = ["ssh-keygen", "-Y", "sign", "-n", "giteki-update", "-f", tmp_path / key]
        Path(f"{path}.sig").write_bytes(subprocess.run(command, input=signed, capture_output=True, check=True).stdout)

    for key in ("owner", "other"):
        subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", tmp_path / key], check=True)
    write_settings(box.layout, Settings(update_key=(tmp_path / "owner.pub").read_text()))
    path = box.file(2)
    for prepare in (lambda: None, lambda: sign("other", path.read_bytes()), lambda: sign("owner", b"another file")):
        prepare()
        with pytest.raises(InputError, match="signed"):
            box.update(path)
    sign("owner", path.read_bytes())
    assert box.update(path).state == "done"
