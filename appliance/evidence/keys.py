"""The box's own Ed25519 key, and the fingerprints by which people tell keys apart."""

import fcntl
import hashlib
import os
import re
import unicodedata
from pathlib import Path

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from appliance.core.errors import InputError
from appliance.core.text import Text
from appliance.evidence.refusals import about
from appliance.log.whole_file import unreadable, unwritable, whole_file

KEY_FILE = "signing-key.pem"
FINGERPRINT_PATTERN = r"^[0-9a-f]{4}(-[0-9a-f]{4}){7}$"
_DIGITS = 32


def box_key(folder: Path) -> Ed25519PrivateKey:
    """Made on first need, and never replaced."""
    return _stored_key(folder) or _make_key(folder)


def box_fingerprint(folder: Path) -> str:
    return fingerprint(box_key(folder).public_key())


def known_fingerprint(folder: Path) -> str | None:
    """The box's, if it has a key that this user can read. Nothing is made."""
    try:
        key = _stored_key(folder)
    except InputError:
        return None
    return fingerprint(key.public_key()) if key else None


def fingerprint(key: Ed25519PublicKey) -> str:
    der = key.public_bytes(serialization.Encoding.DER, serialization.PublicFormat.SubjectPublicKeyInfo)
    return _grouped(hashlib.sha256(der).hexdigest()[:_DIGITS])


def parse_fingerprint(typed: str) -> str:
    digits = re.sub(r"[\s:\-−ー]", "", unicodedata.normalize("NFKC", typed)).lower()
    if not re.fullmatch(f"[0-9a-f]{{{_DIGITS}}}", digits):
        raise InputError(
            Text(
                f'"{typed}" is not a fingerprint; give all {_DIGITS} digits that `giteki fingerprint` shows on that box',
                f"「{typed}」はフィンガープリントではありません。その本体の `giteki fingerprint` が表示する {_DIGITS} 桁をすべて指定してください",
            )
        )
    return _grouped(digits)


def public_pem(key: Ed25519PublicKey) -> bytes:
    return key.public_bytes(serialization.Encoding.PEM, serialization.PublicFormat.SubjectPublicKeyInfo)


def public_key_in(pem: bytes) -> Ed25519PublicKey | None:
    try:
        key = serialization.load_pem_public_key(pem)
    except (ValueError, UnsupportedAlgorithm):
        return None
    return key if isinstance(key, Ed25519PublicKey) and public_pem(key) == pem else None


def _grouped(digits: str) -> str:
    return "-".join(digits[start : start + 4] for start in range(0, _DIGITS, 4))


def _stored_key(folder: Path) -> Ed25519PrivateKey | None:
    path = folder / KEY_FILE
    try:
        key = serialization.load_pem_private_key(path.read_bytes(), None)
    except FileNotFoundError:
        return None
    except OSError as error:
        raise unreadable(path, error) from error
    except (ValueError, TypeError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, Ed25519PrivateKey):
        text = Text(
            "the box's key is damaged; restore it from a backup, or move it away to get a new key and fingerprint",
            "本体の鍵が破損しています。バックアップから戻すか、別の場所へ移して新しい鍵とフィンガープリントを作ってください",
        )
        raise InputError(about(path, text))
    return key


def _make_key(folder: Path) -> Ed25519PrivateKey:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = os.open(folder, os.O_RDONLY)
    except OSError as error:
        raise unwritable(folder / KEY_FILE, error) from error
    try:
        fcntl.flock(lock, fcntl.LOCK_EX)  # two first exports at once must end with one key
        if (key := _stored_key(folder)) is None:
            key = Ed25519PrivateKey.generate()
            form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
            with whole_file(folder / KEY_FILE, 0o600) as file:
                file.write(key.private_bytes(*form))
        return key
    finally:
        os.close(lock)
