"""Queries that keep within a caller's portfolio and its limit on results."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import ColumnElement, Select, and_

from ees_soap.domain.points.search_results import Matches, Scope
from persistence.access.portfolios import HOLDER, holder_of
from persistence.engine.database import Connection
from persistence.engine.sifting import LimitedQuery, Sieve


class ScopedQuery:
    """A prepared search that can be restricted to a portfolio before its limit is applied.

    A row is in the portfolio if all its `mpans` are. For a query that may match many rows, pass
    `from_portfolio`: the same query, written to start from `portfolios.MPANS`.
    """

    def __init__(
        self,
        query: Select[*tuple[Any, ...]],
        *mpans: ColumnElement[str],
        from_portfolio: Select[*tuple[Any, ...]] | None = None,
    ) -> None:
        permitted = and_(*(holder_of(mpan).is_not_distinct_from(HOLDER) for mpan in mpans))
        inside = query.where(permitted) if from_portfolio is None else from_portfolio
        self._all, self._inside, self._outside = map(
            LimitedQuery, (query, inside, query.where(~permitted))
        )

    def matches(
        self, db: Connection, scope: Scope, sieve: Sieve | None = None, /, **given: object
    ) -> Matches[Sequence[Any]]:
        """Run the search with the `given` parameters, reading at most one row over the limit.

        With a `sieve`, only the rows that it keeps are matches.
        """
        if scope.portfolio_of is None:
            return Matches(self._all.rows(db, scope.most + 1, sieve, **given))
        given["portfolio_of"] = scope.portfolio_of
        inside = self._inside.rows(db, scope.most + 1, sieve, **given)
        return Matches(inside, bool(self._outside.rows(db, 1, sieve, **given)))
