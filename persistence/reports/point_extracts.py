"""Streaming many metering points for an extract, in MPAN order, with a row for each meter."""

from collections.abc import Callable, Collection, Sequence
from datetime import date
from operator import itemgetter
from typing import Any, NamedTuple

import orjson
from sqlalchemy import ColumnElement, Text, and_, cast, exists, false, func, or_, select

from ees_soap.domain.identifiers.distribution_areas import GSP_GROUPS
from ees_soap.domain.points import item_lists
from ees_soap.domain.points.item_lists import Values
from ees_soap.domain.points.metering_points import COMPUTED_ITEMS, CONSUMER_FIELDS, computed_values
from ees_soap.domain.reports.extracts import ANY_ENDING, Filter
from persistence.access import portfolios
from persistence.dialects import backend_of
from persistence.engine.database import Connection
from persistence.engine.streams import Stream
from persistence.points import css_state, point_details
from persistence.points.tables import meters, points

_METER_KEYS = frozenset(item_lists.METER.keys)
_COMPUTED_FROM = (
    points.c.distributor_mpid,
    point_details.PLAN_IN_EFFECT,
    cast(point_details.SECURED, Text),  # A JSON type would slow SQLAlchemy on every row.
    *points.c[CONSUMER_FIELDS],
)
_network = func.substr(points.c.mpan_core, 1, 2)


class PointSelection(NamedTuple):
    """The points that an extract covers. A point must meet every condition that is given."""

    where: Filter = {}  # noqa: RUF012
    portfolio_of: int | None = None
    """The id of an organisation whose portfolio must have the point."""
    area_of: Collection[str] | None = None
    """Distributors' MPIDs. Chooses their points, and independent networks' in their areas."""


def on_day(
    db: Connection, items: Sequence[str], choice: PointSelection, day: date
) -> Stream[Values]:
    """Stream these items' values: a row for each meter, or for each point if none is a meter's."""
    as_sent = [name for name in items if name not in COMPUTED_ITEMS]
    columns = (meters.c[name] if name in _METER_KEYS else points.c[name] for name in as_sent)
    query = select(*_COMPUTED_FROM, *columns).order_by(points.c.mpan_core)
    chosen_meters = and_(
        meters.c.mpan == points.c.mpan_core,
        point_details.not_ended(meters.c.removed_on, day),
        *(
            _has_one_of(meters.c[k], values)
            for k, values in choice.where.items()
            if k in _METER_KEYS
        ),
    )
    needs_meter = not _METER_KEYS.isdisjoint(choice.where)
    if not _METER_KEYS.isdisjoint(items):
        query = query.join_from(points, meters, chosen_meters, isouter=not needs_meter)
        query = query.order_by(meters.c.position)
    elif needs_meter:
        query = query.where(exists().where(chosen_meters))
    in_order = _picker([*[""] * len(_COMPUTED_FROM), *as_sent, *COMPUTED_ITEMS], items)

    def read(row: Any) -> Values:
        (distributor, plan, secured), of_consumer = row[:3], row[3 : len(_COMPUTED_FROM)]
        css = css_state.read_registrations(orjson.loads(secured)) if secured != "[]" else ()
        computed = computed_values(distributor, of_consumer, plan is not None, css, day)
        return in_order(row[:] + computed)

    query = query.where(*_conditions(db, choice))
    return Stream(db, query.params(day=day, portfolio_of=choice.portfolio_of), read)


def _picker(names: Sequence[str], wanted: Sequence[str]) -> Callable[[Values], Values]:
    """Return a function that picks the `wanted` values from a row that has all the `names`."""
    first, *others = map(names.index, wanted)
    return itemgetter(first, *others) if others else lambda values: (values[first],)


def _conditions(db: Connection, choice: PointSelection) -> list[ColumnElement[bool]]:
    found = [
        _has_one_of(points.c[k], values) for k, values in choice.where.items() if k in points.c
    ]
    if choice.portfolio_of is not None:
        found.append(points.c.mpan_core.in_(portfolios.MPANS))
    if choice.area_of is not None:
        backend_of(db).allow_scans(db)
        own = points.c.distributor_mpid.in_(choice.area_of)
        by = points.c.distributor_mpid, _network
        sizes = db.execute(select(*by).where(own).group_by(*by).order_by(func.count(), _network))
        # Take each distributor's largest network only, so that a stray MPAN adds no area.
        networks = dict(sizes.all()).values()
        hosted = [GSP_GROUPS[each] for each in networks if each in GSP_GROUPS]
        found.append(own | (_network.not_in(GSP_GROUPS) & points.c.gsp_group_id.in_(hosted)))
    return found


def _has_one_of(item: ColumnElement[Any], values: Sequence[str]) -> ColumnElement[bool]:
    """Build the condition that an item has one of these values, where `DH1*` is a prefix.

    It avoids LIKE, which ignores case on SQLite but not on PostgreSQL.
    """
    starts = [each.removesuffix(ANY_ENDING) for each in values if each.endswith(ANY_ENDING)]
    whole = [each for each in values if not each.endswith(ANY_ENDING)]
    tests = [func.substr(item, 1, len(start)) == start for start in starts]
    return or_(item.in_(whole) if whole else false(), *tests)
