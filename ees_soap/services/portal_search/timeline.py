"""A metering point's registrations and recent CSS messages, as far as a role may see them."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

from ees_soap.domain.base.dates import Period, clamp_instant, start_of, uk_date
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.points import item_lists
from ees_soap.domain.points.item_lists import Items
from ees_soap.domain.points.registrations import Supply, SupplyHistory
from ees_soap.services.access.filter import Access
from ees_soap.services.enquiry.css_history import SHOWN_FOR
from persistence.access import portfolios
from persistence.engine.database import Connection
from persistence.points import css_messages

MOST_EVENTS = 200
"""The most CSS messages that a point's timeline shows, and likewise the most supplies."""


@dataclass(frozen=True, slots=True)
class TimelineEntry:
    """One entry in a point's timeline: either the start of a supply, or a CSS message."""

    at: datetime
    supply: Supply | None = None
    event: Items | None = None


class Timeline(NamedTuple):
    """A point's supplies and CSS messages, newest first."""

    entries: list[TimelineEntry]
    is_cut: bool
    """Whether older supplies or messages are left out, because either passes `MOST_EVENTS`."""


def timeline(
    db: Connection, access: Access, mpan: Mpan, history: SupplyHistory, now: datetime
) -> Timeline:
    """Return a point's supplies and recent CSS messages, newest first.

    A consumer sees only those from the periods when the point was in its portfolio.
    """
    holder, today = access.limited_to_portfolio_of, uk_date(now)
    periods = portfolios.membership_periods(db, holder, mpan) if holder else [Period(date.min)]
    # Use the whole history here, since the part that a role sees may lack a registration's end.
    within_periods = {
        supply.first
        for supply in history.supplies(today)
        if any(period.shared_with(supply.period) for period in periods)
    }
    entries = [
        TimelineEntry(start_of(supply.first), supply=supply)
        for supply in _visible_history(history, access, today).supplies(today)
        if supply.first in within_periods
    ]
    is_cut = len(entries) > MOST_EVENTS
    entries = sorted(entries, key=lambda entry: entry.at)[-MOST_EVENTS:]
    if periods and (view := access.view(item_lists.CSS_MESSAGE)):
        since, first = now - SHOWN_FOR, clamp_instant(start_of(min(periods).first))
        events = css_messages.latest(db, mpan, since=since, first=first, most=MOST_EVENTS + 1)
        is_cut |= len(events) > MOST_EVENTS
        entries += [
            TimelineEntry(event.date, event=view(event.values))
            for event in events[:MOST_EVENTS]
            if any(period.has(uk_date(event.date)) for period in periods)
        ]
    return Timeline(sorted(entries, key=lambda entry: entry.at, reverse=True), is_cut)


def _visible_history(history: SupplyHistory, access: Access, today: date) -> SupplyHistory:
    """Return the part of a supply history that the caller may see.

    Future CSS registrations are left out. As in the API, only the CSS's messages reveal those.
    """
    sees_erds = access.permits("supplier_mpid") and access.permits("supplier_efd")
    sees_css = access.permits("css_supplier_mpid") and access.permits("css_supply_start_date")
    sees_status = not access.denied(("trading_status", "trading_status_efd"))
    return SupplyHistory(
        from_erds=history.from_erds if sees_erds else [],
        from_css=[each for each in history.from_css if sees_css and each.starts_on <= today],
        disconnected_on=history.disconnected_on if sees_status else None,
        endings=history.endings if sees_css else (),
    )
