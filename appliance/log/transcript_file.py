"""A run and its traffic as one file: gzip-packed lines of JSON, as docs/links.md describes."""

import gzip
import json
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from appliance.bench.links.entries import Entry
from appliance.core.errors import InputError
from appliance.core.runs import Run
from appliance.core.text import Text
from appliance.log.store import Log
from appliance.log.whole_file import unreadable, whole_file

FORMAT, VERSION = "giteki-transcript", 1
LARGEST_FILE_BYTES = 1 << 30
LONGEST_LINE_BYTES = 1 << 24
_MOST_EXPANSION = 100  # real traffic packs to between a half and a twentieth


def write_transcript(log: Log, run: Run, path: Path) -> None:
    write_transcript_lines(run, log.traffic(run), path)


def write_transcript_lines(run: Run, traffic: Iterable[bytes], path: Path) -> None:
    """A file that is already there is replaced only by a whole one."""
    header = {"format": FORMAT, "version": VERSION, "run": run.model_dump(mode="json")}
    with whole_file(path) as packed, gzip.GzipFile("", "wb", 6, packed) as file:
        file.write(json.dumps(header, ensure_ascii=False).encode() + b"\n")
        for lines in traffic:
            file.write(lines)


@contextmanager
def read_transcript(path: Path) -> Iterator[tuple[Run, Iterator[Entry]]]:
    """The size and the checksum are checked first. The entries are parsed as they are taken."""
    with _explained(path):
        if not path.is_file():  # a pipe or a device might never end
            raise OSError(0, "no such file")
        if (size_bytes := path.stat().st_size) > LARGEST_FILE_BYTES:
            raise _too_large(path)
        file = gzip.GzipFile(path)
    with file:
        with _explained(path):
            run = _run_in(json.loads(_line(file, path)), path)
            start = file.tell()
            while file.read(1 << 20):
                if file.tell() > LONGEST_LINE_BYTES + _MOST_EXPANSION * size_bytes:
                    raise _too_large(path)
            file.seek(start)
        yield run, _entries(file, path)


def damaged(path: Path) -> InputError:
    return InputError(
        Text(
            f"{path}: not a transcript, or damaged; write it again with `giteki transcript`",
            f"{path}: 通信記録ではないか、破損しています。`giteki transcript` で書き出し直してください",
        )
    )


def _run_in(header: object, path: Path) -> Run:
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise damaged(path)
    if header.get("version") != VERSION:
        raise InputError(
            Text(
                f"{path}: written by a newer Giteki Bench; update this one",
                f"{path}: 新しい版の Giteki Bench の通信記録です。更新してください",
            )
        )
    return Run.model_validate(header.get("run"))


def _entries(file: gzip.GzipFile, path: Path) -> Iterator[Entry]:
    with _explained(path):
        while line := _line(file, path):
            entry = Entry.model_validate_json(line)
            entry.check()
            yield entry


def _line(file: gzip.GzipFile, path: Path) -> bytes:
    if len(line := file.readline(LONGEST_LINE_BYTES + 1)) > LONGEST_LINE_BYTES:
        raise _too_large(path)
    return line


def _too_large(path: Path) -> InputError:
    return InputError(
        Text(
            f"{path}: too large for a transcript; record a shorter run with --only",
            f"{path}: 通信記録としては大きすぎます。--only で項目を絞って記録し直してください",
        )
    )


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (gzip.BadGzipFile, EOFError, zlib.error, ValueError, RecursionError) as error:
        raise damaged(path) from error
    except OSError as error:
        raise unreadable(path, error) from error
