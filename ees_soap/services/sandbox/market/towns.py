"""The sandbox's ordinary metering points: streets of homes and businesses, made from a seed."""

from collections.abc import Iterator
from datetime import date, timedelta
from itertools import count, product
from random import Random
from typing import NamedTuple

from ees_soap.domain.base.dates import compact
from ees_soap.domain.identifiers.mpans import Mpan, with_check_digit
from ees_soap.domain.points.metering_points import Fields, Group, MeteringPoint
from ees_soap.services.sandbox.market import builders
from ees_soap.services.sandbox.market.builders import (
    SUPPLIERS,
    Distributor,
    PlannedSwitch,
    Premises,
)
from ees_soap.services.sandbox.market.sites import Site


class _Town(NamedTuple):
    name: str
    outcode: str
    distributor: Distributor


_TOWNS = (
    _Town("Durham", "DH1", builders.NORTH),
    _Town("Hexham", "NE46", builders.NORTH),
    _Town("Carmarthen", "SA31", builders.WALES),
    _Town("Winchester", "SO23", builders.SOUTH),
)
_STREETS_A_TOWN = 16
_STREET_NAMES = (
    *("Mill", "Church", "Station", "Orchard", "Foundry", "Priory", "Meadow", "Quarry", "Bridge"),
    *("Chapel", "St Mary's", "Victoria", "Hawthorn", "Kiln"),
)
_STREET_KINDS = ("Road", "Street", "Lane", "Close", "Terrace")
_BLOCKS = ("Alder House", "Weavers Court", "The Maltings", "Granary Wharf")
_BUSINESSES = ("The Corner Café", "Bakery & Tea Rooms", "The Old Forge", "Village Hall")
_POSTCODE_LETTERS = "ABDEFGHJLNPQRSTUW"
_SUPPLIER_SHARES = (30, 24, 17, 14, 10, 5)
_METER_SHARES = {"S2A": 45, "S1": 15, "N": 28, "K": 10, "S": 2}
_SMART = {"S2A": "SMETS2", "S1": "SMETS1"}
_SHARE_SWITCHING = 0.03


def invent(seed: int, size: int, today: date) -> Iterator[Site]:
    """Invent four towns' premises, in the order of their distributors."""
    random, numbers = Random(seed), count(1)
    for town in _TOWNS:
        for premises in _premises_in(town, random):
            number = next(numbers)
            mpan = with_check_digit(f"{town.distributor.mpan_prefix}98{number:08}")
            point, switch = _point(mpan, town, premises, random), None
            supplier, is_home = point["supplier_mpid"], premises.name not in _BUSINESSES
            since = date.fromisoformat(point["supplier_efd"])
            history = [
                builders.location(mpan, 980_000_000_000 + number, [premises.as_rel()]),
                builders.registration(mpan, supplier, since, is_domestic=is_home),
            ]
            if random.random() < _SHARE_SWITCHING:
                gaining = random.choice([each for each in SUPPLIERS if each != supplier])
                switch = PlannedSwitch(mpan, gaining, random.randint(-80, 10), supplier, is_home)
            yield Site([point], history, switch=switch)


def _premises_in(town: _Town, random: Random) -> Iterator[Premises]:
    streets = random.sample(list(product(_STREET_NAMES, _STREET_KINDS)), _STREETS_A_TOWN)
    inward_codes = list(product("12345", _POSTCODE_LETTERS, _POSTCODE_LETTERS))
    for street, inward in zip(streets, random.sample(inward_codes, len(streets)), strict=True):
        postcode = f"{town.outcode} {''.join(inward)}"
        for number in range(1, random.randint(12, 40)):
            for name, flat in _occupants(random):
                yield Premises(
                    street=" ".join(street),
                    town=town.name,
                    postcode=postcode,
                    number=str(number),
                    name=name,
                    flat=flat,
                )


def _occupants(random: Random) -> list[tuple[str | None, str | None]]:
    """Invent the building name and flat of each premises at one street number."""
    chance = random.random()
    if chance < 0.05:
        block = random.choice(_BLOCKS)
        return [(block, f"Flat {flat}") for flat in range(1, random.randint(3, 13))]
    return [(random.choice(_BUSINESSES) if chance < 0.11 else None, None)]


def _point(mpan: Mpan, town: _Town, premises: Premises, random: Random) -> MeteringPoint:
    (supplier,) = random.choices(SUPPLIERS, _SUPPLIER_SHARES)
    (kind,) = random.choices(list(_METER_SHARES), list(_METER_SHARES.values()))
    installed = _random_day_from(date(2018, 1, 1) if kind in _SMART else builders.CONNECTED, random)
    earlier = random.choice([each for each in SUPPLIERS if each != supplier])
    groups: dict[Group, list[Fields]] = {
        Group.METER: [builders.meter(f"{installed:%y}L{mpan[-7:]}", kind, installed)],
        Group.REGISTRATION: [(earlier, compact(builders.CONNECTED))],
    }
    items = {"supplier_mpid": supplier}
    if kind in _SMART:
        items |= {"smets_version": _SMART[kind], "dcc_service_flag": "A"}
        items |= {"dcc_service_flag_efd": compact(installed)}
    if premises.name in _BUSINESSES:
        items |= {"profile_class": "03", "domestic_premises_indicator": "F"}
    elif random.random() < 0.12:
        items |= {"profile_class": "02", "standard_settlement_configuration": "0151"}
    since = _random_day_from(date(2018, 1, 1), random)
    return builders.point(
        mpan, town.distributor, premises, groups, differences=items, supplied_from=since
    )


def _random_day_from(first: date, random: Random) -> date:
    return first + timedelta(days=random.randrange(2400))
