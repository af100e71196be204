"""The buildings of each kind of street, and the premises in them."""

from collections.abc import Callable, Iterator
from random import Random
from typing import NamedTuple, TypedDict, Unpack

from ees_soap.services.sandbox.market import addresses, supplies
from ees_soap.services.sandbox.market.addresses import Premises, Style
from ees_soap.services.sandbox.market.supplies import Use
from ees_soap.services.sandbox.market.towns.streets import Kind, Street

_BLOCKS = ("Alder House", "Weavers Court", "The Maltings", "Granary Wharf")
_COTTAGES = (
    "Rose Cottage",
    "The Old Rectory",
    "Keeper's Lodge",
    "Hill View",
    "The Byre",
    "Wayside",
)
_FARMS = ("High Farm", "Low Moor Farm", "Home Farm", "West Grange Farm")
_SHOPS = ("The Corner Café", "Bakery & Tea Rooms", "The Old Forge", "Village Hall", "Pat's Pets")
_FIRMS = ("Sandbox Castings Ltd", "Example Cold Stores", "A. N. Other & Sons", "Specimen Plastics")
_FURNITURE = ("Street lighting", "Traffic signals", "Bus shelter", "Telecoms cabinet")
_FLOORS = ("Ground", "First", "Second", "Third")
_STYLES = (
    *[addresses.tidy] * 11,
    *[addresses.abbreviated] * 3,
    *[addresses.number_with_street] * 3,
    *[addresses.from_the_top] * 2,
    addresses.without_town,
)


class Occupant(NamedTuple):
    """One premises that needs electricity."""

    street: Street
    premises: Premises
    use: Use
    style: Style
    is_being_built: bool = False


class _Parts(TypedDict, total=False):
    name: str
    flat: str
    organisation: str
    flat_alias: str
    gas_flat_alias: str
    plot: str
    purpose: str


