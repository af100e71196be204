"""A request's body, as text of a bounded size."""

import re
from collections.abc import Collection
from wsgiref.types import WSGIEnvironment

from ees_soap.api.wcf.faults import Failure, ServiceFault, malformed
from ees_soap.market.text import marked_encoding

LARGEST_BODY = 2 << 20

_CHARSET = re.compile(r""";\s*charset\s*=\s*["']?([^"';\s]+)""", re.IGNORECASE)
_DECLARED = re.compile(rb"""<\?xml\s[^>]{0,100}?encoding\s*=\s*["']([\w.\-]+)""")
_EIGHT_BIT = {
    **dict.fromkeys(("utf-8", "utf8", "us-ascii", "ascii"), "utf-8"),
    **dict.fromkeys(("iso-8859-1", "latin1", "latin-1"), "latin-1"),
    **dict.fromkeys(("windows-1252", "cp1252"), "cp1252"),
}
_ENCODINGS = {
    **_EIGHT_BIT,
    **dict.fromkeys(("utf-16", "utf-16le"), "utf-16-le"),
    **dict.fromkeys(("utf-16be", "unicodefffe"), "utf-16-be"),
}


def media_type(environ: WSGIEnvironment, accepted: Collection[str]) -> str:
    found: str = environ.get("CONTENT_TYPE", "").partition(";")[0].strip().lower()
    if found not in accepted:
        expected = " or ".join(accepted)
        raise ServiceFault(Failure.WRONG_CONTENT_TYPE, f"The Content-Type should be {expected}.")
    return found


def is_present(environ: WSGIEnvironment) -> bool:
    """gunicorn marks every request's input as terminated, so only a header shows a chunked body."""
    return bool(_stated_length(environ)) or "HTTP_TRANSFER_ENCODING" in environ


def read_text(environ: WSGIEnvironment, largest: int = LARGEST_BODY) -> str:
    body = read_bytes(environ, largest)
    encoding = _encoding(environ, body)
    try:
        text = body.decode(encoding).lstrip()
    except UnicodeDecodeError as error:
        raise malformed(f"The body is not valid {error.encoding}, at byte {error.start}.") from None
    if not text:
        raise malformed("The body is empty.")
    return text


def read_bytes(environ: WSGIEnvironment, largest: int = LARGEST_BODY) -> bytes:
    if environ.get("HTTP_CONTENT_ENCODING", "identity").lower() != "identity":
        raise ServiceFault(Failure.WRONG_CONTENT_TYPE, "The body should not be compressed.")
    stated = _stated_length(environ)
    if stated is None or stated <= largest:
        try:
            body: bytes = environ["wsgi.input"].read(largest + 1 if stated is None else stated)
        except Exception:  # Each server has its own errors for a bad chunk or a lost connection.
            raise malformed("The body could not be read to its end.") from None
        if len(body) <= largest:
            return body
    raise ServiceFault(Failure.TOO_LARGE, f"The body is larger than {largest >> 20} MiB.")


def _stated_length(environ: WSGIEnvironment) -> int | None:
    """None for a chunked body, whose end the server finds."""
    if not (stated := environ.get("CONTENT_LENGTH")):
        return None if environ.get("wsgi.input_terminated") else 0
    if not re.fullmatch(r"[0-9]{1,30}", stated):
        raise malformed("The Content-Length is not a number.")
    return int(stated)


def _encoding(environ: WSGIEnvironment, body: bytes) -> str:
    if marked := marked_encoding(body):
        return marked
    if charset := _CHARSET.search(environ.get("CONTENT_TYPE", "")):
        if charset[1].lower() not in _ENCODINGS:
            raise ServiceFault(Failure.WRONG_CONTENT_TYPE, "The charset should be utf-8.")
        return _ENCODINGS[charset[1].lower()]
    # .NET's StringWriter declares utf-16 in text that is then sent as UTF-8.
    declared = _DECLARED.match(body)
    return _EIGHT_BIT.get(declared[1].decode().lower(), "utf-8") if declared else "utf-8"
