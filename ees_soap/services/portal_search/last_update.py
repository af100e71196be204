"""When a metering point last changed in a way that a role can see.

The time of a hidden change could reveal, for example, to an intermediary that a switch is pending.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta

from ees_soap.domain.base.dates import start_of, uk_date
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.points import item_changes, item_lists
from ees_soap.domain.points.css_events import CssEvent, compute_state
from ees_soap.domain.points.metering_points import PointDetails
from ees_soap.domain.points.registrations import in_force
from ees_soap.services.access.filter import Access
from persistence.engine.database import Connection
from persistence.points import css_messages, item_times

_MOST_MOMENTS_TRIED = 50
"""How many of the latest arrivals and effective dates are checked for a visible change."""
_INSTANT = timedelta(microseconds=1)


def last_update(
    db: Connection,
    access: Access,
    mpan: Mpan,
    details: PointDetails | None,
    now: datetime,
    *,
    shows_related: bool,
    shows_associated: bool,
) -> datetime | None:
    """Return the time of a point's latest change that the caller can see, if there is one."""
    groups = {
        item_changes.RELATIONSHIPS: shows_related,
        item_changes.ASSOCIATIONS: shows_associated,
        item_changes.REGISTRATIONS: not access.limited_to_portfolio_of
        and not access.denied(("supplier_mpid", "supplier_efd")),
    }
    from_erds = item_times.latest(db, mpan, access.rows.union(filter(groups.get, groups)))
    from_css = _last_css_change(db, access, mpan, details, now)
    return max(filter(None, (from_erds, from_css)), default=None)


def _last_css_change(
    db: Connection, access: Access, mpan: Mpan, details: PointDetails | None, now: datetime
) -> datetime | None:
    """Return when CSS messages last changed what the caller can see of a point.

    A role that may not see the messages sees only their effects, from the day that each applies.
    """
    if access.view(item_lists.CSS_MESSAGE):
        return css_messages.last_arrival(db, mpan)
    messages = css_messages.with_arrivals(db, [mpan])
    arrivals = {arrived_at for _, arrived_at in messages}

    def seen_at(moment: datetime) -> object:
        known = [event for event, arrived_at in messages if arrived_at <= moment]
        return _visible_effects(access, details, known, uk_date(moment))

    state = compute_state(event for event, _ in messages)
    days = {each.starts_on for each in state.secured}
    days |= {each.inactive_from for each in state.endings}
    midnights = {start_of(day) for day in days if day <= uk_date(now)}
    moments = sorted(arrivals | midnights, reverse=True)[:_MOST_MOMENTS_TRIED]
    return next((at for at in moments if seen_at(at) != seen_at(at - _INSTANT)), None)


def _visible_effects(
    access: Access, details: PointDetails | None, events: Sequence[CssEvent], day: date
) -> list[object]:
    """Return the values that the caller would see on a day, given these CSS events."""
    state = compute_state(events)
    current = in_force(state.secured, day)
    has_ended = any(each.inactive_from <= day for each in state.endings)
    by_row = {
        "css_supplier_mpid": current.supplier if current else has_ended,
        "css_supply_start_date": current and current.starts_on,
    }
    if details:
        items = replace(details, css_registrations=state.secured, day=day).items
        by_row |= {row: items.get(row) for row in ("domestic_consumer_indicator", "consumer_type")}
    location = state.location if access.view(item_lists.REL_BY_MPAN) else None
    return [location, *(value for row, value in by_row.items() if access.permits(row))]
