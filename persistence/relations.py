"""Related (primary and secondary) and associated (import and export) metering points."""

from typing import Any

from sqlalchemy import ColumnElement, Select, literal, or_, select

from ees_soap.market.matches import Link, Matches, Scope
from ees_soap.market.mpans import Mpan
from persistence import portfolios
from persistence.database import Connection
from persistence.metering_points import associations, points, relationships


def _side(side: str, mpan: ColumnElement[str]) -> list[ColumnElement[Any]]:
    own = relationships.c
    return [
        mpan,
        literal(side.upper()),
        own[f"{side}_reference"],
        own[f"{side}_relationship_reference"],
        select(points.c.supplier_mpid).where(points.c.mpan_core == mpan).scalar_subquery(),
        own[f"{side}_efd"],
        own[f"{side}_etd"],
    ]


def related(db: Connection, mpan: Mpan, scope: Scope) -> Matches[Link]:
    """Values are those of `item_lists.RELATIONSHIP`."""
    primary, secondary = relationships.c.mpan, relationships.c.secondary_mpan
    values = select(*_side("primary", primary), *_side("secondary", secondary))
    return _links(db, values, (primary, secondary), mpan, scope)


def associated(db: Connection, mpan: Mpan, scope: Scope) -> Matches[Link]:
    """Values are those of `item_lists.ASSOCIATION`."""
    ends = associations.c.mpan, associations.c.export_mpan_core
    values = select(*ends, associations.c.association_efd, associations.c.association_etd)
    return _links(db, values, ends, mpan, scope)


def _links(
    db: Connection,
    values: Select[*tuple[Any, ...]],
    ends: tuple[ColumnElement[str], ColumnElement[str]],
    mpan: Mpan,
    scope: Scope,
) -> Matches[Link]:
    statement = (
        values.add_columns(*(end.label(None) for end in ends))
        .where(or_(*(end == mpan for end in ends)))
        .order_by(*ends, ends[0].table.c.position)
    )
    rows = portfolios.within(db, statement, ends, scope)
    links = [Link((row[-2], row[-1]), row[:-2]) for row in rows.found]
    return Matches(links, rows.any_outside_portfolio)
