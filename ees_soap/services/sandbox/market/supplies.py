"""An invented electricity supply: a few facts, from which all of a metering point's items follow.

Deriving the items in one place is what makes them agree with each other.
"""

from dataclasses import dataclass, field
from datetime import date
from enum import Enum, auto
from typing import NamedTuple, TypeAlias

from ees_soap.domain.base.dates import compact
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.points.data_items import POINT_FIELDS
from ees_soap.domain.points.metering_points import Fields, Group, MeteringPoint
from ees_soap.domain.points.settlement import Migration
from ees_soap.services.sandbox.market import addresses, builders
from ees_soap.services.sandbox.market.addresses import Premises, Style
from ees_soap.services.sandbox.market.builders import Distributor

_Items: TypeAlias = dict[str, str | None]

_SMETS = {"S1": "SMETS1", "S2A": "SMETS2", "S2B": "SMETS2", "S2C": "SMETS2"}
_ADVANCED = ("H", "RCAMR")
_OF_SUPPLIER = ("supplier", "data_", "meter_operator", "metering_service", "assigned_", "customer_")
_WITHOUT_SUPPLIER = dict.fromkeys(name for name in POINT_FIELDS if name.startswith(_OF_SUPPLIER))
_SETTLEMENT_DATES = (
    *("mhhs_indicator_efd", "profile_class_efd", "meter_timeswitch_class_efd"),
    *("standard_settlement_configuration_efd", "measurement_class_efd", "line_loss_factor_efd"),
)


class Use(NamedTuple):
    """What a supply is for, with the codes that it has until it migrates."""

    profile_class: str
    timeswitch_class: str
    configuration: str | None
    """The Standard Settlement Configuration, which a half-hourly point does not have."""
    measurement_class: str
    connection_type: str
    tariff: str
    """The distributor's tariff id, which is also the line loss factor."""
    usual_kwh: int
    is_domestic: bool = False

    @property
    def items(self) -> _Items:
        """The data items that follow from the use."""
        return {
            "profile_class": self.profile_class,
            "meter_timeswitch_class": self.timeswitch_class,
            "standard_settlement_configuration": self.configuration,
            "measurement_class": self.measurement_class,
            "connection_type": self.connection_type,
            "line_loss_factor": self.tariff,
            "domestic_premises_indicator": "T" if self.is_domestic else "F",
            "metered_indicator": "F" if self is UNMETERED else "T",
            "energy_direction": "E" if self is EXPORT else "I",
        }


HOME = Use("01", "801", "0393", "A", "W", "001", 2700, is_domestic=True)
ECONOMY_7 = Use("02", "811", "0151", "A", "W", "002", 3900, is_domestic=True)
EXPORT = Use("08", "801", "0482", "A", "W", "774", 1500, is_domestic=True)
BUSINESS = Use("03", "801", "0393", "A", "W", "203", 12_000)
BUSINESS_ECONOMY_7 = Use("04", "811", "0151", "A", "W", "204", 21_000)
CT_METERED = Use("00", "845", None, "E", "L", "N12", 140_000)
HIGH_VOLTAGE = Use("00", "845", None, "C", "H", "N31", 1_900_000)
UNMETERED = Use("08", "857", "0428", "B", "U", "U01", 1300)


class Status(Enum):
    """Where a metering point is in its life."""

    NEW = auto()
    """The point has an MPAN, but no supplier and no meter."""
    REGISTERED = auto()
    """The point has its first supplier, and is waiting for a meter."""
    LIVE = auto()
    DE_ENERGISED = auto()
    DISCONNECTED = auto()


@dataclass(slots=True, kw_only=True)
class Supply:
    """The facts about one metering point. The defaults are those of an ordinary migrated home."""

    mpan: Mpan
    distributor: Distributor
    premises: Premises
    style: Style = addresses.tidy
    use: Use = HOME
    kwh: float | None = None
    """The annual consumption, if it is not the usual one for the use."""
    connected: date = builders.CONNECTED
    supplier: str = builders.SUPPLIERS[0]
    supplied_from: date = builders.SUPPLIED
    first_supplier: str = builders.SUPPLIERS[1]
    """The supplier from the day of connection, if `supplied_from` is later."""
    meter_type: str = "S2A"
    meter_of: Mpan | None = None
    """The MPAN from which the meter's serial number is made, if it is shared with that point."""
    installed: date = builders.INSTALLED
    meter_location: str = "H"
    dcc_flag: str = "A"
    display: str = "I"
    """The status of a smart meter's In Home Display."""
    migration: Migration = Migration.MIGRATED
    migrated_on: date = builders.MIGRATED
    """The day of the latest move, in either direction."""
    has_direct_contracts: bool = False
    status: Status = Status.LIVE
    off_since: date = builders.SUPPLIED
    """The day that the supply was de-energised or disconnected, if it has been."""
    relationship: str = "None"
    groups: dict[Group, list[Fields]] = field(default_factory=dict)
    """Any records besides its meters and earlier suppliers."""

    @property
    def has_meter(self) -> bool:
        return self.use is not UNMETERED and self.status in (Status.LIVE, Status.DE_ENERGISED)

    def point(self) -> MeteringPoint:
        """Build the metering point, as its distributor would send it."""
        own = {"supplier_mpid": self.supplier, "relationship_status_indicator": self.relationship}
        items = {**self.use.items, **own, **_settlement_items(self), **_status_items(self)}
        groups = {Group.METER: [], Group.REGISTRATION: self._earlier_suppliers()} | self.groups
        if self.has_meter:
            groups[Group.METER] = [self._meter()]
            items |= smart_items(self.meter_type, self.installed, self.dcc_flag, self.display)
        return builders.point(
            self.mpan,
            self.distributor,
            self.premises,
            groups,
            differences=items,
            supplied_from=self.supplied_from,
            connected=self.connected,
            style=self.style,
        )

    def _earlier_suppliers(self) -> list[Fields]:
        has_switched = self.supplied_from > self.connected
        return [(self.first_supplier, compact(self.connected))] if has_switched else []

    def _meter(self) -> Fields:
        kind, mpan = self.meter_type, self.meter_of or self.mpan
        serial = f"{self.installed.year % 100}{'H' if kind == 'H' else 'L'}{mpan[-9:-1]}"
        installer = self.first_supplier if self.installed < self.supplied_from else self.supplier
        return builders.meter(
            serial,
            kind,
            self.installed,
            installing_supplier_mpid=installer,
            meter_location=self.meter_location,
            register_digits="6" if kind in _ADVANCED else "5",
            esme_id=esme_id(serial) if kind in _SMETS else "",
        )


