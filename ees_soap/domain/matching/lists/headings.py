"""What a heading in a person's list means, and how a heading is told from an address."""

import re
from collections.abc import Sequence
from enum import IntEnum, auto
from itertools import pairwise
from typing import NamedTuple

from ees_soap.domain.addresses.vocabulary import ENDS, PARTS, STREET_ENDS, STREET_STARTS
from ees_soap.domain.addresses.words import standard_words
from ees_soap.domain.base.text import plain_name
from ees_soap.domain.identifiers.postcodes import find_postcode

NO_ADDRESS_HEADING = (
    "no column is headed as the address. "
    "Put a heading such as Address, Address 1, Street or UPRN above it"
)


class Part(IntEnum):
    """What a column holds, in the order in which an address is written."""

    FLAT = auto()
    UNIT = auto()
    """Any other numbered part of a building or a site, such as a suite or a block."""
    FLOOR = auto()
    BUILDING = auto()
    NUMBER = auto()
    SUFFIX = auto()
    WHOLE = auto()
    """The whole address, of which other columns may only repeat parts."""
    LINE = auto()
    STREET = auto()
    LOCALITY = auto()
    TOWN = auto()
    COUNTY = auto()
    POSTCODE = auto()
    UPRN = auto()


MAIN_PARTS = frozenset({Part.WHOLE, Part.LINE, Part.STREET})
OF_THE_SUPPLY = re.compile("(?:site|supply|property|premises?|meter(?:ing)?|installation|point)+")
FOR_LETTERS = re.compile("bill(?:ing|to)?|invoice|correspondence|mailing|registered(?:office)?")

_NO = "(?:number|num|no|nr)"
NAME_OR_NUMBER = f"(?:name(?:or|and)?{_NO}|{_NO}(?:or|and)?name|{_NO})"
_HOUSE = "(?:house|building|bldg|property|premises?|street|door)"
_FLAT, _UNIT = "(?:flat|apartment|apt)", "(?:unit|suite|room|plot|block)"
_AND_SO_ON = f"(?:{_FLAT}|{_UNIT}|{_NO}|floor|level|name|letter|position|details|or|and|etc)*"
# Each is tried on the end of a heading that has lost its case, spaces and punctuation.
_HEADINGS = {
    Part.FLAT: f"(?:{_UNIT}|floor)?(?:or)?{_FLAT}{_AND_SO_ON}"
    f"|sub(?:building|premises?)(?:name|{NAME_OR_NUMBER})?|saon?",
    Part.UNIT: f"{_UNIT}{_AND_SO_ON}",
    Part.FLOOR: f"floor(?:{_NO}|level)?",
    Part.BUILDING: "(?:house|building|bldg|property|premises?)name|building",
    Part.NUMBER: f"(?:(?:{_HOUSE}|{_FLAT}|unit){_NO}?(?:or|and)?){{1,3}}{NAME_OR_NUMBER}"
    f"|house(?:or)?{_FLAT}?|{_FLAT}(?:or)?house|paon?",
    Part.SUFFIX: f"{_HOUSE}?{_NO}?suffix|{_HOUSE}{_NO}?letter",
    Part.WHOLE: "(?:full|complete|formatted|singleline|oneline)address",
    Part.LINE: "(?:street)?(?:address(?:es)?|adress|addr|add(?=[1-9]))(?:line|ln)?(?:one|two)?"
    "|line(?=[1-9])|(?:first|second|1st|2nd)lineof(?:the)?address"
    f"|address(?:and|with|inc|incl|including)postcode|{_HOUSE}?{_NO}(?:and)?street",
    Part.STREET: "(?:dependent)?(?:street|road|thoroughfare)(?:name)?",
    Part.LOCALITY: "(?:double)?(?:dependent)?locality|village|district",
    Part.TOWN: "(?:post(?:al)?)?town(?:or)?(?:city)?|city(?:or)?(?:town)?",
    Part.COUNTY: "county",
    Part.POSTCODE: "(?:zip)?post(?:al)?codes?(?:zip)?|pcode|zip(?:code)?|outcode|incode",
    Part.UPRN: f"uprns?{_NO}?|uniquepropertyreference{_NO}?",
}
_ANY_PART = "|".join(f"(?P<{part.name}>{names})" for part, names in _HEADINGS.items())
_HEADING = re.compile(
    f"(?P<before>.*?)(?:address)??(?:{_ANY_PART})(?P<line>[1-9]?)(?:optional|required|ifknown)?"
    f"(?P<after>{OF_THE_SUPPLY.pattern}|{FOR_LETTERS.pattern}|new|old|previous|service)?"
)
_USUAL_OWNERS = re.compile(
    f"|{OF_THE_SUPPLY.pattern}|{FOR_LETTERS.pattern}|customer|client|tenant|home|delivery|service"
)
_QUALIFIED = re.compile(r"(.+?)(?:[(\[]| [-–] | (?:of|for) (?:the )?)(.+)", re.IGNORECASE)
_ADVICE = re.compile("optional|required|if|inc|with|please|eg|where")
_QUESTION_NUMBER = re.compile(r"^Q?[0-9]+[.):] *")
_LONGEST_HEADING = 60
_NOT_POSTAL = re.compile(r".*(?:email|web|website|internet|matched)|ip|mac")
_ENDS_A_NAME = re.compile(
    "(?:flat|apartment|unit|suite|room|plot|block|floor|building|house|street|road|village|district"
    "|town|city|county)[1-9]?$"
)
_OF_PREMISES = re.compile(
    r"\b(?:flat|apartment|apt|floor|unit|suite|house|building|bldg|door)(?:no|num|number|name)?\b"
    f"|^{NAME_OR_NUMBER}$"
)
_HOUSE_NUMBER = re.compile("[0-9]{1,4}[A-Z]?")
_LONGEST_ADDRESS_CELL = 500


