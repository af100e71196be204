"""Builders of invented metering points and switching messages, with defaults for most fields."""

import uuid
import zlib
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta
from functools import cache, lru_cache
from typing import NamedTuple, TypeAlias

from ees_soap.domain.base.dates import compact, start_of
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.points.css_events import CssEvent, EventType
from ees_soap.domain.points.data_items import MPID_OF_DIP_ID, POINT_FIELDS
from ees_soap.domain.points.metering_points import Fields, Group, MeteringPoint
from ees_soap.domain.points.settlement import HALF_HOURLY, Migration
from ees_soap.services.sandbox.market.addresses import Premises, Style, as_items, tidy

Message: TypeAlias = dict[str, object]
"""A message from the Central Switching Service (CSS), as JSON data."""

CONNECTED = date(2012, 4, 1)
"""The day on which the sandbox's metering points were connected and its companies began."""
INSTALLED, SUPPLIED = date(2021, 6, 14), date(2023, 10, 1)
"""The days on which a documented point got its meter and its supplier."""
MIGRATED = date(2025, 11, 3)
"""The day on which the documented migrated points moved to half-hourly settlement."""

_LOCATED = date(2024, 2, 18)
_HISTORY = "history"


class Distributor(NamedTuple):
    """An invented distributor, with its MPANs' first two digits and its area's code."""

    mpid: str
    mpan_prefix: str
    gsp_group: str


NORTH = Distributor("NDNO", "15", "_F")
WALES = Distributor("WDNO", "21", "_K")
SOUTH = Distributor("SDNO", "20", "_H")
SCOTLAND = Distributor("CDNO", "18", "_N")
DISTRIBUTORS = (NORTH, WALES, SOUTH, SCOTLAND)
SUPPLIERS = ("SUPA", "SUPB", "SUPC", "SUPD", "SUPE", "SUPF")


class PlannedSwitch(NamedTuple):
    """One of the market's own changes of supplier, which is recent or under way."""

    mpan: Mpan
    gaining: str
    starts_in_days: int
    """The days from today to the start of supply. It is negative if the supply has started."""
    losing: str | None
    """The supplier of the `registration` in the point's history, if it has one."""
    is_domestic: bool = True


class Located(NamedTuple):
    """A metering point with its Retail Energy Location (REL), if `addresses` has any."""

    point: MeteringPoint
    uprn: int
    addresses: Sequence[Message]


@cache
def dip_id(mpid: str) -> str:
    """Invent a participant's Data Integration Platform id. It starts with 0, as real ones may."""
    return f"0{zlib.crc32(mpid.encode()) % 10**9:09}"


def record(group: Group, **fields: str | None) -> Fields:
    """Build one record of a repeating group, such as a meter. Fields not given are empty."""
    return _in_order(group.fields, fields)


def _in_order(names: Sequence[str], values: dict[str, str | None]) -> Fields:
    """Return a record's fields, with a DIP id beside each MPID that can have one."""
    for name, of in MPID_OF_DIP_ID.items():
        if (mpid := values.get(of)) and not values.get(name):
            values[name] = dip_id(mpid)
    return tuple([value or "" for value in map(values.get, names)])


def meter(serial: str, kind: str = "S2A", installed: date = INSTALLED, **items: str) -> Fields:
    usual: dict[str, str | None] = {
        "meter_serial_number": serial,
        "meter_install_date": compact(installed),
        "meter_type": kind,
        "map_mpid": "MAPA",
        "installing_supplier_mpid": SUPPLIERS[1],
        "meter_location": "H",
        "register_digits": "5",
        "meter_manufacturer": "Sandbox Meters",
    }
    return _in_order(Group.METER.fields, usual | items)


_USUAL_ITEMS = {
    "trading_status": "T",
    "profile_class": "01",
    "meter_timeswitch_class": "801",
    "line_loss_factor": "001",
    "standard_settlement_configuration": "0393",
    "energisation_status": "E",
    "data_aggregator_mpid": "DAGA",
    "data_collector_mpid": "DCOA",
    "supplier_mpid": SUPPLIERS[0],
    "meter_operator_mpid": "MOPA",
    "measurement_class": "A",
    "metered_indicator": "T",
    "relationship_status_indicator": "None",
    "rmp_state": "O",
    "energy_direction": "I",
    "connection_type": "W",
    "domestic_premises_indicator": "T",
    "mhhs_indicator": Migration.LEGACY.value,
}
_SINCE_SUPPLIED = [name.replace("_mpid", "_efd") for name in _USUAL_ITEMS if "_mpid" in name]
_SINCE_CONNECTED = [f"{name}_efd" for name in (*_USUAL_ITEMS, "gsp_group")]


def point(
    mpan: Mpan,
    distributor: Distributor,
    premises: Premises,
    groups: Mapping[Group, Sequence[Fields]],
    *,
    differences: Mapping[str, str | None],
    supplied_from: date = SUPPLIED,
    connected: date = CONNECTED,
    style: Style = tidy,
) -> MeteringPoint:
    """Build an ordinary traded, domestic import point, with `differences` overriding its items."""
    items = {
        **_USUAL_ITEMS,
        **as_items(premises, style),
        "mpan_core": mpan,
        "gsp_group_id": distributor.gsp_group,
        "distributor_mpid": distributor.mpid,
        **dict.fromkeys(_SINCE_CONNECTED, compact(connected)),
        **dict.fromkeys(_SINCE_SUPPLIED, compact(supplied_from)),
        **differences,
    }
    return MeteringPoint(
        mpan=mpan,
        distributor=distributor.mpid,
        values=_in_order(POINT_FIELDS, items),
        groups={group: list(records) for group, records in groups.items()},
    )


