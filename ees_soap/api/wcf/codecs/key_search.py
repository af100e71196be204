"""Finding the licence key in a large body without parsing it.

Parsing 2 MiB can take a second and 50 MB, which only a caller with a valid key may spend. The key
found here decides only that. The request's real key is read with the rest of it, afterwards.
"""

import codecs
import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import IO

from ees_soap.api.wcf.codecs import bodies
from ees_soap.api.wcf.codecs.xml_reader import BadXml, parse_xml
from ees_soap.api.wcf.shapes import Record

_BLOCK_SIZE, _LONGEST_MEMBER = 32 << 10, 4 << 10
# An XML request may have old keys in comments, and name the member in other places too.
_MOST_MENTIONS, _KEYS_A_MENTION, _MOST_KEYS = 16, 3, 8
_TEXT = r"[^<]*+(?:<!\[CDATA\[(?s:.{0,300}?)\]\]>[^<]*+)?"
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w-]+)""")


class KeySearch:
    """A search for the key, under the names that a contract gives `Authentication` and `Key`."""

    def __init__(self, requests: Iterable[Record]) -> None:
        outer = [m for shape in requests for m in shape.members if m.field == "Authentication"]
        shapes = [m.shape for m in outer if isinstance(m.shape, Record)]
        inner = "|".join({re.escape(m.name) for s in shapes for m in s.members if m.field == "Key"})
        self._names = sorted({m.name.lower().encode() for m in outer})
        self._in_json = re.compile(rf'"(?:{inner})"\s*:\s*("(?:[^"\\]|\\.)*"|[\w.+-]+)', re.I)
        self._in_xml = re.compile(rf"<(?:[\w.-]++:)?(?:{inner})(?:\s[^<>]*+)?>({_TEXT})</", re.I)

    def keys_in(self, body: IO[bytes], charset: str | None) -> Iterator[str]:
        """Yield the first few different things that may be the body's key."""
        seen: set[str] = set()
        for member in islice(self._members(body, charset), _MOST_MENTIONS):
            for key in self._values(member):
                if key not in seen:
                    seen.add(key)
                    yield key
                if len(seen) == _MOST_KEYS:
                    return

    def _values(self, member: str) -> Iterator[str]:
        for written in islice(self._in_json.finditer(member), _KEYS_A_MENTION):
            with suppress(ValueError):
                yield str(json.loads(written[1], parse_int=str, parse_float=str, strict=False))
        for written in islice(self._in_xml.finditer(member), _KEYS_A_MENTION):
            with suppress(BadXml):
                yield parse_xml(f"<key>{written[1]}</key>").text or ""

    def _members(self, body: IO[bytes], charset: str | None) -> Iterator[str]:
        """Yield the text that follows each mention of the outer member."""
        carried = b""
        for block in _utf_8_blocks(body, charset):
            text = carried + block
            # A mention near the end is left for the next block, which has the rest of its member.
            end = max(0, len(text) - _LONGEST_MEMBER) if block else len(text)
            lowered, carried = text.lower(), text[end:]
            for name in self._names:
                at = -1
                while 0 <= (at := lowered.find(name, at + 1)) < end:
                    yield text[at : at + _LONGEST_MEMBER].decode(errors="replace")


def _utf_8_blocks(body: IO[bytes], charset: str | None) -> Iterator[bytes]:
    """Yield a body in blocks of UTF-8, and then an empty one."""
    body.seek(0)
    start = body.read(200)
    declared = (found := _DECLARED_ENCODING.match(start)) and found[1].decode().lower()
    encoding = charset or bodies.CODECS.get(declared or "") or json.detect_encoding(start)
    if encoding == "utf-16" and not start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16-le"  # As .NET sends it.
    body.seek(0)
    blocks = iter(partial(body.read, _BLOCK_SIZE), b"")
    yield from map(str.encode, codecs.iterdecode(blocks, encoding, "replace"))
    yield b""
