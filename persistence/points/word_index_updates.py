"""Keeping the word index up to date.

A postcode's points may be scattered through a file, so a load does not rewrite the postcode's
document for each point. It deletes the document, and writes a new one after the last point is
stored.
"""

from collections.abc import Callable, Iterator, Sequence, Set
from functools import partial
from typing import Any, NamedTuple, Self

from sqlalchemy import Column, Select, bindparam, case, delete, func, insert, select

from ees_soap.domain.addresses.reduced import index_terms
from ees_soap.domain.identifiers.postcodes import EVERY_POSTCODE
from persistence.dialects.backend import Write
from persistence.dialects.by_index import first_value
from persistence.dialects.constructs import among, comma_joined, each_of, named_list
from persistence.dialects.json_values import as_rows, named_rows
from persistence.engine.batch_writer import BatchWriter
from persistence.engine.batches import Batches
from persistence.engine.database import Connection, Database
from persistence.engine.prepared import Prepared
from persistence.points import word_index
from persistence.points.word_index import WordIndex

# A postcode with more text than this stays unindexed: its document would match nearly any search.
_LARGEST_DOCUMENT = 300_000
_SHORTEST_ADDRESS, _POSTCODES_PER_READ = len("1/"), 20


class _Document(NamedTuple):
    postcode_key: str
    terms: str
    addresses: str

    @classmethod
    def of(cls, postcode_key: str, addresses: str) -> Self:
        words = "/".join([each.partition("/")[2] for each in addresses.split(",")])
        return cls(postcode_key, f" {' '.join(index_terms(words))} ", addresses)

    def weight(self) -> int:
        """Estimate the memory needed in a batch, where JSON encoding copies the text many times."""
        return 5 * (len(self.terms) + len(self.addresses))

    def lists(self, addresses: str | None) -> bool:
        """Return whether the document has just these addresses, in any order."""
        return addresses is not None and {*addresses.split(",")} == {*self.addresses.split(",")}

    def is_current(self, addresses: str | None) -> bool:
        """Return whether the document is the one that these addresses would be given now."""
        fresh = self.of(self.postcode_key, addresses or "")
        return self.lists(addresses) and {*self.terms.split()} == {*fresh.terms.split()}


