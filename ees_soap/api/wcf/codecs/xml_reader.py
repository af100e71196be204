"""Reading requests in XML, whose elements are matched by local name, and parsing other XML."""

import threading
from collections.abc import Collection, Iterable
from contextlib import suppress
from itertools import islice
from typing import Any, NoReturn, cast

from lxml import etree
from lxml.etree import _Element as Element

from ees_soap.api.wcf.codecs.bodies import Body, decode
from ees_soap.api.wcf.codecs.values import DEEPEST_NESTING, LONGEST_VALUE, Reader, too_deep
from ees_soap.api.wcf.faults import malformed, unreadable
from ees_soap.api.wcf.shapes import Member, Shape, members_of
from ees_soap.domain.base.errors import quoted

SCHEMA_INSTANCE = "http://www.w3.org/2001/XMLSchema-instance"

_NIL = f"{{{SCHEMA_INSTANCE}}}nil"
_REFERENCES = frozenset(("href", "{http://schemas.microsoft.com/2003/10/Serialization/}Ref"))
"""The attributes with which PHP and .NET write an object's second use as an empty element."""


class BadXml(Exception):
    """XML that cannot be parsed. Its message follows the name of whatever held it."""


class _RootReached(Exception):
    """The place for a DOCTYPE has been passed."""


class _NoDoctype:
    """A parser's target that builds nothing, and stops the parser at a DOCTYPE or the root."""

    def doctype(self, *_: str | None) -> NoReturn:
        raise BadXml("has a DOCTYPE, which is not allowed")

    def start(self, *_: object) -> NoReturn:
        raise _RootReached

    def close(self) -> None:
        pass


class _Builder(threading.local):
    """A thread's own lxml parser, kept since making one costs more than a small parse."""

    def __init__(self, encoding: str | None) -> None:
        self.parser = etree.XMLParser(
            encoding=encoding, resolve_entities=False, remove_comments=True, remove_pis=True
        )
        # A thread adopts the names of the first parser that it uses, so that must be its own.
        etree.fromstring(b"<a/>", self.parser)


class _Parser:
    def __init__(self, encoding: str | None) -> None:
        self._is_utf_8, self._builder = encoding == "utf-8", _Builder(encoding)
        # Threads share this. A parser with a target is a reference cycle, so a thread's own would
        # outlive the thread, and keep every name that the thread had parsed.
        target = cast(Any, _NoDoctype())
        self._guard = etree.XMLParser(encoding=encoding, resolve_entities=False, target=target)

    def parse(self, content: bytes) -> Element:
        """Parse a document, refusing any DOCTYPE, so that no entity is fetched or expanded."""
        builder = self._builder.parser
        try:
            # In an encoding that only lxml knows, only lxml can tell if there is a DOCTYPE.
            if not self._is_utf_8 or b"<!DOCTYPE" in content:
                with suppress(_RootReached):
                    etree.fromstring(content, self._guard)
            return etree.fromstring(content, builder)
        except etree.XMLSyntaxError as error:
            cause = error.msg[:200]
            raise BadXml(f"is not well-formed XML in its declared encoding: {cause}") from None


_AS_DECLARED, _AS_UTF_8 = _Parser(None), _Parser("utf-8")
_is_too_deep = etree.XPath(f"boolean({'/*' * (DEEPEST_NESTING + 1)})")


def parse_xml(document: bytes | str) -> Element:
    """Return the root of a document. Bytes are in the encoding that they mark or declare."""
    if isinstance(document, str):
        return _AS_UTF_8.parse(document.lstrip().encode())
    return _AS_DECLARED.parse(document.lstrip())


def _has_more_elements_than(count: int, root: Element) -> bool:
    return next(islice(root.iter(), count, None), None) is not None


def local_name(element: Element) -> str:
    """Return an element's name without its namespace."""
    return element.tag.rpartition("}")[2]


def is_true(attribute: str | None) -> bool:
    """Return whether text is an xs:boolean's true."""
    return (attribute or "").strip() in ("true", "1")


class XmlReader(Reader[Element]):
    def parse(self, body: Body) -> Element:
        content, charset = body
        try:
            # lxml cannot be given the charset: it would take any UTF-16 to be little-endian.
            root = parse_xml(decode(content, charset) if charset else content)
        except BadXml as bad:
            if "Excessive depth" in str(bad):
                raise too_deep() from None
            raise malformed(f"The body {bad}.") from None
        if _has_more_elements_than(DEEPEST_NESTING, root) and _is_too_deep(root):
            raise too_deep()
        if len(content) <= LONGEST_VALUE:
            return root
        # Each element's tag holds a copy of its namespace, so a long one would be multiplied.
        for _, (_, namespace) in etree.iterwalk(root, events=("start-ns",)):
            if len(namespace) > LONGEST_VALUE:
                raise unreadable(f"A namespace is longer than {LONGEST_VALUE:,} characters.")
        return root

    def is_null(self, node: Element) -> bool:
        if not (attributes := node.keys()):
            return False
        if not _REFERENCES.isdisjoint(attributes):
            name = quoted(local_name(node))
            raise unreadable(f"{name} is a reference to another element. Send each in full.")
        return is_true(node.get(_NIL))

    def text(self, node: Element) -> str | None:
        return None if len(node) else node.text or ""

    def items(self, node: Element) -> Collection[Element] | None:
        return None if node.text and node.text.strip() else cast(Collection[Element], node)

    def members(self, node: Element) -> Iterable[tuple[str, Element]] | None:
        children = self.items(node)
        return None if children is None else ((local_name(child), child) for child in children)

    def outline(self, member: Member[Shape]) -> str:
        content = "".join(map(self.outline, members_of(member.shape))) or "…"
        return f"<{member.name}>{content}</{member.name}>"
