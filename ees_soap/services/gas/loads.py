"""Loading supply points, or their asset history, from a CSV or xlsx file."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from ees_soap.domain.base.errors import BadLine, Problem, quoted
from ees_soap.domain.feeds.last_deliveries import Feed
from ees_soap.domain.files.cells import Column
from ees_soap.domain.files.headers import ParsedRow, TableHeader
from ees_soap.domain.gas import columns, items
from ees_soap.domain.gas.items import Item
from ees_soap.domain.gas.supply_points import (
    TRANSPORTER,
    AssetRecord,
    Mprn,
    SupplyPoint,
    without_zeros,
)
from ees_soap.services.core.context import AppContext
from ees_soap.services.feeds import last_deliveries
from ees_soap.services.feeds.point_loads import sole_loader
from ees_soap.services.feeds.progress import Reporter, RowCounts, report_left_out
from ees_soap.services.files.private_copies import PrivateCopy
from ees_soap.services.files.tables import find_table
from persistence.engine.batches import Batches
from persistence.engine.database import Connection
from persistence.gas import assets, points

_ASSET_COLUMNS = {columns.KEYS[column.name]: column for column in columns.OF_ASSET}


class _ParsedRow(NamedTuple):
    line: int
    mprn: Mprn
    values: dict[str, str]


def ingest(
    app: AppContext, copy: PrivateCopy, reporter: Reporter, *, network: Collection[str] = ()
) -> RowCounts:
    """Load a file of supply points or of asset history, in batches, and return the counts.

    For a transporter's upload, `network` is its MPIDs, and rows for other networks are skipped.
    """
    reporter.progress(copy.name, 0)
    table = find_table(copy, [columns.MPRN], (*columns.OF_POINT, *columns.OF_ASSET))
    is_history = _is_history(table.header)
    every_row = table.rows(known := columns.OF_ASSET if is_history else columns.OF_POINT)
    report_left_out(reporter, copy.name, table.left_out(known))
    load = (_HistoryLoad if is_history else _PointLoad)(app, copy.name, reporter, network)
    with sole_loader(app, reporter, name="gas load") as loader:
        batches = Batches(loader.database)
        for rows in batches.split(every_row, lambda row: row.size):
            entries = list(load.read(rows))
            with batches.transaction(len(rows)) as db:
                points.lock(db)
                load.store(db, entries, points.by_mprns(db, {each.mprn for each in entries}))
            reporter.progress(copy.name, copy.fraction_read)
        points.INDEXER.catch_up(loader.database)
    if load.tally.accepted:
        last_deliveries.record(app, Feed.GAS, copy.name)
    return load.tally


def _is_history(header: TableHeader) -> bool:
    """Return whether a file's header is that of asset history, and not of supply points.

    A file with both is refused, so that a past meter is never taken for the present one.
    """

    def present(*wanted: Item) -> list[Column]:
        return header.columns_present(columns.for_items(wanted))

    of_history = present(*items.OF_HISTORY_ALONE)
    if of_points := present(*items.ADDRESS, *items.SUPPLIERS):
        of_history = present(*items.OF_AN_EVENT)
    else:  # A column such as `Town` is too weak a sign to outweigh any of history's.
        of_points = present(*items.ADDRESS_PARTS)
    if of_points and of_history:
        mixed = " and ".join(quoted(each[0].name) for each in (of_points, of_history))
        cause = f"supply points and asset history need a file each, and this has {mixed}"
        raise BadLine(header.line, cause)
    return bool(of_history)


class _Load:
    """The parts that both kinds of load share: parsing rows, counting, and the network check."""

    noun: str
    """What one row is called in the load's summary."""

    def __init__(
        self, app: AppContext, name: str, reporter: Reporter, network: Collection[str]
    ) -> None:
        self._network, self._today = network, app.clock.today()
        self.tally = RowCounts(self.noun, name, reporter)

    def read(self, rows: Iterable[ParsedRow]) -> Iterator[_ParsedRow]:
        """Yield each row's MPRN and values. A bad row is skipped, and counted in the tally."""
        for row in rows:
            with self.tally.skipping(row.line):
                values = {columns.KEYS[name]: value for name, value in row.checked().items()}
                yield _ParsedRow(row.line, values.pop("mprn"), values)

    def _is_foreign(self, point: SupplyPoint) -> bool:
        """Return whether this is a transporter's upload, and the point is not on its network."""
        return bool(self._network) and not point.has_party(TRANSPORTER, self._network)


class _PointLoad(_Load):
    """A load of supply points."""

    noun = "supply point"

    def store(
        self, db: Connection, entries: list[_ParsedRow], stored: dict[Mprn, SupplyPoint]
    ) -> None:
        """Apply a batch of rows to their stored points, and write those that change."""
        changed: dict[Mprn, SupplyPoint] = {}
        first_spelt: dict[Mprn, Mprn] = {}
        for line, sent, values in entries:
            point = stored.get(sent)
            mprn = point.mprn if point else first_spelt.setdefault(without_zeros(sent), sent)
            old = changed.get(mprn) or point
            with self.tally.skipping(line):
                new = self._updated(old or self._blank(mprn), values)
                if self.tally.is_change(old, new):
                    changed[mprn] = new
        points.store(db, list(changed.values()), stored.values())

    def _blank(self, mprn: Mprn) -> SupplyPoint:
        """Return a new point with no values, except the uploading transporter as its own."""
        return SupplyPoint(mprn, {"transporter": min(self._network)} if self._network else {})

    def _updated(self, old: SupplyPoint, values: dict[str, str]) -> SupplyPoint:
        """Return the point with a row applied, or raise if that involves another's network."""
        if self._network and not values.get("transporter"):
            values.pop("transporter", None)
        if self._is_foreign(old) or self._is_foreign(new := old.updated_with(values, self._today)):
            raise Problem(f"{old.mprn} is not on your network")
        return new


class _HistoryLoad(_Load):
    """A load of asset history."""

    noun = "asset record"

    def store(
        self, db: Connection, entries: list[_ParsedRow], stored: dict[Mprn, SupplyPoint]
    ) -> None:
        """Add those of a batch's records that are not already stored."""
        records = []
        for line, mprn, values in entries:
            with self.tally.skipping(line):
                records.append(self._record(stored.get(mprn) or SupplyPoint(mprn), values))
        known = set(map(_identity, assets.possible_repeats(db, records)))
        added = assets.add(db, [each for each in records if _identity(each) not in known])
        self.tally.added += added
        self.tally.unchanged += len(records) - added

    def _record(self, point: SupplyPoint, values: dict[str, str]) -> AssetRecord:
        if self._is_foreign(point):
            raise Problem(f"{point.mprn} is not on your network. Send its supply point first")
        if not (given := {key: value for key, value in values.items() if value}):
            raise Problem("it has only an MPRN")
        return AssetRecord.of(point.mprn, given, received=self._today)


def _identity(record: AssetRecord) -> tuple[Mprn, frozenset[tuple[str, str]]]:
    """Return a key that is equal for two records with the same content.

    The values are parsed again, because a stored record may have its cells as they were typed.
    """
    values = dict(record.values)
    for key in record.values:
        with suppress(Problem):
            values[key] = _ASSET_COLUMNS[key].read(values[key])
    return record.mprn, frozenset((key, value) for key, value in values.items() if value)
