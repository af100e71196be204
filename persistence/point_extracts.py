"""Reading many metering points in the order of their MPANs, a row for each meter."""

from collections.abc import Collection, Sequence
from datetime import date
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, and_, exists, false, func, or_, select

from ees_soap.market import item_lists
from ees_soap.market.areas import GSP_GROUPS
from ees_soap.market.data_items import POINT_FIELDS
from ees_soap.market.extracts import ANY_ENDING, Filter
from ees_soap.market.item_lists import Values
from ees_soap.market.metering_points import technical_values
from persistence import css_state, point_details, portfolios
from persistence.database import Connection
from persistence.dialects import backend_of
from persistence.metering_points import meters, points
from persistence.streams import Stream

_METER_KEYS = item_lists.METER.keys[1:]
_FIELDS = len(POINT_FIELDS)
_network = func.substr(points.c.mpan_core, 1, 2)


class Choice(NamedTuple):
    """Which points. Each part narrows it."""

    where: Filter = {}  # noqa: RUF012
    portfolio_of: int | None = None
    area_of: Collection[str] | None = None
    """Distributors' own points, with the independent networks' in the areas that they host."""


def on_day(db: Connection, choice: Choice, day: date, *, with_meters: bool) -> Stream[Values]:
    """Each row has `extracts.ITEMS`, or without meters only the point's part of those."""
    chosen_meters = and_(
        meters.c.mpan == points.c.mpan_core,
        point_details.not_ended(meters.c.removed_on, day),
        *(_has(meters.c[k], values) for k, values in choice.where.items() if k in _METER_KEYS),
    )
    worked_from = points.c.distributor_mpid, point_details.PLAN_IN_EFFECT, point_details.SECURED
    query = select(*points.c[POINT_FIELDS], *worked_from).order_by(points.c.mpan_core)
    needs_meter = not choice.where.keys().isdisjoint(_METER_KEYS)
    if with_meters:
        query = query.join_from(points, meters, chosen_meters, isouter=not needs_meter)
        query = query.add_columns(*meters.c[_METER_KEYS]).order_by(meters.c.position)
    elif needs_meter:
        query = query.where(exists().where(chosen_meters))

    def read(row: Any) -> Values:
        distributor, plan, secured = row[_FIELDS : _FIELDS + 3]
        css = css_state.read_registrations(secured)
        point = technical_values(row[:_FIELDS], distributor, plan is not None, css, day)
        return point + tuple(row[_FIELDS + 3 :])

    query = query.where(*_conditions(db, choice))
    return Stream(db, query.params(day=day, portfolio_of=choice.portfolio_of), read)


def _conditions(db: Connection, choice: Choice) -> list[ColumnElement[bool]]:
    found = [_has(points.c[k], values) for k, values in choice.where.items() if k in points.c]
    if choice.portfolio_of is not None:
        found.append(points.c.mpan_core.in_(portfolios.MPANS))
    if choice.area_of is not None:
        backend_of(db).allow_scans(db)
        own = points.c.distributor_mpid.in_(choice.area_of)
        networks = db.scalars(select(_network).where(own).distinct())
        hosted = [GSP_GROUPS[each] for each in networks if each in GSP_GROUPS]
        found.append(own | (_network.not_in(GSP_GROUPS) & points.c.gsp_group_id.in_(hosted)))
    return found


def _has(item: ColumnElement[Any], values: Sequence[str]) -> ColumnElement[bool]:
    """Not LIKE, which on SQLite alone ignores case."""
    starts = [each.removesuffix(ANY_ENDING) for each in values if each.endswith(ANY_ENDING)]
    whole = [each for each in values if not each.endswith(ANY_ENDING)]
    tests = [func.substr(item, 1, len(start)) == start for start in starts]
    return or_(item.in_(whole) if whole else false(), *tests)
