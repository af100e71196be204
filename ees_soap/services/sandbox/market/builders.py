"""Builders of invented metering points and switching messages, with defaults for most fields."""

import uuid
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import NamedTuple, TypeAlias

from ees_soap.domain.base.dates import compact, start_of
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.points.css_events import CssEvent, EventType
from ees_soap.domain.points.data_items import MPID_OF_DIP_ID, POINT_FIELDS
from ees_soap.domain.points.metering_points import Fields, Group, MeteringPoint
from ees_soap.domain.points.settlement import HALF_HOURLY, Migration

Message: TypeAlias = dict[str, object]
"""A message from the Central Switching Service (CSS), as JSON data."""

CONNECTED = date(2012, 4, 1)
"""The day on which the sandbox's metering points were connected and its companies began."""
MIGRATED = date(2025, 11, 3)
"""The day on which the sandbox's migrated points moved to half-hourly settlement."""

_HISTORY = "history"


class Distributor(NamedTuple):
    """An invented distributor, with its MPANs' first two digits and its area's code."""

    mpid: str
    mpan_prefix: str
    gsp_group: str


NORTH = Distributor("NDNO", "15", "_F")
WALES = Distributor("WDNO", "21", "_K")
SOUTH = Distributor("SDNO", "20", "_H")
DISTRIBUTORS = (NORTH, WALES, SOUTH)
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


@dataclass(frozen=True, slots=True, kw_only=True)
class Premises:
    """An invented address, which can be written as a distributor or as the CSS would send it."""

    street: str
    town: str
    postcode: str
    number: str | None = None
    name: str | None = None
    flat: str | None = None

    @property
    def items(self) -> dict[str, str | None]:
        """The address as a metering point's data items."""
        lines = {2: self.flat, 3: self.name or self.number, 5: self.street, 8: self.town}
        if self.name and self.number:
            lines[5] = f"{self.number} {self.street}"
        named = {f"address_line_{n}": text and text.upper() for n, text in lines.items()}
        return named | {"postcode": self.postcode}

    def as_rel(self, language: str = "ENG") -> Message:
        """Return the address as a Retail Energy Location (REL) address in a CSS message."""
        return {
            "secondaryName": self.flat,
            "primaryName": ", ".join(filter(None, (self.name, self.number))),
            "street1": self.street,
            "town": self.town,
            "postcode": self.postcode,
            "logicalStatus": 1,
            "language": language,
            "addressType": "DPA" if language == "ENG" else "LPI",
            "confidenceScore": 100,
        }


def dip_id(mpid: str) -> str:
    """Invent a participant's Data Integration Platform id. It starts with 0, as real ones may."""
    return f"0{zlib.crc32(mpid.encode()) % 10**9:09}"


def record(group: Group, **fields: str | None) -> Fields:
    """Build one record of a repeating group, such as a meter. Fields not given are empty."""
    return _in_order(group.fields, fields)


def _in_order(names: Sequence[str], values: Mapping[str, str | None]) -> Fields:
    """Return a record's fields, with a DIP id beside each MPID that can have one."""
    dip_ids = {
        name: dip_id(mpid) for name, of in MPID_OF_DIP_ID.items() if (mpid := values.get(of))
    }
    return tuple(values.get(name) or dip_ids.get(name, "") for name in names)


def meter(
    serial: str, kind: str = "S2A", installed: date = date(2021, 6, 14), **items: str
) -> Fields:
    return record(
        Group.METER,
        meter_serial_number=serial,
        meter_install_date=compact(installed),
        meter_type=kind,
        map_mpid="MAPA",
        installing_supplier_mpid=SUPPLIERS[1],
        meter_location="H",
        register_digits="5",
        meter_manufacturer="Sandbox Meters",
        **items,
    )


def point(
    mpan: Mpan,
    distributor: Distributor,
    premises: Premises,
    groups: Mapping[Group, Sequence[Fields]],
    *,
    differences: Mapping[str, str | None],
    supplied_from: date = date(2023, 10, 1),
) -> MeteringPoint:
    """Build an ordinary traded, domestic import point, with `differences` overriding its items."""
    items = premises.items | {
        "mpan_core": mpan,
        "trading_status": "T",
        "profile_class": "01",
        "meter_timeswitch_class": "801",
        "line_loss_factor": "001",
        "standard_settlement_configuration": "0393",
        "energisation_status": "E",
        "gsp_group_id": distributor.gsp_group,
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
        "distributor_mpid": distributor.mpid,
        "domestic_premises_indicator": "T",
        "mhhs_indicator": Migration.LEGACY.value,
    }
    for name in POINT_FIELDS:
        subject = name.removesuffix("_efd")
        if subject != name and {subject, f"{subject}_mpid", f"{subject}_id"} & items.keys():
            items[name] = compact(supplied_from if f"{subject}_mpid" in items else CONNECTED)
    return MeteringPoint(
        mpan=mpan,
        distributor=distributor.mpid,
        values=_in_order(POINT_FIELDS, {**items, **differences}),
        groups={group: list(records) for group, records in groups.items()},
    )


def migrated(segment: str, kwh: str, duos_tariff: str) -> dict[str, str | None]:
    """Return the `differences` of a point that has migrated to half-hourly settlement."""
    old = ("meter_operator", "data_collector", "data_aggregator")
    gone = ("meter_timeswitch_class", "standard_settlement_configuration", "measurement_class")
    dated = (
        *("mhhs_indicator", "market_segment_indicator", "annual_consumption", "duos_tariff_id"),
        *("metering_service", "data_service", "profile_class"),
    )
    return {
        **dict.fromkeys((*gone, *(f"{agent}_mpid" for agent in old))),
        **dict.fromkeys(f"{name}_efd" for name in (*old, *gone)),
        **{f"{name}_efd": compact(MIGRATED) for name in dated},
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


def location(mpan: Mpan, uprn: int, addresses: Sequence[Message]) -> Message:
    """Build the CSS message that gives a metering point's Retail Energy Location."""
    data = {"uprn": uprn, "addressSource": "Match", "addresses": addresses}
    return message(EventType.LOCATION, mpan, start_of(date(2024, 2, 18)), data)


def registration(mpan: Mpan, supplier: str, since: date, *, is_domestic: bool) -> Message:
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
    own_id = {"eventId": repeatable_uuid(mpan, _HISTORY)}
    return message(EventType.SECURED_ACTIVE, mpan, secured, data) | own_id


def registration_id(mpan: Mpan, supplier: str) -> str:
    """Return the id of the market's own registration of a point to a supplier."""
    return repeatable_uuid(mpan, supplier)


def message(kind: EventType, mpan: Mpan, at: datetime, data: Mapping[str, object]) -> Message:
    """Build a CSS message. Its id is derived from the MPAN and the type, so it is repeatable."""
    return {
        "version": "1.0",
        "eventId": repeatable_uuid(mpan, kind),
        "eventType": kind,
        "eventStatus": "Ok",
        "eventDate": at.isoformat(),
        "correlationId": repeatable_uuid(mpan),
        "data": {"mpxn": mpan, "fuelType": "E", **data},
    }


def is_invented(event: CssEvent) -> bool:
    """Return whether the sandbox itself made this message, rather than one of its users."""
    return event.id in {repeatable_uuid(event.mpan, each) for each in (event.type, _HISTORY)}


def repeatable_uuid(*parts: str) -> str:
    """Return an id that is the same whenever the parts are."""
    return str(uuid.uuid5(uuid.NAMESPACE_OID, " ".join(parts)))
