"""The Central Switching Service (CSS) messages that give a posted point its CSS items."""

import json
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta

from pydantic.alias_generators import to_camel

from ees_soap.domain.base import dates
from ees_soap.domain.feeds.css_format import read_event
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.points.css_events import CssEvent, EventType, Location
from ees_soap.domain.points.data_items import ADDRESS_LINES
from ees_soap.domain.points.item_lists import REL_ADDRESS_FIELDS, Items
from ees_soap.domain.points.settlement import domestic_indicator
from ees_soap.services.sandbox.market import builders
from ees_soap.services.sandbox.own_data.records import DEFAULT_START, SentRecord

LONGEST_VALUE = 255
"""The most characters in a value. A CSS message can carry no more."""
MOST_REL_ADDRESSES = 20
"""The most REL addresses of one point. So many of the longest values still fit in one message."""

_EARLIEST = date(1901, 1, 1)
_IS_DOMESTIC = {"T": True, "F": False, "": None}
_SECURED_BEFORE, _REQUESTED_BEFORE = timedelta(hours=7), timedelta(days=5)


def of_point(point: SentRecord, now: datetime) -> Iterator[CssEvent]:
    """Yield the messages of a point's registration and its address, if it was sent with them."""
    yield from _registration(point, dates.uk_date(now))
    if addresses := _addresses(point):
        yield _location(point, addresses, now)


def _registration(point: SentRecord, today: date) -> Iterator[CssEvent]:
    """Yield a secured registration, unless the point's CSS items are right without one."""
    domestic = point["domestic_consumer_indicator"]
    if domestic not in _IS_DOMESTIC:
        raise point.refusal("domestic_consumer_indicator", "should be T or F, as the CSS gives it")
    follows = domestic in ("", domestic_indicator(None, point["domestic_premises_indicator"]))
    if follows and not (point["css_supplier_mpid"] or point["css_supply_start_date"]):
        return
    supplier = point.with_defaults(css_supplier_mpid=point["supplier_mpid"])["css_supplier_mpid"]
    if not supplier:
        raise point.refusal("css_supplier_mpid", "is needed for the point's other CSS items")
    mpan, starts = point["mpan_core"], dates.start_of(_supply_start(point, today))
    terms = {
        "supplierMpid": supplier,
        "supplierRole": "X",
        "supplyStartDate": starts.isoformat(),
        "domesticPremisesInd": _IS_DOMESTIC[domestic],
    }
    active = {"registrationActiveDate": starts.isoformat()}
    for kind, status, at, data in (
        (EventType.PENDING, "Pending", starts - _REQUESTED_BEFORE, terms),
        (EventType.SECURED_ACTIVE, "SecuredActive", starts - _SECURED_BEFORE, active),
    ):
        news = {
            "registrationId": builders.repeatable_uuid("posted", mpan),
            "registrationStatus": status,
            "registrationStatusFromDate": at.isoformat(),
        }
        yield _event(kind, mpan, at, {**news, **data})


def _supply_start(point: SentRecord, today: date) -> date:
    def past_day(name: str) -> date | None:
        day = dates.from_compact(point[name])
        return day if day and _EARLIEST <= day <= today else None

    if not point["css_supply_start_date"]:
        return past_day("supplier_efd") or DEFAULT_START
    if day := past_day("css_supply_start_date"):
        return day
    cause = f"should be a real date from {dates.compact(_EARLIEST)} to today, as the CSS gives it"
    raise point.refusal("css_supply_start_date", cause)


def _addresses(point: SentRecord) -> list[SentRecord]:
    """Return a point's REL addresses. If it has only a UPRN, its own address stands in."""
    if (listed := point.listed("rel_addresses")) or not point["uprn"]:
        return listed
    lines = Items(ADDRESS_LINES, tuple(point[name] for name in ADDRESS_LINES)).address
    address = {"primary_name": ", ".join(lines)[:LONGEST_VALUE], "postcode": point["postcode"]}
    return [SentRecord(point.path, address)]


def _location(point: SentRecord, addresses: Sequence[SentRecord], now: datetime) -> CssEvent:
    uprn = _shared([point, *addresses], "uprn")
    source, updated = _shared(addresses, "address_source"), _shared(addresses, "updated_date")
    data = {
        "uprn": _text(uprn),
        "addressSource": _text(source) or "Match",
        "addresses": [{to_camel(n): each[n] for n in REL_ADDRESS_FIELDS} for each in addresses],
    }
    at = _past_instant(*updated, now) if updated else now
    event = _event(EventType.LOCATION, point["mpan_core"], at, data)
    if uprn and isinstance(event.data, Location) and event.data.uprn != _text(uprn):
        raise uprn[0].refusal(uprn[1], "should not end in .0, which the CSS's reader drops")
    return event


def _shared(records: Sequence[SentRecord], item: str) -> tuple[SentRecord, str] | None:
    """Return the first record and member that give an item which all of a point's addresses share.

    GetRELAddresses puts `rel_` before the item's name, and a search does not.
    """
    given = [(each, name) for each in records for name in (item, f"rel_{item}") if each[name]]
    for record, name in given[1:]:
        if record[name] != _text(given[0]):
            raise record.refusal(name, f"differs from {given[0][0].path}.{given[0][1]}")
    return given[0] if given else None


def _text(member: tuple[SentRecord, str] | None) -> str:
    return member[0][member[1]] if member else ""


def _past_instant(record: SentRecord, name: str, now: datetime) -> datetime:
    at, _ = dates.time_span_or_none(record[name]) or (None, None)
    if at and dates.start_of(_EARLIEST) <= at <= now and dates.uk_timestamp(at) == record[name]:
        return at
    raise record.refusal(name, "should be a past UK time, like 2024-02-18 10:07:20.000")


def _event(kind: EventType, mpan: Mpan, at: datetime, data: Mapping[str, object]) -> CssEvent:
    event_id = builders.repeatable_uuid("posted", mpan, kind)  # Not that of an invented message.
    message = builders.message(kind, mpan, at, data) | {"eventId": event_id}
    return read_event(json.dumps(message, ensure_ascii=False))
