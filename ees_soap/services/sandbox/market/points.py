"""The sandbox's documented electricity metering points, each of which shows one situation."""

from dataclasses import replace
from datetime import date, timedelta

from ees_soap.domain.base.dates import compact
from ees_soap.domain.points.data_items import METER_FIELDS
from ees_soap.domain.points.metering_points import Fields, Group, MeteringPoint
from ees_soap.services.sandbox.market import builders, supplies
from ees_soap.services.sandbox.market.addresses import Premises
from ees_soap.services.sandbox.market.builders import (
    SUPPLIERS,
    Distributor,
    Located,
    PlannedSwitch,
    meter,
    record,
)
from ees_soap.services.sandbox.market.point_enum import DocumentedPoint

POSTCODE = "DH1 9ZZ"

_FIRST_UPRN = 990_000_000_000


class ElectricityPoint(DocumentedPoint):
    """The documented electricity metering points, each with its MPAN and what it shows."""

    ORDINARY = "1599100000014", "A home with one smart meter"
    TWO_METERS = "1599100000023", "Two meters, and a third that was removed and is not listed"
    NO_METER = "1599100000032", "Unmetered street lighting"
    IMPORT = "1599100000041", "A home that has an associated export MPAN"
    EXPORT = "1599100000050", "That export MPAN, on the same meter"
    PRIMARY = "1599100000060", "The primary of two related MPANs"
    SECONDARY = "1599100000079", "Its secondary, for storage heating"
    WELSH = "2199100000082", "A Welsh address with `Ŷ`, and REL addresses in `ENG` and `CYM`"
    SWITCH_PENDING = "1599100000097", "A switch in progress, to start in five days"
    SWITCH_SECURED = "1599100000102", "A switch secured for tomorrow: it shows from UK midnight"
    SWITCHED = (
        "1599100000111",
        "Switched yesterday: `css_supplier_mpid` is ahead of `supplier_mpid`",
    )
    GREEN_DEAL = "1599100000120", "A Green Deal in effect"
    GREEN_DEAL_SWITCHED = "1599100000176", "A Green Deal that switched a week ago, with its notice"
    DISCONNECTED = "1599100000130", "Disconnected a month before the sandbox was made"
    BUSINESS = "1599100000149", "A business, and all of the non-domestic consumer's portfolio"
    PREPAYMENT = "1599100000185", "A key meter, `K12B99018`, whose supplier is SUPA"
    PREPAYMENT_TWIN = "1599100000194", "Another with that serial, whose supplier is SUPB"
    MIGRATED_HOME = "1599100000200", "A home that has migrated to half-hourly settlement"
    MIGRATED_BUSINESS = (
        "1599100000219",
        "A migrated factory, with direct contracts for both services",
    )
    MIGRATED_UNMETERED = "1599100000228", "Migrated traffic signals, with no meter"
    MIGRATED_DUAL_FUEL = "1599100000237", "Today's usual home: migrated, smart, and with gas"
    MIGRATED_BACK = "1599100000246", "A home that migrated, and then went back to its old agents"
    ECONOMY_7 = "1599100000255", "A home on Economy 7, not migrated"
    SMETS1 = "1599100000264", "A first-generation smart meter, whose `dcc_service_flag` is `N`"
    TRADITIONAL = "1599100000273", "A migrated home whose meter is not smart"
    SMARTCARD = "1599100000282", "A migrated home that prepays by smartcard"
    DE_ENERGISED = "1599100000291", "De-energised, but still with its meter and supplier"
    NEW_CONNECTION = "1599100000307", "A new plot, with no supplier, registration or meter"
    AWAITING_METER = "1599100000316", "A new plot that has its first supplier, and no meter"
    CT_METERED = "1599100000325", "A business with current transformer (CT) metering, not migrated"
    HALF_HOURLY = "1599100000334", "A half-hourly factory at high voltage, not migrated"
    PLOT = "1599100000343", "Number 10, which its distributor still calls `PLOT 43`"
    ABBREVIATED = "1599100000352", "St Bede's House, which its distributor calls `ST BEDES HSE`"
    FLOOR_IN_WORDS = "1599100000361", "Flat A, which its distributor calls `GROUND FLOOR FLAT`"
    LANDLORD = "1599100000370", "The landlord's supply of that building, which is non-domestic"
    FARM = "1599100000380", "A farm with no gas, and no number or street in its distributor's lines"
    TENEMENT = "1899100000408", "A Scottish tenement flat, 2/1, which its distributor calls `2F1`"
    CSS_ONLY = "1599100000158", "Known to CSS, and not yet sent by its distributor"
    UNKNOWN = "1599100000167", "Known to no one"


