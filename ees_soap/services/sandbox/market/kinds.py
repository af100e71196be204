"""The documented case of each kind of supply and address that the towns have, for both fuels."""

from dataclasses import replace
from datetime import date

from ees_soap.domain.points.settlement import Migration
from ees_soap.services.sandbox.market import addresses, builders, gas_supplies, supplies
from ees_soap.services.sandbox.market.addresses import (
    FARM,
    FLAT,
    HOUSE,
    WHOLE_BLOCK,
    WORKS,
    Premises,
)
from ees_soap.services.sandbox.market.builders import Located
from ees_soap.services.sandbox.market.gas_supplies import GasSupply
from ees_soap.services.sandbox.market.points import ElectricityPoint as Point
from ees_soap.services.sandbox.market.supplies import Status, Supply

_BUILT, _OFF = date(2025, 9, 1), date(2025, 12, 1)
_OLD_METER = date(2013, 5, 20)


def _at(number: int | None, classification: str = HOUSE) -> Premises:
    return Premises(
        number=str(number) if number else None,
        street="Swan Street",
        town="Durham",
        postcode="DH1 9ZU",
        classification=classification,
        position=(54.7761, round(-1.5733 + (number or 0) / 10_000, 4)),
    )


_PREMISES = {
    Point.MIGRATED_DUAL_FUEL: _at(1),
    Point.MIGRATED_BACK: _at(2),
    Point.ECONOMY_7: _at(3),
    Point.SMETS1: _at(4),
    Point.TRADITIONAL: _at(5),
    Point.SMARTCARD: _at(6),
    Point.DE_ENERGISED: _at(7),
    Point.NEW_CONNECTION: replace(_at(8), plot="Plot 41"),
    Point.AWAITING_METER: replace(_at(9), plot="Plot 42"),
    Point.PLOT: replace(_at(10), plot="Plot 43"),
    Point.CT_METERED: replace(_at(11, WORKS), organisation="Swan Cold Stores"),
    Point.HALF_HOURLY: replace(_at(12, WORKS), organisation="Swan Glassworks"),
    Point.ABBREVIATED: replace(_at(13), name="St Bede's House"),
    Point.FLOOR_IN_WORDS: replace(
        _at(14, FLAT), flat="Flat A", flat_alias="Ground Floor Flat", gas_flat_alias="Ground Floor"
    ),
    Point.LANDLORD: replace(_at(14, WHOLE_BLOCK), purpose="Landlords supply"),
    Point.FARM: replace(_at(None, FARM), name="Swan Moor Farm", locality="Farnholme"),
    Point.TENEMENT: Premises(
        flat="2/1",
        flat_alias="2F1",
        gas_flat_alias="2-1",
        number="7",
        street="Kelvin Place",
        town="Glasgow",
        postcode="G42 9ZZ",
        classification=FLAT,
        position=(55.8342, -4.2611),
    ),
}


def _uprn(case: Point) -> int:
    return 990_000_000_200 + int(case.mpan[-3:-1])


def _usual(case: Point) -> Supply:
    return Supply(mpan=case.mpan, distributor=builders.NORTH, premises=_PREMISES[case])


def _newly_built(case: Point, status: Status) -> Supply:
    return replace(
        _usual(case), status=status, connected=_BUILT, supplied_from=_BUILT, installed=_BUILT
    )


def _legacy(case: Point) -> Supply:
    return replace(_usual(case), migration=Migration.LEGACY)


def _supplies() -> list[Supply]:
    return [
        _usual(Point.MIGRATED_DUAL_FUEL),
        replace(_usual(Point.MIGRATED_BACK), migration=Migration.MIGRATED_BACK, migrated_on=_OFF),
        replace(_legacy(Point.ECONOMY_7), use=supplies.ECONOMY_7),
        replace(_usual(Point.SMETS1), meter_type="S1", installed=date(2017, 3, 6), dcc_flag="N"),
        replace(_usual(Point.TRADITIONAL), meter_type="N", installed=_OLD_METER),
        replace(_usual(Point.SMARTCARD), meter_type="S", installed=_OLD_METER),
        replace(_usual(Point.DE_ENERGISED), status=Status.DE_ENERGISED, off_since=_OFF),
        _newly_built(Point.NEW_CONNECTION, Status.NEW),
        _newly_built(Point.AWAITING_METER, Status.REGISTERED),
        _newly_built(Point.PLOT, Status.LIVE),
        replace(_legacy(Point.CT_METERED), use=supplies.CT_METERED, meter_type="H"),
        replace(_legacy(Point.HALF_HOURLY), use=supplies.HIGH_VOLTAGE, meter_type="H"),
        replace(_usual(Point.ABBREVIATED), style=addresses.abbreviated),
        replace(_usual(Point.FLOOR_IN_WORDS), style=addresses.number_with_street),
        replace(_usual(Point.LANDLORD), use=supplies.BUSINESS),
        replace(
            _usual(Point.FARM), use=supplies.BUSINESS_ECONOMY_7, style=addresses.without_street
        ),
        replace(_usual(Point.TENEMENT), distributor=builders.SCOTLAND),
    ]


def located() -> list[Located]:
    """Build the metering points, each with its Retail Energy Location."""
    cases = {case.mpan: case for case in _PREMISES}
    return [
        Located(each.point(), _uprn(cases[each.mpan]), [each.premises.as_rel()])
        for each in _supplies()
    ]


def gas_at(case: Point, mprn: str) -> GasSupply:
    """Return the gas supply at the premises of one of these metering points."""
    usual = GasSupply(mprn=mprn, uprn=_uprn(case), premises=_PREMISES[case])
    new = replace(usual, connected=_BUILT, supplied_from=_BUILT, installed=_BUILT)
    return {
        Point.TRADITIONAL: replace(usual, mechanism="CR", installed=_OLD_METER),
        Point.SMARTCARD: replace(usual, mechanism="PP", installed=_OLD_METER),
        Point.DE_ENERGISED: replace(usual, status=gas_supplies.CAPPED),
        Point.ECONOMY_7: replace(usual, status=gas_supplies.DEAD),
        Point.PLOT: replace(new, csep="CS000310"),
        Point.HALF_HOURLY: replace(usual, is_domestic=False, kwh=4_200_000, mechanism="CR"),
        Point.TENEMENT: replace(usual, ldz="SC"),
    }.get(case, usual)
