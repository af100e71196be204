"""Loading supply points, or asset history, from a CSV or xlsx file."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ees_soap.market.arrivals import Feed
from ees_soap.market.gas import items
from ees_soap.market.gas.items import Item
from ees_soap.market.gas.supply_points import (
    TRANSPORTER,
    AssetRecord,
    Mprn,
    SupplyPoint,
    require_mprn,
)
from ees_soap.market.problems import BadLine, Problem, quoted
from ees_soap.market.text import counted
from ees_soap.services.core import arrivals
from ees_soap.services.core.files import PrivateCopy
from ees_soap.services.core.register import Register
from ees_soap.services.core.tables import Row, Table, read_table
from ees_soap.services.feeds.point_loads import sole_loader
from ees_soap.services.feeds.reporting import Reporter
from persistence import gas_assets, gas_points
from persistence.batches import Batches
from persistence.database import Connection

_KEY = items.SUMMARY[0]


@dataclass(slots=True)
class Counts:
    noun: str
    added: int = 0
    changed: int = 0
    unchanged: int = 0
    skipped: int = 0

    @property
    def accepted(self) -> int:
        return self.added + self.changed + self.unchanged

    def __str__(self) -> str:
        others = f"{self.changed:,} changed, {self.unchanged:,} unchanged"
        skipped = counted(self.skipped, "row")
        return f"{counted(self.added, self.noun)} added, {others}, {skipped} skipped"


class _Entry(NamedTuple):
    line: int
    mprn: Mprn
    values: dict[str, str]


def ingest(
    register: Register, copy: PrivateCopy, reporter: Reporter, *, network: Collection[str] = ()
) -> Counts:
    """With a transporter's MPIDs as `network`, it leaves other transporters' points alone."""
    reporter.progress(copy.name, 0)
    table = read_table(copy, having=_KEY.heading)
    is_history = _is_history(table)
    columns, others = _columns(table, (_KEY, *items.OF_ASSET) if is_history else items.OF_POINT)
    if others:
        names = ", ".join(map(quoted, others[:20]))
        reporter.notice(f"{copy.name}: not loaded, being unknown: {names}")
    with sole_loader(register, reporter, name="gas load") as loader:
        load = (_History if is_history else _Points)(loader, copy.name, reporter, network)
        batches = Batches(loader.database)
        for rows in batches.of(table.rows(), lambda row: sum(map(len, row.cells.values()))):
            entries = list(load.read(rows, columns))
            with batches.transaction(len(rows)) as db:
                gas_points.lock(db)
                load.store(db, entries, gas_points.named(db, {each.mprn for each in entries}))
            reporter.progress(copy.name, copy.fraction_read)
        gas_points.INDEXER.catch_up(loader.database)
    if load.counts.accepted:
        arrivals.note(register, Feed.GAS, copy.name)
    return load.counts


def _is_history(table: Table) -> bool:
    """An address or a supplier shows that such a column is only a stray."""
    of_points, _ = _columns(table, (*items.ADDRESS, *items.SUPPLIERS))
    of_events, _ = _columns(table, items.OF_AN_EVENT)
    return bool(of_events) and not of_points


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
        self._name, self._reporter, self._network = name, reporter, network
        self._today, self.counts = register.clock.today(), Counts(self.noun)

    def read(self, rows: Iterable[Row], columns: dict[str, str]) -> Iterator[_Entry]:
        for line, cells, fault in rows:
            values = {key: cells[plain] for key, plain in columns.items() if plain in cells}
            try:
                if fault:
                    raise Problem(fault)
                yield _Entry(line, require_mprn(values.pop(_KEY.key, "")), values)
            except Problem as problem:
                self._skip(line, problem)

    def _skip(self, line: int, cause: object) -> None:
        self.counts.skipped += 1
        self._reporter.fault(self._name, BadLine(line, f"skipped: {cause}"))

    def _is_of_another(self, point: SupplyPoint) -> bool:
        is_named = bool(self._network and point["transporter"])
        return is_named and point["transporter"].upper() not in self._network


class _Points(_Load):
    noun = "supply point"

    def store(self, db: Connection, entries: list[_Entry], held: dict[Mprn, SupplyPoint]) -> None:
        changed: dict[Mprn, SupplyPoint] = {}
        for line, mprn, values in entries:
            old = changed.get(mprn) or held.get(mprn)
            new = self._claimed((old or SupplyPoint(mprn)).changed(values, self._today))
            if (old and self._is_of_another(old)) or self._is_of_another(new):
                self._skip(line, f"{mprn} is on another transporter's network")
            elif new == old:
                self.counts.unchanged += 1
            else:
                changed[mprn] = new
                self.counts.added += old is None
                self.counts.changed += old is not None
        gas_points.store(db, list(changed.values()), held)

    def _claimed(self, point: SupplyPoint) -> SupplyPoint:
        if point["transporter"] or not self._network:
            return point
        return replace(point, values={**point.values, "transporter": min(self._network)})


class _History(_Load):
    noun = "asset record"

    def store(self, db: Connection, entries: list[_Entry], held: dict[Mprn, SupplyPoint]) -> None:
        records = []
        for line, mprn, values in entries:
            given = {key: value for key, value in values.items() if value}
            if self._network and not (
                mprn in held and held[mprn].names(TRANSPORTER, self._network)
            ):
                self._skip(line, f"{mprn} is not on your network. Send its supply point first")
            elif not given:
                self._skip(line, "it has only an MPRN")
            else:
                records.append(AssetRecord.of(mprn, given, received=self._today))
        added = gas_assets.add(db, records)
        self.counts.added += added
        self.counts.unchanged += len(records) - added