def smart_items(meter_type: str, installed: date, flag: str = "A", display: str = "I") -> _Items:
    """Return the items that a point has because of its smart meter, or none for another meter."""
    if meter_type not in _SMETS:
        return {}
    since = compact(installed)
    return {
        "smets_version": _SMETS[meter_type],
        "smso_mpid": "SMSA",
        "smso_efd": since,
        "dcc_service_flag": flag,
        "dcc_service_flag_efd": since,
        "ihd_status": display,
        "ihd_status_efd": since,
    }


def esme_id(serial: str) -> str:
    """Invent a smart meter's id on its network, from the range that no manufacturer is given."""
    return (b"\x02\0\0" + int(serial[3:]).to_bytes(5)).hex("-").upper()


def related(primary: Supply, secondary: Supply) -> None:
    """Make two supplies at one premises a primary and its secondary."""
    number, since = primary.mpan[-9:-1], compact(secondary.connected)
    primary.relationship, secondary.relationship = "Primary", "Secondary"
    primary.groups[Group.RELATIONSHIP] = [
        builders.record(
            Group.RELATIONSHIP,
            secondary_mpan=secondary.mpan,
            primary_reference=f"P_{primary.supplier}{number}",
            primary_relationship_reference=f"P_{primary.supplier}{secondary.mpan[-9:-1]}",
            primary_efd=since,
            secondary_reference=f"S_{primary.supplier}{number}",
            secondary_relationship_reference=f"S_{primary.supplier}{secondary.mpan[-9:-1]}",
            secondary_efd=since,
        )
    ]


def _settlement_items(supply: Supply) -> _Items:
    """Return the items that depend on whether the point has migrated."""
    moved = max(supply.migrated_on, supply.connected)
    appointed = compact(max(moved, supply.supplied_from))
    items: _Items = {}
    if supply.migration is Migration.MIGRATED:
        return _migrated_items(supply, moved, appointed)
    if supply.migration is Migration.MIGRATED_BACK:
        agents = ("meter_operator_efd", "data_collector_efd", "data_aggregator_efd")
        items |= dict.fromkeys(agents, appointed) | dict.fromkeys(_SETTLEMENT_DATES, compact(moved))
        items["mhhs_indicator"] = Migration.MIGRATED_BACK.value
    if not supply.use.configuration:
        items["standard_settlement_configuration_efd"] = None
    return items


def _migrated_items(supply: Supply, moved: date, appointed: str) -> _Items:
    use = supply.use
    segment = "U" if use is UNMETERED else "A" if supply.meter_type in _ADVANCED else "S"
    items = builders.migrated(segment, f"{supply.kwh or use.usual_kwh:.3f}", use.tariff, moved)
    items["metering_service_efd"] = items["data_service_efd"] = appointed
    if supply.has_meter and supply.meter_type in _SMETS:
        items |= {"assigned_mdr_mpid": items["data_service_mpid"], "assigned_mdr_efd": appointed}
    if supply.has_direct_contracts:
        for short, service in (("ms", "metering_service"), ("ds", "data_service")):
            items[f"customer_direct_contract_{short}_exists"] = "T"
            items[f"customer_direct_contract_{short}_mpid"] = items[f"{service}_mpid"]
    return items


def _status_items(supply: Supply) -> _Items:
    if supply.status is Status.LIVE:
        return {}
    if supply.status is Status.DISCONNECTED:
        return disconnected_items(supply.off_since)
    off: _Items = {"energisation_status": "D"}
    if supply.status is Status.DE_ENERGISED:
        return off | {"energisation_status_efd": compact(supply.off_since)}
    off |= dict.fromkeys(name for name in POINT_FIELDS if name.startswith("annual_consumption"))
    if supply.status is Status.REGISTERED:
        return off | {"trading_status": "R"}
    return off | _WITHOUT_SUPPLIER | {"trading_status": "N", "rmp_state": "C"}


def disconnected_items(day: date) -> _Items:
    """Return the items of a point that was disconnected on a day."""
    dated = ("trading_status", "energisation_status", "rmp_state", "disconnection")
    items: _Items = {"trading_status": "X", "energisation_status": "D", "rmp_state": "T"}
    return items | {f"{name}_efd": compact(day) for name in dated}
