"""Keeping the word index up to date.

A postcode's points may be strewn through a file, so a load does not rewrite its document for each.
It withdraws the document, and writes a new one when it has stored them all.
"""

from collections.abc import Iterator, Sequence, Set
from typing import NamedTuple

from sqlalchemy import bindparam, case, delete, func, insert, select

from ees_soap.market.addresses import index_terms
from ees_soap.market.mpans import MPAN_DIGITS
from persistence.batch_writer import BatchWriter
from persistence.database import Connection, Database
from persistence.dialects.backend import Write
from persistence.dialects.by_index import first
from persistence.dialects.constructs import among, each_of, named_list, with_commas
from persistence.dialects.json_values import as_rows, named_rows
from persistence.metering_points import points
from persistence.prepared import Prepared
from persistence.word_index import postcode_words, unindexed_postcodes

_key = postcode_words.c.postcode_key
_unindexed = unindexed_postcodes.c.postcode_key
_keys = named_list("keys")
_WITHDRAW = Prepared(delete(postcode_words).where(among(_key, _keys)))
_SETTLE = Prepared(delete(unindexed_postcodes).where(among(_unindexed, _keys)))
_given = each_of(_keys)
_MARK = Prepared(
    insert(unindexed_postcodes)
    .from_select(
        [_unindexed], select(_given).where(first(_unindexed, _unindexed == _given).is_(None))
    )
    .returning(_unindexed)
)


def withdraw(db: Connection, postcode_keys: Set[str]) -> None:
    """In the transaction that changes these postcodes' addresses."""
    if postcode_keys and (fresh := _MARK.rows(db, keys=postcode_keys)):
        _WITHDRAW.rows(db, keys=[key for (key,) in fresh])


# A postcode with more text than this stays unindexed: its document would match nearly any search.
_LARGEST_DOCUMENT = 300_000
_POSTCODES_A_READ = 20

_address = points.c.mpan_core + points.c.address_words
_listed = (
    select(
        _address.label("address"),
        func.sum(func.length(_address)).over(rows=(None, 0)).label("so_far"),
    )
    .where(points.c.postcode_key == _unindexed)
    .correlate(unindexed_postcodes)
    .limit(_LARGEST_DOCUMENT // MPAN_DIGITS + 1)
    .subquery()
)
# A list that is too long is never built, since it could fill memory.
_list = with_commas(case((_listed.c.so_far <= _LARGEST_DOCUMENT, _listed.c.address)))
_text = case((func.max(_listed.c.so_far) <= _LARGEST_DOCUMENT, _list), (func.count() == 0, ""))
_NEXT_UNINDEXED = Prepared(
    select(_unindexed, select(_text).scalar_subquery())
    .where(_unindexed > bindparam("after"))
    .order_by(_unindexed)
    .limit(_POSTCODES_A_READ)
)


class _Document(NamedTuple):
    postcode_key: str
    terms: str
    addresses: str

    def weight(self) -> int:
        """In a batch. Its text is copied several times on its way through JSON."""
        return 5 * (len(self.terms) + len(self.addresses))


# One statement for many documents: FTS5 writes a segment for each statement.
_ADD = Prepared(
    insert(postcode_words).from_select(
        _Document._fields, named_rows("documents", len(_Document._fields))
    )
)


def catch_up(database: Database) -> None:
    """Index what has been withdrawn, by this load or a killed one. Only a sole loader may."""
    with BatchWriter(database) as batches:
        for batch in batches.of(_documents(database), size_of=_Document.weight):
            batches.write(_indexing(batch), len(batch))


def backlog(db: Connection) -> int:
    return db.execute(select(func.count()).select_from(unindexed_postcodes)).scalar_one()


def _documents(database: Database) -> Iterator[_Document]:
    def after(key: str) -> list[tuple[str, str | None]]:
        return database.single_read(lambda db: _NEXT_UNINDEXED.rows(db, after=key))

    last = ""
    while rows := after(last):
        last, _ = rows[-1]
        for key, addresses in rows:
            if addresses is not None:
                words = "".join([each[MPAN_DIGITS:] for each in addresses.split(",")])
                yield _Document(key, f" {' '.join(index_terms(words))} ", addresses)


def _indexing(documents: Sequence[_Document]) -> Write:
    rows = as_rows(documents)

    def write(db: Connection) -> None:
        _ADD.rows(db, documents=rows)
        _SETTLE.rows(db, keys=[document.postcode_key for document in documents])

    return write
