"""Keeping the word index up to date.

A postcode's points may be scattered through a file, so a load does not rewrite the postcode's
document for each point. It deletes the document, and writes a new one after the last point is
stored.
"""

from collections.abc import Callable, Iterator, Sequence, Set
from typing import Any, NamedTuple

from sqlalchemy import Select, bindparam, case, delete, func, insert, select

from ees_soap.domain.addresses.reduced import index_terms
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

    def weight(self) -> int:
        """Estimate the memory needed in a batch, where JSON encoding copies the text many times."""
        return 5 * (len(self.terms) + len(self.addresses))

    def lists(self, addresses: str | None) -> bool:
        """Return whether the document has just these addresses, in any order."""
        return addresses is not None and {*addresses.split(",")} == {*self.addresses.split(",")}


class Indexer:
    """The writer of one word index."""

    def __init__(self, index: WordIndex) -> None:
        documents, self._unindexed = index.documents, index.unindexed
        waiting, keys = index.unindexed.c.postcode_key, named_list("keys")
        given = each_of(keys)
        unmarked = select(given).where(first_value(waiting, waiting == given).is_(None))
        self._mark = Prepared(
            insert(index.unindexed).from_select([waiting], unmarked).returning(waiting)
        )
        self._withdraw = Prepared(delete(documents).where(among(documents.c.postcode_key, keys)))
        listed = _unindexed_with_addresses(index)
        following = listed.where(waiting > bindparam("after")).order_by(waiting)
        self._next_unindexed = Prepared(following.limit(_POSTCODES_PER_READ))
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
        self, database: Database, lock: Callable[[Connection], None]
    ) -> int:
        """Index every unindexed postcode while addresses may be changing, and return how many.

        `lock` must keep the table's writers out until the commit. Documents are built without it,
        so one whose addresses have changed by then is dropped, and its postcode stays unindexed.
        """
        count, batches = 0, Batches(database)
        for batch in batches.split(self._documents(database), size_of=_Document.weight):
            with batches.transaction(len(batch)) as db:
                lock(db)
                now = dict(self._unindexed_among.rows(db, keys=[d.postcode_key for d in batch]))
                current = [each for each in batch if each.lists(now.get(each.postcode_key))]
                self._index_writer(current)(db)
            count += len(current)
        return count

    def has_backlog(self, db: Connection) -> bool:
        """Return whether any postcode is not indexed."""
        return bool(self._first_unindexed.rows(db))

    def backlog(self, db: Connection) -> int:
        """Count the postcodes that are not indexed."""
        return db.execute(select(func.count()).select_from(self._unindexed)).scalar_one()

    def _documents(self, database: Database) -> Iterator[_Document]:
        def after(key: str) -> list[tuple[str, str | None]]:
            return database.single_read(lambda db: self._next_unindexed.rows(db, after=key))

        last = ""
        while rows := after(last):
            last, _ = rows[-1]
            for key, addresses in rows:
                if addresses is not None:
                    words = "/".join([each.partition("/")[2] for each in addresses.split(",")])
                    yield _Document(key, f" {' '.join(index_terms(words))} ", addresses)

    def _index_writer(self, documents: Sequence[_Document]) -> Write:
        rows = as_rows(documents)

        def write(db: Connection) -> None:
            self._add.rows(db, documents=rows)
            self._unmark.rows(db, keys=[document.postcode_key for document in documents])

        return write


def _unindexed_with_addresses(index: WordIndex) -> Select[str, Any]:
    """Select the unindexed postcodes, each with its addresses (null if too many)."""
    waiting, address = index.unindexed.c.postcode_key, index.key + index.points.c.address_words
    so_far = func.sum(func.length(address)).over(rows=(None, 0))
    listed = (
        select(address.label("address"), so_far.label("so_far"))
        .where(index.points.c.postcode_key == waiting)
        .correlate(index.unindexed)
        .limit(_LARGEST_DOCUMENT // _SHORTEST_ADDRESS + 1)
        .subquery()
    )
    # A list that is too long is never built, since it could fill memory.
    whole = comma_joined(case((listed.c.so_far <= _LARGEST_DOCUMENT, listed.c.address)))
    text = case((func.max(listed.c.so_far) <= _LARGEST_DOCUMENT, whole), (func.count() == 0, ""))
    return select(waiting, select(text).scalar_subquery())


ELECTRICITY = Indexer(word_index.ELECTRICITY)
