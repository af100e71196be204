"""The supplies at each of the towns' premises. The shares here are our choice."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from itertools import count
from random import Random
from typing import NamedTuple, TypeVar

from ees_soap.domain.base.dates import compact
from ees_soap.domain.identifiers.mpans import Mpan, with_check_digit
from ees_soap.domain.points.metering_points import Group, MeteringPoint
from ees_soap.domain.points.settlement import Migration
from ees_soap.services.sandbox.market import addresses, builders, gas_supplies, supplies
from ees_soap.services.sandbox.market.builders import SUPPLIERS, Located, Message, PlannedSwitch
from ees_soap.services.sandbox.market.gas_supplies import GasSupply
from ees_soap.services.sandbox.market.supplies import Status, Supply
from ees_soap.services.sandbox.market.tables import Row
from ees_soap.services.sandbox.market.towns import buildings, streets
from ees_soap.services.sandbox.market.towns.buildings import Occupant
from ees_soap.services.sandbox.market.towns.streets import FIRST_TOWNS, POINTS_A_TOWN, Kind

T = TypeVar("T")


def _shares(percentages: Mapping[T, int]) -> Sequence[T]:
    """Return a list from which `Random.choice` picks each value as often as its share."""
    return [value for value, share in percentages.items() for _ in range(share)]


_SUPPLIERS = _shares(dict(zip(SUPPLIERS, (30, 24, 17, 14, 10, 5), strict=True)))
_MIGRATION = _shares({Migration.MIGRATED: 80, Migration.LEGACY: 18, Migration.MIGRATED_BACK: 2})
_STATUS = _shares({Status.LIVE: 98, Status.DE_ENERGISED: 1, Status.DISCONNECTED: 1})
_HOME_METERS = _shares({"S2A": 52, "S1": 16, "N": 23, "K": 7, "S": 2})
_BUSINESS_METERS = _shares({"S2A": 35, "S2C": 15, "RCAMR": 25, "N": 25})
_DCC_FLAGS = _shares({"A": 92, "N": 5, "I": 3})
_DISPLAYS = _shares({"I": 80, "D": 15, "E": 5})
_GAS_METERS = {"S2A": "S2", "S2C": "S2", "S1": "S1", "K": "PP", "S": "PP"}
_GAS_STATUS = {Status.DE_ENERGISED: gas_supplies.CAPPED, Status.DISCONNECTED: gas_supplies.DEAD}

_FIRST_FITTED = {"S1": date(2014, 1, 1), "S2A": date(2018, 10, 1), "S2C": date(2021, 1, 1)}
_LAST_FITTED = dict.fromkeys(("S1", "N", "K", "S"), date(2019, 3, 1))
_FIRST_SWITCH, _FIRST_ESTATE = date(2018, 1, 1), date(2022, 1, 1)
_FIRST_MIGRATION = date(2025, 10, 22)
_SETTLED = timedelta(days=100)
"""The least age of a registration that is not a planned switch: too old for GetCSSMessages."""
_SHARE_SWITCHING, _MOST_SWITCHING = 0.03, 300
_FIRST_UPRN = 980_000_000_001


class Site(NamedTuple):
    """One premises, as each feed describes it."""

    points: Sequence[MeteringPoint]
    history: Sequence[Message]
    """The points' addresses and registrations in the CSS, from before any planned switch."""
    switch: PlannedSwitch | None
    gas: Row | None
    gas_reading: Row | None


def invent(seed: int, size: int, today: date) -> Iterator[Site]:
    """Yield premises with exactly `size` metering points, in the order of their distributors.

    The seed decides the streets and the supplies. `today` only moves their dates.
    """
    random = Random(seed)
    inventor = _Inventor(random, today, min(_SHARE_SWITCHING, _MOST_SWITCHING / size))
    for index, first in enumerate(FIRST_TOWNS):
        towns = streets.towns_from(first, random)
        in_region = len(range(index, size, len(FIRST_TOWNS)))
        for made in range(0, in_region, POINTS_A_TOWN):
            yield from inventor.town(next(towns), min(POINTS_A_TOWN, in_region - made))


