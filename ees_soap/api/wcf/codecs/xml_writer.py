"""Writers of XML, compiled from a shape. They join strings, and build no tree."""

import html
import io
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import chain, count
from typing import Any, TypeAlias

from ees_soap.api.wcf.codecs.xml_reader import SCHEMA_INSTANCE
from ees_soap.api.wcf.shapes import ListOf, Member, Record, Scalar, Shape, members_of
from ees_soap.domain.base.text import REPLACEMENT
from ees_soap.domain.points.item_lists import Items

Writer: TypeAlias = Callable[[Any], bytes]
"""A function that writes a value as a document, in UTF-8."""

_Adder: TypeAlias = Callable[[Any, "_Parts"], None]
"""A function that appends a value's text to the document's parts.

Joining at each level instead would copy a large answer ten times.
"""

_Scope: TypeAlias = Mapping[str, str]
"""The prefix of each namespace that has been declared. The default one's is empty."""

NOT_IN_XML = "\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff"
"""The characters that XML forbids, as a regular expression's class.

JSON does not send them either, so that all three endpoints give the same values.
"""

_SPECIAL = re.compile(f"[&<>\r{NOT_IN_XML}]")
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#xD;"}
_PARTS_IN_A_BLOCK = 1000
_LONGEST_CACHED_LIST = 100


class _Parts(list[str]):
    """The latest pieces of a document. Earlier ones are encoded a block at a time.

    Joining a large answer at once would copy it twice, and hold the GIL throughout.
    """

    _earlier: io.BytesIO | None = None

    def encode_block(self) -> io.BytesIO:
        """Move the pieces to the encoded text, and return that."""
        self._earlier = self._earlier or io.BytesIO()
        self._earlier.write("".join(self).encode())
        self[:] = [""]  # An adder looks at the last piece.
        return self._earlier

    def whole(self) -> bytes:
        """Return the whole document."""
        return self.encode_block().getvalue() if self._earlier else "".join(self).encode()


def escape(text: str) -> str:
    """Return text as XML content, with each character that XML forbids replaced."""
    return text if text.isalnum() else _SPECIAL.sub(_entity, text)


def _entity(special: re.Match[str]) -> str:
    return _ENTITIES.get(special[0], REPLACEMENT)


def xml_writer(
    member: Member[Shape], *, default_namespace: str = "", between: tuple[str, str] = ("", "")
) -> Writer:
    """Return a function that writes a value as this element.

    The element is a whole document, unless `between` gives the tags around it. `default_namespace`
    is the one that those tags declare.
    """
    add = _element_adder(member, {default_namespace: ""}, f' xmlns:i="{SCHEMA_INSTANCE}"')
    before, after = between

    def write(value: object) -> bytes:
        add(value, parts := _Parts([before]))
        parts.append(after)
        return parts.whole()

    return write


def declaration(namespace: str, prefix: str = "") -> str:
    """Return the attribute that declares a namespace, with a space before it."""
    return f' xmlns{prefix and ":"}{prefix}="{html.escape(namespace)}"'


def _element_adder(member: Member[Shape], outer: _Scope, attributes: str = "") -> _Adder:
    scope, shape = _scope_within(member, outer), member.shape
    declarations = "".join(declaration(*new) for new in scope.items() if new not in outer.items())
    name = f"{scope[member.namespace]}:{member.name}".lstrip(":")
    tag = f"{name}{declarations}{attributes}"
    start, end, empty = f"<{tag}>", f"</{name}>", f"<{tag}/>"
    null = "" if isinstance(shape, Scalar) and not shape.is_nillable else f'<{tag} i:nil="true"/>'

    def add_scalar(value: object, parts: _Parts) -> None:
        if value is None:
            parts.append(null)
        else:
            parts.append(f"{start}{text}{end}" if (text := escape(str(value))) else empty)

    def add_truth(value: object, parts: _Parts) -> None:
        add_scalar(str(value).lower() if isinstance(value, bool) else value, parts)

    if isinstance(shape, Scalar):
        return add_truth if shape.json_type == "boolean" else add_scalar
    add_content = _content_adder(shape, scope)

    def add(value: object, parts: _Parts) -> None:
        if value is None:
            parts.append(null)
            return
        parts.append(start)
        add_content(value, parts)
        if parts[-1] is start:
            parts[-1] = empty
        else:
            parts.append(end)

    return add


def _scope_within(member: Member[Shape], outer: _Scope) -> _Scope:
    """Return the prefixes inside an element. As in WCF, it declares those its children need."""
    scope = dict(outer)
    if member.namespace not in scope:
        scope = {name: prefix for name, prefix in outer.items() if prefix} | {member.namespace: ""}
    prefixes = chain("abcdefgh", (f"n{number}" for number in count()))
    for child in members_of(member.shape):
        if child.namespace and child.namespace not in scope:
            scope[child.namespace] = next(p for p in prefixes if p not in scope.values())
    return scope


def _content_adder(shape: Record | ListOf, scope: _Scope) -> _Adder:
    if isinstance(shape, Record):
        return _record_adder(shape, scope)
    item = _element_adder(shape.item, scope)
    return _keyed_adder(item) if shape.is_keyed else _list_adder(item)


def _record_adder(shape: Record, scope: _Scope) -> _Adder:
    members = [(at, _element_adder(member, scope)) for at, member in shape.positioned]

    def add(values: Sequence[object], parts: _Parts) -> None:
        for at, add_member in members:
            add_member(values[at], parts)

    def without_nulls(values: Sequence[object], parts: _Parts) -> None:
        for at, add_member in members:
            if values[at] is not None:
                add_member(values[at], parts)

    return without_nulls if shape.is_strict else add


def _list_adder(add_item: _Adder) -> _Adder:
    def add(items: Iterable[object], parts: _Parts) -> None:
        for item in items:
            add_item(item, parts)
            if len(parts) > _PARTS_IN_A_BLOCK:
                parts.encode_block()

    return add


def _keyed_adder(add_pair: _Adder) -> _Adder:
    """Return an adder for `Items`. They are most of an answer, so the tags and keys are cached."""
    slot = "\t"

    def pair(key: str, value: str | None) -> str:
        add_pair((key, value), parts := _Parts([""]))
        return "".join(parts)

    @lru_cache(maxsize=256)
    def frame(key: str) -> tuple[str, ...]:
        return *pair(key, slot).split(slot), pair(key, None)

    @lru_cache(maxsize=256)
    def cached_frames(keys: tuple[str, ...]) -> list[tuple[str, ...]]:
        return list(map(frame, keys))

    def add(items: Items, parts: _Parts) -> None:
        keys, values = items
        if _SPECIAL.search("".join(filter(None, values))):
            values = tuple(value and escape(value) for value in values)
        frames = cached_frames(keys) if len(keys) <= _LONGEST_CACHED_LIST else map(frame, keys)
        pairs = [
            nil if value is None else f"{before}{value}{after}"
            for (before, after, nil), value in zip(frames, values, strict=True)
        ]
        if pairs:
            parts.append("".join(pairs))

    return add
