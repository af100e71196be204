"""The doctor's checks of this machine, which need no database."""

import os
import shlex
import shutil
import stat
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from urllib.parse import urlsplit

from ees_soap.domain.base.dates import uk_date
from ees_soap.domain.base.errors import Problem
from ees_soap.services.core.context import AppContext
from ees_soap.services.crypto import certificates
from ees_soap.services.exchange.folders import SHARED
from ees_soap.services.jobs import mail
from ees_soap.services.operations.backups import RESTORED_FOLDER
from ees_soap.services.operations.doctor.findings import Finding, Findings, failure, ok, warning

_RENEW_WITHIN = timedelta(days=21)
_GIB = 1 << 30
_FULL_BELOW, _LOW_BELOW, _LOW_SHARE = _GIB // 4, 5 * _GIB, 0.1


def check_certificates(app: AppContext) -> Findings:
    """Check the expiry of this machine's certificate, and of those at the public URLs."""
    settings, now = app.settings, app.clock.machine_now()
    remedy = (
        "Renew it, and restart `ees serve`" if settings.tls_certificate else "Restart `ees serve`"
    )
    try:
        if served := certificates.path_and_expiry(settings):
            yield _expiry_finding(*served, now, remedy)
        else:
            yield ok("`ees serve` will make a local one")
    except Problem as problem:
        yield failure(str(problem), "Check EES_TLS_CERTIFICATE and EES_TLS_KEY, or $EES_HOME/tls")
    addresses = (urlsplit(url) for url in (settings.public_url, settings.portal_url))
    for address in dict.fromkeys(each._replace(path="") for each in addresses):
        if address.scheme == "https":
            try:
                expiry = certificates.remote_expiry(address.hostname or "", address.port or 443)
                yield _expiry_finding(
                    f"that of {address.geturl()}", expiry, now, "Renew the proxy's"
                )
            except (OSError, ValueError) as error:
                remedy = "Check that the proxy is running, and that this machine can reach it"
                yield warning(f"that of {address.geturl()} cannot be seen: {error}", remedy)


def _expiry_finding(name: object, expires_at: datetime, now: datetime, remedy: str) -> Finding:
    if expires_at <= now:
        return failure(f"{name} expired on {uk_date(expires_at)}", remedy)
    text = f"{name} expires on {uk_date(expires_at)}"
    return warning(text, remedy) if expires_at - now < _RENEW_WITHIN else ok(text)


def check_disk(app: AppContext) -> Findings:
    """Check the free space on each file system that the service writes to."""
    existing = (next(filter(os.path.exists, (p, *p.parents))) for p in _written_paths(app))
    remedy = "Free some space, or add some. EES_KEEP_ARCHIVE_MONTHS limits the archive"
    for path in {path.stat().st_dev: path for path in reversed(list(existing))}.values():
        total, _, free = shutil.disk_usage(path)
        text = f"{path} has {free / _GIB:,.1f} GiB free, of {total / _GIB:,.1f}"
        if free < _FULL_BELOW:
            yield failure(text, remedy)
        elif free < max(_LOW_BELOW, total * _LOW_SHARE):
            yield warning(text, remedy)
        else:
            yield ok(text)


def check_permissions(app: AppContext) -> Findings:
    """Check that this user can write the service's files, and that others cannot read secrets."""
    home = app.settings.home
    found = [*_check_writable(app), *_check_private(app)]
    yield from found or [ok(f"this user can write to {home}, and others cannot read its secrets")]


def _check_writable(app: AppContext) -> Findings:
    for path in filter(os.path.exists, _written_paths(app)):
        if not os.access(path, os.R_OK | os.W_OK):
            remedy = (
                f"Run this as the service's user, or give it to this one: chown -R {os.getuid()}"
            )
            yield failure(f"this user cannot write to {path}", f"{remedy} {_shell_quoted(path)}")


def _check_private(app: AppContext) -> Findings:
    home = app.settings.home
    if home.exists() and home.stat().st_mode & (stat.S_IWGRP | stat.S_IWOTH):
        yield failure(f"other users can write to {home}", f"chmod go-w {_shell_quoted(home)}")
    for path in filter(os.path.exists, _secret_paths(app)):
        # Outside the data folder, allow a group: that is how a proxy usually shares a key.
        others = stat.S_IRWXO | (stat.S_IRWXG if path.is_relative_to(home) else 0)
        if path.stat().st_mode & others:
            remedy = f"chmod go-rwx {_shell_quoted(path)}"
            if path.resolve().parent.stat().st_mode & others:
                yield failure(f"other users can open {path}", remedy)
            else:
                yield warning(f"only its folder keeps other users out of {path}", remedy)


def check_mail(app: AppContext) -> Findings:
    """Check that a mail server is set, and that it accepts mail for the operator."""
    settings = app.settings
    if settings.smtp_url is None:
        text = f"mail is only written to {settings.home / 'mail'}"
        yield warning(text, "Set EES_SMTP_URL, EES_MAIL_FROM and EES_OPERATOR_MAIL")
        return
    try:
        yield ok(f"{mail.check_server(settings)} would take mail for {settings.operator_mail}")
    except Problem as problem:
        remedy = "Check the server, and EES_SMTP_URL, EES_MAIL_FROM and EES_OPERATOR_MAIL"
        yield failure(str(problem), remedy)


def _written_paths(app: AppContext) -> Iterator[Path]:
    yield app.settings.home
    folders = *SHARED, "tmp", certificates.FOLDER, "mail"
    yield from (app.settings.home / name for name in folders)
    if not app.database.backend.is_remote:
        yield Path(app.where)


def _secret_paths(app: AppContext) -> Iterator[Path]:
    """Yield the paths that other users must not be able to open.

    The data folder itself is not one, so that clients can read the local authority's certificate.
    """
    settings = app.settings
    yield from (settings.home / name for name in (*SHARED, "tmp", "mail", RESTORED_FOLDER))
    for name in (certificates.AUTHORITY_KEY, certificates.SERVER):
        yield certificates.local_file(settings, name)
    if key := settings.tls_key or settings.tls_certificate:
        yield key
    if not app.database.backend.is_remote:
        yield Path(app.where)


def _shell_quoted(path: Path) -> str:
    return shlex.quote(str(path))
