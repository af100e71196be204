"""Reading metering points for an enquiry."""

from collections.abc import Collection
from datetime import date
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Date,
    Integer,
    Select,
    bindparam,
    func,
    literal_column,
    or_,
    select,
)

from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.points import item_lists
from ees_soap.domain.points.data_items import POINT_FIELDS
from ees_soap.domain.points.item_lists import Values
from ees_soap.domain.points.metering_points import PointDetails, PointLookup
from ees_soap.domain.points.registrations import Registration, SupplyHistory
from persistence.access import portfolios
from persistence.dialects.by_index import first_value
from persistence.dialects.constructs import each_of, named_list
from persistence.dialects.json_values import (
    as_json,
    json_row,
    json_rows,
    json_texts,
    unless_longer,
)
from persistence.engine.database import Connection
from persistence.engine.prepared import Prepared
from persistence.points import css_state
from persistence.points.css_messages import css_messages
from persistence.points.tables import earlier_registrations, green_deal_plans, meters, points


def not_ended(last_day: ColumnElement[Any], day: object) -> ColumnElement[bool]:
    """Build the condition that `last_day` is null or not before `day`. End dates are inclusive."""
    return or_(last_day.is_(None), last_day >= day)


_day = bindparam("day", type_=Date)
_mpan = each_of(named_list("mpans"))


_meters = select(
    json_rows(meters.c.position, meters.c.mpan, *meters.c[item_lists.METER.keys[1:]])
).where(meters.c.mpan == points.c.mpan_core, not_ended(meters.c.removed_on, _day))
_plans = green_deal_plans.c
PLAN_IN_EFFECT = first_value(
    _plans.position,
    _plans.mpan == points.c.mpan_core,
    _plans.starts_on <= _day,
    not_ended(_plans.ends_on, _day),
)
"""A subquery of `points`: the position of a Green Deal Plan in effect on `:day`, or null."""
SECURED = as_json(css_state.registrations_of(points.c.mpan_core).scalar_subquery())
"""A subquery of `points`: the point's secured CSS registrations, as JSON."""
_DETAILS = json_row(
    points.c.distributor_mpid,
    json_texts(*points.c[POINT_FIELDS]),
    as_json(_meters.scalar_subquery()),
    PLAN_IN_EFFECT,
    SECURED,
)

_STORED = func.coalesce(
    select(_DETAILS).where(points.c.mpan_core == _mpan).scalar_subquery(),
    first_value(json_row(), css_messages.c.mpan == _mpan),
)
_LONGEST_SMALL_POINT = literal_column("8192", Integer)  # Characters of JSON: about 100 meters.


def _named(stored: ColumnElement[Any]) -> Select[Any]:
    return select(json_rows(_mpan, portfolios.holder_of(_mpan), as_json(stored)))


NAMED = _named(_STORED)
"""A query for all that a lookup needs of `:mpans` on `:day`, as one value for `read_named`."""
NAMED_IF_SMALL = _named(unless_longer(_STORED, _LONGEST_SMALL_POINT))
"""`NAMED` without the points that are large, so that its size follows the number of MPANs."""
_NAMED, _NAMED_IF_SMALL = Prepared(NAMED), Prepared(NAMED_IF_SMALL)


def read_named(rows: Any, day: date) -> dict[Mpan, PointLookup]:
    """Convert the result of `NAMED` or `NAMED_IF_SMALL` to a point for each MPAN that was read.

    In a row, the details are an empty array if only the CSS knows the MPAN, null if no feed does,
    and false if they were too large to read.
    """
    return {
        mpan: PointLookup(
            details is not None, owner, _read_details(day, *details) if details else None
        )
        for mpan, owner, details in rows
        if details is not False
    }


def _read_details(
    day: date, distributor: str, values: Any, meter_rows: Any, plan: int | None, secured: Any
) -> PointDetails:
    return PointDetails(
        day=day,
        distributor=distributor,
        values=tuple(values),
        meters=[tuple(meter[1:]) for meter in sorted(meter_rows)],
        has_green_deal=plan is not None,
        css_registrations=css_state.read_registrations(secured),
    )


def look_up(db: Connection, mpans: Collection[Mpan], day: date) -> dict[Mpan, PointLookup]:
    """Look up MPANs as they are on a day. The result has an entry even for an unknown one."""
    ((rows,),) = _NAMED.rows(db, mpans=mpans, day=day)
    return read_named(rows, day)


def look_up_small(db: Connection, mpans: Collection[Mpan], day: date) -> dict[Mpan, PointLookup]:
    """Look up MPANs as `look_up` does, but leave out any point that is large."""
    ((rows,),) = _NAMED_IF_SMALL.rows(db, mpans=mpans, day=day)
    return read_named(rows, day)


def on_day(db: Connection, mpan: Mpan, day: date) -> PointDetails | None:
    """Return a point's details on a day, or None if no distributor has sent it."""
    return look_up(db, [mpan], day)[mpan].details


def removed_meters(db: Connection, mpan: Mpan, day: date) -> list[tuple[Values, date]]:
    """Return each removed meter's `item_lists.METER` values and last day, latest first."""
    values = meters.c["mpan", *item_lists.METER.keys[1:], "removed_on"]
    query = select(*values).where(meters.c.mpan == mpan, meters.c.removed_on < day)
    rows = db.execute(query.order_by(meters.c.removed_on.desc(), meters.c.position))
    return [(tuple(row[:-1]), row[-1]) for row in rows]


_earlier = earlier_registrations.c
_CURRENT = json_row(*points.c["supplier_mpid", "supplied_from", "disconnected_on"])


def _earlier_of(mpan: ColumnElement[str]) -> ColumnElement[Any]:
    rows = select(json_rows(*_earlier["position", "supplier_mpid", "starts_on"]))
    return as_json(rows.where(_earlier.mpan == mpan).scalar_subquery())


def _endings_of(mpan: ColumnElement[str]) -> ColumnElement[Any]:
    return as_json(css_state.endings_of(mpan).scalar_subquery())


HISTORY = json_row(
    _CURRENT, _earlier_of(points.c.mpan_core), SECURED, _endings_of(points.c.mpan_core)
)
"""An expression on `points`: the arguments of `read_history`, as one JSON array."""
_HISTORIES = Prepared(
    select(
        json_rows(
            _mpan,
            as_json(select(_CURRENT).where(points.c.mpan_core == _mpan).scalar_subquery()),
            _earlier_of(_mpan),
            as_json(css_state.registrations_of(_mpan).scalar_subquery()),
            _endings_of(_mpan),
        )
    )
)


def supply_histories(db: Connection, mpans: Collection[Mpan]) -> dict[Mpan, SupplyHistory]:
    ((rows,),) = _HISTORIES.rows(db, mpans=mpans)
    return {mpan: read_history(*parts) for mpan, *parts in rows}


def supply_history(db: Connection, mpan: Mpan) -> SupplyHistory:
    return supply_histories(db, [mpan])[mpan]


def read_history(current: Any, earlier: Any, secured: Any, endings: Any) -> SupplyHistory:
    """Build a point's supply history from the parts of `HISTORY`."""
    supplier, since, disconnected = current or (None, None, None)
    from_erds = [*(row[1:] for row in sorted(earlier)), (supplier, since)]
    return SupplyHistory(
        from_erds=[Registration(each, date.fromisoformat(day)) for each, day in from_erds if day],
        from_css=css_state.read_registrations(secured),
        endings=css_state.read_endings(endings),
        disconnected_on=date.fromisoformat(disconnected) if disconnected else None,
    )
