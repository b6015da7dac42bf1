"""Large files, from a browser or a USB stick."""

import io
import re
import shutil
import socket
import tracemalloc

import pytest

from appliance.panel.errors import RefusalError
from tests.panel.machine import flat_topped_trace


def held(box):
    return [path.name for path in box.folder.glob("uploads/*/*")]


def test_an_upload_goes_to_disk_without_passing_through_memory_whole(box, screen, tmp_path):
    with (tmp_path / "large").open("w+b") as file:
        file.truncate(30_000_000)
        tracemalloc.start()
        reply = screen.ok(
            "POST", "/uploads/bundle", data=None, input_stream=file, content_type="application/octet-stream"
        )
        peak_bytes = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()

    assert box.uploads.path_of(reply["file"], "bundle").stat().st_size == 30_000_000
    assert peak_bytes < 3_000_000


@pytest.mark.parametrize(
    ("path", "header", "length", "answer"),
    [
        ("trace", "", 9_000_000, rb"413 .*8 MB"),
        ("bundle", "X-Forwarded-For: 192.0.2.7\r\n", 10**9, rb"401 .*not-paired"),
        ("bundle", "Origin: http://other.example\r\n", 10**9, rb"403 .*cross-origin"),
    ],
)
def test_a_refusal_comes_before_the_body_and_ends_the_connection(serve, path, header, length, answer):
    box = serve()
    head = f"POST /api/v1/uploads/{path} HTTP/1.1\r\nHost: localhost\r\n{header}Content-Length: {length}\r\n"
    with socket.create_connection(("127.0.0.1", box.port), timeout=8) as client, client.makefile("rb") as reply:
        client.sendall(f"{head}Content-Type: application/octet-stream\r\n\r\n".encode())
        assert re.match(b"HTTP/1.1 " + answer, reply.read(), re.DOTALL)
    assert held(box) == []


@pytest.mark.parametrize("media_type", ["text/plain", "multipart/form-data", "application/x-www-form-urlencoded", None])
def test_what_a_form_can_send_is_no_upload(screen, media_type):
    assert screen.refused("POST", "/uploads/trace", b"1", content_type=media_type) == (415, "not-bytes")


def test_only_an_upload_may_be_large_or_bytes(screen):
    assert screen.refused("POST", "/analyses", bytes(600_000)) == (413, "too-large")
    assert screen.refused("POST", "/analyses", b"{}") == (415, "not-json")


@pytest.mark.parametrize(
    ("sent", "kept"),
    [
        ("../../log.sqlite", "log.sqlite"),
        ("C:\\波形\\a\0.csv", "a.csv"),
        ("..", "file"),
        ("あ" * 99 + ".csv", "あ" * 65 + ".csv"),
    ],
)
def test_a_name_stays_a_name(box, screen, sent, kept):
    screen.upload("trace", b"1", sent)
    assert held(box) == [kept]


def test_a_broken_upload_and_a_full_disk_leave_nothing(box, screen, monkeypatch):
    with pytest.raises(RefusalError, match="cut short"):
        box.uploads.receive("trace", "a.csv", io.BytesIO(b"12"), 3)
    usage = shutil.disk_usage(box.folder)._replace(free=10**6)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    assert screen.refused("POST", "/uploads/trace", b"1") == (507, "no-room")
    assert held(box) == []


def test_old_uploads_make_way_and_one_kind_is_not_another(box, screen):
    (box.folder / "uploads" / "left").mkdir(parents=True)
    (box.folder / "uploads" / "left" / "by an earlier daemon").touch()
    first, *_, last = (screen.upload("trace", flat_topped_trace(), f"{number}.csv") for number in range(9))

    assert sorted(held(box)) == [f"{number}.csv" for number in range(1, 9)]
    assert screen.refused("POST", "/analyses", {"file": first}) == (404, "not-found")
    assert screen.refused("POST", "/bundles/verify", {"file": last}) == (404, "not-found")


def test_an_error_names_the_file_as_its_user_knows_it(screen):
    reply = screen.call("POST", "/bundles/verify", {"file": screen.upload("bundle", b"no", "a.zip")})
    assert reply.json["error"].startswith("a.zip: not a bundle")


def test_only_files_that_are_really_on_a_stick_are_listed_or_read(screen, stick, tmp_path):
    (stick / "SA" / "day 1").mkdir(parents=True)
    for path in (stick / "SA" / "day 1" / "波形.CSV", stick / "._波形.csv", stick / "a.exe", tmp_path / "outside.csv"):
        path.write_bytes(flat_topped_trace())
    (stick / "link.csv").symlink_to(tmp_path / "outside.csv")

    [listed] = screen.ok("GET", "/sticks/files?kind=trace")["files"]

    assert (listed["name"], listed["place"]) == ("波形.CSV", "STICK/SA/day 1")
    assert screen.ok("POST", "/analyses", {"file": listed["file"]})["points"] == 601
    for name in ("link.csv", "../../outside.csv", "a.exe", "gone.csv", "\0.csv"):
        assert screen.refused("POST", "/analyses", {"file": f"{stick}/{name}"}) == (404, "not-found")


def test_a_report_goes_only_to_a_stick_and_replaces_nothing(screen, stick, tmp_path):
    run = screen.run("frequency")["run"]
    order = {"run": "latest", "format": "json", "stick": str(stick)}

    names = [screen.ok("POST", "/sticks/reports", order)["name"] for _ in range(2)]

    assert names == [f"{run}-en.json", f"{run}-en-2.json"]
    assert (stick / names[1]).read_bytes() == screen.call("GET", "/runs/latest/report.json").data
    assert screen.refused("POST", "/sticks/reports", order | {"stick": str(tmp_path)}) == (404, "not-found")