_UNTIL_MIGRATED = dict.fromkeys(
    [
        *("meter_timeswitch_class", "meter_timeswitch_class_efd"),
        *("standard_settlement_configuration", "standard_settlement_configuration_efd"),
        *("measurement_class", "measurement_class_efd"),
        *("meter_operator_mpid", "meter_operator_efd"),
        *("data_collector_mpid", "data_collector_efd"),
        *("data_aggregator_mpid", "data_aggregator_efd"),
    ]
)
_SINCE_MIGRATED = (
    *("mhhs_indicator_efd", "market_segment_indicator_efd", "annual_consumption_efd"),
    *("duos_tariff_id_efd", "metering_service_efd", "data_service_efd", "profile_class_efd"),
)


def migrated(
    segment: str, kwh: str, duos_tariff: str, since: date = MIGRATED
) -> dict[str, str | None]:
    """Return the `differences` of a point that has migrated to half-hourly settlement."""
    return {
        **_UNTIL_MIGRATED,
        **dict.fromkeys(_SINCE_MIGRATED, compact(since)),
        "mhhs_indicator": Migration.MIGRATED.value,
        "profile_class": HALF_HOURLY,
        "market_segment_indicator": segment,
        "annual_consumption": kwh,
        "annual_consumption_quality_indicator": "A",
        "duos_tariff_id": duos_tariff,
        "line_loss_factor": duos_tariff,
        "metering_service_mpid": "MSSA",
        "data_service_mpid": "SDSA",
        "customer_direct_contract_ms_exists": "F",
        "customer_direct_contract_ds_exists": "F",
    }


def history(located: Located) -> Iterator[Message]:
    """Yield the CSS messages that agree with a point: its REL, its registration and any end."""
    point, mpan = located.point, located.point.mpan
    if located.addresses:
        since = max(_LOCATED, date.fromisoformat(point["gsp_group_efd"]))
        data = {"uprn": located.uprn, "addressSource": "Match", "addresses": located.addresses}
        yield message(EventType.LOCATION, mpan, start_of(since), data)
    if supplier := point["supplier_mpid"]:
        since = date.fromisoformat(point["supplier_efd"])
        is_domestic = point["domestic_premises_indicator"] == "T"
        yield _registration(mpan, supplier, since, is_domestic=is_domestic)
    if ended := point["disconnection_efd"]:
        yield _ending(mpan, supplier, start_of(date.fromisoformat(ended)))


def _ending(mpan: Mpan, supplier: str, at: datetime) -> Message:
    data = {
        "registrationId": registration_id(mpan, supplier),
        "registrationStatus": "SecuredInactive",
        "registrationStatusFromDate": at.isoformat(),
        "registrationInactiveDate": at.isoformat(),
    }
    return message(EventType.SECURED_INACTIVE, mpan, at, data)


def _registration(mpan: Mpan, supplier: str, since: date, *, is_domestic: bool) -> Message:
    """Build the one CSS message that gives a registration from before the sandbox was made."""
    starts = start_of(since)
    secured = starts - timedelta(hours=7)
    data = {
        "registrationId": registration_id(mpan, supplier),
        "registrationStatus": "SecuredActive",
        "registrationStatusFromDate": secured.isoformat(),
        "supplierMpid": supplier,
        "supplierRole": "X",
        "supplyStartDate": starts.isoformat(),
        "domesticPremisesInd": is_domestic,
        "registrationActiveDate": starts.isoformat(),
    }
    return message(EventType.SECURED_ACTIVE, mpan, secured, data, name=_HISTORY)


def registration_id(mpan: Mpan, supplier: str) -> str:
    """Return the id of the market's own registration of a point to a supplier."""
    return repeatable_uuid(mpan, supplier)


def message(
    kind: EventType, mpan: Mpan, at: datetime, data: Mapping[str, object], *, name: str = ""
) -> Message:
    """Build a CSS message. Its id is derived from the MPAN, and from `name` or else the type."""
    return {
        "version": "1.0",
        "eventId": repeatable_uuid(mpan, name or kind),
        "eventType": kind,
        "eventStatus": "Ok",
        "eventDate": at.isoformat(),
        "correlationId": repeatable_uuid(mpan),
        "data": {"mpxn": mpan, "fuelType": "E", **data},
    }


def is_invented(event: CssEvent) -> bool:
    """Return whether the sandbox itself made this message, rather than one of its users."""
    return event.id in {repeatable_uuid(event.mpan, each) for each in (event.type, _HISTORY)}


@lru_cache(maxsize=8)  # A point's messages come together, and share ids.
def repeatable_uuid(*parts: str) -> str:
    """Return an id that is the same whenever the parts are."""
    return str(uuid.uuid5(uuid.NAMESPACE_OID, " ".join(parts)))
