"""Each subscription's monthly counts of parameter sets.

One row has all of a subscription's counts for a month, so that row's lock makes every limit exact.
"""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import lru_cache

from sqlalchemy import (
    BigInteger,
    Column,
    Date,
    ForeignKey,
    Table,
    Text,
    bindparam,
    cast,
    literal_column,
    select,
)

from ees_soap.domain.access.audit import AuditEntry
from ees_soap.domain.enquiry.subscriptions import Allowance, Organisation, Usage
from persistence.access import api_audit
from persistence.access.subscriptions import subscriptions
from persistence.dialects import backend_of
from persistence.dialects.backend import Backend
from persistence.dialects.json_values import count_in, with_count
from persistence.engine import versions
from persistence.engine.database import Connection
from persistence.engine.prepared import Prepared
from persistence.engine.schema import Json, metadata

monthly_usage = Table(
    "monthly_usage",
    metadata,
    Column("subscription_id", ForeignKey(subscriptions.c.id), primary_key=True),
    Column("month", Date, primary_key=True),
    Column("metered", BigInteger, nullable=False),
    Column("by_method", Json, nullable=False),
)
_c = monthly_usage.c
_NO_LIMIT = 2**62


def of(db: Connection, subscription_id: int, month: date) -> Usage:
    """Return a subscription's counts for the month that starts on the given day."""
    query = select(_c.metered, _c.by_method)
    row = db.execute(query.where(_c.subscription_id == subscription_id, _c.month == month)).first()
    return Usage(*row) if row else Usage()


def by_month(db: Connection, subscription_id: int, months: Sequence[date]) -> dict[date, Usage]:
    """Return a subscription's counts for each of the months that start on these days."""
    query = select(_c.month, _c.metered, _c.by_method).where(_c.subscription_id == subscription_id)
    rows = db.execute(query.where(_c.month.in_(months)))
    return dict.fromkeys(months, Usage()) | {month: Usage(*counts) for month, *counts in rows}


def by_subscription(db: Connection, month: date, of: Organisation | None) -> dict[int, Usage]:
    """Return a month's counts for the subscriptions of one organisation or of all, by their ids.

    A subscription that was not used is left out.
    """
    query = select(_c.subscription_id, _c.metered, _c.by_method).where(_c.month == month)
    if of:
        query = query.join(subscriptions).where(subscriptions.c.organisation_id == of.id)
    return {id_: Usage(*counts) for id_, *counts in db.execute(query)}


def count_and_audit(
    db: Connection, entry: AuditEntry, allowance: Allowance, month: date
) -> int | None:
    """Add a request to the month's counts and to the audit, atomically, and return its id.

    If the new count would exceed a limit, write nothing and return None. The month's first request
    is not checked here: the caller has already checked that it fits in an empty month.
    """
    sets = entry.sets_counted
    parameters: Mapping[str, object] = {
        "subscription": entry.subscription_id,
        "in_month": month,
        "method_name": allowance.method.name,
        "sets": sets,
        "metered_sets": sets if allowance.method.is_metered else 0,
        "hard_stop": _NO_LIMIT if allowance.hard_stop is None else allowance.hard_stop,
        "per_month": _NO_LIMIT if allowance.per_month is None else allowance.per_month,
    } | {f"new_{name}": value for name, value in api_audit.as_row(entry).items()}
    for statement in _counting_statements(backend_of(db)):
        if not (written := statement.rows(db, **parameters)):
            versions.require_unchanged(db)
            return None
    return int(written[0][0])


@lru_cache(maxsize=8)
def _counting_statements(backend: Backend) -> list[Prepared]:
    """Build the statements that upsert the counts and, if that writes a row, the audit entry."""
    method = bindparam("method_name", type_=Text)
    metered_sets = bindparam("metered_sets", type_=BigInteger)
    metered = _c.metered + metered_sets
    sets = bindparam("sets", type_=BigInteger)
    of_method = count_in(_c.by_method, method) + sets
    row = select(
        bindparam("subscription", type_=BigInteger),
        bindparam("in_month", type_=Date),
        metered_sets,
        with_count(literal_column("'{}'"), method, cast(sets, BigInteger)),
    )
    first = backend.upsert(monthly_usage).from_select(list(_c), row.where(versions.IS_CURRENT))
    count = first.on_conflict_do_update(
        index_elements=[_c.subscription_id, _c.month],
        set_={"metered": metered, "by_method": with_count(_c.by_method, method, of_method)},
        where=(metered <= bindparam("hard_stop")) & (of_method <= bindparam("per_month")),
    )
    chained = backend.conditional_insert(
        count.returning(_c.metered), api_audit.audit, api_audit.ENTRY_COLUMNS
    )
    return list(map(Prepared, chained))
