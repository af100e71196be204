"""The sandbox's towns and their streets. A larger market has further towns, with invented names."""

from collections.abc import Iterator
from enum import Enum, auto
from itertools import cycle, product
from random import Random
from string import digits
from typing import NamedTuple

from ees_soap.services.sandbox.market import builders
from ees_soap.services.sandbox.market.builders import Distributor

POINTS_A_TOWN = 4000
"""The most metering points in one town."""


class Town(NamedTuple):
    name: str
    outcode: str
    county: str | None
    distributor: Distributor
    ldz: str
    """The Local Distribution Zone of its gas."""
    position: tuple[float, float]


FIRST_TOWNS = (
    Town("Durham", "DH1", "County Durham", builders.NORTH, "NO", (54.78, -1.58)),
    Town("Hexham", "NE46", "Northumberland", builders.NORTH, "NO", (54.97, -2.10)),
    Town("Carmarthen", "SA31", "Dyfed", builders.WALES, "WS", (51.86, -4.31)),
    Town("Winchester", "SO23", "Hampshire", builders.SOUTH, "SO", (51.06, -1.31)),
    Town("Glasgow", "G42", None, builders.SCOTLAND, "SC", (55.83, -4.26)),
)
"""The first town of each region, in the order of the distributors."""


class Kind(Enum):
    """The kinds of street, each with its own buildings."""

    HOUSES = auto()
    COUNTRY_LANE = auto()
    """Farms and cottages, off the gas grid."""
    NEW_ESTATE = auto()
    """Plots on a Small Transporter's gas network, of which the last are still being built."""
    SHOPS = auto()
    INDUSTRIAL = auto()
    TENEMENTS = auto()


class Street(NamedTuple):
    """One street, which has a postcode to itself."""

    kind: Kind
    name: str
    postcode: str
    town: Town
    locality: str | None
    position: tuple[float, float]


# A fixed order, so that even a small town of any seed has each kind.
_KINDS = (
    *(Kind.HOUSES, Kind.INDUSTRIAL, Kind.TENEMENTS, Kind.NEW_ESTATE, Kind.COUNTRY_LANE, Kind.SHOPS),
    *[Kind.HOUSES] * 4,
    *(Kind.TENEMENTS, Kind.HOUSES, Kind.HOUSES, Kind.COUNTRY_LANE),
    *[Kind.HOUSES] * 4,
)
_NAMES = (
    *("Mill", "Church", "Station", "Orchard", "Foundry", "Priory", "Meadow", "Quarry", "Bridge"),
    *("Chapel", "St Mary's", "Victoria", "Hawthorn", "Kiln", "Tanner's", "North End", "Rowan"),
    *("Weir", "Glebe", "King's", "Larch", "Beacon", "Well", "Old School", "Heron", "Ropery"),
)
_ENDINGS = {
    Kind.HOUSES: ("Road", "Street", "Close", "Terrace", "Avenue", "Gardens", "Crescent"),
    Kind.COUNTRY_LANE: ("Lane",),
    Kind.NEW_ESTATE: ("Drive", "Mews"),
    Kind.SHOPS: ("Parade", "Square"),
    Kind.INDUSTRIAL: ("Industrial Estate",),
    Kind.TENEMENTS: ("Place", "Quadrant"),
}
_INWARD_CODES = ["".join(each) for each in product("12345", *["ABDEFGHJLNPQRSTUW"] * 2)]
_PLACES = [
    "".join(each)
    for each in product(
        ("Aller", "Brack", "Cald", "Dunner", "Elms", "Farn", "Gorse", "Hazel", "Kester", "Lynd"),
        ("bourne", "combe", "garth", "holme", "mere", "stead", "thorpe", "wick"),
    )
]


def towns_from(first: Town, random: Random) -> Iterator[Town]:
    """Yield a region's first town, and then further towns in the same postcode area."""
    yield first
    area = first.outcode.rstrip(digits)
    outcodes = (code for number in range(10, 100) if (code := f"{area}{number}") != first.outcode)
    for name, outcode in zip(random.sample(_PLACES, len(_PLACES)), outcodes, strict=False):
        position = _near(first.position, 0.1, random)
        yield first._replace(name=name, outcode=outcode, position=position)


def streets_of(town: Town, random: Random) -> Iterator[Street]:
    """Yield a town's streets. There are more than enough for `POINTS_A_TOWN`."""
    names = {
        kind: cycle(random.sample(every := list(product(_NAMES, endings)), len(every)))
        for kind, endings in _ENDINGS.items()
    }
    codes = random.sample(_INWARD_CODES, len(_INWARD_CODES))
    for kind, inward in zip(cycle(_KINDS), codes):
        if kind is Kind.TENEMENTS and town.distributor is not builders.SCOTLAND:
            kind = Kind.HOUSES
        has_locality = kind is Kind.COUNTRY_LANE or random.random() < 0.2
        yield Street(
            kind,
            " ".join(next(names[kind])),
            f"{town.outcode} {inward}",
            town,
            random.choice(_PLACES) if has_locality else None,
            _near(town.position, 0.015, random),
        )


def _near(position: tuple[float, float], degrees: float, random: Random) -> tuple[float, float]:
    latitude, longitude = (each + random.uniform(-degrees, degrees) for each in position)
    return latitude, longitude
