"""Requests in XML, matched by local name. All XML from outside is parsed here."""

import re
import threading
from collections.abc import Collection, Iterable
from typing import cast

from lxml import etree
from lxml.etree import _Element as Element

from ees_soap.api.wcf.faults import malformed, unreadable
from ees_soap.api.wcf.reading import DEEPEST_NESTING, LONGEST_VALUE, Reader, too_deep

SCHEMA_INSTANCE = "http://www.w3.org/2001/XMLSchema-instance"

_NIL = f"{{{SCHEMA_INSTANCE}}}nil"
_DOCTYPE = re.compile(r"(?:[\s\ufeff]++|<\?.*?\?>|<!--.*?-->)*+<!DOCTYPE", re.DOTALL)


class _Tools(threading.local):
    """Making these costs more than a small request takes to parse. Threads cannot share them."""

    def __init__(self) -> None:
        self.parser = etree.XMLParser(
            encoding="utf-8", resolve_entities=False, remove_comments=True, remove_pis=True
        )
        self.is_too_deep = etree.XPath(f"boolean({'/*' * (DEEPEST_NESTING + 1)})")


_tools = _Tools()


class BadXml(Exception):
    """Its message follows the name of whatever held the XML."""


def parse_xml(text: str) -> Element:
    """Without a DOCTYPE there are no entities, so nothing can be fetched or blown up."""
    if _DOCTYPE.match(text):
        raise BadXml("has a DOCTYPE, which is not allowed")
    try:
        return etree.fromstring(text.encode(), _tools.parser)
    except etree.XMLSyntaxError as error:
        raise BadXml(f"is not well-formed XML: {error.msg[:200]}") from None


def local_name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def is_true(attribute: str | None) -> bool:
    return (attribute or "").strip() in ("true", "1")


class XmlReader(Reader[Element]):
    def parse(self, text: str) -> Element:
        try:
            root = parse_xml(text)
        except BadXml as bad:
            if "Excessive depth" in str(bad):
                raise too_deep() from None
            raise malformed(f"The body {bad}.") from None
        if text.count("</") >= DEEPEST_NESTING and _tools.is_too_deep(root):
            raise too_deep()
        if len(text) <= LONGEST_VALUE:
            return root
        # Each element's tag holds a copy of its namespace, so a long one would be multiplied.
        for _, (_, namespace) in etree.iterwalk(root, events=("start-ns",)):
            if len(namespace) > LONGEST_VALUE:
                raise unreadable(f"A namespace is longer than {LONGEST_VALUE:,} characters.")
        return root

    def is_null(self, node: Element) -> bool:
        return (nil := node.get(_NIL)) is not None and is_true(nil)

    def text(self, node: Element) -> str | None:
        return None if len(node) else node.text or ""

    def items(self, node: Element) -> Collection[Element] | None:
        return None if node.text and node.text.strip() else cast(Collection[Element], node)

    def members(self, node: Element) -> Iterable[tuple[str, Element]] | None:
        children = self.items(node)
        return None if children is None else ((local_name(child), child) for child in children)
