import socket
import ssl
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import trustme

from ees_soap.services.jobs import mail
from tests.support.processes import free_port
from tests.support.servers.mail import mail_server

# aiosmtpd cannot tell that a connection is TLS from its start, and warns of its own attribute.
pytestmark = pytest.mark.filterwarnings("ignore:Requiring AUTH", "ignore:Session.login_data")


@pytest.fixture
def alerting(product):
    """With an alert in its outbox."""
    product.run("init")
    product.env |= {"EES_MAIL_FROM": "ees@example.test", "EES_OPERATOR_MAIL": "ops@example.test"}
    product.add_distributor().drop("a", "Ŵ\u2028Bcc: other@example.test")
    product.port = free_port()
    return product


def test_an_alert_is_logged_and_mailed_when_the_server_comes_back(alerting):
    alerting.env["EES_SMTP_URL"] = f"smtp://127.0.0.1:{alerting.port}"
    log = alerting.work()
    assert "[WARNING] Rejected: a file from north" in log
    assert "cannot send mail through 127.0.0.1" in log
    with mail_server(alerting.port) as mailbox:
        alerting.clock.advance(10)
        alerting.work()
    ((sender, recipients, _, letter),) = mailbox
    assert (sender, recipients) == ("ees@example.test", ["ops@example.test"])
    assert "found 'Ŵ" in letter.get_content()
    assert (alerting.jobs("alert"), alerting.mail()) == (["done"], [])


@pytest.mark.parametrize("scheme", ["smtps", "smtp+starttls"])
def test_a_password_goes_only_to_a_server_that_is_trusted(alerting, scheme):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    tls = {"ssl_context": context, "auth_require_tls": False}
    alerting.env["EES_SMTP_URL"] = f"{scheme}://ees:p%40ss:word@127.0.0.1:{alerting.port}"
    options = tls if scheme == "smtps" else {"tls_context": context}
    with mail_server(alerting.port, **options) as mailbox:
        assert "CERTIFICATE_VERIFY_FAILED" in alerting.work()
        alerting.env["SSL_CERT_FILE"] = str(alerting.file(authority.cert_pem.bytes()))
        alerting.clock.advance(10)
        alerting.work()
    assert [is_authenticated for _, _, is_authenticated, _ in mailbox] == [True]


def test_a_server_that_never_finishes_its_greeting_is_given_up(alerting, monkeypatch):
    def trickle():
        with listener.accept()[0] as connection:
            for _ in range(1000):
                connection.sendall(b"220-still here\r\n")
                time.sleep(0.02)

    monkeypatch.setattr(mail, "_TIMEOUT_SECONDS", 0.5)
    alerting.env["EES_SMTP_URL"] = f"smtp://127.0.0.1:{alerting.port}"
    with (
        socket.create_server(("127.0.0.1", alerting.port)) as listener,
        ThreadPoolExecutor() as pool,
    ):
        listener.settimeout(60)
        server = pool.submit(trickle)
        assert "its answer took more than 0.5 seconds" in alerting.work()
        assert isinstance(server.exception(), ConnectionError)


def test_an_alert_that_cannot_be_mailed_raises_no_other(alerting):
    alerting.env["EES_SMTP_URL"] = f"smtp://127.0.0.1:{alerting.port}"
    for _ in range(17):
        alerting.work()
        alerting.clock.advance(3600)
    assert alerting.jobs("alert") == ["failed"]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("EES_SMTP_URL", "smtp://ees:secret@mail.test"),
        ("EES_SMTP_URL", "imap://ees:secret@mail.test"),
        ("EES_SMTP_URL", "smtps://ees:secret@mail.test:99999"),
        ("EES_OPERATOR_MAIL", "a@b.test\nBcc: c@d.test"),
        ("EES_GDCC_URL", "http://gdcc.test/secret"),
        ("EES_CSS_URL", "https://ees:secret@css.test/"),
        ("EES_CSS_URL", "https://css..test/ secret"),
        ("EES_SFTP_BIND", "2222"),
        ("EES_LEASE_SECONDS", "0"),
    ],
)
def test_a_bad_setting_is_named_and_no_secret_is_repeated(product, name, value):
    product.env[name] = value
    refusal = product.refuses("worker --once")
    assert refusal.startswith(f"Error: {name}: ")
    assert "secret" not in refusal
