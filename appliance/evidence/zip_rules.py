"""What a bundle's zip may hold. All of it is judged from the zip's directory, before anything is unpacked."""

import os
import re
import stat
import struct
import zipfile
from pathlib import Path
from typing import BinaryIO

from appliance.core.text import Text
from appliance.evidence.refusals import not_a_bundle, refused, too_large

MIB = 1 << 20
LARGEST_FILE_BYTES = 2000 * MIB  # needs no Zip64, and fits on a FAT32 stick
LARGEST_MEMBER_BYTES = 1024 * MIB
MOST_UNPACKED_BYTES = 8192 * MIB
MOST_MEMBERS = 50_000
MOST_EXPANSION = 100  # real runs pack to about a half
FREE_EXPANSION_BYTES = 16 * MIB

_LARGEST_DIRECTORY_BYTES = 8 * MIB
_END = struct.Struct("<4s6xHL6x")  # its mark, the count of members and the directory's size
_END_MARK, _ZIP64_MARK, _ZIP64_LOCATOR_BYTES = b"PK\5\6", b"PK\6\7", 20
_LONGEST_COMMENT_BYTES = 0xFFFF
_LOCAL_HEADER_BYTES = 30
_PLAIN_NAME = re.compile(r"[A-Za-z0-9][\w.-]*(/[A-Za-z0-9][\w.-]*)*", re.ASCII)


def check_end(file: BinaryIO, path: Path) -> None:
    """`zipfile` loads the whole directory, so its size is checked first."""
    size_bytes = file.seek(0, os.SEEK_END)
    check_totals(path, size_bytes, 0)
    file.seek(max(0, size_bytes - _LONGEST_COMMENT_BYTES - _END.size - _ZIP64_LOCATOR_BYTES))
    tail = file.read()
    start = tail.rfind(_END_MARK)
    if start < 0 or len(tail) - start < _END.size:
        raise not_a_bundle(path)
    _, members, directory_bytes = _END.unpack_from(tail, start)
    is_zip64 = tail[:start][-_ZIP64_LOCATOR_BYTES:].startswith(_ZIP64_MARK)
    check_totals(path, 0, MOST_MEMBERS + 1 if is_zip64 or directory_bytes > _LARGEST_DIRECTORY_BYTES else members)


def check_totals(path: Path, size_bytes: int, members: int) -> None:
    if size_bytes > LARGEST_FILE_BYTES:
        raise too_large(path, Text.same(f"{LARGEST_FILE_BYTES // MIB} MiB"))
    if members > MOST_MEMBERS:
        raise too_large(path, Text(f"{MOST_MEMBERS:,} files", f"{MOST_MEMBERS:,} ファイル"))


def check_size(path: Path, member: str, size_bytes: int, most_bytes: int) -> None:
    if size_bytes > most_bytes:
        most = f"{most_bytes / MIB:g} MiB"
        raise too_large(path, Text(f"{most} in {member}", f"{member} につき {most}"))


def check_members(path: Path, members: list[zipfile.ZipInfo], size_bytes: int) -> None:
    check_totals(path, size_bytes, len(members))
    seen: set[str] = set()
    for member in members:
        if problem := _problem(member, seen):
            raise refused(path, member.orig_filename, problem)
        check_size(path, member.filename, member.file_size, LARGEST_MEMBER_BYTES)
        seen.add(member.filename.lower())  # on many file systems, names that differ in case are one file
    most_bytes = min(MOST_UNPACKED_BYTES, FREE_EXPANSION_BYTES + MOST_EXPANSION * size_bytes)
    if sum(member.file_size for member in members) > most_bytes:
        most = f"{most_bytes // MIB} MiB"
        raise too_large(
            path, Text(f"{most} unpacked, for a file of this size", f"このサイズのファイルでは展開後 {most}")
        )


def check_packing(path: Path, archive: zipfile.ZipFile) -> None:
    """Members lie end to end, so that another unzipper finds nothing that was not checked."""
    offset = 0
    for member in archive.infolist():
        if member.header_offset != offset or member.extra or member.comment:
            raise refused(path, member.filename, Text("is out of place", "の位置が不正です"))
        offset += _LOCAL_HEADER_BYTES + len(member.filename) + member.compress_size
    if offset != archive.start_dir:
        raise refused(path, "zip", Text("holds hidden data", "に隠されたデータがあります"))


def _problem(member: zipfile.ZipInfo, seen: set[str]) -> Text | None:
    if not _PLAIN_NAME.fullmatch(member.orig_filename) or member.filename != member.orig_filename:
        return Text("is not a plain file name inside the bundle", "はバンドル内の通常のファイル名ではありません")
    if stat.S_IFMT(member.external_attr >> 16) not in (0, stat.S_IFREG):
        return Text("is a link or a device", "はリンク又はデバイスです")
    if member.filename.lower() in seen:
        return Text("appears twice", "が重複しています")
    if member.flag_bits & 1 or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        return Text("is encrypted or packed in an unknown way", "は暗号化されているか、圧縮形式が不明です")
    return None
