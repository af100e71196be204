"""Writers of XML, compiled from a shape. They join strings, and build no tree."""

import html
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import chain, count
from typing import Any, TypeAlias

from ees_soap.api.wcf.shapes import ListOf, Member, Record, Scalar, Shape, members_of
from ees_soap.api.wcf.xml_reader import SCHEMA_INSTANCE
from ees_soap.market.item_lists import Items
from ees_soap.market.text import REPLACEMENT

Writer: TypeAlias = Callable[[Any], str]

_Scope: TypeAlias = Mapping[str, str]
"""The prefix of each namespace that has been declared. The default one's is empty."""

NOT_IN_XML = "\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff"
"""A class of characters. No endpoint sends them, so that all three give the same values."""

_SPECIAL = re.compile(f"[&<>\r{NOT_IN_XML}]")
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#xD;"}


def escape(text: str) -> str:
    return _SPECIAL.sub(_entity, text)


def _entity(special: re.Match[str]) -> str:
    return _ENTITIES.get(special[0], REPLACEMENT)


def xml_writer(member: Member[Shape], *, default_namespace: str = "") -> Writer:
    """For an object at the top of a document, or in an element with this default namespace."""
    return _element_writer(member, {default_namespace: ""}, f' xmlns:i="{SCHEMA_INSTANCE}"')


def declaration(namespace: str, prefix: str = "") -> str:
    return f' xmlns{prefix and ":"}{prefix}="{html.escape(namespace)}"'


def _element_writer(member: Member[Shape], outer: _Scope, attributes: str = "") -> Writer:
    scope = _scope_within(member, outer)
    declarations = "".join(declaration(*new) for new in scope.items() if new not in outer.items())
    name = f"{scope[member.namespace]}:{member.name}".lstrip(":")
    tag, content = f"{name}{declarations}{attributes}", _content_writer(member.shape, scope)
    start, end, empty = f"<{tag}>", f"</{name}>", f"<{tag}/>"
    is_nillable = not isinstance(member.shape, Scalar) or member.shape.is_nillable
    null = f'<{tag} i:nil="true"/>' if is_nillable else ""

    def write(value: object) -> str:
        if value is None:
            return null
        text = content(value)
        return f"{start}{text}{end}" if text else empty

    return write


def _scope_within(member: Member[Shape], outer: _Scope) -> _Scope:
    """As WCF does, an element declares the namespaces that its children will need."""
    scope = dict(outer)
    if member.namespace not in scope:
        scope = {name: prefix for name, prefix in outer.items() if prefix} | {member.namespace: ""}
    prefixes = chain("abcdefgh", (f"n{number}" for number in count()))
    for child in members_of(member.shape):
        if child.namespace and child.namespace not in scope:
            scope[child.namespace] = next(p for p in prefixes if p not in scope.values())
    return scope


def _content_writer(shape: Shape, scope: _Scope) -> Writer:
    if isinstance(shape, Record):
        return _record_writer(shape, scope)
    if isinstance(shape, ListOf):
        item = _element_writer(shape.item, scope)
        return _keyed_writer(item) if shape.is_keyed else _list_writer(item)
    return lambda value: escape(str(value))


def _record_writer(shape: Record, scope: _Scope) -> Writer:
    writers = [(at, _element_writer(member, scope)) for at, member in shape.positioned]

    def write(values: Sequence[object]) -> str:
        return "".join([member(values[at]) for at, member in writers])

    return write


def _list_writer(item: Writer) -> Writer:
    def write(items: Iterable[object]) -> str:
        return "".join(map(item, items))

    return write


def _keyed_writer(pair: Writer) -> Writer:
    """Most of an answer is these pairs, so all but each value is written once and kept."""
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
