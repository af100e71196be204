"""Queries whose rows Python may have to sift, before the limit on results applies."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from itertools import islice
from typing import Any, TypeAlias

from sqlalchemy import Select, bindparam

from persistence.dialects import backend_of
from persistence.dialects.backend import BLOCK_ROWS
from persistence.engine.database import Connection
from persistence.engine.prepared import Prepared

Sieve: TypeAlias = Callable[[Iterable[Any]], Iterator[Any]]
"""A function that lazily yields the rows to keep, of those that it is given."""

SPARE_ROWS = 500
"""How many rows over its limit a sifted query reads at first, which is usually enough."""


class LimitedQuery:
    """A prepared query that returns up to a limit of rows."""

    def __init__(self, query: Select[*tuple[Any, ...]]) -> None:
        self._query, self._first = query, Prepared(query.limit(bindparam("limit")))

    def rows(
        self, db: Connection, limit: int, sieve: Sieve | None = None, /, **given: object
    ) -> list[Any]:
        """Run the query with the `given` parameters, and return its first `limit` rows.

        With a `sieve`, only the rows that it keeps count. The query must then be in a snapshot,
        and goes on until it has enough or reaches the time limit of a statement.
        """
        if sieve is None:
            return self._first.rows(db, limit=limit, **given)
        first = self._first.rows(db, limit=(most := min(limit + SPARE_ROWS, BLOCK_ROWS)), **given)
        kept = list(islice(sieve(first), limit))
        if len(kept) == limit or len(first) < most:
            return kept
        with closing(backend_of(db).rows_on_demand(db, self._query, given)) as every:
            return list(islice(sieve(every), limit))
