"""The approved metering points of organisations that may see no others."""

from collections.abc import Collection

from ees_soap.market.mpans import Mpan
from ees_soap.market.problems import Problem
from ees_soap.market.subscriptions import Organisation
from ees_soap.services.access import organisations
from ees_soap.services.core.register import Register
from persistence import portfolios
from persistence.database import Connection


def add(register: Register, name: str, mpans: Collection[Mpan]) -> int:
    """All or none, and gives how many were new. A point has one consumer, so one portfolio."""
    with register.database.transaction() as db:
        holder = _holder(db, name)
        portfolios.lock(db)
        owners = portfolios.owners(db, mpans)
        for mpan, owner in owners.items():
            if owner != name:
                raise Problem(f"{mpan} is in the portfolio of {owner}: remove it from there first")
        new = set(mpans) - owners.keys()
        portfolios.add(db, holder, sorted(new), register.clock.now())
    return len(new)


def remove(register: Register, name: str, mpans: Collection[Mpan]) -> None:
    with register.database.transaction() as db:
        _holder(db, name)
        portfolios.lock(db)
        owners = portfolios.owners(db, mpans)
        for mpan in mpans:
            if owners.get(mpan) != name:
                raise Problem(f"{mpan} is not in the portfolio of {name}")
        portfolios.remove(db, mpans, register.clock.now())


def of(register: Register, name: str) -> list[Mpan]:
    with register.database.snapshot() as db:
        return portfolios.of(db, _holder(db, name))


def _holder(db: Connection, name: str) -> Organisation:
    organisation = organisations.named(db, name)
    if not organisation.role.portfolio_only:
        raise Problem(f"{name} has the role {organisation.role.name}, which no portfolio limits")
    return organisation
