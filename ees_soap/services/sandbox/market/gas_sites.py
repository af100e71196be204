"""The sandbox's gas supply points."""

from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

from ees_soap.domain.base.working_days import add_working_days
from ees_soap.services.access import organisations
from ees_soap.services.core.context import AppContext
from ees_soap.services.feeds.progress import Reporter
from ees_soap.services.gas import loads, portfolios
from ees_soap.services.sandbox.market import points
from ees_soap.services.sandbox.market.point_enum import DocumentedPoint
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


def load(app: AppContext, folder: Path, reporter: Reporter) -> None:
    """Load the gas supply points that are not stored yet, and their readings.

    Each is loaded only once, because the sandbox's cases depend on their dates.
    """
    today, factory = app.clock.today(), GasSite.FACTORY
    stored = app.database.single_read(lambda db: by_mprns(db, [each.mprn for each in GasSite]))
    for name, rows in (("points", _points(today)), ("history", _reading_history(today))):
        if new := [row for row in rows if row["MPRN"] not in stored]:
            with write_and_open(new, folder / f"gas-{name}.csv", app.settings) as copy:
                loads.ingest(app, copy, reporter)
    if factory.mprn not in stored:
        consumer = app.database.single_read(lambda db: organisations.require(db, "gas-consumer"))
        portfolios.enter(app, consumer, factory.mprn, _default_row(factory)[_REFERENCE])


def _points(today: date) -> Iterator[Row]:
    def switched(losing: str, gaining: str, working_days_ago: int) -> Row:
        start = add_working_days(today, -working_days_ago).isoformat()
        suppliers = {"Previous Supplier": losing, "Current Supplier": gaining}
        return suppliers | {"Confirmation Effective Date": start}

    of_gsb, business = {"Current Supplier": "GSB"}, {"Market Sector Code": "I", "MPAQ": "250000"}
    business |= {
        "Formula Year Annual Quantity": "245000",
        "Meter Mechanism Code": "CR",
        "SMETS": "",
    }
    business |= {"Meter Capacity": "40", "AMR Indicator": "Y", "Supply Class": "3"}
    shared = "House Number", "Address ID", "UPRN", "Meter Serial Number"
    twin = {name: _default_row(GasSite.TWIN)[name] for name in shared}
    leaving = {"Incoming Supplier": "GSB"}
    leaving["Incoming Supplier Effective Date"] = add_working_days(today, 5).isoformat()
    small_network = {"Transporter": "IGT", "Network Name": "Sandbox Pipelines"}
    small_network |= {"CSEP ID": "CS000303", "CSEP Max Annual Quantity": "900000"}
    prepayment = {"Meter Mechanism Code": "PP", "SMETS": ""}
    differences = {
        GasSite.OF_ANOTHER: of_gsb,
        GasSite.SMALL_NETWORK: small_network,
        GasSite.FACTORY: business | {"House Name": "MURDOCH WORKS"},
        GasSite.WAREHOUSE: business,
        GasSite.SWITCHED: switched("GSA", "GSB", 20),
        GasSite.LEAVING: leaving,
        GasSite.IN_DEBT: leaving | prepayment,
        GasSite.DEBT_ASSIGNED: switched("GSB", "GSA", 60) | prepayment,
        GasSite.WRONGLY_SWITCHED: switched("GSA", "GSB", 10),
        GasSite.MISREAD: switched("GSA", "GSB", 30) | prepayment,
        GasSite.JUST_LOST: switched("GSA", "GSB", 1),
        GasSite.JUST_GAINED: switched("GSB", "GSA", 6),
        GasSite.OTHER_TWIN: of_gsb | twin,
        GasSite.CROSSED: of_gsb,
        GasSite.ALSO_CROSSED: {"Current Supplier": "GSC"},
        GasSite.DUAL_FUEL: {
            "House Number": "1",
            "Street": "FARADAY CLOSE",
            "Postcode": points.POSTCODE,
            "UPRN": "990000000001",
        },
    }
    return (_default_row(site) | differences.get(site, {}) for site in GasSite)


def _default_row(site: GasSite) -> Row:
    """Return a site's row as an ordinary home that GSA supplies."""
    return {
        "MPRN": site.mprn,
        "House Number": str(int(site.mprn[-2:])),
        "Street": "MURDOCH WAY",
        "Post Town": "DURHAM",
        "Postcode": POSTCODE,
        "Address ID": f"888{site.mprn[3:]}",
        "UPRN": f"99{site.mprn}",
        "Meter Serial Number": f"G4S{site.mprn[-6:]}",
        "LDZ ID": "NO",
        "Market Sector Code": "D",
        "Transporter": "GTA",
        "Supply Meter Point Status": "LI",
        "Number of Dials": "5",
        "Meter Capacity": "6",
        "Meter Mechanism Code": "S2",
        "SMETS": "SMETS2",
        "Supply Class": "4",
        "AMR Indicator": "N",
        "Current Supplier": "GSA",
        "Shipper": "SHA",
        "MAM ID": "MMA",
        "MPAQ": "12000",
        "Formula Year Annual Quantity": "11800",
        "Confirmation Effective Date": "2021-04-01",
        _REFERENCE: f"CR{int(site.mprn[-4:])}",
    }


def _reading_history(today: date) -> Iterator[Row]:
    for half_years in range(8):
        yield {
            "MPRN": GasSite.ORDINARY.mprn,
            "Meter Read Date": (today - timedelta(days=30 + 182 * half_years)).isoformat(),
            "Meter Read Type": "Actual",
            "Meter Read": f"{6000 - 540 * half_years:05}",
        }
