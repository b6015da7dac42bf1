"""A zip that is signed twice: its manifest covers the unpacked files, and its seal covers every byte of the zip."""

import hashlib
import os
import re
import stat
import struct
import time
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from appliance.core.text import Text
from appliance.evidence import zip_rules
from appliance.evidence.keys import fingerprint, public_key_in, public_pem
from appliance.evidence.refusals import changed, not_a_bundle, refused
from appliance.evidence.zip_rules import MIB
from appliance.log.whole_file import unreadable, whole_file

MANIFEST, SIGNATURE, PUBLIC_KEY = "manifest.sha256", "manifest.sig", "signer.pem"
_SEAL_MARK = b"giteki-seal:"
_SEAL_DIGITS = 128
_LARGEST_MANIFEST_BYTES = 16 * MIB
_MANIFEST_LINE = re.compile(rb"([0-9a-f]{64})  ([!-~]+)\n")
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, struct.error, EOFError, NotImplementedError, ValueError)


class ZipWriter:
    def __init__(self, archive: zipfile.ZipFile, path: Path) -> None:
        self._archive, self._path = archive, path
        self.hashes: dict[str, str] = {}

    def add(self, name: str, pieces: Iterable[bytes], most_bytes: int, *, packed: bool = True) -> None:
        member = zipfile.ZipInfo(name, min(max(time.localtime()[:6], (1980, 1, 1, 0, 0, 0)), (2107, 1, 1, 0, 0, 0)))
        member.compress_type = zipfile.ZIP_DEFLATED if packed else zipfile.ZIP_STORED
        member.external_attr = (stat.S_IFREG | 0o644) << 16
        digest, size_bytes = hashlib.sha256(), 0
        with self._archive.open(member, "w") as file:
            for piece in pieces:
                size_bytes += len(piece)
                zip_rules.check_size(self._path, name, size_bytes, most_bytes)
                digest.update(piece)
                file.write(piece)
        self.hashes[name] = digest.hexdigest()
        zip_rules.check_totals(self._path, self._archive.start_dir, len(self.hashes))


@contextmanager
def write_signed(path: Path, key: Ed25519PrivateKey) -> Iterator[ZipWriter]:
    """A zip that a reader would refuse for its size is never left behind."""
    with whole_file(path) as file:
        with zipfile.ZipFile(file, "w") as archive:
            writer = ZipWriter(archive, path)
            yield writer
            writer.add(PUBLIC_KEY, [public_pem(key.public_key())], MIB)
            manifest = "".join(f"{digest}  {name}\n" for name, digest in writer.hashes.items()).encode()
            writer.add(MANIFEST, [manifest], _LARGEST_MANIFEST_BYTES)
            writer.add(SIGNATURE, [key.sign(manifest)], MIB)
            archive.comment = _SEAL_MARK + b"0" * _SEAL_DIGITS
        seal(file, key)
        zip_rules.check_members(path, archive.infolist(), file.tell())
        zip_rules.check_end(file, path)


def seal(file: BinaryIO, key: Ed25519PrivateKey) -> None:
    """Fills in the digits at the end of the zip's comment."""
    signature = key.sign(_sealed_message(file))
    file.write(signature.hex().encode())