class _Inventor:
    """Invents the supplies of one premises after another, and numbers them."""

    def __init__(self, random: Random, today: date, share_switching: float) -> None:
        self._random, self._today, self._share_switching = random, today, share_switching
        self._mpans, self._mprns, self._uprns = count(1), count(1), count(_FIRST_UPRN)

    def town(self, town: streets.Town, size: int) -> Iterator[Site]:
        for street in streets.streets_of(town, self._random):
            for occupant in buildings.occupants_of(street, self._random):
                yield (site := self._site(occupant, has_room=size > 1))
                if not (size := size - len(site.points)):
                    return

    def _site(self, occupant: Occupant, *, has_room: bool) -> Site:
        """Invent a premises' supplies. With `has_room`, it may have a second metering point."""
        uprn, main = next(self._uprns), self._supply(occupant)
        gas, every, switch = self._gas(occupant, main, uprn), [main], None
        is_live, chance = main.status is Status.LIVE, self._random.random()
        is_house = main.use.is_domestic and occupant.premises.classification != addresses.FLAT
        if is_live and has_room and main.use is supplies.ECONOMY_7 and chance < 0.1:
            every.append(self._heating(main))
        elif is_live and has_room and is_house and main.meter_type == "S2A" and chance < 0.06:
            every.append(self._export(main))
        elif (
            is_live and is_house and occupant.street.kind is not Kind.NEW_ESTATE and chance > 0.988
        ):
            main.groups[Group.GREEN_DEAL_PLAN] = [self._green_deal(main)]
        elif is_live and self._random.random() < self._share_switching:
            switch = self._switch(main)
        points, rel = [each.point() for each in every], [occupant.premises.as_rel()]
        history = [each for p in points for each in builders.history(Located(p, uprn, rel))]
        row, reading = (gas.row(), self._reading(gas)) if gas else (None, None)
        return Site(points, history, switch, row, reading)

    def _day(self, first: date, last: date) -> date:
        """Choose a day in a period, with one draw however long the period is."""
        return first + timedelta(int(self._random.random() * max(0, (last - first).days)))

    def _other_supplier(self, supplier: str) -> str:
        return self._random.choice([each for each in SUPPLIERS if each != supplier])

    def _mpan(self, distributor: builders.Distributor) -> Mpan:
        return with_check_digit(f"{distributor.mpan_prefix}98{next(self._mpans):08}")

    def _supply(self, occupant: Occupant) -> Supply:
        random, use, settled = self._random, occupant.use, self._today - _SETTLED
        distributor, supplier = occupant.street.town.distributor, random.choice(_SUPPLIERS)
        supply = Supply(
            mpan=self._mpan(distributor),
            distributor=distributor,
            premises=occupant.premises,
            style=occupant.style,
            use=use,
            kwh=round(use.usual_kwh * random.triangular(0.3, 2.0, 0.7), 1),
            supplier=supplier,
            first_supplier=self._other_supplier(supplier),
            supplied_from=self._day(_FIRST_SWITCH, settled),
            meter_type=random.choice(_HOME_METERS if use.is_domestic else _BUSINESS_METERS),
            meter_location=random.choice("HHKSXXXGI" if use.is_domestic else "CEJ"),
            dcc_flag=random.choice(_DCC_FLAGS),
            display=random.choice(_DISPLAYS),
            migration=random.choice(_MIGRATION),
            migrated_on=self._day(_FIRST_MIGRATION, self._today),
            status=random.choice(_STATUS),
        )
        if use.connection_type in "LH":
            supply.meter_type, supply.has_direct_contracts = "H", random.random() < 0.4
        if occupant.street.kind is Kind.NEW_ESTATE:
            self._connect_lately(supply, is_being_built=occupant.is_being_built)
        else:
            first = _FIRST_FITTED.get(supply.meter_type, supply.connected)
            supply.installed = self._day(first, _LAST_FITTED.get(supply.meter_type, settled))
        latest = max(supply.supplied_from, supply.installed, supply.migrated_on)
        supply.off_since = self._day(latest, self._today)
        return supply

    def _connect_lately(self, supply: Supply, *, is_being_built: bool) -> None:
        """Make a supply one of a new estate, which has had only one supplier and one meter."""
        settled = self._today - _SETTLED
        first = settled - _SETTLED if is_being_built else _FIRST_ESTATE
        supply.connected = supply.supplied_from = supply.installed = self._day(first, settled)
        supply.meter_type = "S2A"
        supply.status = Status.REGISTERED if is_being_built else Status.LIVE

    def _heating(self, main: Supply) -> Supply:
        """Move a home's storage heating to a related metering point."""
        heating = replace(main, mpan=self._mpan(main.distributor), groups={})
        main.use = supplies.HOME
        supplies.related(main, heating)
        return heating

    def _export(self, main: Supply) -> Supply:
        """Add the metering point through which a home sells its solar power, on the same meter."""
        export = replace(main, mpan=self._mpan(main.distributor), meter_of=main.mpan, groups={})
        export.use, export.kwh = supplies.EXPORT, None
        association = {"export_mpan_core": export.mpan, "association_efd": compact(main.installed)}
        main.groups[Group.ASSOCIATION] = [builders.record(Group.ASSOCIATION, **association)]
        return export

    def _green_deal(self, main: Supply) -> tuple[str, ...]:
        start = self._day(date(2013, 6, 1), date(2015, 7, 1))
        return f"GD{main.mpan[-9:-1]}", compact(start), compact(start + timedelta(days=25 * 365))

    def _switch(self, main: Supply) -> PlannedSwitch:
        gaining, days = self._other_supplier(main.supplier), self._random.randint(-80, 10)
        return PlannedSwitch(main.mpan, gaining, days, main.supplier, main.use.is_domestic)

    def _gas(self, occupant: Occupant, main: Supply, uprn: int) -> GasSupply | None:
        """Invent a premises' gas supply, if it has one. It mostly follows the electricity."""
        random, street, is_home = self._random, occupant.street, main.use.is_domestic
        if street.kind is Kind.COUNTRY_LANE or occupant.premises.purpose or occupant.is_being_built:
            return None
        if random.random() > (0.96 if main.use is supplies.HOME else 0.3 if is_home else 0.65):
            return None
        names, is_new = gas_supplies.SUPPLIERS, street.kind is Kind.NEW_ESTATE
        index = SUPPLIERS.index(main.supplier) + (random.random() < 0.1)
        usual_kwh = 11_500 if is_home else min(main.use.usual_kwh * 2, 2_800_000)
        kwh = round(usual_kwh * random.triangular(0.3, 2.0, 0.7))
        number = f"{'74' if is_new else '98'}{next(self._mprns):06}"
        return GasSupply(
            mprn=gas_supplies.with_check_digits(number),
            uprn=uprn,
            premises=occupant.premises,
            is_shortened=random.random() < 0.1,
            ldz=street.town.ldz,
            csep=f"CS{street.postcode.replace(' ', '')}" if is_new else "",
            is_domestic=is_home,
            kwh=kwh,
            connected=main.connected,
            supplier=names[index % len(names)],
            supplied_from=main.supplied_from,
            previous_supplier="" if is_new else names[(index + 1) % len(names)],
            mechanism=_GAS_METERS.get(main.meter_type, "CR"),
            installed=main.installed,
            status=_GAS_STATUS.get(main.status, gas_supplies.LIVE),
        )

    def _reading(self, gas: GasSupply) -> Row | None:
        day = self._day(self._today - _SETTLED, self._today)
        return gas.reading(day) if gas.status == gas_supplies.LIVE else None
