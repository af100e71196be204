"""The one cookie, and the proof that a form came from our own page.

The cookie is a random token, which names a session once its holder signs in. A form carries a MAC
of it, which no other site can read or work out. So there is no key to keep or to share among nodes.
"""

import hmac
import re
from urllib.parse import urlsplit

from flask import Response, g, request

from ees_soap.market.text import storable
from ees_soap.services.accounts.tokens import new_token

CSRF_FIELD = "csrf_token"

_TOKEN = re.compile(r"[A-Za-z0-9_\-]{43}")


def token() -> str | None:
    sent = request.cookies.get(_name(), "")
    return g.get("new_token") or (sent if _TOKEN.fullmatch(sent) else None)


def replace(new: str | None = None) -> None:
    g.new_token = new or new_token()


def save(response: Response) -> None:
    if new := g.get("new_token"):
        response.set_cookie(_name(), new, secure=request.is_secure, httponly=True, samesite="Lax")


def csrf_token() -> str:
    if token() is None:
        replace()
    return hmac.new(str(token()).encode(), b"csrf", "sha256").hexdigest()


def has_csrf_token() -> bool:
    sent = storable(request.form.get(CSRF_FIELD, ""))
    return hmac.compare_digest(sent.encode(), csrf_token().encode())


def is_from_another_site() -> bool:
    """By the browser's own word. A program that sends none of these has no visitor to exploit."""
    if site := request.headers.get("Sec-Fetch-Site"):
        return site not in ("same-origin", "none")
    if source := request.headers.get("Origin") or request.headers.get("Referer"):
        try:
            return urlsplit(source).netloc.lower() != request.host.lower()
        except ValueError:
            return True
    return False


def _name() -> str:
    """With the prefix, a browser takes it only from this very host, over HTTPS."""
    return "__Host-ees-session" if request.is_secure else "ees-session"
