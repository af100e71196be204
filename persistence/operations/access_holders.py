"""A uniform view of everything that holds access rights, so that a restore can compare them.

Roles, templates, plans, subscriptions, organisations and accounts are each read and written as a
`Holder`: a name and its terms. The database that is read may have any format.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Select, Table, delete, insert, inspect, select, update

from ees_soap.domain.accounts.users import UserKind
from ees_soap.domain.default_matrix import DEFAULT_MATRIX
from ees_soap.domain.enquiry.methods import EVERY_METHOD
from ees_soap.domain.portfolios.requests import PortfolioAction
from persistence.access import grants
from persistence.access.organisations import organisation_mpids, organisations
from persistence.access.plans import plans
from persistence.access.portfolios import portfolio_points
from persistence.access.subscriptions import subscriptions
from persistence.accounts.users import IS_VISIBLE, users
from persistence.dialects import upsert_row
from persistence.dialects.constructs import among, text_list
from persistence.engine.database import Connection
from persistence.engine.schema import Instant
from persistence.gas.portfolios import gas_portfolios
from persistence.portfolios.changes import portfolio_changes

Terms = dict[str, Any]
"""A holder's rights, limits and credentials, by name: frozensets of grants, or JSON values."""

_LATER_METHODS = "*"
"""A marker in a plan's methods, which means that it also allows any that are added later."""
_EVERY_METHOD = frozenset({_LATER_METHODS, *(method.name for method in EVERY_METHOD)})
_ACCOUNT_TERMS = (
    *("state", "granted", "daily_limit", "email", "is_proxy", "is_verified", "active_at"),
    *("password_hash", "password_expires_at", "totp_secret", "totp_step"),
)
_IS_MASTER = (users.c.kind == UserKind.MASTER.value) & IS_VISIBLE
_IS_IN_PORTFOLIO = portfolio_points.c.removed_at.is_(None)


class Holder(NamedTuple):
    """One role, template, plan, subscription, organisation or account, with its access terms."""

    name: str
    """A name that is unique across services, and the same in every copy of one's database."""
    key: Any
    """The primary key of the holder's row."""
    terms: Terms


class HolderKind(NamedTuple):
    """The functions that read and write one kind of holder."""

    read: Callable[[Connection], Iterator[Holder]]
    write: Callable[[Connection, Holder, Terms, Callable[[str], datetime]], None]
    """A function that stores a holder's new terms.

    Its last argument returns the time at which a point left a portfolio, given the stay's name.
    """


def ended_stays(db: Connection) -> dict[str, datetime]:
    """Return when each removed point left its portfolio, by the name of its stay.

    A stay is one period that a metering point spends in one portfolio.
    """
    query = select(*portfolio_points.c["id", "mpan", "removed_at"]).where(~_IS_IN_PORTFOLIO)
    return {_stay_name(row): row.removed_at for row in db.execute(query)}


def _stay_name(row: Any) -> str:
    return f"{row.id} {row.mpan}"


def _account_name(row: Any) -> str:
    return f"{row.id} {row.username} {row.created_at}"


def _terms(row: Mapping[Any, Any], *names: str) -> Terms:
    """Convert the named columns of a row into terms."""

    def term(value: Any) -> Any:
        if isinstance(value, list):
            return frozenset(value)
        return value.isoformat() if isinstance(value, datetime) else value

    return {name: term(row[name]) for name in names}


def _values(table: Table, terms: Terms) -> dict[str, Any]:
    """Convert terms back into a table's column values."""

    def value(name: str, term: Any) -> Any:
        if isinstance(term, frozenset):
            return sorted(term)
        is_instant = term and isinstance(table.c[name].type, Instant)
        return datetime.fromisoformat(term) if is_instant else term

    return {name: value(name, term) for name, term in terms.items()}


def _row_writer(table: Table) -> Callable[..., None]:
    def write(db: Connection, holder: Holder, terms: Terms, _: object) -> None:
        db.execute(update(table).filter_by(id=holder.key).values(_values(table, terms)))

    return write


def _roles(db: Connection) -> Iterator[Holder]:
    loaded = grants.loaded_roles.every(db)
    for name, rows in DEFAULT_MATRIX.columns.items():
        yield Holder(name, name, {"rows": loaded.get(name, rows)})


def _write_role(db: Connection, holder: Holder, terms: Terms, _: object) -> None:
    if holder.key not in grants.loaded_roles.every(db):
        grants.decided_rows.save(db, holder.key, DEFAULT_MATRIX.rows)
    grants.loaded_roles.save(db, holder.key, terms["rows"])


def _templates(db: Connection) -> Iterator[Holder]:
    for name, rows in grants.templates.every(db).items():
        yield Holder(name, name, {"rows": rows})


def _write_template(db: Connection, holder: Holder, terms: Terms, _: object) -> None:
    grants.templates.save(db, holder.key, terms["rows"])


