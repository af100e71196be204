"""Merging an operator's CSV or xlsx file into the metering points."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple, TypeVar

from ees_soap.market.arrivals import Feed
from ees_soap.market.data_items import METER_ITEMS, METER_REMOVAL_DATE, POINT_ITEMS, Source
from ees_soap.market.metering_points import MeteringPoint
from ees_soap.market.mpans import Mpan
from ees_soap.market.mpids import require_mpid
from ees_soap.market.point_changes import PointChange
from ees_soap.market.problems import BadLine, Problem, quoted
from ees_soap.market.saved_values import saved_item, saved_mpan
from ees_soap.market.text import plain_name
from ees_soap.services.core import arrivals
from ees_soap.services.core.files import PrivateCopy
from ees_soap.services.core.register import Register
from ees_soap.services.core.tables import Row, Table, read_table
from ees_soap.services.feeds.point_loads import (
    PointCounts,
    PointWriter,
    sole_loader,
    writing_points,
)
from ees_soap.services.feeds.reporting import Reporter
from persistence import point_reading
from persistence.batches import chunks
from persistence.database import Connection

T = TypeVar("T")

_MPAN, _DISTRIBUTOR = "mpan_core", "distributor_mpid"
_PLAIN_MPAN = plain_name(_MPAN)
_OF_POINT = [item for item in POINT_ITEMS[1:] if item.source is Source.ERDS]
_OF_METER = [item for item in (*METER_ITEMS, METER_REMOVAL_DATE) if item.source is Source.ERDS]
_COLUMNS = (_MPAN, _DISTRIBUTOR, *(item.name for item in (*_OF_POINT, *_OF_METER)))


def ingest(register: Register, copy: PrivateCopy, reporter: Reporter) -> PointCounts:
    """Changes only the items that the file has. `skipped` counts rows; the rest, points."""
    reporter.progress(copy.name, 0)
    table = _without_meter_mpan(read_table(copy, having=_MPAN))
    columns, others = table.columns(_COLUMNS)
    if others:
        names = ", ".join(map(quoted, others[:20]))
        reporter.notice(f"{copy.name}: not loaded, being unknown or worked out here: {names}")
    merger = _Merger(columns)
    with sole_loader(register, reporter) as loader, writing_points(loader) as writer:
        for rows, stored in _with_stored_points(loader, writer, table.rows()):
            merged: dict[Mpan, MeteringPoint] = {}
            for mpan, row in rows:
                try:
                    merger.merge(row, mpan, stored, merged)
                except Problem as problem:
                    writer.counts.skipped += 1
                    reporter.fault(copy.name, BadLine(row.line, f"skipped: {problem}"))
            changed = [new.packed() for mpan, new in merged.items() if new != stored.get(mpan)]
            writer.store(changed, existing=stored)
            writer.counts.unchanged += len(merged) - len(changed)
            reporter.progress(copy.name, copy.fraction_read)
    arrivals.note(register, Feed.SPREADSHEETS, copy.name)
    return writer.counts


class _Run(NamedTuple):
    """Neighbouring rows with the same MPAN."""

    mpan: Mpan | None
    rows: list[Row]


def _with_stored_points(
    register: Register, writer: PointWriter, rows: Iterable[Row]
) -> Iterator[tuple[list[tuple[Mpan | None, Row]], dict[Mpan, MeteringPoint]]]:
    """As many at a time as memory allows: a short row may name a large point."""

    def ask(question: Callable[[Connection, set[Mpan]], T], runs: Iterable[_Run]) -> T:
        writer.wait()
        with register.database.snapshot() as db:
            return question(db, {mpan for mpan, _ in runs if mpan})

    def in_parts(runs: list[_Run]) -> Iterator[list[_Run]]:
        sizes = ask(point_reading.sizes, runs)
        return chunks(runs, lambda run: sizes.get(run.mpan, 0) if run.mpan else 0)

    for chunk in chunks(rows, lambda row: sum(map(len, row.cells.values()))):
        for runs in in_parts([_Run(mpan, list(run)) for mpan, run in groupby(chunk, _mpan_in)]):
            named = [(run.mpan, row) for run in runs for row in run.rows]
            yield named, ask(point_reading.read, runs)


def _without_meter_mpan(table: Table) -> Table:
    """A file with every item has both `mpan_core` and its repeat, the meter's `mpancore`."""
    spellings = [heading.lower() for heading in table.headings]
    if "mpancore" not in spellings or not {"mpan_core", "mpan core"} & set(spellings):
        return table
    return replace(table, headings=["" if h.lower() == "mpancore" else h for h in table.headings])


def _mpan_in(row: Row) -> Mpan | None:
    with suppress(Problem):
        return saved_mpan(row.cells.get(_PLAIN_MPAN, ""))
    return None


class _Merger:
    """People leave a point's own cells empty in the rows of its other meters.

    So those rows clear nothing, and they stand or fall with the point's first row.
    """

    def __init__(self, columns: Mapping[str, str]) -> None:
        self._columns = columns
        self._mpan_above: Mpan | None = None
        self._first_row_stands = False

    def merge(
        self,
        row: Row,
        mpan: Mpan | None,
        stored: Mapping[Mpan, MeteringPoint],
        merged: dict[Mpan, MeteringPoint],
    ) -> None:
        if is_first := mpan != self._mpan_above:
            self._mpan_above, self._first_row_stands = mpan, False
        change = self._change(row, mpan, is_first=is_first)
        point = change.applied_to(merged.get(change.mpan) or stored.get(change.mpan))
        if not is_first and not self._first_row_stands:
            raise Problem(f"the first row of {mpan} was skipped")
        merged[change.mpan], self._first_row_stands = point, True

    def _change(self, row: Row, mpan: Mpan | None, *, is_first: bool) -> PointChange:
        if row.fault:
            raise Problem(row.fault)
        cells = {
            name: row.cells[plain] for name, plain in self._columns.items() if plain in row.cells
        }
        mpan = mpan or saved_mpan(cells.get(_MPAN, ""))  # Read again only to raise its fault.
        distributor = cells.get(_DISTRIBUTOR)
        items, meter_items = (
            {item.name: saved_item(item, cells[item.name]) for item in each if item.name in cells}
            for each in (_OF_POINT, _OF_METER)
        )
        is_of_meter_alone = any(meter_items.values()) and not any(items.values())
        if is_of_meter_alone or not is_first:
            items = {name: value for name, value in items.items() if value}
        return PointChange(
            mpan=mpan,
            distributor=require_mpid(distributor) if distributor else None,
            items=items,
            meter_items=meter_items,
        )
