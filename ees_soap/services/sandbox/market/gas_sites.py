"""The sandbox's gas supply points."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

from ees_soap.domain.base.working_days import add_working_days
from ees_soap.services.access import organisations
from ees_soap.services.core.context import AppContext
from ees_soap.services.feeds.progress import Reporter
from ees_soap.services.gas import loads, portfolios
from ees_soap.services.sandbox.market import gas_supplies, kinds, points
from ees_soap.services.sandbox.market.addresses import Premises
from ees_soap.services.sandbox.market.gas_supplies import GasSupply
from ees_soap.services.sandbox.market.point_enum import DocumentedPoint
from ees_soap.services.sandbox.market.points import ElectricityPoint
from ees_soap.services.sandbox.market.tables import Row, write_and_open
from persistence.gas.points import by_mprns

POSTCODE = "DH1 9ZY"

_REFERENCE = "Confirmation Reference Number"


class GasSite(DocumentedPoint):
    """The documented gas supply points. GSA, GSB and GSC are the sandbox's gas suppliers."""

    ORDINARY = "9990000101", "A home that GSA supplies, with asset history"
    OF_ANOTHER = "9990000202", "A home that GSB supplies"
    SMALL_NETWORK = "9990000303", "GSA's, on a Small Transporter's network"
    FACTORY = "9990000404", "GSA's, and in the gas consumer's portfolio"
    WAREHOUSE = "9990000505", "GSA's. A consumer can add it, with the reference `CR505`"
    SWITCHED = "9990000606", "Went from GSA to GSB, and has no case yet"
    LEAVING = "9990000707", "About to go from GSA to GSB: an objection"
    IN_DEBT = "9990000808", "About to go from GSA to GSB: a debt assignment"
    DEBT_ASSIGNED = "9990000909", "Went from GSB to GSA with its debt: an invoice"
    WRONGLY_SWITCHED = "9990001010", "Went from GSA to GSB: an Erroneous Transfer"
    MISREAD = "9990001111", "Went from GSA to GSB: a disputed reading, and misdirected payments"
    JUST_LOST = "9990001212", "Went from GSA to GSB: old supplier information"
    JUST_GAINED = "9990001313", "Went from GSB to GSA: an early reading"
    TWIN = "9990001414", "GSA's: duplicate meter points"
    OTHER_TWIN = "9990001515", "GSB's, with the same address and meter"
    CROSSED = "9990001616", "GSB's: its meter is mixed up with those of ordinary and also-crossed"
    ALSO_CROSSED = "9990001717", "GSC's"
    DUAL_FUEL = "9990001818", "GSA's, at the address of the ordinary electricity point"
    MIGRATED_DUAL_FUEL = "9990003109", "A smart meter, at `migrated-dual-fuel`"
    IMPERIAL = "9990003210", "An old credit meter that measures cubic feet, at `traditional`"
    PREPAYMENT = "9990003300", "A prepayment meter, at `smartcard`"
    CAPPED = "9990003401", "Its status is `CA`, at `de-energised`"
    DEAD = "9990003502", "Its status is `DE` and it has no meter, at `economy-7`"
    DAILY_METERED = "9990003603", "A Larger Supply Point in class 2, at `half-hourly`"
    PLOT = "9990003704", "On a Small Transporter's network, with a plot number, at `plot`"
    FLOOR_IN_WORDS = "9990003805", "Called `GROUND FLOOR`, at `floor-in-words`"
    TENEMENT = "9990003906", "Called `2-1`, at `tenement`"


_BESIDE = {
    GasSite.MIGRATED_DUAL_FUEL: ElectricityPoint.MIGRATED_DUAL_FUEL,
    GasSite.IMPERIAL: ElectricityPoint.TRADITIONAL,
    GasSite.PREPAYMENT: ElectricityPoint.SMARTCARD,
    GasSite.CAPPED: ElectricityPoint.DE_ENERGISED,
    GasSite.DEAD: ElectricityPoint.ECONOMY_7,
    GasSite.DAILY_METERED: ElectricityPoint.HALF_HOURLY,
    GasSite.PLOT: ElectricityPoint.PLOT,
    GasSite.FLOOR_IN_WORDS: ElectricityPoint.FLOOR_IN_WORDS,
    GasSite.TENEMENT: ElectricityPoint.TENEMENT,
}
"""The electricity point that has the same premises, for each site that is made from one."""


