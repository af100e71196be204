"""Searching addresses that the worker has yet to read again after an upgrade.

Their stored words may be in either release's form. So the database finds a wider set, by the words
that are the same in both, and each of those addresses is read afresh and tested here.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from sqlalchemy import Table

from ees_soap.domain.addresses.queries import AddressQuery
from persistence.engine.database import Connection
from persistence.engine.sifting import Sieve
from persistence.points.stale_addresses import is_stale


def adapted(
    db: Connection, table: Table, query: AddressQuery, words_of: Callable[[Sequence[Any]], str]
) -> tuple[AddressQuery, Sieve | None]:
    """Return the query to run on a table, and the sieve for its rows if they need one.

    `words_of` reduces the address in one of those rows.
    """
    if not (query.needles and is_stale(db, table)):
        return query, None
    return query.loosened(), partial(filter, lambda row: query.matches(words_of(row)))
