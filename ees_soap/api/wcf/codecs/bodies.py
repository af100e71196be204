"""Reading a request's body, up to a limit, with the charset that its sender declares.

These work on the WSGI environ, since a lookup builds no Werkzeug `Request`. Unlike one, they allow
spaces around `charset=`. The body has already been received, by `web.request_bodies`.
"""

import re
from collections.abc import Collection
from typing import NamedTuple
from wsgiref.types import WSGIEnvironment

from ees_soap.api.wcf.faults import Failure, ServiceFault, malformed
from ees_soap.domain.base.errors import quoted
from ees_soap.web.request_bodies import stated_length

LARGEST_BODY = 2 << 20

_CHARSET = re.compile(r""";\s*charset\s*=\s*["']?([^"';\s]+)""", re.IGNORECASE)
CODECS = {
    **dict.fromkeys(("utf-8", "utf8", "us-ascii", "ascii"), "utf-8"),
    **dict.fromkeys(("iso-8859-1", "latin1", "latin-1"), "latin-1"),
    **dict.fromkeys(("windows-1252", "cp1252"), "cp1252"),
    **dict.fromkeys(("utf-16be", "unicodefffe"), "utf-16-be"),
    "utf-16le": "utf-16-le",
    "utf-16": "utf-16",
}
"""The codec of each charset that a caller may name. Some others take quadratic time."""


class Body(NamedTuple):
    """A request's body, not yet decoded."""

    content: bytes
    charset: str | None
    """The Python codec for the charset that the Content-Type names, if it names one."""


def require_media_type(environ: WSGIEnvironment, accepted: Collection[str]) -> str:
    """Return the request's media type. Raise a fault if it is not an accepted one."""
    found: str = environ.get("CONTENT_TYPE", "").partition(";")[0].strip().lower()
    if found not in accepted:
        expected = " or ".join(accepted)
        raise ServiceFault(Failure.WRONG_CONTENT_TYPE, f"The Content-Type should be {expected}.")
    return found


def read(environ: WSGIEnvironment, largest: int = LARGEST_BODY) -> Body:
    """Read the request's body and its charset. Raise a fault if the body is empty."""
    body = Body(read_bytes(environ, largest), charset_of(environ))
    if not body.content.strip():
        raise malformed("The body is empty.")
    return body


def decode(content: bytes, encoding: str) -> str:
    """Return the text, without any byte-order mark. A bad byte refuses the request."""
    try:
        return content.decode(encoding).removeprefix("\ufeff")
    except UnicodeDecodeError as error:
        raise malformed(f"The body is not valid {encoding}, at byte {error.start}.") from None


def read_bytes(environ: WSGIEnvironment, largest: int = LARGEST_BODY) -> bytes:
    """Read the request's body. Raise a fault if it is compressed, broken or too large."""
    size = require_readable(environ, largest)
    body: bytes = environ["wsgi.input"].read(size)
    if len(body) < size:
        raise malformed("The body could not be read to its end.")
    return body


def require_readable(environ: WSGIEnvironment, largest: int = LARGEST_BODY) -> int:
    """Return the size of the request's body. Raise a fault if it is compressed or too large."""
    if environ.get("HTTP_CONTENT_ENCODING", "identity").lower() != "identity":
        raise ServiceFault(Failure.WRONG_CONTENT_TYPE, "The body should not be compressed.")
    if (size := stated_length(environ)) > largest:
        raise ServiceFault(Failure.TOO_LARGE, f"The body is larger than {largest >> 20} MiB.")
    return size


def charset_of(environ: WSGIEnvironment) -> str | None:
    """Return the codec for the charset that the Content-Type names, if it names one."""
    if not (declared := _CHARSET.search(environ.get("CONTENT_TYPE", ""))):
        return None
    if codec := CODECS.get(declared[1].lower()):
        return codec
    text = f"The charset {quoted(declared[1])} is not supported. Use utf-8."
    raise ServiceFault(Failure.WRONG_CONTENT_TYPE, text)
