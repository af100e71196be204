"""Requests in XML, matched by local name. All XML from callers is parsed here."""

import re
from collections.abc import Iterable, Sequence

from lxml import etree
from lxml.etree import _Element as Element

from ees_soap.api.wcf.faults import malformed
from ees_soap.api.wcf.reading import DEEPEST_NESTING, Reader, too_deep

SCHEMA_INSTANCE = "http://www.w3.org/2001/XMLSchema-instance"

_NIL = f"{{{SCHEMA_INSTANCE}}}nil"
_DOCTYPE = re.compile(r"(?:[\s\ufeff]++|<\?.*?\?>|<!--.*?-->)*+<!DOCTYPE", re.DOTALL)
_TOO_DEEP = f"boolean({'/*' * (DEEPEST_NESTING + 1)})"


def local_name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


class XmlReader(Reader[Element]):
    def parse(self, text: str) -> Element:
        if _DOCTYPE.match(text):
            raise malformed("The body has a DOCTYPE, which is not allowed.")
        parser = etree.XMLParser(  # One for each request, since threads cannot share a parser.
            encoding="utf-8", resolve_entities=False, remove_comments=True, remove_pis=True
        )
        try:
            root = etree.fromstring(text.encode(), parser)
        except etree.XMLSyntaxError as error:
            if "Excessive depth" in error.msg:
                raise too_deep() from None
            raise malformed(f"The body is not well-formed XML: {error.msg[:200]}.") from None
        if root.xpath(_TOO_DEEP):
            raise too_deep()
        return root

    def is_null(self, node: Element) -> bool:
        return node.get(_NIL, "").strip() in ("true", "1")

    def text(self, node: Element) -> str | None:
        return None if len(node) else node.text or ""

    def items(self, node: Element) -> Sequence[Element] | None:
        return None if node.text and node.text.strip() else list(node)

    def members(self, node: Element) -> Iterable[tuple[str, Element]] | None:
        children = self.items(node)
        return None if children is None else [(local_name(child), child) for child in children]