def load(app: AppContext, folder: Path, reporter: Reporter, today: date) -> None:
    """Load the gas supply points that are not stored yet, and their readings.

    Each is loaded only once, because the sandbox's cases depend on their dates.
    """
    factory = GasSite.FACTORY
    stored = app.database.single_read(lambda db: by_mprns(db, [each.mprn for each in GasSite]))
    for name, rows in (("points", _points(today)), ("history", _reading_history(today))):
        if new := [row for row in rows if row["MPRN"] not in stored]:
            with write_and_open(new, folder / f"gas-{name}.csv", app.settings) as copy:
                loads.ingest(app, copy, reporter)
    if factory.mprn not in stored:
        consumer = app.database.single_read(lambda db: organisations.require(db, "gas-consumer"))
        portfolios.enter(app, consumer, factory.mprn, _identifiers(factory)[_REFERENCE])


def _points(today: date) -> Iterator[Row]:
    cells = _cells(today)
    for site, supply in _supplies(today).items():
        yield supply.row() | ({} if site in _BESIDE else _identifiers(site)) | cells.get(site, {})


def _supplies(today: date) -> dict[GasSite, GasSupply]:
    def switched(site: GasSite, losing: str, gaining: str, working_days_ago: int) -> GasSupply:
        start = add_working_days(today, -working_days_ago)
        return replace(_home(site), previous_supplier=losing, supplier=gaining, supplied_from=start)

    def business(site: GasSite) -> GasSupply:
        return replace(_home(site), is_domestic=False, kwh=250_000, mechanism="CR")

    faraday = Premises(number="1", street="Faraday Close", town="Durham", postcode=points.POSTCODE)
    special = [
        replace(_home(GasSite.OF_ANOTHER), supplier="GSB"),
        replace(_home(GasSite.SMALL_NETWORK), csep="CS000303"),
        business(GasSite.FACTORY),
        business(GasSite.WAREHOUSE),
        switched(GasSite.SWITCHED, "GSA", "GSB", 20),
        replace(_home(GasSite.IN_DEBT), mechanism="PP"),
        replace(switched(GasSite.DEBT_ASSIGNED, "GSB", "GSA", 60), mechanism="PP"),
        switched(GasSite.WRONGLY_SWITCHED, "GSA", "GSB", 10),
        replace(switched(GasSite.MISREAD, "GSA", "GSB", 30), mechanism="PP"),
        switched(GasSite.JUST_LOST, "GSA", "GSB", 1),
        switched(GasSite.JUST_GAINED, "GSB", "GSA", 6),
        replace(_home(GasSite.TWIN), mprn=GasSite.OTHER_TWIN.mprn, supplier="GSB"),
        replace(_home(GasSite.CROSSED), supplier="GSB"),
        replace(_home(GasSite.ALSO_CROSSED), supplier="GSC"),
        replace(_home(GasSite.DUAL_FUEL), premises=faraday, uprn=990_000_000_001),
        *(kinds.gas_at(point, site.mprn) for site, point in _BESIDE.items()),
    ]
    by_mprn = {each.mprn: each for each in special}
    return {site: by_mprn.get(site.mprn) or _home(site) for site in GasSite}


def _home(site: GasSite) -> GasSupply:
    """Return a site as an ordinary home in Murdoch Way that GSA supplies."""
    number = str(int(site.mprn[-2:]))
    premises = Premises(number=number, street="Murdoch Way", town="Durham", postcode=POSTCODE)
    return GasSupply(mprn=site.mprn, uprn=int(f"99{site.mprn}"), premises=premises)


def _identifiers(site: GasSite) -> Row:
    """Return the identifiers that the manual's examples use, in place of the usual ones."""
    same = GasSite.TWIN.mprn if site is GasSite.OTHER_TWIN else site.mprn
    return {
        "Address ID": f"888{same[3:]}",
        "Meter Serial Number": f"G4S{same[-6:]}",
        _REFERENCE: f"CR{int(site.mprn[-4:])}",
    }


def _cells(today: date) -> dict[GasSite, Row]:
    """Return the cells that no `GasSupply` gives."""
    leaving = {"Incoming Supplier": "GSB"}
    leaving["Incoming Supplier Effective Date"] = add_working_days(today, 5).isoformat()
    works = {"House Name": "MURDOCH WORKS"}
    return {GasSite.LEAVING: leaving, GasSite.IN_DEBT: leaving, GasSite.FACTORY: works}


def _reading_history(today: date) -> Iterator[Row]:
    for site, point in _BESIDE.items():
        if (supply := kinds.gas_at(point, site.mprn)).status == gas_supplies.LIVE:
            yield supply.reading(today - timedelta(days=30))
    for half_years in range(8):
        yield {
            "MPRN": GasSite.ORDINARY.mprn,
            "Meter Read Date": (today - timedelta(days=30 + 182 * half_years)).isoformat(),
            "Meter Read Type": "Actual",
            "Meter Read": f"{6000 - 540 * half_years:05}",
        }
