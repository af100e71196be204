"""Reading a table's stored addresses again, and rewriting what an earlier release read otherwise.

The work goes in order of postcode, so each document of the word index is rebuilt at most once.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from sqlalchemy import cast, func, select, update

from ees_soap.domain.addresses.reduced import reduce_address
from ees_soap.domain.identifiers.postcodes import EVERY_POSTCODE
from persistence.dialects import backend_of
from persistence.dialects.constructs import among, named_list
from persistence.dialects.json_values import as_rows, named_rows
from persistence.engine.batches import Batches
from persistence.engine.database import SCAN_SECONDS, Connection, Database
from persistence.engine.prepared import Prepared
from persistence.points import stale_addresses
from persistence.points.stale_addresses import Progress
from persistence.points.word_index_updates import Indexer

_END = EVERY_POSTCODE[1]


def words_of(address: Sequence[Any]) -> str:
    """Reduce an address that is given as its postcode key, and then its lines or nulls."""
    return reduce_address([line or "" for line in address[1:]], address[0])


class AddressReading:
    """The way in which one table's `address_words` are made from its other columns."""

    def __init__(
        self,
        indexer: Indexer,
        sources: Sequence[str],
        read: Callable[[Sequence[Any]], tuple[str | None, ...]] = lambda row: (words_of(row),),
        *,
        also_derived: Sequence[str] = (),
        lock: Callable[[Connection], None] = lambda _: None,
    ) -> None:
        """Describe the table that `indexer` indexes.

        `read` takes the values of the `sources` columns, and returns those of `address_words` and
        `also_derived`. By default the sources are as `words_of` takes them. `lock` keeps out,
        until the commit, any writer that is not a load.
        """
        self.table = table = indexer.table
        self._indexer, self._read, self._lock = indexer, read, lock
        self._postcode, keys = table.c.postcode_key, list(table.primary_key)
        derived = ("address_words", *also_derived)
        self._derived_at = 1 + len(keys)
        self._sources_at = self._derived_at + len(derived)
        self._rows = select(
            self._postcode, *keys, *(table.c[name].label(None) for name in (*derived, *sources))
        )
        self._of_points = Prepared(self._rows.where(among(keys[0], named_list("keys"))))
        new = list(named_rows("rows", len(keys) + len(derived)).subquery().c)
        is_same_row = (key == cast(value, key.type) for key, value in zip(keys, new, strict=False))
        values = dict(zip(derived, new[len(keys) :], strict=True))
        self._rewrite = Prepared(update(table).where(*is_same_row).values(values))

    def size(self, db: Connection) -> int:
        """Count the table's addresses."""
        return db.execute(select(func.count()).select_from(self.table)).scalar_one()

    def read_again(self, reader: Database, writer: Database, done: Progress, rows: int) -> int:
        """Bring about `rows` more addresses up to date, and return how many were rewritten.

        It ends with a whole postcode, and records its progress last, so it is safe to repeat.
        `writer` must hold the `sole_loader` lock, if the table has one. `reader` must not.
        """
        batches, rewritten, count = Batches(writer), 0, done.rows_read
        with reader.snapshot(seconds=SCAN_SECONDS) as snapshot:
            last = self._postcode_ahead(snapshot, done.last_key, rows)

            def outdated() -> Iterator[str]:
                nonlocal count
                query = self._rows.where(self._postcode > done.last_key, self._postcode <= last)
                for block in backend_of(snapshot).fetch_blocks(snapshot, query):
                    count += len(block)
                    yield from (row[1] for row in block if self._correction(row))

            for keys in batches.split(outdated()):
                with batches.transaction(len(keys)) as db:
                    rewritten += self._correct(db, keys)
        self._indexer.refresh(writer, self._lock, (done.last_key, last))
        with writer.transaction() as db:
            stale_addresses.record(db, self.table, None if last == _END else Progress(last, count))
        return rewritten

    def _postcode_ahead(self, db: Connection, after: str, rows: int) -> str:
        """Return the postcode of the address that is so many `rows` on, or `_END` if none is."""
        following = select(self._postcode).where(self._postcode > after).order_by(self._postcode)
        return db.scalar(following.offset(rows - 1).limit(1)) or _END

    def _correction(self, row: Sequence[Any]) -> tuple[str | None, ...] | None:
        """Return a row's key and its new derived values, or None if it already has them."""
        new = self._read(row[self._sources_at :])
        if new == tuple(row[self._derived_at : self._sources_at]):
            return None
        return (*row[1 : self._derived_at], *new)

    def _correct(self, db: Connection, keys: Sequence[str]) -> int:
        """Rewrite these points' rows. They are read again, since a writer may have changed them."""
        self._lock(db)
        rows = self._of_points.rows(db, keys=keys)
        corrected = [(row[0], new) for row in rows if (new := self._correction(row))]
        self._rewrite.rows(db, rows=as_rows(new for _, new in corrected))
        self._indexer.withdraw(db, {postcode for postcode, _ in corrected})
        return len(corrected)
