"""Installs an update beside the running release, switches to it, and goes back. Root runs this.

Root never runs anything from an update: pip, the backup and the new release all run as the daemon's user.
"""

import json
import os
import platform
import shutil
import stat
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from appliance.core.errors import GitekiError, InputError
from appliance.core.text import Text
from appliance.log.whole_file import flush
from appliance.system.layout import USER, Layout, MachineError
from appliance.system.messages import Update
from appliance.system.settings import read_settings
from appliance.system.update_file import LARGEST_BYTES, UpdateFile, read_update, unpack
from appliance.system.updates import UpdateStatus, WayBack, update_status, write_status

_DAEMON = "giteki.service"
_SIGNED_FOR = "giteki-update"
_LONG_S = 1800.0  # for an SD card and a log of gigabytes
_TRIAL_S = 5.0
_GROWTH = 8  # the file, its wheels, and those unpacked and compiled
_BUSY = Text("A run is under way; wait for it or stop it.", "試験を実行中です。終了を待つか、停止してください。")
_NO_WAY_BACK = Text("There is no earlier release to go back to.", "戻せる以前の版がありません。")
_CUT_SHORT = Text("The power failed during the change of release.", "版の切り替え中に電源が切れました。")
_UNCHANGED = Text("The release is unchanged.", "版は変更していません。")
_NOT_SIGNED = Text(
    "This box takes only updates signed with its update_key; put the matching .sig file beside the update.",
    "この本体は update_key で署名された更新だけを受け付けます。対応する .sig ファイルを同じ場所に置いてください。",
)


