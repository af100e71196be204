"""Loading any kind of the Irish market's data from a CSV or xlsx file. Its headings tell which."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ees_soap.market.arrivals import Feed
from ees_soap.market.desk.questions import Answers, Question, read_answer
from ees_soap.market.ireland import items, records
from ees_soap.market.ireland.change_of_supplier import PROCEDURE
from ees_soap.market.ireland.records import KINDS, Kind, Record
from ees_soap.market.problems import BadLine, Problem, quoted
from ees_soap.services.core import arrivals
from ees_soap.services.core.files import PrivateCopy
from ees_soap.services.core.register import Register
from ees_soap.services.core.tables import Row, Table, read_table
from ees_soap.services.desk import chasing
from ees_soap.services.feeds.reporting import Reporter, Tally
from ees_soap.services.ireland.desk import DESK
from persistence import cases, irish_records
from persistence.batches import Batches
from persistence.database import Connection

_SUBJECTS = (items.MPRN.name, items.SUPPLIER.name, items.EAI.name)
_HELD_BY_A_CHANGE: Sequence[Question[Any]] = (
    *(items.STATUS, items.METERING, items.SUPPLIER),
    *(items.HAS_AGREEMENT, items.HAS_COMMUNICATIONS, items.NEEDS_VISIT),
)
"""Its conditions rest on these, and the DSO's steps are how they change."""


class _Entry(NamedTuple):
    line: int
    key: irish_records.Key
    values: Answers


def ingest(
    register: Register, copy: PrivateCopy, reporter: Reporter, *, kinds: Collection[Kind] = KINDS
) -> Tally:
    """A column that the file lacks changes nothing, and an empty cell clears its item."""
    reporter.progress(copy.name, 0)
    table = read_table(copy, having=_SUBJECTS)
    if (kind := _kind_of(table)) not in kinds:
        raise BadLine(table.header_line, f"this is a file of {kind.name}s, which you may not send")
    columns, others = _columns(table, kind)
    tally, batches = Tally(kind.name, copy.name, reporter), Batches(register.database)
    tally.pass_over(others)
    for rows in batches.of(table.rows(), lambda row: sum(map(len, row.cells.values()))):
        entries = list(_read(kind, rows, columns, tally))
        chasing.catch_up(register, DESK)  # Or a late completion would overwrite newer data.
        with batches.transaction(len(rows)) as db:
            cases.lock(db)
            _store(db, kind, entries, tally)
        reporter.progress(copy.name, copy.fraction_read)
    if tally.accepted:
        arrivals.note(register, Feed.IRELAND, copy.name)
    return tally


def _columns(table: Table, kind: Kind) -> tuple[dict[str, str], list[str]]:
    return table.columns(tuple(item.name for item in kind.items))


def _kind_of(table: Table) -> Kind:
    def lacking(kind: Kind) -> list[str]:
        return [item.name for item in kind.key if item.name not in _columns(table, kind)[0]]

    kind = max(KINDS, key=lambda each: (len(_columns(table, each)[0]), -len(lacking(each))))
    if names := " and ".join(lacking(kind)):
        raise BadLine(table.header_line, f"a file of {kind.name}s needs {names}")
    known, others = _columns(table, kind)
    rivals = [k for k in KINDS if k is not kind and len(_columns(table, k)[0]) == len(known)]
    if others and rivals:
        cause = f"it could be of {kind.name}s or {rivals[0].name}s: correct or remove the heading"
        raise BadLine(table.header_line, f"{cause} {quoted(others[0])}")
    return kind


def _read(
    kind: Kind, rows: Sequence[Row], columns: Mapping[str, str], tally: Tally
) -> Iterator[_Entry]:
    for line, cells, fault in rows:
        with tally.skipping(line):
            if fault:
                raise Problem(fault)
            values = {
                item.name: _cell(item, cells[columns[item.name]])
                for item in kind.items
                if columns.get(item.name) in cells
            }
            _require(kind.key, values)
            yield _Entry(line, kind.key_of(values), values)


def _cell(item: Question[Any], cell: str) -> object:
    try:
        return read_answer(item, cell)
    except Problem as problem:
        raise Problem(f"{item.name}: {problem}") from None


def _require(needed: Sequence[Question[Any]], values: Answers) -> None:
    if names := [item.name for item in needed if not values.get(item.name)]:
        raise Problem(f"it needs {' and '.join(names)}")


def _store(db: Connection, kind: Kind, entries: list[_Entry], tally: Tally) -> None:
    subjects = {entry.key[0] for entry in entries}
    held, changed = irish_records.of(db, kind, subjects), {}
    changing = cases.open_subjects(db, PROCEDURE.name, subjects) if kind is records.POINT else ()
    for line, key, values in entries:
        with tally.skipping(line):
            old = held.get(key)
            new = (old or Record({})).changed(values)
            _require(kind.required, new.answers)
            if old and key[0] in changing:
                _require_same_footing(old, new)
            if tally.is_change(old, new):
                held[key] = changed[key] = new
    irish_records.store(db, kind, changed)


def _require_same_footing(old: Record, new: Record) -> None:
    names = [item.name for item in _HELD_BY_A_CHANGE if old.get(item) != new.get(item)]
    if old.get(items.SERIAL) and not new.get(items.SERIAL):
        names.append(items.SERIAL.name)
    if names:
        raise Problem(f"a change of supplier is in progress, so a file cannot alter {names[0]}")
