"""Merging an operator's CSV or xlsx file into the metering points."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from ees_soap.market.data_items import METER_ITEMS, METER_REMOVAL_DATE, POINT_ITEMS, Source
from ees_soap.market.metering_points import MeteringPoint
from ees_soap.market.mpans import Mpan
from ees_soap.market.mpids import require_mpid
from ees_soap.market.point_changes import PointChange
from ees_soap.market.problems import BadLine, Problem, quoted
from ees_soap.market.saved_values import saved_item, saved_mpan
from ees_soap.services.core.files import PrivateCopy
from ees_soap.services.core.register import Register
from ees_soap.services.core.tables import Row, Table, columns_of, read_table
from ees_soap.services.feeds.point_loads import PointCounts, PointWriter, chunks, sole_loader
from ees_soap.services.feeds.reporting import Reporter
from persistence import point_storage

_MPAN, _DISTRIBUTOR = "mpan_core", "distributor_mpid"
_OF_POINT = [item for item in POINT_ITEMS[1:] if item.source is Source.ERDS]
_OF_METER = [item for item in (*METER_ITEMS, METER_REMOVAL_DATE) if item.source is Source.ERDS]
_COLUMNS = (_MPAN, _DISTRIBUTOR, *(item.name for item in (*_OF_POINT, *_OF_METER)))


def ingest(register: Register, copy: PrivateCopy, reporter: Reporter) -> PointCounts:
    """Columns that the file lacks stay as they are. `skipped` counts rows; the rest, points."""
    reporter.progress(copy.name, 0)
    table = _without_meter_mpan(read_table(copy, having=_MPAN))
    columns, others = columns_of(table, _COLUMNS)
    if others:
        names = ", ".join(map(quoted, others[:20]))
        reporter.notice(f"{copy.name}: not loaded, being unknown or worked out here: {names}")
    with sole_loader(register, reporter) as register:
        writer = PointWriter(register)
        for chunk in chunks(_changes(table, columns), _size_of):
            for fault in _merge(register, writer, chunk):
                writer.counts.skipped += 1
                reporter.fault(copy.name, BadLine(fault.line, f"skipped: {fault.cause}"))
            reporter.progress(copy.name, copy.fraction_read)
    return writer.counts


def _without_meter_mpan(table: Table) -> Table:
    """A file with every item has both `mpan_core` and its repeat, the meter's `mpancore`."""
    spellings = [heading.lower() for heading in table.headings]
    if "mpancore" not in spellings or not {"mpan_core", "mpan core"} & set(spellings):
        return table
    return replace(table, headings=["" if h.lower() == "mpancore" else h for h in table.headings])


def _changes(
    table: Table, columns: Mapping[str, str]
) -> Iterator[tuple[int, PointChange] | BadLine]:
    previous = None
    for row in table.rows():
        if isinstance(row, BadLine):
            yield row
            continue
        try:
            change = _change(row, columns, previous)
        except Problem as problem:
            yield BadLine(row.line, str(problem))
        else:
            previous = change.mpan
            yield row.line, change


def _change(row: Row, columns: Mapping[str, str], previous: Mpan | None) -> PointChange:
    cells = {name: row.cells[plain] for name, plain in columns.items()}
    mpan, distributor = saved_mpan(cells[_MPAN]), cells.get(_DISTRIBUTOR)
    items, meter_items = (
        {item.name: saved_item(item, cells[item.name]) for item in each if item.name in cells}
        for each in (_OF_POINT, _OF_METER)
    )
    if mpan == previous:  # People leave a point's own cells empty in the row of its second meter.
        items = {name: value for name, value in items.items() if value}
    return PointChange(
        mpan=mpan,
        distributor=require_mpid(distributor) if distributor else None,
        items=items,
        meter_items=meter_items,
    )


def _size_of(entry: tuple[int, PointChange] | BadLine) -> int:
    if isinstance(entry, BadLine):
        return 0
    return sum(map(len, filter(None, (*entry[1].items.values(), *entry[1].meter_items.values()))))


def _merge(
    register: Register, writer: PointWriter, chunk: list[tuple[int, PointChange] | BadLine]
) -> list[BadLine]:
    faults = [entry for entry in chunk if isinstance(entry, BadLine)]
    changes = [entry for entry in chunk if not isinstance(entry, BadLine)]
    with register.database.snapshot() as db:
        stored = point_storage.read(db, {change.mpan for _, change in changes})
    merged: dict[Mpan, MeteringPoint] = {}
    for line, change in changes:
        try:
            merged[change.mpan] = change.applied_to(
                merged.get(change.mpan) or stored.get(change.mpan)
            )
        except Problem as problem:
            faults.append(BadLine(line, str(problem)))
    changed = [point for mpan, point in merged.items() if point != stored.get(mpan)]
    writer.store(changed, existing=stored)
    writer.counts.unchanged += len(merged) - len(changed)
    return sorted(faults, key=lambda fault: fault.line)
