"""The server's TLS certificate: the operator's, or one issued by a local certificate authority."""

import re
import socket
import ssl
from collections.abc import Iterable
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import trustme
from cryptography import x509

from ees_soap.domain.base.errors import Problem
from ees_soap.services.core.clock import Clock
from ees_soap.services.core.settings import Settings
from ees_soap.services.files.atomic_writes import write_whole
from persistence.dialects.locks import lock_file

FOLDER = "tls"
"""The folder, within the data folder, that holds the local certificates."""
AUTHORITY, AUTHORITY_KEY = "ca.pem", "ca.key"
"""The file names of the local authority's certificate and private key."""
SERVER = "server.pem"
"""The file name of the local server certificate, which also holds its private key."""

_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_HOST_NAME = re.compile(r"[A-Za-z0-9]+([.\-][A-Za-z0-9]+)*")
_LIFETIME = timedelta(days=397)  # The longest that every browser accepts.
_CONNECT_SECONDS = 5
_KEY_TYPE = trustme.KeyType.RSA  # The real service uses RSA, and old clients need it.


class Tls(NamedTuple):
    """The server's TLS context, and the certificate files behind it."""

    context: ssl.SSLContext
    certificate: Path
    authority: Path | None
    """The authority that clients must trust, or None if the certificate is the operator's."""


def server_tls(settings: Settings, clock: Clock, *, host: str) -> Tls:
    """Load the operator's certificate or, if none is set, issue a local one that covers `host`."""
    if settings.tls_certificate:
        context = _context(settings.tls_certificate, settings.tls_key)
        return Tls(context, settings.tls_certificate, None)
    folder = settings.folder(FOLDER)
    with (folder / "lock").open("w") as lock:
        lock_file(lock)  # Two first starts must not make two authorities.
        _issue(folder, _names(settings, host), clock)
        return Tls(_context(folder / SERVER, None), folder / SERVER, folder / AUTHORITY)


def local_file(settings: Settings, name: str) -> Path:
    """Return the path of a file in the folder of local certificates."""
    return settings.home / FOLDER / name


def authority_files(settings: Settings) -> list[Path]:
    """Return the local authority's files, which must be kept for clients to go on trusting it."""
    return [local_file(settings, name) for name in (AUTHORITY, AUTHORITY_KEY)]


def path_and_expiry(settings: Settings) -> tuple[Path, datetime] | None:
    """Return the path and expiry of this machine's certificate. Raise if it is unusable.

    Return None if a local certificate is to be used, but has not been issued yet.
    """
    path = settings.tls_certificate or local_file(settings, SERVER)
    if not (settings.tls_certificate or path.exists()):
        return None
    _context(path, settings.tls_key)
    chain = x509.load_pem_x509_certificates(path.read_bytes())
    return path, min(each.not_valid_after_utc for each in chain)


def remote_expiry(host: str, port: int) -> datetime:
    """Connect to a server, and return the expiry of its certificate without verifying it."""
    pem = ssl.get_server_certificate((host, port), timeout=_CONNECT_SECONDS)
    return x509.load_pem_x509_certificate(pem.encode()).not_valid_after_utc


def _context(certificate: Path, key: Path | None) -> ssl.SSLContext:
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        # An empty password makes an encrypted key an error, and not a prompt.
        context.load_cert_chain(certificate, key, password="")
    except OSError as error:
        files = f"{certificate} with {key}" if key else certificate
        wrong = "they should be a PEM certificate and its unencrypted key"
        cause = wrong if isinstance(error, ssl.SSLError) else error.strerror
        raise Problem(f"cannot use {files}: {cause}") from None
    return context


def _names(settings: Settings, host: str) -> list[str]:
    """Return the host names and addresses that a local certificate should cover."""
    own = filter(_HOST_NAME.fullmatch, [socket.gethostname()])
    return list(
        dict.fromkeys([*_LOOPBACK, host, *own, *settings.tls_names.replace(",", " ").split()])
    )


def _issue(folder: Path, names: Iterable[str], clock: Clock) -> None:
    """Issue a new server certificate from the local authority.

    This is done at every start, so that the names are current. The authority, which clients trust,
    does not change.
    """
    now = clock.machine_now()
    try:
        issued = _authority(folder).issue_cert(
            *names,
            common_name="Local EES",
            not_before=now - timedelta(days=1),
            not_after=now + _LIFETIME,
            key_type=_KEY_TYPE,
        )
    except (ValueError, TypeError) as error:
        raise Problem(f"cannot make a certificate in {folder} for {names}: {error}") from None
    write_whole(folder / SERVER, issued.private_key_and_cert_chain_pem.bytes())


def _authority(folder: Path) -> trustme.CA:
    """Load the local certificate authority, creating it the first time."""
    certificate, key = folder / AUTHORITY, folder / AUTHORITY_KEY
    if certificate.exists() and key.exists():
        return trustme.CA.from_pem(certificate.read_bytes(), key.read_bytes())
    authority = trustme.CA(organization_name="Local EES authority", key_type=_KEY_TYPE)
    write_whole(key, authority.private_key_pem.bytes())
    write_whole(certificate, authority.cert_pem.bytes(), mode=0o644)
    return authority
