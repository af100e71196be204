"""What a request is answered with."""

import re
import zlib
from collections.abc import Generator
from http import HTTPStatus
from typing import NamedTuple, Self

TEXT_XML = "text/xml; charset=utf-8"
PLAIN_TEXT = "text/plain; charset=utf-8"

_CODING = re.compile(r"(?:^|,)\s*(?:x-)?(gzip|\*)\s*(?:;\s*q\s*=\s*([0-9.]*)\s*)?(?=,|$)")
_GZIP_LEVEL = 2  # Answers repeat themselves, so higher levels gain little for their time.
_GZIP_FORMAT = 16 + zlib.MAX_WBITS


class Reply(NamedTuple):
    status: HTTPStatus
    content_type: str
    body: bytes
    headers: tuple[tuple[str, str], ...] = ()
    rest: Generator[bytes, None, None] | None = None
    """What follows the body. Then only a header can give the length."""
    fault: str | None = None
    """Its code, since SOAP gives every fault the same status."""

    @classmethod
    def of(cls, text: str, content_type: str, status: HTTPStatus = HTTPStatus.OK) -> Self:
        return cls(status, content_type, text.encode())

    def with_header(self, name: str, value: str) -> Self:
        return self._replace(headers=(*self.headers, (name, value)))

    def encoded_for(self, accept_encoding: str) -> Self:
        reply = self.with_header("Vary", "Accept-Encoding")
        if not _accepts_gzip(accept_encoding):
            return reply
        body = zlib.compress(self.body, _GZIP_LEVEL, _GZIP_FORMAT)
        return reply._replace(body=body).with_header("Content-Encoding", "gzip")


NOT_FOUND = Reply.of("There is nothing at this address.", PLAIN_TEXT, HTTPStatus.NOT_FOUND)


def _accepts_gzip(accept_encoding: str) -> bool:
    weights = {coding: q or "1" for coding, q in _CODING.findall(accept_encoding.lower())}
    return bool(weights.get("gzip", weights.get("*", "0")).strip("0."))
