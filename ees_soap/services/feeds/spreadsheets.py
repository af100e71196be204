"""Merging an operator's CSV or xlsx file into the metering points."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple, TypeVar

from ees_soap.domain.base.errors import BadLine, Problem
from ees_soap.domain.feeds.last_deliveries import Feed
from ees_soap.domain.feeds.spreadsheet_columns import COLUMNS, DISTRIBUTOR, MPAN, OF_METER, OF_POINT
from ees_soap.domain.files.headers import ParsedRow
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.points.metering_points import MeteringPoint
from ees_soap.domain.points.point_changes import PointChange
from ees_soap.domain.portfolios import download_format
from ees_soap.services.core.context import AppContext
from ees_soap.services.feeds import last_deliveries
from ees_soap.services.feeds.point_loads import (
    PointCounts,
    PointWriter,
    sole_loader,
    writing_points,
)
from ees_soap.services.feeds.progress import Reporter, report_left_out
from ees_soap.services.files.private_copies import PrivateCopy
from ees_soap.services.files.tables import Table, find_table
from persistence.engine.batches import chunks
from persistence.engine.database import Connection
from persistence.points import point_details, point_reading

T = TypeVar("T")


def ingest(app: AppContext, copy: PrivateCopy, reporter: Reporter) -> PointCounts:
    """Merge a spreadsheet into the points, changing only the items that it has columns for.

    In the result, `skipped` counts rows and the other numbers count points.
    """
    reporter.progress(copy.name, 0)
    table = _without_meter_mpan(find_table(copy, [MPAN], COLUMNS))
    every_row, merger = table.rows(COLUMNS), _Merger()
    is_download = download_format.is_download(table.header.headings)
    report_left_out(reporter, copy.name, table.left_out(COLUMNS))
    with sole_loader(app, reporter) as loader, writing_points(loader) as writer:
        for rows, stored in _with_stored_points(loader, writer, every_row):
            merged: dict[Mpan, MeteringPoint] = {}
            for mpan, row in _without_stand_ins(loader, rows, stored) if is_download else rows:
                try:
                    merger.merge(row, mpan, stored, merged)
                except Problem as problem:
                    writer.counts.skipped += 1
                    reporter.fault(copy.name, BadLine(row.line, f"skipped: {problem}"))
            changed = [new.packed() for mpan, new in merged.items() if new != stored.get(mpan)]
            writer.store(changed, existing=stored)
            writer.counts.unchanged += len(merged) - len(changed)
            reporter.progress(copy.name, copy.fraction_read)
    last_deliveries.record(app, Feed.SPREADSHEETS, copy.name)
    return writer.counts


class _RowRun(NamedTuple):
    """Neighbouring rows with the same MPAN."""

    mpan: Mpan | None
    rows: list[ParsedRow]


def _with_stored_points(
    app: AppContext, writer: PointWriter, rows: Iterable[ParsedRow]
) -> Iterator[tuple[list[tuple[Mpan | None, ParsedRow]], dict[Mpan, MeteringPoint]]]:
    """Yield chunks of rows, each with the stored points that they name.

    Chunks are sized by the stored points too, since a short row may name a large point.
    """

    def ask(question: Callable[[Connection, set[Mpan]], T], runs: Iterable[_RowRun]) -> T:
        writer.wait()
        with app.database.snapshot() as db:
            return question(db, {mpan for mpan, _ in runs if mpan})

    def in_parts(runs: list[_RowRun]) -> Iterator[list[_RowRun]]:
        sizes = ask(point_reading.sizes, runs)
        return chunks(runs, lambda run: sizes.get(run.mpan, 0) if run.mpan else 0)

    for chunk in chunks(rows, lambda row: row.size):
        for runs in in_parts([_RowRun(mpan, list(run)) for mpan, run in groupby(chunk, _mpan_in)]):
            named = [(run.mpan, row) for run in runs for row in run.rows]
            yield named, ask(point_reading.read, runs)


def _without_stand_ins(
    app: AppContext, rows: Iterable[tuple[Mpan | None, ParsedRow]], stored: Collection[Mpan]
) -> Iterator[tuple[Mpan | None, ParsedRow]]:
    """Drop the cells of a portfolio download that only stand in for an item, or predate it."""
    with app.database.snapshot() as db:
        found = point_details.look_up(db, list(stored), app.clock.today())
    for mpan, row in rows:
        point = found[mpan].details if mpan in found else None
        cells = download_format.stand_ins(point, point.items) if point else {}
        values = {
            name: value
            for name, value in row.values.items()
            if cells.get(name) != value and (value or name not in download_format.NEWER_ITEMS)
        }
        yield mpan, row._replace(values=values)


def _without_meter_mpan(table: Table) -> Table:
    """Ignore the meter's `mpancore` column if the sheet also has `mpan_core`, which it repeats."""
    spellings = [heading.lower() for heading in table.header.headings]
    if "mpancore" not in spellings or not {"mpan_core", "mpan core"} & set(spellings):
        return table
    # A space names no column, but unlike an empty heading it keeps the table's width.
    headings = [" " if each.lower() == "mpancore" else each for each in table.header.headings]
    return replace(table, header=replace(table.header, headings=headings))


def _mpan_in(row: ParsedRow) -> Mpan | None:
    return row.values.get(MPAN.name) or None


class _Merger:
    """A merger of consecutive spreadsheet rows into their points.

    People leave a point's own cells empty in the rows for its other meters. So those rows clear
    nothing, and they are skipped if the point's first row is.
    """

    def __init__(self) -> None:
        self._mpan_above: Mpan | None = None
        self._first_row_is_merged = False

    def merge(
        self,
        row: ParsedRow,
        mpan: Mpan | None,
        stored: Mapping[Mpan, MeteringPoint],
        merged: dict[Mpan, MeteringPoint],
    ) -> None:
        if is_first := mpan != self._mpan_above:
            self._mpan_above, self._first_row_is_merged = mpan, False
        change = self._change(row.checked(), is_first=is_first)
        point = change.applied_to(merged.get(change.mpan) or stored.get(change.mpan))
        if not is_first and not self._first_row_is_merged:
            raise Problem(f"the first row of {mpan} was skipped")
        merged[change.mpan], self._first_row_is_merged = point, True

    def _change(self, values: Mapping[str, str], *, is_first: bool) -> PointChange:
        items, meter_items = (
            {column.name: values[column.name] for column in each if column.name in values}
            for each in (OF_POINT, OF_METER)
        )
        is_of_meter_alone = any(meter_items.values()) and not any(items.values())
        if is_of_meter_alone or not is_first:
            items = {name: value for name, value in items.items() if value}
        return PointChange(
            mpan=values[MPAN.name],
            distributor=values.get(DISTRIBUTOR.name) or None,
            items=items,
            meter_items=meter_items,
        )
