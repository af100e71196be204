"""Related (primary and secondary) and associated (import and export) metering points."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import ColumnElement, Select, Table, bindparam, func, literal, or_, select

from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.points import item_lists
from ees_soap.domain.points.item_lists import ItemList
from ees_soap.domain.points.search_results import Matches, PointLink, Scope
from persistence.engine.database import Connection
from persistence.points.portfolio_scope import ScopedQuery
from persistence.points.tables import associations, points, relationships


def _values(
    table: Table, items: ItemList, **derived: ColumnElement[Any]
) -> Select[*tuple[Any, ...]]:
    """Select the items in order, each from the table's column of its name unless it is derived."""
    return select(*(derived[key] if key in derived else table.c[key] for key in items.keys))


def _item_of(mpan: ColumnElement[str], name: str) -> ColumnElement[Any]:
    return select(points.c[name]).where(points.c.mpan_core == mpan).scalar_subquery()


def _migration_of(mpan: ColumnElement[str], as_sent: ColumnElement[Any]) -> ColumnElement[Any]:
    """Select a point's own indicator if it has one, since the relationship's copy may be older."""
    return func.coalesce(_item_of(mpan, "mhhs_indicator"), as_sent)


def _link_search(values: Select[*tuple[Any, ...]], *ends: ColumnElement[str]) -> ScopedQuery:
    """Prepare a search for the links that have the MPAN `:involved` at either end."""
    order = (each.label(None) for each in (*ends, ends[0].table.c.position))
    is_involved = or_(*(end == bindparam("involved") for end in ends))
    return ScopedQuery(values.add_columns(*order).where(is_involved), *ends)


_primary, _secondary = relationships.c["mpan", "secondary_mpan"]
_relationship = _values(
    relationships,
    item_lists.RELATIONSHIP,
    primary_mpan=_primary,
    primary_type=literal("PRIMARY"),
    primary_supplier=_item_of(_primary, "supplier_mpid"),
    secondary_type=literal("SECONDARY"),
    secondary_supplier=_item_of(_secondary, "supplier_mpid"),
    primary_mpan_mhhs_indicator=_migration_of(
        _primary, relationships.c.primary_mpan_mhhs_indicator
    ),
    secondary_mpan_mhhs_indicator=_migration_of(
        _secondary, relationships.c.secondary_mpan_mhhs_indicator
    ),
)
_RELATED = _link_search(_relationship, _primary, _secondary)
_import, _export = associations.c["mpan", "export_mpan_core"]
_association = _values(associations, item_lists.ASSOCIATION, import_mpan_core=_import)
_ASSOCIATED = _link_search(_association, _import, _export)


def related(db: Connection, mpan: Mpan, scope: Scope) -> Matches[PointLink]:
    """Return a point's relationships, with values in the order of `item_lists.RELATIONSHIP`."""
    return _links(_RELATED.matches(db, scope, involved=mpan))


def associated(db: Connection, mpan: Mpan, scope: Scope) -> Matches[PointLink]:
    """Return a point's associations, with values in the order of `item_lists.ASSOCIATION`."""
    return _links(_ASSOCIATED.matches(db, scope, involved=mpan))


def _links(rows: Matches[Sequence[Any]]) -> Matches[PointLink]:
    """Sort rows into links. An ORDER BY could make the planner scan the whole primary key."""
    in_order = sorted(map(tuple, rows.found), key=lambda row: row[-3:])
    links = [PointLink((row[-3], row[-2]), row[:-3]) for row in in_order]
    return Matches(links, rows.any_outside_portfolio)
