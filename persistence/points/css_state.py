"""The state computed from each point's CSS messages: registrations, endings and REL addresses."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

from sqlalchemy import Boolean, Column, Date, Index, Integer, Select, Table, Text, delete, select

from ees_soap.domain.addresses.reduced import reduce_address
from ees_soap.domain.base.dates import uk_timestamp
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.identifiers.postcodes import postcode_key
from ees_soap.domain.points.css_events import CssState
from ees_soap.domain.points.item_lists import REL_ADDRESS_FIELDS, REL_SEARCH_LINES
from ees_soap.domain.points.registrations import Ending, Registration
from persistence.dialects import backend_of
from persistence.dialects.constructs import among, named_list
from persistence.dialects.json_values import json_rows
from persistence.engine.database import Connection
from persistence.engine.prepared import Prepared
from persistence.engine.schema import Code, as_row, metadata
from persistence.points import css_messages
from persistence.points.address_readings import AddressReading
from persistence.points.word_index import WordIndex
from persistence.points.word_index_updates import Indexer

secured_registrations = Table(
    "secured_registrations",
    metadata,
    Column("mpan_core", Code, primary_key=True),
    Column("position", Integer, primary_key=True, autoincrement=False),
    Column("supplier_mpid", Text),
    Column("starts_on", Date, nullable=False),
    Column("inactive_from", Date),
    Column("is_domestic", Boolean),
    sqlite_with_rowid=False,
)

# A separate table, since every lookup reads the registrations and none needs the endings.
registration_endings = Table(
    "registration_endings",
    metadata,
    Column("mpan_core", Code, primary_key=True),
    Column("position", Integer, primary_key=True, autoincrement=False),
    Column("supplier_mpid", Text),
    Column("in_force_on", Date, nullable=False),
    Column("inactive_from", Date, nullable=False),
    sqlite_with_rowid=False,
)

rel_addresses = Table(
    "rel_addresses",
    metadata,
    Column("mpan_core", Code, primary_key=True),
    Column("position", Integer, primary_key=True, autoincrement=False),
    Column("updated_date", Text, nullable=False),
    Column("address_source", Text, nullable=False),
    Column("uprn", Code),
    *(Column(field, Text) for field in REL_ADDRESS_FIELDS),
    Column("postcode_key", Code, nullable=False),
    Column("address_words", Text, nullable=False),
    Index(None, "postcode_key"),
    Index(None, "uprn"),
)
REL_WORDS = WordIndex(rel_addresses.c.mpan_core, "rel_", position=rel_addresses.c.position)
REL_INDEXER = Indexer(REL_WORDS)
READING = AddressReading(REL_INDEXER, ("postcode_key", *REL_SEARCH_LINES), lock=css_messages.lock)

_INDEXED = Prepared(
    select(*rel_addresses.c["mpan_core", "position", "postcode_key", "address_words"]).where(
        among(rel_addresses.c.mpan_core, named_list("mpans"))
    )
)
_DELETES = {
    table: Prepared(delete(table).where(among(table.c.mpan_core, named_list("mpans"))))
    for table in (secured_registrations, registration_endings, rel_addresses)
}


def replace(db: Connection, states: Mapping[Mpan, CssState]) -> None:
    """Store these points' states in place of their earlier ones. Needs `css_messages.lock`."""
    registrations = [
        (mpan, position, *registration)
        for mpan, state in states.items()
        for position, registration in enumerate(state.secured)
    ]
    endings = [
        (mpan, position, *ending)
        for mpan, state in states.items()
        for position, ending in enumerate(state.endings)
    ]
    addresses = [row for mpan, state in states.items() for row in _address_rows(mpan, state)]
    # Most messages are about registrations, and leave the word index as it is.
    changed = {tuple(row) for row in _INDEXED.rows(db, mpans=states)}.symmetric_difference(
        (*row[:2], *row[-2:]) for row in addresses
    )
    REL_INDEXER.withdraw(db, {str(postcode) for _, _, postcode, _ in changed})
    for table, rows in (
        (secured_registrations, registrations),
        (registration_endings, endings),
        (rel_addresses, addresses),
    ):
        _DELETES[table].rows(db, mpans=states)
        if rows:
            backend_of(db).bulk_insert(table, list(map(as_row, rows)))(db)


def _address_rows(mpan: Mpan, state: CssState) -> Iterator[tuple[str | int | None, ...]]:
    if state.location is None:
        return
    updated, location = state.location
    for position, values in enumerate(location.addresses):
        address = dict(zip(REL_ADDRESS_FIELDS, values, strict=True))
        key = postcode_key(address["postcode"], mpan)
        words = reduce_address([address[line] or "" for line in REL_SEARCH_LINES], key)
        heading = mpan, position, uk_timestamp(updated), location.source, location.uprn
        yield (*heading, *values, key, words)


def registrations_of(mpan: object) -> Select[Any]:
    """Select a point's secured registrations as one JSON value, for `read_registrations`."""
    mpan_column, *columns = secured_registrations.c
    return select(json_rows(*columns)).where(mpan_column == mpan)


def endings_of(mpan: object) -> Select[Any]:
    """Select a point's endings as one JSON value, for `read_endings`."""
    mpan_column, *columns = registration_endings.c
    return select(json_rows(*columns)).where(mpan_column == mpan)


def read_endings(rows: Any) -> list[Ending]:
    return [Ending(supplier, *map(date.fromisoformat, days)) for _, supplier, *days in sorted(rows)]


def read_registrations(rows: Any) -> list[Registration]:
    return [
        Registration(
            supplier,
            date.fromisoformat(starts),
            date.fromisoformat(inactive) if inactive else None,
            None if domestic is None else bool(domestic),
        )
        for _, supplier, starts, inactive, domestic in sorted(rows)
    ]
