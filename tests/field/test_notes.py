"""A site, notes and photographs on a run."""

import json
import struct
import zlib

import pytest
from click.testing import CliRunner

from appliance.cli.app import giteki
from appliance.core.errors import InputError
from appliance.field import notes, photos
from appliance.log.store import Log


def png(width=1, height=1):
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 0, 0, 0, 0),
        b"IDAT" + zlib.compress(b"\0\x80"),
        b"IEND",
    )
    framed = (struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


def jpeg(width=8, height=8):
    """One grey block."""
    one_code = bytes([1, *[0] * 15, 0])
    segments = (
        (0xDB, bytes([0, *[1] * 64])),
        (0xC0, struct.pack(">BHHBBBB", 8, height, width, 1, 1, 0x11, 0)),
        (0xC4, b"\x00" + one_code + b"\x10" + one_code),
        (0xDA, bytes([1, 1, 0, 0, 63, 0])),
    )
    framed = (struct.pack(">BBH", 0xFF, marker, len(body) + 2) + body for marker, body in segments)
    return b"\xff\xd8" + b"".join(framed) + b"\x3f\xff\xd9"


def note(folder, *arguments):
    return CliRunner().invoke(giteki, ["note", "latest", *map(str, arguments)], env={"GITEKI_DATA": str(folder)})


def test_text_and_photographs_are_kept_as_given(tmp_path, logged_run):
    (tmp_path / "named wrongly.png").write_bytes(jpeg() + b"a phone's trailer")
    (tmp_path / "plan.png").write_bytes(png())
    text = "=1+1 <b>'; drop table runs; --\n[red]ｱﾝﾃﾅ 2 m"
    photos = ("--photo", tmp_path / "named wrongly.png", "--photo", tmp_path / "plan.png")
    assert note(tmp_path, text, "--site", "Old", *photos, "--caption", "Mast").exit_code == 0
    assert "[red]ｱﾝﾃﾅ" in note(tmp_path, "--site", "第 2 工場").stdout
    listed = json.loads(note(tmp_path, "--json").stdout)
    assert [(each["kind"], each["text"], each["media_type"]) for each in listed[1:4]] == [
        ("note", text, None),
        ("photo", "Mast", "image/jpeg"),
        ("photo", "Mast", "image/png"),
    ]
    with Log(tmp_path) as log:
        assert log.run(logged_run.id).site == "第 2 工場" and log.attachment_data(listed[3]["id"]) == png()


def test_one_bad_photograph_adds_nothing(tmp_path, logged_run):
    (tmp_path / "good.png").write_bytes(png())
    (tmp_path / "bad.jpg").write_text("<svg/>")
    done = note(tmp_path, "text", "--photo", tmp_path / "good.png", "--photo", tmp_path / "bad.jpg")
    assert done.exit_code == 2 and "bad.jpg: not a JPEG or PNG" in done.stderr
    assert json.loads(note(tmp_path, "--json").stdout) == []


def test_no_cut_off_picture_is_accepted():
    for whole in (png(), jpeg()):
        for length in range(len(whole)):
            with pytest.raises(InputError):
                photos.photo_type(whole[:length], "photo")


@pytest.mark.parametrize(
    ("data", "said"),
    [
        (png().replace(b"IDATx", b"IDATy"), "damaged"),
        (png(9000, 9000), "64 megapixels"),
        (jpeg(9000, 9000), "64 megapixels"),
        (jpeg() + bytes(photos.LARGEST_PHOTO_BYTES), "20 MB"),
        (b"\0\0\0\x18ftypheic", "HEIC"),
    ],
    ids=["checksum", "wide-png", "wide-jpeg", "large", "heic"],
)
def test_an_unfit_picture_is_refused_by_name(data, said):
    with pytest.raises(InputError, match=said):
        photos.photo_type(data, "photo")


@pytest.mark.parametrize(
    ("text", "said"), [(" \n", "empty"), ("x" * 4001, "4000"), ("\x1b[2J", "001B"), ("\udc83", "DC83")], ids=range(4)
)
def test_what_is_not_a_note_is_refused(text, said):
    with pytest.raises(InputError, match=said):
        notes.checked_note(text)


def test_a_run_holds_only_so_many_photographs(tmp_path, logged_run, monkeypatch):
    monkeypatch.setattr(notes, "MOST_PHOTOS", 1)
    with Log(tmp_path) as log:
        notes.add_photo(log, logged_run.id, "tester", png())
        with pytest.raises(InputError, match="at most 1"):
            notes.add_photo(log, logged_run.id, "tester", png())