class Releases:
    """Hold the update lock while using one."""

    def __init__(self, layout: Layout) -> None:
        self._layout, self._folder = layout, layout.state / "releases"
        self._incoming = self._folder / "incoming"

    def update(self, asked: Update, descriptor: int, accepted: Callable[[], None]) -> None:
        """What goes wrong before `accepted` is raised; what goes wrong after it is in the status."""
        earlier = update_status(self._layout).way_back
        try:
            self._require_idle()
            file = self._take(asked, descriptor)
            write_status(self._layout, UpdateStatus(state="preparing", way_back=earlier))
            accepted()
            write_status(self._layout, self._install(file, earlier))
        finally:
            self._prune()

    def go_back(self, accepted: Callable[[], None]) -> None:
        if (way_back := update_status(self._layout).way_back) is None:
            raise InputError(_NO_WAY_BACK)
        self._require_idle()
        write_status(self._layout, UpdateStatus(state="switching", way_back=way_back))
        accepted()
        try:
            self._systemctl("stop")
            status = UpdateStatus(state="done", message=self._return_to(way_back))
        except GitekiError as error:
            status = _failure(way_back, error.text, _UNCHANGED)
        self._start_anyway()
        write_status(self._layout, status)
        self._prune()

    def recover(self) -> None:
        """At start-up, before the daemon: a release that never finished its trial is not kept."""
        status = update_status(self._layout)
        if status.state == "switching" and status.way_back:
            write_status(self._layout, self._abandon(status.way_back, None, _CUT_SHORT))
        elif status.is_busy:
            write_status(self._layout, _failure(status.way_back, _CUT_SHORT, _UNCHANGED))
        self._prune()

    def _take(self, asked: Update, descriptor: int) -> UpdateFile:
        """Checks a private copy, which nobody can change between the check and the use."""
        about = os.fstat(descriptor)
        if not stat.S_ISREG(about.st_mode) or about.st_size > LARGEST_BYTES:
            raise InputError(Text("That is not an update file.", "更新ファイルではありません。"))
        self._prune()
        self._incoming.mkdir(parents=True)
        if shutil.disk_usage(self._incoming).free < _GROWTH * about.st_size:
            size = f"{_GROWTH * about.st_size // 2**20} MiB"
            raise MachineError(
                Text(
                    f"The update needs {size} free; delete old backups.",
                    f"更新には {size} の空きが必要です。古いバックアップを削除してください。",
                )
            )
        copy = self._incoming / "update"
        with copy.open("wb") as target:
            os.sendfile(target.fileno(), descriptor, 0, about.st_size)
        self._check_signature(copy, asked.signature)
        file = read_update(copy)
        if file.sha256 != asked.sha256:
            raise InputError(Text("The file changed while it was read.", "読み込み中にファイルが変更されました。"))
        if file.machine != platform.machine():
            raise InputError(
                Text(
                    f"The update is for {file.machine}, and this box is {platform.machine()}.",
                    f"この更新は {file.machine} 用ですが、本体は {platform.machine()} です。",
                )
            )
        if self._place_of(file).exists() and self._place_of(file) == self._running():
            raise InputError(Text("This update is already in use.", "この更新は適用済みです。"))
        unpack(copy, self._incoming)
        return file

    def _check_signature(self, copy: Path, signature: str | None) -> None:
        if (key := read_settings(self._layout).update_key) is None:
            return
        signers, signed = self._incoming / "signers", self._incoming / "signature"
        signers.write_text(f"owner {key}\n")
        signed.write_text(signature or "")
        verify = ("ssh-keygen", "-Y", "verify", "-I", "owner", "-n", _SIGNED_FOR)
        try:
            self._layout.run(*verify, "-f", signers, "-s", signed, given=copy)
        except MachineError as error:
            raise InputError(_NOT_SIGNED) from error

    def _install(self, file: UpdateFile, earlier: WayBack | None) -> UpdateStatus:
        before, release = self._running(), self._place_of(file)
        try:
            if not release.exists():  # or it is the one before this, being taken up again
                self._build(release)
            self._giteki(release, "--version")
            self._require_idle()
            self._systemctl("stop")
            made = json.loads(self._giteki(before, "backup", "--reason", "update", "--json"))
        except GitekiError as error:
            self._start_anyway()
            return _failure(earlier, error.text, _UNCHANGED)
        way_back = WayBack(release=before, backup=made[0]["path"])
        write_status(self._layout, UpdateStatus(state="switching", way_back=way_back))
        try:
            self._point_at(release)
            self._start_on_trial()
        except MachineError:
            cause = Text(
                f"{file.software} did not start; see `journalctl -u giteki`.",
                f"{file.software} は起動しませんでした。`journalctl -u giteki` を確認してください。",
            )
            self._systemctl("stop")
            status = self._abandon(way_back, earlier, cause)
            self._start_anyway()
            return status
        updated = Text(f"Updated to {file.software}.", f"{file.software} に更新しました。")
        return UpdateStatus(state="done", message=updated, way_back=way_back)

    def _build(self, release: Path) -> None:
        release.mkdir()
        self._layout.run("chown", f"{USER}:", release)
        make_release = self._layout.installed.parent / "libexec/make-release"
        self._layout.run(make_release, self._incoming, release, as_user=True, limit_s=_LONG_S)
        self._layout.run("chown", "--recursive", "--no-dereference", "root:root", release)
        self._layout.run("sync", "--file-system", release, limit_s=_LONG_S)

    def _abandon(self, way_back: WayBack, earlier: WayBack | None, cause: Text) -> UpdateStatus:
        try:
            return _failure(earlier, cause, self._return_to(way_back))
        except GitekiError as error:
            return _failure(way_back, cause, error.text)

    def _return_to(self, way_back: WayBack) -> Text:
        version = self._giteki(way_back.release, "--version").split()[-1]
        told = Text(f"Went back to {version}.", f"{version} に戻しました。")
        try:
            self._giteki(way_back.release, "runs", "--json")
        except MachineError:  # the later release has migrated the log
            kept = json.loads(self._giteki(way_back.release, "restore", "--json", way_back.backup))["replaced"]
            told = Text(
                f"{told.en} It cannot read the later log, so the log is as it was before the update. Later runs are kept in {kept}.",
                f"{told.ja}新しいログは読めないため、更新前のログに戻しました。その後の試験は {kept} に残っています。",
            )
        self._point_at(way_back.release)
        return told

    def _start_on_trial(self) -> None:
        self._systemctl("start")  # it returns once the daemon has answered a request
        shown = ("show", "--property=ActiveState,InvocationID")
        at_first = self._systemctl(*shown)
        time.sleep(_TRIAL_S)
        if self._systemctl(*shown) != at_first or "ActiveState=active" not in at_first:
            raise MachineError(Text("The daemon did not stay up.", "デーモンが停止しました。"))

    def _start_anyway(self) -> None:
        with suppress(MachineError):  # systemd keeps trying, and the status must still be written
            self._systemctl("start")

    def _require_idle(self) -> None:
        try:
            self._layout.run("flock", "--wait", "1", self._layout.data / "bench.lock", "true", as_user=True)
        except MachineError as error:
            raise MachineError(_BUSY) from error

    def _place_of(self, file: UpdateFile) -> Path:
        return self._folder / f"{file.software}-{file.sha256[:12]}"

    def _running(self) -> Path:
        return self._layout.current.readlink() if self._layout.current.exists() else self._layout.installed

    def _point_at(self, release: Path) -> None:
        draft = self._layout.current.with_suffix(".draft")
        draft.unlink(missing_ok=True)
        draft.symlink_to(release)
        draft.replace(self._layout.current)
        flush(self._layout.state)

    def _prune(self) -> None:
        way_back = update_status(self._layout).way_back
        for path in self._folder.glob("*"):
            if path not in (self._running(), way_back and way_back.release):
                shutil.rmtree(path)

    def _giteki(self, release: Path, *arguments: str | Path) -> str:
        return self._layout.run(release / "bin/giteki", *arguments, as_user=True, limit_s=_LONG_S)

    def _systemctl(self, *arguments: str) -> str:
        return self._layout.run("systemctl", *arguments, _DAEMON, limit_s=_LONG_S)


def _failure(way_back: WayBack | None, *sentences: Text) -> UpdateStatus:
    return UpdateStatus(state="failed", message=Text.join(" ", sentences), way_back=way_back)