class AddressColumn(NamedTuple):
    """One column that is part of an address."""

    part: Part
    line: int
    """The number in a heading such as Address 2, or else 1."""
    at: int
    heading: str
    whose: str = ""
    """The rest of the heading, such as site or billing, which tells one address from another."""

    @property
    def is_usual(self) -> bool:
        """Whether the heading has no word that is unknown here."""
        return bool(_USUAL_OWNERS.fullmatch(self.whose))

    @property
    def ends_like_a_name(self) -> bool:
        """Whether the heading ends as Mill Road, Rose House and Camden Town do."""
        return bool(_ENDS_A_NAME.search(plain_name(self.heading)))


def address_columns(headings: Sequence[str]) -> list[AddressColumn]:
    """Return the columns whose headings could be those of a part of an address."""
    short = (each for each in enumerate(headings) if 0 < len(each[1]) <= _LONGEST_HEADING)
    return [column for at, heading in short if (column := _column(at, heading))]


def _column(at: int, heading: str) -> AddressColumn | None:
    text = _QUESTION_NUMBER.sub("", heading)
    found, qualifier = _HEADING.fullmatch(plain_name(text)), ""
    # As in Address (supply), and Address of the landlord.
    split = None if found and not found["before"] else _QUALIFIED.fullmatch(text)
    if split and (start := _HEADING.fullmatch(plain_name(split[1]))):
        found, qualifier = start, plain_name(split[2])
    if not found:
        return None
    whose = found["before"] + (found["after"] or "") + qualifier * (not _ADVICE.match(qualifier))
    part = next(each for each in Part if found[each.name])
    if _NOT_POSTAL.fullmatch(whose) or (found["line"] and part <= Part.FLOOR):
        return None
    line = int(found["line"] or (2 if re.search("two|second|2nd", found[part.name]) else 1))
    return AddressColumn(part, line, at, heading, whose)


def speaks_of_premises(heading: str) -> bool:
    """Return whether a heading mentions a flat, a house or the like, or is only Number."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])|[^A-Za-z]+", " ", heading)
    return bool(_OF_PREMISES.search(spaced.lower().strip()))


def holds_an_address(cells: Sequence[str]) -> bool:
    """Return whether a row has a postcode, or a house's number before its street."""
    cells = [cell[:_LONGEST_ADDRESS_CELL] for cell in cells if cell]
    joined = (f"{a} {b}" for a, b in pairwise(cells) if _HOUSE_NUMBER.fullmatch(a.upper()))
    return any(find_postcode(cell)[0] for cell in cells) or any(
        _is_numbered_street(line) for cell in (*cells, *joined) for line in cell.split(",")
    )


def _is_numbered_street(text: str) -> bool:
    """Return whether some text starts as 22 Other Road does, and not as 12 month cost does."""
    first, *rest = standard_words(text[:_LONGEST_ADDRESS_CELL]) or [""]
    is_street = not (ENDS.isdisjoint(rest[1:]) and STREET_STARTS.isdisjoint(rest[:1]))
    return is_street and bool(_HOUSE_NUMBER.fullmatch(first)) and not _QUESTION_NUMBER.match(text)


def starts_an_address(cells: Sequence[str]) -> bool:
    """Return whether a row starts with a house, and not with a person's name or a reference."""
    first, second, *_ = (standard_words(cell[:_LONGEST_ADDRESS_CELL]) for cell in (*cells[:2], ""))
    is_numbered = len(first) > 1 and _HOUSE_NUMBER.fullmatch(first[0]) and first[-1].isalpha()
    is_named = len(first) > 1 and (first[-1] in ENDS or not PARTS.isdisjoint(first))
    is_before_street = len(second) in (2, 3) and second[0].isalpha() and second[-1] in STREET_ENDS
    return bool(is_numbered) or is_named or is_before_street or holds_an_address(cells[:1])
