"""Writers of JSON, compiled from a shape."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias

import orjson

from ees_soap.api.wcf.shapes import ListOf, Record, Shape
from ees_soap.api.wcf.xml_writer import NOT_IN_XML, Writer
from ees_soap.market.item_lists import Items
from ees_soap.market.text import REPLACEMENT

_Converter: TypeAlias = Callable[[Any], object]

_UNSENDABLE = re.compile(f"[{NOT_IN_XML}]")


def json_writer(shape: Shape) -> Writer:
    convert = _converter(shape)
    return lambda value: orjson.dumps(convert(value)).decode()


def _converter(shape: Shape) -> _Converter:
    if isinstance(shape, Record):
        return _record_converter(shape)
    if isinstance(shape, ListOf):
        return _keyed_converter(shape) if shape.is_keyed else _list_converter(shape)
    return _sendable if shape.is_text else lambda number: number


def _sendable(text: str | None) -> str | None:
    return text and _UNSENDABLE.sub(REPLACEMENT, text)


def _record_converter(shape: Record) -> _Converter:
    members = [(name, _converter(member)) for name, member in shape.members]

    def convert(values: Sequence[object]) -> object:
        return {name: each(value) for (name, each), value in zip(members, values, strict=True)}

    return convert


def _list_converter(shape: ListOf) -> _Converter:
    item = _converter(shape.item)

    def convert(items: Iterable[object]) -> object:
        return list(map(item, items))

    return convert


def _keyed_converter(shape: ListOf) -> _Converter:
    key_name, value_name = (name for name, _ in shape.item.members)

    def convert(items: Items) -> object:
        values = items.values
        if _UNSENDABLE.search("".join(filter(None, values))):
            values = tuple(map(_sendable, values))
        pairs = zip(items.keys, values, strict=True)
        return [{key_name: key, value_name: value} for key, value in pairs]

    return convert