class Indexer:
    """The writer of one word index."""

    def __init__(self, index: WordIndex) -> None:
        documents, self._unindexed, self.table = index.documents, index.unindexed, index.points
        waiting, keys = index.unindexed.c.postcode_key, named_list("keys")
        given = each_of(keys)
        unmarked = select(given).where(first_value(waiting, waiting == given).is_(None))
        self._mark = Prepared(
            insert(index.unindexed).from_select([waiting], unmarked).returning(waiting)
        )
        self._withdraw = Prepared(delete(documents).where(among(documents.c.postcode_key, keys)))
        listed = _with_addresses(index, waiting)
        self._next_unindexed = _next_few(listed, waiting)
        stored = _with_addresses(index, indexed := documents.c.postcode_key)
        self._next_indexed = _next_few(
            stored.add_columns(*documents.c["terms", "addresses"]), indexed
        )
        self._unindexed_among = Prepared(listed.where(among(waiting, keys)))
        self._first_unindexed = Prepared(select(waiting).order_by(waiting).limit(1))
        # One statement for many documents: FTS5 writes a segment for each statement.
        rows = named_rows("documents", len(_Document._fields))
        self._add = Prepared(insert(documents).from_select(_Document._fields, rows))
        self._unmark = Prepared(delete(index.unindexed).where(among(waiting, keys)))

    def withdraw(self, db: Connection, postcode_keys: Set[str]) -> None:
        """Mark postcodes as unindexed. Call it in the transaction that changes their addresses."""
        if postcode_keys and (fresh := self._mark.rows(db, keys=postcode_keys)):
            self._withdraw.rows(db, keys=[key for (key,) in fresh])

    def catch_up(self, database: Database) -> None:
        """Index every unindexed postcode, even from a killed load. Needs the `sole_loader` lock."""
        with BatchWriter(database) as batches:
            for batch in batches.split(self._documents(database), size_of=_Document.weight):
                batches.write(self._index_writer(batch), len(batch))

    def catch_up_beside_writers(
        self,
        database: Database,
        lock: Callable[[Connection], None],
        span: tuple[str, str] = EVERY_POSTCODE,
    ) -> int:
        """Index every unindexed postcode while addresses may be changing, and return how many.

        `lock` must keep the table's writers out until the commit. Documents are built without it,
        so one whose addresses have changed by then is dropped, and its postcode stays unindexed.
        `span` limits the work to the postcodes after its first, up to its last.
        """
        count, batches = 0, Batches(database)
        for batch in batches.split(self._documents(database, span), size_of=_Document.weight):
            with batches.transaction(len(batch)) as db:
                lock(db)
                now = dict(self._unindexed_among.rows(db, keys=[d.postcode_key for d in batch]))
                current = [each for each in batch if each.lists(now.get(each.postcode_key))]
                self._index_writer(current)(db)
            count += len(current)
        return count

    def refresh(
        self, database: Database, lock: Callable[[Connection], None], span: tuple[str, str]
    ) -> None:
        """Rebuild each document in a span of postcodes that is missing or out of date.

        One can be out of date only if an earlier release made it, or made its addresses' words.
        """
        outdated = (
            key
            for key, addresses, *stored in _rows_in(span, database, self._next_indexed)
            if not _Document(key, *stored).is_current(addresses)
        )
        batches = Batches(database)
        for keys in batches.split(outdated):
            with batches.transaction(len(keys)) as db:
                lock(db)
                self.withdraw(db, set(keys))
        self.catch_up_beside_writers(database, lock, span)

    def has_backlog(self, db: Connection) -> bool:
        """Return whether any postcode is not indexed."""
        return bool(self._first_unindexed.rows(db))

    def backlog(self, db: Connection) -> int:
        """Count the postcodes that are not indexed."""
        return db.execute(select(func.count()).select_from(self._unindexed)).scalar_one()

    def _documents(
        self, database: Database, span: tuple[str, str] = EVERY_POSTCODE
    ) -> Iterator[_Document]:
        for key, addresses in _rows_in(span, database, self._next_unindexed):
            if addresses is not None:
                yield _Document.of(key, addresses)

    def _index_writer(self, documents: Sequence[_Document]) -> Write:
        rows = as_rows(documents)

        def write(db: Connection) -> None:
            self._add.rows(db, documents=rows)
            self._unmark.rows(db, keys=[document.postcode_key for document in documents])

        return write


def _next_few(query: Select[*tuple[Any, ...]], postcode: Column[str]) -> Prepared:
    """Prepare a query for the first few postcodes that are `:after` one, up to the `:last`."""
    following = query.where(postcode > bindparam("after"), postcode <= bindparam("last"))
    return Prepared(following.order_by(postcode).limit(_POSTCODES_PER_READ))


def _rows_in(span: tuple[str, str], database: Database, next_few: Prepared) -> Iterator[Any]:
    """Yield a query's rows for a span of postcodes. Each few are read as they are needed."""
    after, last = span
    while rows := database.single_read(partial(next_few.rows, after=after, last=last)):
        after = rows[-1][0]
        yield from rows


def _with_addresses(index: WordIndex, postcode: Column[str]) -> Select[str, Any]:
    """Select a column's postcodes, each with its addresses (null if too many)."""
    address = index.key + index.points.c.address_words
    so_far = func.sum(func.length(address)).over(rows=(None, 0))
    listed = (
        select(address.label("address"), so_far.label("so_far"))
        .where(index.points.c.postcode_key == postcode)
        .correlate(postcode.table)
        .limit(_LARGEST_DOCUMENT // _SHORTEST_ADDRESS + 1)
        .subquery()
    )
    # A list that is too long is never built, since it could fill memory.
    whole = comma_joined(case((listed.c.so_far <= _LARGEST_DOCUMENT, listed.c.address)))
    text = case((func.max(listed.c.so_far) <= _LARGEST_DOCUMENT, whole), (func.count() == 0, ""))
    return select(postcode, select(text).scalar_subquery())


ELECTRICITY = Indexer(word_index.ELECTRICITY)
