"""Writers of JSON, compiled from a shape."""

import re
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import orjson

from ees_soap.api.wcf.codecs.xml_writer import NOT_IN_XML, Writer
from ees_soap.api.wcf.shapes import ListOf, Record, Shape
from ees_soap.domain.base.text import REPLACEMENT
from ees_soap.domain.points.item_lists import Items

_Converter: TypeAlias = Callable[[Any], object]

_UNSENDABLE = re.compile(f"[{NOT_IN_XML}]")
_ITEMS_IN_A_BLOCK = 16


def json_writer(shape: Shape) -> Writer:
    """Return a function that writes a value of this shape as JSON."""
    convert = _converter(shape)
    return lambda value: orjson.dumps(convert(value))


def _converter(shape: Shape) -> _Converter:
    if isinstance(shape, Record):
        return _record_converter(shape)
    if isinstance(shape, ListOf):
        return _keyed_converter(shape) if shape.is_keyed else _list_converter(shape)
    if shape.json_type == "number":
        return lambda digits: orjson.Fragment(str(digits))
    return _sendable if shape.is_text else lambda value: value


def _sendable(value: object) -> str | None:
    """Return a value as text, with each character that XML forbids replaced."""
    return None if value is None else _UNSENDABLE.sub(REPLACEMENT, str(value))


def _record_converter(shape: Record) -> _Converter:
    members = [(member.name, _converter(member.shape), at) for at, member in shape.positioned]

    def convert(values: Sequence[object]) -> object:
        return {name: each(values[at]) for name, each, at in members}

    def without_nulls(values: Sequence[object]) -> object:
        return {name: each(values[at]) for name, each, at in members if values[at] is not None}

    return without_nulls if shape.is_strict else convert


def _list_converter(shape: ListOf) -> _Converter:
    """Return a converter that writes a long list as it goes, a block of items at a time.

    As dicts, a large answer would take five times the memory, and one long call to write.
    """
    item = _converter(shape.item.shape)

    def written(block: Sequence[object]) -> orjson.Fragment:
        return orjson.Fragment(orjson.dumps(list(map(item, block)))[1:-1])

    def convert(items: Sequence[object]) -> object:
        if len(items) <= _ITEMS_IN_A_BLOCK:
            return list(map(item, items))
        starts = range(0, len(items), _ITEMS_IN_A_BLOCK)
        return [written(items[at : at + _ITEMS_IN_A_BLOCK]) for at in starts]

    return convert


def _keyed_converter(shape: ListOf) -> _Converter:
    """Return a converter from `Items` to a list of objects, each with a key and a value."""
    (at, first), (_, second) = shape.item.shape.positioned
    first_name, second_name = first.name, second.name

    def convert(items: Items) -> object:
        values = items.values
        if _UNSENDABLE.search("".join(filter(None, values))):
            values = tuple(map(_sendable, values))
        columns = items.keys, values
        pairs = zip(columns[at], columns[1 - at], strict=True)
        return [{first_name: one, second_name: other} for one, other in pairs]

    return convert
