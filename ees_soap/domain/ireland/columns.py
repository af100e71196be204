"""The columns of the Irish market's data files, each named after its item."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from ees_soap.domain.desk.questions import Question, Shape
from ees_soap.domain.files.cells import Column, ColumnKind
from ees_soap.domain.ireland import items
from ees_soap.domain.ireland.records import KINDS

_BY_SHAPE = {
    Shape.DATE: ColumnKind.DATE,
    Shape.NUMBER: ColumnKind.NUMBER,
    Shape.TICK: ColumnKind.FLAG,
}
_IDENTIFIERS = (items.MPRN, items.SERIAL, items.COMPANY)
_SUBJECTS = (items.MPRN, items.SUPPLIER, items.EAI)
_UNITS = {items.KVA.name: "kVA", items.READING.name: "kWh"}
_OTHER_HEADINGS = {
    items.MPRN.name: ("Meter Point Reference Number",),
    items.SERIAL.name: ("MSN",),
}


def for_items(known: Iterable[Question[Any]]) -> list[Column]:
    """Return the column that reads each of the items."""
    return list(map(_column, known))


def _column(item: Question[Any]) -> Column:
    name = item.name
    column = Column(name, _kind_of(item), _OTHER_HEADINGS.get(name, ()), unit=_UNITS.get(name, ""))
    if item in _SUBJECTS:
        return replace(column, convert=partial(_read_subject, _SUBJECTS.index(item)))
    return column


def _read_subject(which: int, value: str) -> Any:
    """Read one of `_SUBJECTS`, by position because a column must pickle and an item cannot."""
    return _SUBJECTS[which].read(value.replace(" ", ""))


def _kind_of(item: Question[Any]) -> ColumnKind:
    if item in _IDENTIFIERS:
        return ColumnKind.IDENTIFIER
    return (
        ColumnKind.CODE
        if item.pattern or item.choices
        else _BY_SHAPE.get(item.shape, ColumnKind.TEXT)
    )


SUBJECTS = for_items(_SUBJECTS)
"""The columns by which a file's header row is recognised: it has at least one of them."""
OF_ANY_KIND = for_items(item for kind in KINDS for item in kind.items)
"""The columns of all the kinds of file together."""