def _plans(db: Connection) -> Iterator[Holder]:
    names = "methods", "per_month", "hard_stop", "max_sets", "max_results"
    for row in db.execute(select(*plans.c[("name", *names)])).mappings():
        terms = _terms(row, *names)
        if terms["methods"] is None:
            terms["methods"] = _EVERY_METHOD
        yield Holder(row["name"], row["name"], terms)


def _write_plan(db: Connection, plan: Holder, terms: Terms, _: object) -> None:
    if _LATER_METHODS in terms["methods"]:
        terms = terms | {"methods": None}
    upsert_row(db, plans, name=plan.key, **_values(plans, terms))


def _subscriptions(db: Connection) -> Iterator[Holder]:
    present = {column["name"] for column in inspect(db).get_columns(subscriptions.name)}
    names = present & set(subscriptions.c.keys()) - {"id", "organisation_id"}
    query = select(*subscriptions.c[("id", *names)], *organisations.c["name", "created_at"])
    for row in db.execute(query.join_from(subscriptions, organisations)):
        yield Holder(f"{row.id} {row.name} {row.created_at}", row.id, _terms(row._mapping, *names))


def _accounts(db: Connection) -> Iterator[Holder]:
    for row in db.execute(select(*users.c[("id", "username", "created_at", *_ACCOUNT_TERMS)])):
        yield Holder(_account_name(row), row.id, _terms(row._mapping, *_ACCOUNT_TERMS))


def _organisations(db: Connection) -> Iterator[Holder]:
    def by_owner(query: Select[Any, Any]) -> dict[int, set[str]]:
        found = defaultdict[int, set[str]](set)
        for owner, grant in db.execute(query):
            found[owner].add(grant)
        return found

    points = select(*portfolio_points.c["organisation_id", "mpan"]).where(_IS_IN_PORTFOLIO)
    sets = {
        "mpids": by_owner(select(*organisation_mpids.c["organisation_id", "mpid"])),
        "mpans": by_owner(points),
        "mprns": by_owner(select(*gas_portfolios.c["organisation_id", "mprn"])),
    }
    people = select(*users.c["id", "username", "created_at", "organisation_id"]).where(_IS_MASTER)
    masters = {row.organisation_id: _account_name(row) for row in db.execute(people)}
    for row in db.execute(select(*organisations.c["id", "name", "created_at", "is_enabled"])):
        terms: Terms = {"is_enabled": row.is_enabled, "master": masters.get(row.id)}
        terms |= {name: frozenset(each[row.id]) for name, each in sets.items()}
        yield Holder(f"{row.name} {row.created_at}", row.id, terms)


def _write_organisation(
    db: Connection, holder: Holder, terms: Terms, ended_at: Callable[[str], datetime]
) -> None:
    id_, had = holder.key, holder.terms
    db.execute(update(organisations).filter_by(id=id_).values(is_enabled=terms["is_enabled"]))
    for name, column in (("mpids", organisation_mpids.c.mpid), ("mprns", gas_portfolios.c.mprn)):
        is_lost = among(column, text_list(had[name] - terms[name]))
        db.execute(delete(column.table).filter_by(organisation_id=id_).where(is_lost))
    _end_stays(db, id_, had["mpans"] - terms["mpans"], ended_at)
    if terms["master"] != had["master"]:
        _appoint_master(db, id_, terms["master"])


def _end_stays(
    db: Connection, owner: int, mpans: frozenset[str], ended_at: Callable[[str], datetime]
) -> None:
    """Remove points from a portfolio, and record each removal in its history."""
    is_lost = among(portfolio_points.c.mpan, text_list(mpans)) & _IS_IN_PORTFOLIO
    rows = db.execute(select(portfolio_points).filter_by(organisation_id=owner).where(is_lost))
    for at, id_, mpan in sorted((ended_at(_stay_name(row)), row.id, row.mpan) for row in rows):
        db.execute(update(portfolio_points).filter_by(id=id_).values(removed_at=at))
        change = {
            "organisation_id": owner,
            "at": at,
            "mpan": mpan,
            "deed": PortfolioAction.REMOVED.value,
        }
        db.execute(insert(portfolio_changes), change)


def _appoint_master(db: Connection, owner: int, master: str | None) -> None:
    """Demote the Master Admin User, and promote `master` if that account exists here."""
    of_owner = update(users).filter_by(organisation_id=owner)
    db.execute(of_owner.where(_IS_MASTER).values(kind=UserKind.PERSON.value))
    for row in db.execute(select(users).filter_by(organisation_id=owner).where(IS_VISIBLE)).all():
        if _account_name(row) == master:
            db.execute(of_owner.filter_by(id=row.id).values(kind=UserKind.MASTER.value))


KINDS = {
    "role": HolderKind(_roles, _write_role),
    "template": HolderKind(_templates, _write_template),
    "plan": HolderKind(_plans, _write_plan),
    "subscription": HolderKind(_subscriptions, _row_writer(subscriptions)),
    "organisation": HolderKind(_organisations, _write_organisation),
    "account": HolderKind(_accounts, _row_writer(users)),
}
"""Every kind of holder, in the order in which they must be written.

A plan must exist before a subscription uses it, and a Master Admin User must be demoted before that
account is deleted.
"""
