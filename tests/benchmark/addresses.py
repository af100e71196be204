"""Invented addresses with the skew of real ones: a few street names everywhere, and most rare."""

from itertools import accumulate, product
from random import Random
from typing import NamedTuple

POINTS_A_POSTCODE = 18
_POSTCODES_AN_OUTCODE, _POSTCODES_IN_THE_DENSE_ONE = 600, 3600
_LETTERS = "ABDEFGHJLNPQRSTUWXYZ"
_INWARD_CODES = ["".join(code) for code in product("0123456789", _LETTERS, _LETTERS)]

_COMMON_STREETS = (
    *("HIGH STREET", "STATION ROAD", "MAIN STREET", "LONDON ROAD", "CHURCH LANE", "PARK ROAD"),
    *("VICTORIA ROAD", "GREEN LANE", "MANOR ROAD", "CHURCH STREET", "THE AVENUE", "MILL LANE"),
)
_SHARE_OF_COMMON_STREETS = 0.04
_KINDS = {"ROAD": 34, "STREET": 14, "CLOSE": 14, "AVENUE": 10, "LANE": 9, "DRIVE": 9, "WAY": 10}
_NAMES = [
    "".join(parts)
    for parts in product(
        "AL BAR BRAM CAL DEN EL FAR GAR HAL IL KEN LAN MAR NOR OAK PEN RAD SAL THORN WAL".split(),  # noqa: SIM905
        ["", *map("".join, product("BDGKLMNRSTVW", "AEIO"))],
        "BY COMBE DALE FIELD FORD HAM HURST LEY MERE STEAD TON WELL WICK WOOD WORTH".split(),  # noqa: SIM905
    )
]
Random(0).shuffle(_NAMES)


class Zipf:
    """Draws the nth of its choices 1/n as often as the first."""

    def __init__(self, choices):
        self._choices = choices
        self._weights = list(accumulate(1 / rank for rank in range(1, len(choices) + 1)))

    def draw(self, random):
        return random.choices(self._choices, cum_weights=self._weights)[0]


_common_street, _name = Zipf(_COMMON_STREETS), Zipf(_NAMES)


class Postcode(NamedTuple):
    code: str
    block: str | None
    street: str
    locality: str
    town: str
    first_number: int

    def address(self, door, county):
        """The nine lines and the postcode, as fields of an ERDS file."""
        if self.block:
            building = f"FLAT {door + 1}|{self.block}||{self.first_number} {self.street}"
        else:
            building = f"|{self.first_number + door}||{self.street}"
        return f"|{building}||{self.locality}|{self.town}|{county}|{self.code}"


def _district(number):
    """A region's first outcode is a dense one."""
    if number < _POSTCODES_IN_THE_DENSE_ONE:
        return 0, number
    district, within = divmod(number - _POSTCODES_IN_THE_DENSE_ONE, _POSTCODES_AN_OUTCODE)
    return district + 1, within


def postcode(region, number):
    district, within = _district(number)
    area, district_number = divmod(district, 90)
    outcode = f"{_LETTERS[region]}{_LETTERS[area]}{district_number + 10}"
    return f"{outcode} {_INWARD_CODES[within]}"


def postcodes(region, count):
    """Two neighbours share a street. The first region is all one city."""
    random = Random(region)
    for number in range(count):
        if number % 2 == 0:
            street, first_number = _street(random), random.choice((1, 1, 1, 37, 73, 109))
        town = _NAMES[-1 - 100 * region - _district(number)[0] // 3] if region else "LONDON"
        yield Postcode(
            code=postcode(region, number),
            block=f"{_name.draw(random)} COURT" if random.random() < 0.15 else None,
            street=street,
            locality=_NAMES[(1000 * region + number // 40) % len(_NAMES)] * (number // 40 % 3 == 0),
            town=town,
            first_number=first_number + number % 2 * POINTS_A_POSTCODE,
        )


def _street(random):
    if random.random() < _SHARE_OF_COMMON_STREETS:
        return _common_street.draw(random)
    return f"{_name.draw(random)} {random.choices(list(_KINDS), list(_KINDS.values()))[0]}"