SWITCHES = (
    PlannedSwitch(ElectricityPoint.SWITCH_PENDING.mpan, "SUPC", 5, losing="SUPA"),
    PlannedSwitch(ElectricityPoint.SWITCH_SECURED.mpan, "SUPC", 1, losing="SUPA"),
    PlannedSwitch(ElectricityPoint.SWITCHED.mpan, "SUPC", -1, losing="SUPA"),
    PlannedSwitch(ElectricityPoint.GREEN_DEAL_SWITCHED.mpan, "SUPC", -7, losing="SUPA"),
    PlannedSwitch(ElectricityPoint.CSS_ONLY.mpan, "SUPC", 3, losing=None),
)
"""The documented switches, which get new dates at each start."""

_WELSH = Premises(
    name="Tŷ Gwyn", number="12-14", street="Heol y Dŵr", town="Caerfyrddin", postcode="SA31 9ZZ"
)
_WELSH_IN_ENGLISH = replace(_WELSH, name="White House", street="Water Street", town="Carmarthen")


def located(today: date) -> list[Located]:
    """Build the points of Faraday Close and Maxwell Way, and the Welsh one."""
    since = "20190712"
    shared_meter = {Group.METER: [_smart_meter("21L9900004")]}
    removed = meter("K12A99002", "N", builders.CONNECTED, meter_removal_date="20210613")
    relationship = record(
        Group.RELATIONSHIP,
        secondary_mpan=ElectricityPoint.SECONDARY.mpan,
        primary_reference="P_SUPA00000001",
        primary_relationship_reference="P_SUPA00000002",
        primary_efd=since,
        secondary_reference="S_SUPA00000001",
        secondary_relationship_reference="S_SUPA00000002",
        secondary_efd=since,
    )
    association = record(
        Group.ASSOCIATION, export_mpan_core=ElectricityPoint.EXPORT.mpan, association_efd=since
    )
    plan_dates = compact(today - timedelta(400)), compact(today + timedelta(3000))
    welsh_meter = {Group.METER: [_smart_meter("21L9900008")]}
    welsh = _built(ElectricityPoint.WELSH, builders.WALES, _WELSH, welsh_meter, {})
    key_meter = {Group.METER: [meter("K12B99018", "K")]}
    return [
        _point(ElectricityPoint.ORDINARY, 1),
        _point(
            ElectricityPoint.TWO_METERS,
            2,
            {Group.METER: [removed, _smart_meter("21L9900002"), _smart_meter("21L9900003")]},
        ),
        _point(
            ElectricityPoint.NO_METER,
            3,
            {Group.METER: []},
            address_line_1="STREET LIGHTING",
            address_line_3=None,
            **supplies.UNMETERED.items,
        )._replace(addresses=[]),
        _point(ElectricityPoint.IMPORT, 4, shared_meter | {Group.ASSOCIATION: [association]}),
        _point(ElectricityPoint.EXPORT, 4, shared_meter, **supplies.EXPORT.items),
        _point(
            ElectricityPoint.PRIMARY,
            6,
            {Group.RELATIONSHIP: [relationship]},
            relationship_status_indicator="Primary",
        ),
        _point(
            ElectricityPoint.SECONDARY,
            6,
            {Group.METER: [meter("K12A99007", "N")]},
            relationship_status_indicator="Secondary",
            **supplies.ECONOMY_7.items,
        ),
        Located(welsh, _FIRST_UPRN + 8, [_WELSH_IN_ENGLISH.as_rel(), _WELSH.as_rel("CYM")]),
        _point(ElectricityPoint.SWITCH_PENDING, 9),
        _point(ElectricityPoint.SWITCH_SECURED, 10),
        _point(ElectricityPoint.SWITCHED, 11),
        _point(
            ElectricityPoint.GREEN_DEAL, 12, {Group.GREEN_DEAL_PLAN: [("GD990012", *plan_dates)]}
        ),
        _point(
            ElectricityPoint.GREEN_DEAL_SWITCHED,
            17,
            {Group.GREEN_DEAL_PLAN: [("GD990017", *plan_dates)]},
        ),
        _point(
            ElectricityPoint.DISCONNECTED,
            13,
            {Group.METER: []},
            **supplies.disconnected_items(today - timedelta(30)),
        ),
        _point(
            ElectricityPoint.BUSINESS,
            14,
            {},
            address_line_2="THE CORNER CAFÉ & BAKERY",
            **supplies.BUSINESS.items,
        ),
        _point(ElectricityPoint.PREPAYMENT, 18, key_meter),
        _point(ElectricityPoint.PREPAYMENT_TWIN, 19, key_meter, supplier_mpid=SUPPLIERS[1]),
        *_migrated_points(),
    ]


