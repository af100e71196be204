"""Sending mail by SMTP, or writing it to a folder if no mail server is set."""

import smtplib
import ssl
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from email.message import EmailMessage
from email.policy import SMTP
from urllib.parse import unquote, urlsplit

from pydantic import SecretStr

from ees_soap.domain.base.errors import Problem
from ees_soap.services.core.settings import SMTP_PORTS, Settings
from ees_soap.services.files.atomic_writes import write_whole
from ees_soap.services.jobs.sockets import time_limit

_TIMEOUT_SECONDS, _LONGEST_LINE = 30, 998


@dataclass(frozen=True, slots=True, kw_only=True)
class Email:
    """A plain-text message to one recipient."""

    to: str
    subject: str
    text: str
    written_at: datetime
    number: int
    """A number for the Message-ID, so that an email which is sent twice has the same id."""
    csv_file: tuple[str, bytes] | None = None
    """An attachment's name and content."""


def send(settings: Settings, letter: Email) -> str:
    """Send an email, or write it to the mail folder. Return a note of where it went."""
    name = f"{letter.written_at:%Y%m%dT%H%M%S}-{letter.number}"
    message = EmailMessage(SMTP.clone(cte_type="7bit"))
    message["From"], message["To"] = settings.mail_from, letter.to
    message["Subject"], message["Date"] = letter.subject, letter.written_at
    message["Message-ID"] = f"<{name}@{settings.mail_from.rpartition('@')[2]}>"
    message["Auto-Submitted"] = "auto-generated"
    # Quoted-printable would fold a link, which could then not be copied from the mail folder.
    is_plain = letter.text.isascii() and max(map(len, letter.text.split("\n"))) <= _LONGEST_LINE
    message.set_content(letter.text, cte="7bit" if is_plain else None)
    if letter.csv_file:
        file_name, content = letter.csv_file
        charset = {"charset": "utf-8"}
        message.add_attachment(content, "text", "csv", filename=file_name, params=charset)
    if settings.smtp_url is None:
        path = settings.folder("mail") / f"{name}.eml"
        write_whole(path, message.as_bytes(), through=settings.folder("tmp"))
        return f"written to {path}"
    with _session(settings.smtp_url) as session:
        session.send_message(message)
    return f"mailed to {letter.to}"


def check_server(settings: Settings) -> str:
    """Check that the mail server accepts mail for the operator, without sending any.

    Return the server's host name, or raise `Problem`.
    """
    assert settings.smtp_url
    with _session(settings.smtp_url) as session:
        session.ehlo_or_helo_if_needed()
        for step, address in (
            (session.mail, settings.mail_from),
            (session.rcpt, settings.operator_mail),
        ):
            code, answer = step(address)
            if code not in (250, 251):
                raise OSError(f"it refuses {address}: {code} {answer.decode(errors='replace')}")
    return urlsplit(settings.smtp_url.get_secret_value()).hostname or ""


class _Session(smtplib.SMTP):
    """An SMTP session that waits a limited time for the whole of each reply."""

    def getreply(self) -> tuple[int, bytes]:
        assert self.sock
        with time_limit(self.sock, _TIMEOUT_SECONDS):
            return super().getreply()


class _TlsSession(_Session, smtplib.SMTP_SSL):
    """The same, over TLS from the start."""


@contextmanager
def _session(url: SecretStr) -> Iterator[smtplib.SMTP]:
    """Connect and log in to the mail server, turning any failure into a `Problem`."""
    server = urlsplit(url.get_secret_value())
    address = server.hostname or "", server.port or SMTP_PORTS[server.scheme]
    try:
        with closing(
            _TlsSession(*address, timeout=_TIMEOUT_SECONDS, context=ssl.create_default_context())
            if server.scheme == "smtps"
            else _Session(*address, timeout=_TIMEOUT_SECONDS)
        ) as session:
            if server.scheme == "smtp+starttls":
                session.starttls(context=ssl.create_default_context())
            if server.username:
                session.login(unquote(server.username), unquote(server.password or ""))
            yield session
            with suppress(OSError):  # The mail was accepted, so a failure here must not resend it.
                session.quit()
    except (OSError, UnicodeError) as error:
        raise Problem(f"cannot send mail through {server.hostname}: {error}") from None
