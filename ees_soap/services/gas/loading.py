"""Loading supply points, or asset history, from a CSV or xlsx file."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from ees_soap.market.arrivals import Feed
from ees_soap.market.gas import items
from ees_soap.market.gas.items import Item
from ees_soap.market.gas.supply_points import (
    CONFIRMED,
    TRANSPORTER,
    AssetRecord,
    Mprn,
    SupplyPoint,
    day_in,
    require_mprn,
)
from ees_soap.market.problems import BadLine, Problem, quoted
from ees_soap.services.core import arrivals
from ees_soap.services.core.files import PrivateCopy
from ees_soap.services.core.register import Register
from ees_soap.services.core.tables import Row, Table, read_table
from ees_soap.services.feeds.point_loads import sole_loader
from ees_soap.services.feeds.reporting import Reporter, Tally
from persistence import gas_assets, gas_points
from persistence.batches import Batches
from persistence.database import Connection

_KEY = items.SUMMARY[0]


class _Entry(NamedTuple):
    line: int
    mprn: Mprn
    values: dict[str, str]


def ingest(
    register: Register, copy: PrivateCopy, reporter: Reporter, *, network: Collection[str] = ()
) -> Tally:
    """With a transporter's MPIDs as `network`, it leaves other transporters' points alone."""
    reporter.progress(copy.name, 0)
    table = read_table(copy, having=_KEY.heading)
    is_history = _is_history(table)
    columns, others = _columns(table, (_KEY, *items.OF_ASSET) if is_history else items.OF_POINT)
    load = (_History if is_history else _Points)(register, copy.name, reporter, network)
    load.tally.pass_over(others)
    with sole_loader(register, reporter, name="gas load") as loader:
        batches = Batches(loader.database)
        for rows in batches.of(table.rows(), lambda row: sum(map(len, row.cells.values()))):
            entries = list(load.read(rows, columns))
            with batches.transaction(len(rows)) as db:
                gas_points.lock(db)
                load.store(db, entries, gas_points.named(db, {each.mprn for each in entries}))
            reporter.progress(copy.name, copy.fraction_read)
        gas_points.INDEXER.catch_up(loader.database)
    if load.tally.accepted:
        arrivals.note(register, Feed.GAS, copy.name)
    return load.tally


def _is_history(table: Table) -> bool:
    """A past meter must never be taken for the present one, so a file of both is refused."""
    of_points, _ = _columns(table, (*items.ADDRESS, *items.SUPPLIERS))
    if of_points and (of_events := _columns(table, items.OF_AN_EVENT)[0]):
        mixed = " and ".join(quoted(items.HEADINGS[min(each)]) for each in (of_points, of_events))
        cause = f"supply points and asset history need a file each, and this has {mixed}"
        raise BadLine(table.header_line, cause)
    return not of_points and bool(_columns(table, items.OF_HISTORY_ALONE)[0])


def _columns(table: Table, known: Sequence[Item]) -> tuple[dict[str, str], list[str]]:
    """The plain name of each item's column; and the other headings."""
    by_name = {name: item for item in known for name in (item.heading, *item.aliases)}
    found, others = table.columns(tuple(by_name))
    columns: dict[str, str] = {}
    for name, plain in found.items():
        if columns.setdefault((item := by_name[name]).key, plain) != plain:
            raise BadLine(table.header_line, f"two columns are for {quoted(item.heading)}")
    return columns, others


class _Load:
    noun: str

    def __init__(
        self, register: Register, name: str, reporter: Reporter, network: Collection[str]
    ) -> None:
        self._network, self._today = network, register.clock.today()
        self.tally = Tally(self.noun, name, reporter)

    def read(self, rows: Iterable[Row], columns: dict[str, str]) -> Iterator[_Entry]:
        for line, cells, fault in rows:
            values = {key: cells[plain] for key, plain in columns.items() if plain in cells}
            with self.tally.skipping(line):
                if fault:
                    raise Problem(fault)
                yield _Entry(line, require_mprn(values.pop(_KEY.key, "")), values)

    def _is_of_another(self, point: SupplyPoint) -> bool:
        return bool(self._network) and not point.names(TRANSPORTER, self._network)


class _Points(_Load):
    noun = "supply point"
    _has_told_of_dates = False

    def store(self, db: Connection, entries: list[_Entry], held: dict[Mprn, SupplyPoint]) -> None:
        changed: dict[Mprn, SupplyPoint] = {}
        for line, mprn, values in entries:
            old = changed.get(mprn) or held.get(mprn)
            with self.tally.skipping(line):
                new = self._changed(old or self._blank(mprn), values)
                self._look_at_date(line, values)
                if self.tally.is_change(old, new):
                    changed[mprn] = new
        gas_points.store(db, list(changed.values()), held)

    def _blank(self, mprn: Mprn) -> SupplyPoint:
        return SupplyPoint(mprn, {"transporter": min(self._network)} if self._network else {})

    def _changed(self, old: SupplyPoint, values: dict[str, str]) -> SupplyPoint:
        if self._network and not values.get("transporter"):
            values.pop("transporter", None)
        if self._is_of_another(old) or self._is_of_another(new := old.changed(values, self._today)):
            raise Problem(f"{old.mprn} is not on your network")
        return new

    def _look_at_date(self, line: int, values: dict[str, str]) -> None:
        if values.get(CONFIRMED) and not (self._has_told_of_dates or day_in(values, CONFIRMED)):
            self._has_told_of_dates = True
            self.tally.reporter.notice(
                f"{self.tally.file}: line {line}: {quoted(values[CONFIRMED])} is kept, but cannot "
                "date a switch, and nor can any like it. Write dates like 27/03/2026"
            )


class _History(_Load):
    noun = "asset record"

    def store(self, db: Connection, entries: list[_Entry], held: dict[Mprn, SupplyPoint]) -> None:
        records = []
        for line, mprn, values in entries:
            with self.tally.skipping(line):
                records.append(self._record(held.get(mprn) or SupplyPoint(mprn), values))
        added = gas_assets.add(db, records)
        self.tally.added += added
        self.tally.unchanged += len(records) - added

    def _record(self, point: SupplyPoint, values: dict[str, str]) -> AssetRecord:
        if self._is_of_another(point):
            raise Problem(f"{point.mprn} is not on your network. Send its supply point first")
        if not (given := {key: value for key, value in values.items() if value}):
            raise Problem("it has only an MPRN")
        return AssetRecord.of(point.mprn, given, received=self._today)
