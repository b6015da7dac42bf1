import json
import shutil
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from appliance.cli.app import giteki
from appliance.core.errors import InputError, LogError
from appliance.core.text import Text
from appliance.log.store import FILE_NAME, Log
from appliance.runner.lock import hold_folder
from appliance.system.backups import back_up, list_backups, restore

FIRST_LOG = Path(__file__).parents[1] / "stored/001_first_schema" / FILE_NAME


@pytest.fixture
def folder(tmp_path):
    """A log with one run, of the first schema."""
    (tmp_path / "data/devices").mkdir(parents=True)
    shutil.copy(FIRST_LOG, tmp_path / "data")
    return tmp_path / "data"


def note(folder, words):
    with Log(folder) as log:
        log.add_event(None, "test", "note", Text.same(words))


def notes(log):
    return [event.text.en for event in log.recent_events(99) if event.kind == "note"]


def command(folder, *words):
    return CliRunner().invoke(
        giteki, [str(word) for word in words], env={"GITEKI_DATA": str(folder), "GITEKI_LANG": ""}
    )


def test_a_backup_holds_what_was_committed_and_no_secret(folder, tmp_path):
    for name in ("bench.toml", "devices/a.toml", "access.json", "signing-key.pem"):
        (folder / name).write_text(name)
    with Log(folder), closing(sqlite3.connect(folder / FILE_NAME)) as writer:
        note(folder, "still in the journal")
        writer.execute("delete from events")  # a step that is half written
        backup = back_up(folder)

    restored = restore(tmp_path / "new card", backup.path, "test")

    assert (backup.runs, restored.replaced, restored.files) == (1, None, ("bench.toml", "devices/a.toml"))
    assert len(zipfile.ZipFile(backup.path).namelist()) == 4
    with Log(tmp_path / "new card") as log:
        assert (notes(log), len(log.run("latest").attempts)) == (["still in the journal"], 6)


def test_restoring_keeps_the_replaced_log_and_present_files_and_shows_on_open_connections(folder):
    (folder / "bench.toml").write_text("old")
    backup = back_up(folder)
    (folder / "bench.toml").write_text("new")
    with Log(folder) as daemons:
        note(folder, "later")
        replaced = restore(folder, backup.path, "test").replaced
        assert notes(daemons) == []
        restore(folder, replaced, "test")
        assert notes(daemons) == ["later"]
    assert (folder / "bench.toml").read_text() == "new"


@pytest.mark.parametrize("offset", [0, 4096], ids=["header", "page"])
def test_a_damaged_log_is_never_backed_up_but_can_be_replaced(folder, offset):
    good = back_up(folder, reason="daily")
    with (folder / FILE_NAME).open("r+b") as file:
        file.seek(offset)
        file.write(b"\xff" * 4096)
    damaged = (folder / FILE_NAME).read_bytes()

    with pytest.raises(LogError, match="damaged"):
        back_up(folder, reason="daily")
    assert list_backups(folder / "backups") == [good]

    assert (restore(folder, good.path, "test").replaced / FILE_NAME).read_bytes() == damaged
    with Log(folder) as log:
        assert len(log.run("latest").attempts) == 6


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


def replace_member(name, content):
    def spoil(path):
        with zipfile.ZipFile(path) as archive:
            members = {member: archive.read(member) for member in archive.namelist()}
        with zipfile.ZipFile(path, "w") as archive:
            for member, data in (members | {name: content(members.get(name))}).items():
                archive.writestr(member, data)

    return spoil


@pytest.mark.parametrize(
    "spoil",
    [
        flip_a_bit,
        lambda path: path.write_bytes(path.read_bytes()[:9000]),
        lambda path: path.unlink(),
        replace_member(FILE_NAME, lambda _: b""),
        replace_member(FILE_NAME, lambda log: log[:4096] + bytes(4096) + log[8192:]),
        replace_member("backup.json", lambda manifest: manifest.replace(b'"version":1', b'"version":2')),
    ],
)
def test_a_damaged_backup_is_refused_and_nothing_changes(folder, spoil):
    path = back_up(folder).path
    spoil(path)
    with pytest.raises(InputError, match=path.name):
        restore(folder, path, "test")
    assert (folder / FILE_NAME).read_bytes() == FIRST_LOG.read_bytes()


def test_a_newer_log_can_be_backed_up_but_not_restored(folder, tmp_path):
    with closing(sqlite3.connect(folder / FILE_NAME)) as log, log:
        log.execute("insert into _sqlite_migrations (migration_set, name, applied_at) values ('giteki', '999', '')")
    with pytest.raises(InputError, match="made by a newer"):
        restore(tmp_path / "other", back_up(folder).path, "test")
    assert not (tmp_path / "other" / FILE_NAME).exists()


def test_only_the_benchs_files_come_out_of_a_backup(folder):
    path = back_up(folder).path
    for name in ("access.json", "devices/../access.json", "../outside"):
        replace_member(name, lambda _: b"{}")(path)
    assert restore(folder, path, "test").files == ()


def test_rotation_keeps_the_last_seven_and_leaves_the_rest(tmp_path):
    stick = tmp_path / "stick"
    manual = back_up(tmp_path, stick).path
    others = [stick / "other-box-0001-20260101-daily.zip", stick / "holiday.zip"]
    for path in others:
        path.touch()
    daily = [back_up(tmp_path, stick, "daily").path for _ in range(9)]
    assert set(stick.iterdir()) == {manual, *others, *daily[2:]}


def test_a_full_disk_costs_old_backups_but_never_the_newest(folder, monkeypatch):
    daily = [back_up(folder, reason="daily").path for _ in range(3)]
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=2**20))
    with pytest.raises(LogError, match="MiB free"):
        back_up(folder, reason="daily")
    assert list((folder / "backups").iterdir()) == daily[-1:]


def test_the_commands_back_up_in_mid_run_but_do_not_restore(folder):
    with hold_folder(folder):
        (made,) = json.loads(command(folder, "backup", "--json").stdout)
        assert "in use" in command(folder, "restore", made["path"]).stderr
    assert "replaced.zip" in command(folder, "restore", made["path"]).stdout
    assert command(folder, "backup", "--list").stdout.count("1 run") == 2
    assert "check the folder" in command(folder, "backup", "--to", folder / "no/such").stderr


def test_the_first_format_still_restores(tmp_path):
    restored = restore(tmp_path, Path(__file__).parent / "stored/backup_1.zip", "test")
    with Log(tmp_path) as log:
        assert (restored.files, len(log.run("latest").attempts)) == (("bench.toml",), 6)
