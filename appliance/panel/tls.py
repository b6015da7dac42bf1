"""The box's own certificate, made on first use and kept, so that browsers are asked to trust it only once."""

import datetime
import ssl
from collections.abc import Iterable
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from appliance.core.errors import InputError
from appliance.core.text import Text
from appliance.log.store import now
from appliance.panel.addresses import parse_address
from appliance.panel.storage import write_atomically

CERTIFICATE_FILE, KEY_FILE = "tls/certificate.pem", "tls/key.pem"
_LIFETIME = datetime.timedelta(days=820)  # Apple's systems refuse more than 825


def server_context(folder: Path, names: Iterable[str]) -> tuple[ssl.SSLContext, str]:
    """The context, and the SHA-256 fingerprint to compare with the one that a browser shows."""
    certificate_path, key_path = folder / CERTIFICATE_FILE, folder / KEY_FILE
    try:
        if not (certificate_path.exists() and key_path.exists()) or _is_ours_and_expired(_read(certificate_path)):
            _make(certificate_path, key_path, names)
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.minimum_version = ssl.TLSVersion.TLSv1_2
        context.load_cert_chain(certificate_path, key_path)
        return context, _read(certificate_path).fingerprint(hashes.SHA256()).hex(":").upper()
    except (OSError, ValueError) as error:
        raise InputError(
            Text(
                f"{certificate_path.parent}: cannot use the certificate ({error}); delete the folder to make a new one",
                f"{certificate_path.parent}: 証明書を使えません（{error}）。フォルダを削除すると作り直します",
            )
        ) from error


def _read(path: Path) -> x509.Certificate:
    return x509.load_pem_x509_certificate(path.read_bytes())


def _subject() -> x509.Name:
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, "Giteki Bench")])


def _is_ours_and_expired(certificate: x509.Certificate) -> bool:
    return certificate.issuer == _subject() and certificate.not_valid_after_utc < now()


def _make(certificate_path: Path, key_path: Path, names: Iterable[str]) -> None:
    key, since = ec.generate_private_key(ec.SECP256R1()), now() - datetime.timedelta(days=1)
    alternatives = [
        x509.IPAddress(address) if (address := parse_address(name)) else x509.DNSName(name)
        for name in dict.fromkeys(names)
    ]
    certificate = (
        x509.CertificateBuilder(_subject(), _subject(), key.public_key(), x509.random_serial_number())
        .not_valid_before(since)
        .not_valid_after(since + _LIFETIME)
        .add_extension(x509.SubjectAlternativeName(alternatives), critical=False)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    certificate_path.unlink(missing_ok=True)  # a power cut must not leave it beside a key that is not its own
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    write_atomically(key_path, private.decode())
    write_atomically(certificate_path, certificate.public_bytes(pem).decode())
