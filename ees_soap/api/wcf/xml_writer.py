"""Writers of XML, compiled from a shape. They join strings, and build no tree."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any, TypeAlias

from ees_soap.api.wcf.shapes import ListOf, Record, Shape
from ees_soap.market.item_lists import Items
from ees_soap.market.text import REPLACEMENT

Writer: TypeAlias = Callable[[Any], str]

NOT_IN_XML = "\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff"
"""A class of characters. No endpoint sends them, so that all three give the same values."""

_SPECIAL = re.compile(f"[&<>\r{NOT_IN_XML}]")
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#xD;"}


def escape(text: str) -> str:
    return _SPECIAL.sub(_entity, text)


def _entity(special: re.Match[str]) -> str:
    return _ENTITIES.get(special[0], REPLACEMENT)


def element_writer(name: str, shape: Shape, *, prefix: str = "", attributes: str = "") -> Writer:
    """`prefix`, with its colon, is that of the elements inside. `i:` must be declared."""
    content = _content_writer(shape, prefix)
    start, end = f"<{name}{attributes}>", f"</{name}>"
    empty, nil = f"<{name}{attributes}/>", f'<{name}{attributes} i:nil="true"/>'

    def write(value: object) -> str:
        if value is None:
            return nil
        text = content(value)
        return f"{start}{text}{end}" if text else empty

    return write


def _content_writer(shape: Shape, prefix: str) -> Writer:
    if isinstance(shape, Record):
        return _record_writer(shape, prefix)
    if isinstance(shape, ListOf):
        return _keyed_writer(shape, prefix) if shape.is_keyed else _list_writer(shape, prefix)
    return escape if shape.is_text else str


def _record_writer(shape: Record, prefix: str) -> Writer:
    writers = [element_writer(prefix + name, each, prefix=prefix) for name, each in shape.members]

    def write(values: Sequence[object]) -> str:
        return "".join([member(value) for member, value in zip(writers, values, strict=True)])

    return write


def _list_writer(shape: ListOf, prefix: str) -> Writer:
    item = element_writer(prefix + shape.item_name, shape.item, prefix=prefix)

    def write(items: Iterable[object]) -> str:
        return "".join(map(item, items))

    return write


def _keyed_writer(shape: ListOf, prefix: str) -> Writer:
    """Most of an answer is these pairs, so all but each value is written once and kept."""
    pair = element_writer(prefix + shape.item_name, shape.item, prefix=prefix)
    slot = "\t"

    @lru_cache(maxsize=256)
    def frames(keys: tuple[str, ...]) -> list[tuple[str, ...]]:
        return [(*pair((key, slot)).split(slot), pair((key, None))) for key in keys]

    def write(items: Items) -> str:
        values = items.values
        if _SPECIAL.search("".join(filter(None, values))):
            values = tuple(value and escape(value) for value in values)
        parts = [
            nil if value is None else f"{before}{value}{after}"
            for (before, after, nil), value in zip(frames(items.keys), values, strict=True)
        ]
        return "".join(parts)

    return write
