"""The history of every change to a consumer's portfolio."""

from collections.abc import Collection
from datetime import datetime

from sqlalchemy import Column, ForeignKey, Index, Integer, Table, Text, insert, select

from ees_soap.domain.accounts.users import User, UserState
from ees_soap.domain.enquiry.subscriptions import Organisation
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.portfolios.requests import PortfolioAction, PortfolioChange
from persistence.access.organisations import organisations
from persistence.accounts.users import users
from persistence.dialects.constructs import among, text_list
from persistence.engine.database import Connection
from persistence.engine.schema import Code, Instant, metadata

portfolio_changes = Table(
    "portfolio_changes",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("organisation_id", ForeignKey(organisations.c.id), nullable=False),
    Column("at", Instant, nullable=False),
    Column("mpan", Code, nullable=False),
    Column("deed", Text, nullable=False),
    Column("user_id", ForeignKey(users.c.id)),
    Column("file_name", Text),
    Index(None, "organisation_id", "id"),
)
_c = portfolio_changes.c


def add(
    db: Connection,
    consumer: Organisation,
    mpans: Collection[Mpan],
    action: PortfolioAction,
    now: datetime,
    *,
    by: User | None,
    file_name: str | None = None,
) -> None:
    """Record the same action for each of these points. `by` is None for the operator."""
    shared = {"organisation_id": consumer.id, "at": now, "deed": action.value}
    shared |= {"user_id": by.id if by else None, "file_name": file_name}
    if mpans:
        db.execute(insert(portfolio_changes), [shared | {"mpan": mpan} for mpan in mpans])


def ever_changed(db: Connection, consumer: Organisation, mpans: Collection[Mpan]) -> set[Mpan]:
    """Return those of the MPANs that appear in a consumer's history."""
    own = select(_c.mpan).where(_c.organisation_id == consumer.id)
    return set(db.scalars(own.where(among(_c.mpan, text_list(mpans)))))


def latest(
    db: Connection, consumer: Organisation, *, before: int | None, most: int
) -> list[PortfolioChange]:
    """Return a consumer's changes, newest first, from below the id `before` if it is given."""
    is_colleague = (users.c.organisation_id == consumer.id) & (
        users.c.state != UserState.DELETED.value
    )
    query = (
        select(*_c["id", "at", "mpan", "deed", "user_id"], users.c.username, _c.file_name)
        .outerjoin_from(portfolio_changes, users, (users.c.id == _c.user_id) & is_colleague)
        .where(_c.organisation_id == consumer.id, *([_c.id < before] if before else []))
    )
    rows = db.execute(query.order_by(_c.id.desc()).limit(most)).mappings()
    return [PortfolioChange(**{**row, "deed": PortfolioAction(row["deed"])}) for row in rows]