def _migrated_points() -> list[Located]:
    """Build the points in Maxwell Way, which are under half-hourly settlement."""

    def at(
        number: int, case: ElectricityPoint, meters: list[Fields], items: dict[str, str | None]
    ) -> Located:
        premises = replace(_premises(number), street="Maxwell Way", postcode="DH1 9ZW")
        point = _built(case, builders.NORTH, premises, {Group.METER: meters}, items)
        return Located(point, _FIRST_UPRN + 100 + number, [premises.as_rel()])

    home = builders.migrated("S", "2900.500", "001") | {
        "assigned_mdr_mpid": "SDSA",
        "assigned_mdr_efd": compact(builders.MIGRATED),
    }
    factory = builders.migrated("A", "412750.250", "N12") | {
        "address_line_2": "MAXWELL CASTINGS",
        "domestic_premises_indicator": "F",
        "connection_type": "L",
        "customer_direct_contract_ms_exists": "T",
        "customer_direct_contract_ms_mpid": "MSSA",
        "customer_direct_contract_ds_exists": "T",
        "customer_direct_contract_ds_mpid": "SDSA",
    }
    signals = builders.migrated("U", "1314.000", "U01") | {
        "address_line_1": "TRAFFIC SIGNALS",
        "address_line_3": None,
        "domestic_premises_indicator": "F",
        "metered_indicator": "F",
        "connection_type": "U",
    }
    removed = meter("K12A99020", "N", builders.CONNECTED, meter_removal_date="20210613")
    return [
        at(1, ElectricityPoint.MIGRATED_HOME, [removed, _smart_meter("21L9900020")], home),
        at(2, ElectricityPoint.MIGRATED_BUSINESS, [meter("21H9900021", "H")], factory),
        at(3, ElectricityPoint.MIGRATED_UNMETERED, [], signals),
    ]


def _premises(number: int) -> Premises:
    return Premises(number=str(number), street="Faraday Close", town="Durham", postcode=POSTCODE)


def _point(
    case: ElectricityPoint,
    number: int,
    groups: dict[Group, list[Fields]] | None = None,
    **items: str | None,
) -> Located:
    """Build a point in Faraday Close, with one meter unless `groups` says otherwise."""
    with_meter = {Group.METER: [_smart_meter(f"21L99000{number:02}")]} | (groups or {})
    point = _built(case, builders.NORTH, premises := _premises(number), with_meter, items)
    return Located(point, _FIRST_UPRN + number, [premises.as_rel()])


def _smart_meter(serial: str) -> Fields:
    return meter(serial, esme_id=supplies.esme_id(serial))


def _built(
    case: ElectricityPoint,
    distributor: Distributor,
    premises: Premises,
    groups: dict[Group, list[Fields]],
    items: dict[str, str | None],
) -> MeteringPoint:
    """Build a point, with the items of a smart meter if its last meter is one."""
    for kind in (each[METER_FIELDS.index("meter_type")] for each in groups[Group.METER][-1:]):
        items = supplies.smart_items(kind, builders.INSTALLED) | items
    return builders.point(case.mpan, distributor, premises, groups, differences=items)