class SignedZip:
    """Each member is held against the manifest whenever it is read, so the file cannot be swapped after a check."""

    def __init__(self, file: BinaryIO, path: Path) -> None:
        self._file, self.path = file, path
        self._hashes: dict[str, str] = {}
        try:
            zip_rules.check_end(file, path)
            self._archive = zipfile.ZipFile(file)
        except OSError as error:
            raise unreadable(path, error) from error
        except _ZIP_FAULTS as error:
            raise not_a_bundle(path) from error
        zip_rules.check_members(path, self._archive.infolist(), file.seek(0, os.SEEK_END))
        self.names = set(self._archive.namelist())

    def authenticate(self) -> str:
        """Checks the seal and the manifest, and returns the signer's fingerprint."""
        if missing := sorted({PUBLIC_KEY, MANIFEST, SIGNATURE} - self.names):
            raise changed(self.path, missing[0])
        if (key := public_key_in(self.read(PUBLIC_KEY, MIB))) is None:
            raise changed(self.path, PUBLIC_KEY)
        manifest = self.read(MANIFEST, _LARGEST_MANIFEST_BYTES)
        if not _signed(key, self.read(SIGNATURE, MIB), manifest):
            raise changed(self.path, MANIFEST)
        self._hashes = self._listed_in(manifest)
        self.read(PUBLIC_KEY, MIB)
        with self._explained(""):
            message, digits = _sealed_message(self._file), self._file.read()
        is_sealed = self._archive.comment == _SEAL_MARK + digits and re.fullmatch(rb"[0-9a-f]{128}", digits)
        if not (is_sealed and _signed(key, bytes.fromhex(digits.decode()), message)):
            raise changed(self.path)
        zip_rules.check_packing(self.path, self._archive)
        return fingerprint(key)

    def read(self, name: str, most_bytes: int) -> bytes:
        zip_rules.check_size(self.path, name, self._member(name).file_size, most_bytes)
        digest, content = hashlib.sha256(), bytearray()
        with self._explained(name), self._archive.open(name) as file:
            while piece := file.read(MIB):  # unlike a whole read, this never unpacks more than the directory declares
                digest.update(piece)
                content += piece
        self._require_hash(name, digest.hexdigest())
        return bytes(content)

    def lines(self, name: str, longest_bytes: int) -> Iterator[bytes]:
        """They can be believed once the last has been taken."""
        digest = hashlib.sha256()
        with self._explained(name), self._archive.open(self._member(name)) as file:
            while line := file.readline(longest_bytes + 1):
                zip_rules.check_size(self.path, f"{name} (1 line)", len(line), longest_bytes)
                digest.update(line)
                yield line
        self._require_hash(name, digest.hexdigest())

    def _member(self, name: str) -> zipfile.ZipInfo:
        if name not in self.names:
            raise refused(self.path, name, Text("is missing", "がありません"))
        return self._archive.getinfo(name)

    def _require_hash(self, name: str, digest: str) -> None:
        if self._hashes and self._hashes.get(name) != digest:
            raise changed(self.path, name)

    def _listed_in(self, manifest: bytes) -> dict[str, str]:
        hashes = {line[2].decode(): line[1].decode() for line in _MANIFEST_LINE.finditer(manifest)}
        if manifest != "".join(f"{digest}  {name}\n" for name, digest in hashes.items()).encode():
            raise refused(self.path, MANIFEST, Text("is malformed", "の形式が不正です"))
        if unlisted := self.names - {MANIFEST, SIGNATURE, *hashes}:
            raise refused(self.path, min(unlisted), Text("is not in the manifest", "はマニフェストにありません"))
        if missing := hashes.keys() - (self.names - {MANIFEST, SIGNATURE}):
            raise changed(self.path, min(missing))
        return hashes

    @contextmanager
    def _explained(self, name: str) -> Iterator[None]:
        try:
            yield
        except (*_ZIP_FAULTS, OSError) as error:  # a damaged offset makes a seek fail
            raise changed(self.path, name) from error


@contextmanager
def open_signed(path: Path) -> Iterator[SignedZip]:
    try:
        if not stat.S_ISREG(path.stat().st_mode):  # a pipe or a device might never end
            raise not_a_bundle(path)
        file = path.open("rb")
    except OSError as error:
        raise unreadable(path, error) from error
    with file:
        yield SignedZip(file, path)


def _sealed_message(file: BinaryIO) -> bytes:
    """Leaves the file at the seal's digits."""
    left_bytes, digest = file.seek(0, os.SEEK_END) - _SEAL_DIGITS, hashlib.sha256()
    file.seek(0)
    while left_bytes > 0 and (piece := file.read(min(left_bytes, MIB))):
        digest.update(piece)
        left_bytes -= len(piece)
    return _SEAL_MARK + digest.hexdigest().encode()


def _signed(key: Ed25519PublicKey, signature: bytes, message: bytes) -> bool:
    try:
        key.verify(signature, message)
    except InvalidSignature:
        return False
    return True
