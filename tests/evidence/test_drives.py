"""Sticks, from a table of mounts that stands in for the kernel's."""

import errno
import os

import pytest

from appliance.core.errors import InputError
from appliance.evidence import drives
from appliance.evidence.verify import verify


@pytest.fixture
def media(tmp_path, monkeypatch):
    media = tmp_path / "media"
    for name in ("測定 A", "LOCKED", "left-behind", "memory"):
        (media / name).mkdir(parents=True)
    (tmp_path / "mounts").write_text(
        f"/dev/mmcblk0p2 {tmp_path} ext4 rw 0 0\n"
        f"/dev/sda1 {media}/測定\\040A vfat rw,errors=remount-ro 0 0\n"
        f"/dev/sdb1 {media}/LOCKED exfat ro,nosuid 0 0\n"
        f"/dev/sdc1 {media}/pulled vfat rw 0 0\n"
        f"tmpfs {media}/memory tmpfs rw 0 0\n"
    )
    monkeypatch.setattr(drives, "MOUNTS", tmp_path / "mounts")
    monkeypatch.setattr(drives, "MEDIA_FOLDERS", (media,))
    return media


def test_only_mounted_drives_are_listed(media):
    assert [(drive.name, drive.writable) for drive in drives.removable_drives()] == [
        ("LOCKED", False),
        ("測定 A", True),
    ]


def test_an_export_replaces_nothing(media, lab):
    with lab.log() as log:
        paths = {drives.export_to_drive(log, ["latest"], str(media / "測定 A")).path for _ in range(2)}
    assert paths == set((media / "測定 A").iterdir())
    assert [verify(path).outcome for path in paths] == ["verified"] * 2


@pytest.mark.parametrize(
    ("name", "failure", "message"),
    [
        ("LOCKED", None, "read-only"),
        ("left-behind", None, "no longer there"),
        ("測定 A/..", None, "no longer there"),
        ("測定 A", errno.ENOSPC, "is full"),
        ("測定 A", errno.EROFS, "read-only"),
        ("測定 A", errno.EIO, "cannot write it"),
    ],
)
def test_a_failed_export_is_explained_and_leaves_no_file(name, failure, message, media, lab, monkeypatch):
    def fail(_descriptor):
        raise OSError(failure, os.strerror(failure))

    if failure:
        monkeypatch.setattr(os, "fsync", fail)
    with lab.log() as log, pytest.raises(InputError, match=message):
        drives.export_to_drive(log, ["latest"], str(media / name))
    assert [path for path in media.rglob("*") if path.is_file()] == []
