"""Reading metering points for an enquiry."""

from collections.abc import Collection
from datetime import date
from typing import Any

from sqlalchemy import ColumnElement, Date, bindparam, exists, or_, select

from ees_soap.market import item_lists
from ees_soap.market.data_items import POINT_FIELDS
from ees_soap.market.metering_points import PointDetails
from ees_soap.market.mpans import Mpan
from ees_soap.market.registrations import Registration, SupplyHistory
from persistence import css_state
from persistence.css_messages import css_messages
from persistence.database import Connection
from persistence.dialects.constructs import among, json_rows, text_list
from persistence.metering_points import earlier_registrations, green_deal_plans, meters, points


def not_ended(last_day: ColumnElement[Any], day: object) -> ColumnElement[bool]:
    """End dates are inclusive."""
    return or_(last_day.is_(None), last_day >= day)


_day = bindparam("day", type_=Date)
_DETAILS = select(
    points.c.distributor_mpid,
    select(json_rows(meters.c.position, meters.c.mpan, *meters.c[item_lists.METER.keys[1:]]))
    .where(meters.c.mpan == points.c.mpan_core, not_ended(meters.c.removed_on, _day))
    .scalar_subquery(),
    # Not EXISTS, which PostgreSQL may answer by hashing every plan in the country.
    select(green_deal_plans.c.position)
    .where(
        green_deal_plans.c.mpan == points.c.mpan_core,
        green_deal_plans.c.starts_on <= _day,
        not_ended(green_deal_plans.c.ends_on, _day),
    )
    .limit(1)
    .scalar_subquery(),
    css_state.registrations_of(points.c.mpan_core),
    *points.c[POINT_FIELDS],
).where(among(points.c.mpan_core, text_list(name="mpans")))


def on_day(db: Connection, mpans: Collection[Mpan], day: date) -> dict[Mpan, PointDetails]:
    """One statement, however many points: round trips decide the speed of an enquiry."""
    rows = db.execute(_DETAILS, {"mpans": mpans, "day": day})
    return {
        values[0]: PointDetails(
            day=day,
            distributor=distributor,
            values=tuple(values),
            meters=[tuple(meter[1:]) for meter in sorted(meter_rows)],
            has_green_deal=plan is not None,
            css_registrations=css_state.read_registrations(secured),
        )
        for distributor, meter_rows, plan, secured, *values in rows
    }


def is_known(db: Connection, mpan: Mpan) -> bool:
    """To either ERDS or CSS."""
    to_erds = exists().where(points.c.mpan_core == mpan)
    return bool(db.scalar(select(or_(to_erds, exists().where(css_messages.c.mpan == mpan)))))


def supply_history(db: Connection, mpan: Mpan) -> SupplyHistory:
    earlier = (
        select(earlier_registrations.c.supplier_mpid, earlier_registrations.c.starts_on)
        .where(earlier_registrations.c.mpan == mpan)
        .order_by(earlier_registrations.c.position)
    )
    latest = select(*points.c["supplier_mpid", "supplied_from", "disconnected_on"])
    current = db.execute(latest.where(points.c.mpan_core == mpan)).one_or_none()
    from_erds = [*db.execute(earlier), *([current[:2]] if current else [])]
    return SupplyHistory(
        from_erds=[Registration(supplier, start) for supplier, start in from_erds if start],
        from_css=css_state.read_registrations(db.scalar(select(css_state.registrations_of(mpan)))),
        disconnected_on=current.disconnected_on if current else None,
    )
