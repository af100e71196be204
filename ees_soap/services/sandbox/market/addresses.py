"""Invented addresses, and the different ways in which each industry database writes one.

The Retail Energy Location (REL) is the tidy form. Distributors' lines and gas addresses were typed
by many hands, so they are often shortened, incomplete or out of date.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from ees_soap.domain.points.data_items import ADDRESS_LINES

Lines: TypeAlias = dict[int, str | None]
"""A distributor's address, by the number of each line."""

HOUSE, COTTAGE, FLAT, WHOLE_BLOCK = "RD04", "RD02", "RD06", "PP"
SHOP, WORKS, FARM, STREET = "CR08", "CI01", "CA01", "PS"
"""The REL's classifications of premises."""

_SHORT = {"Road": "Rd", "Street": "St", "Lane": "Ln", "Close": "Cl", "Terrace": "Terr"}
_SHORT |= {"Avenue": "Ave", "Gardens": "Gdns", "Crescent": "Cres", "Flat": "Flt", "House": "Hse"}
_SHORT |= {"Court": "Ct", "Industrial": "Ind", "Estate": "Est", "Floor": "Flr", "Farm": "Fm"}


@dataclass(frozen=True, slots=True, kw_only=True)
class Premises:
    """An invented address."""

    street: str
    town: str
    postcode: str
    number: str | None = None
    name: str | None = None
    flat: str | None = None
    locality: str | None = None
    county: str | None = None
    organisation: str | None = None
    classification: str | None = None
    """The REL's code for the kind of building, such as `FLAT`."""
    position: tuple[float, float] | None = None
    """The latitude and longitude."""
    flat_alias: str | None = None
    """The distributor's name for the flat, if that is not the REL's."""
    gas_flat_alias: str | None = None
    plot: str | None = None
    """The builder's plot number, which the distributor has in place of the house number."""
    purpose: str | None = None
    """What the supply is for, if it is not for the occupier, such as `Landlords supply`."""

    def as_rel(self, language: str = "ENG") -> dict[str, object]:
        """Return the address as a REL address in a CSS message."""
        latitude, longitude = self.position or (None, None)
        members = {
            "secondaryName": self.flat,
            "primaryName": ", ".join(filter(None, (self.name, self.number))),
            "street1": self.street,
            "locality1": self.locality,
            "town": self.town,
            "postcode": self.postcode,
            "logicalStatus": 1,
            "language": language,
            "organisation": self.organisation,
            "addressType": "DPA" if language == "ENG" else "LPI",
            "confidenceScore": 100,
            "classification": self.classification,
            "latitude": latitude,
            "longitude": longitude,
        }
        return {name: value for name, value in members.items() if value}

    def as_gas(self, *, is_shortened: bool = False) -> dict[str, str]:
        """Return the address as the cells of a gas supply point."""
        return {
            "Sub Building Name": (self.gas_flat_alias or self.flat or "").upper(),
            "House Name": (self.name or "").upper(),
            "House Number": self.number or "",
            "Street": (_shortened(self.street) if is_shortened else self.street).upper(),
            "Dependent Locality": (self.locality or "").upper(),
            "Post Town": self.town.upper(),
            "County": (self.county or "").upper(),
            "Delivery Point Alias": (self.plot or self.organisation or "").upper(),
            "Postcode": self.postcode,
        }


Style: TypeAlias = Callable[[Premises], Lines]
"""One of the ways in which a distributor writes an address."""


def as_items(premises: Premises, style: Style) -> dict[str, str | None]:
    """Return an address as a metering point's data items."""
    lines = style(premises).items()
    named = {ADDRESS_LINES[number - 1]: text and text.upper() for number, text in lines}
    return named | {"postcode": premises.postcode}


def tidy(premises: Premises) -> Lines:
    """Put each part on its own line."""
    name, number = premises.name, None if premises.plot else premises.number
    return {
        1: premises.purpose or premises.plot or premises.organisation,
        2: premises.flat_alias or premises.flat,
        3: name or number,
        5: f"{number} {premises.street}" if name and number else premises.street,
        7: premises.locality,
        8: premises.town,
        9: premises.county,
    }


def abbreviated(premises: Premises) -> Lines:
    """Shorten the usual words, and drop apostrophes and the county."""
    return {n: text and _shortened(text) for n, text in tidy(premises).items() if n != 9}


def number_with_street(premises: Premises) -> Lines:
    """Put the building's name or number on the street's line."""
    lines = tidy(premises)
    return lines | {3: None, 5: _joined(lines[3], lines[5])}


def without_town(premises: Premises) -> Lines:
    """Leave out the post town."""
    return tidy(premises) | {8: None}


def from_the_top(premises: Premises) -> Lines:
    """Fill the lines from the first, whatever each is meant for."""
    parts = number_with_street(premises).values()
    return dict(enumerate(filter(None, parts), start=1))


def without_street(premises: Premises) -> Lines:
    """Leave out the street, as for a farm that is known by its name."""
    return tidy(premises) | {5: None}


def _shortened(text: str) -> str:
    return " ".join([_SHORT.get(word, word) for word in text.replace("'", "").split()])


def _joined(*parts: str | None) -> str:
    return " ".join(filter(None, parts))