class _Builder:
    """Invents the occupants of one street."""

    def __init__(self, street: Street, random: Random) -> None:
        self._street, self._random = street, random

    def _at(
        self, number: int | None, classification: str, use: Use, **parts: Unpack[_Parts]
    ) -> Occupant:
        street, (latitude, longitude) = self._street, self._street.position
        premises = Premises(
            street=street.name,
            town=street.town.name,
            postcode=street.postcode,
            number=str(number) if number else None,
            locality=street.locality,
            county=street.town.county,
            classification=classification,
            position=(round(latitude, 5), round(longitude + (number or 0) / 10_000, 5)),
            **parts,
        )
        return Occupant(street, premises, use, self._random.choice(_STYLES))

    def _home(self, share_economy_7: float) -> Use:
        return supplies.ECONOMY_7 if self._random.random() < share_economy_7 else supplies.HOME

    def _numbers(self, least: int, most: int) -> range:
        return range(1, self._random.randint(least, most) + 1)

    def houses(self) -> Iterator[Occupant]:
        for number in self._numbers(12, 36):
            if (chance := self._random.random()) < 0.02:
                yield from self._block(number)
            elif chance < 0.06:
                yield from self._converted_house(number)
            else:
                yield self._at(number, addresses.HOUSE, self._home(0.06))
        if self._random.random() < 0.25:
            yield self._furniture()

    def _block(self, number: int) -> Iterator[Occupant]:
        name, use = self._random.choice(_BLOCKS), self._home(0.4)
        for flat in self._numbers(3, 10):
            yield self._at(number, addresses.FLAT, use, name=name, flat=f"Flat {flat}")
        purpose = self._random.choice(("Landlords supply", "L/L supply", "Communal lighting"))
        yield self._at(number, addresses.WHOLE_BLOCK, supplies.BUSINESS, name=name, purpose=purpose)

    def _converted_house(self, number: int) -> Iterator[Occupant]:
        for letter, floor in zip("ABC"[: self._random.randint(2, 3)], _FLOORS, strict=False):
            names: _Parts = {"flat": f"Flat {letter}", "flat_alias": f"{floor} Floor Flat"}
            names["gas_flat_alias"] = f"{floor} Floor"
            yield self._at(number, addresses.FLAT, supplies.HOME, **names)

    def _furniture(self) -> Occupant:
        return self._at(
            None, addresses.STREET, supplies.UNMETERED, purpose=self._random.choice(_FURNITURE)
        )

    def tenements(self) -> Iterator[Occupant]:
        for number in self._numbers(3, 5):
            is_in_words = self._random.random() < 0.5
            for level, floor in enumerate(_FLOORS):
                for door, side in enumerate(("Left", "Right"), start=1):
                    names: _Parts = {"flat": f"{level}/{door}", "gas_flat_alias": f"{level}-{door}"}
                    names["flat_alias"] = f"{floor} {side}" if is_in_words else f"{level}F{door}"
                    yield self._at(number, addresses.FLAT, supplies.HOME, **names)
            yield self._at(
                number, addresses.WHOLE_BLOCK, supplies.BUSINESS, purpose="Stair lighting"
            )

    def country_lane(self) -> Iterator[Occupant]:
        for name in self._random.sample(_FARMS, 2):
            farm = self._at(None, addresses.FARM, supplies.BUSINESS_ECONOMY_7, name=name)
            yield farm._replace(style=addresses.without_street)
            yield self._at(None, addresses.COTTAGE, self._home(0.5), name=f"{name} Cottage")
        for name in self._random.sample(_COTTAGES, self._random.randint(3, len(_COTTAGES))):
            yield self._at(None, addresses.COTTAGE, self._home(0.5), name=name)
        for number in self._numbers(4, 10):
            yield self._at(number, addresses.COTTAGE, self._home(0.5))

    def new_estate(self) -> Iterator[Occupant]:
        numbers, first_plot = self._numbers(12, 24), self._random.randint(30, 200)
        for number in numbers:
            is_being_built = number > len(numbers) - 3
            has_plot = is_being_built or self._random.random() < 0.4
            plot: _Parts = {"plot": f"Plot {first_plot - number}"} if has_plot else {}
            home = self._at(number, addresses.HOUSE, supplies.HOME, **plot)
            yield home._replace(is_being_built=is_being_built)

    def shops(self) -> Iterator[Occupant]:
        for number in self._numbers(8, 16):
            use = supplies.BUSINESS if self._random.random() < 0.8 else supplies.BUSINESS_ECONOMY_7
            yield self._at(number, addresses.SHOP, use, organisation=self._random.choice(_SHOPS))
            if self._random.random() < 0.4:
                yield self._at(
                    number, addresses.FLAT, self._home(0.2), flat="Flat 1", flat_alias="Flat Over"
                )
        yield self._furniture()

    def industrial(self) -> Iterator[Occupant]:
        uses = (supplies.HIGH_VOLTAGE, supplies.CT_METERED, supplies.BUSINESS, supplies.CT_METERED)
        for unit in self._numbers(6, 10):
            firm, use = self._random.choice(_FIRMS), uses[(unit - 1) % len(uses)]
            yield self._at(None, addresses.WORKS, use, name=f"Unit {unit}", organisation=firm)


_BUILD: dict[Kind, Callable[[_Builder], Iterator[Occupant]]] = {
    Kind.HOUSES: _Builder.houses,
    Kind.TENEMENTS: _Builder.tenements,
    Kind.COUNTRY_LANE: _Builder.country_lane,
    Kind.NEW_ESTATE: _Builder.new_estate,
    Kind.SHOPS: _Builder.shops,
    Kind.INDUSTRIAL: _Builder.industrial,
}


def occupants_of(street: Street, random: Random) -> Iterator[Occupant]:
    """Invent the premises in a street, of which there are at least six."""
    return _BUILD[street.kind](_Builder(street, random))
