"""Which columns of a person's list hold the address, and how a row's cells are joined into one."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from enum import IntEnum, auto
from itertools import pairwise
from typing import NamedTuple, Self

from ees_soap.domain.base.errors import Problem, quoted
from ees_soap.domain.base.text import plain_name
from ees_soap.domain.files.cells import Column, ColumnKind
from ees_soap.domain.matching.lists import ListRow

HEADINGS_WANTED = "Put a heading such as Address, Address 1, Street or UPRN above it"


class Part(IntEnum):
    """What a column holds, in the order in which an address is written."""

    FLAT = auto()
    UNIT = auto()
    FLOOR = auto()
    BUILDING = auto()
    NUMBER = auto()
    WHOLE = auto()
    """The whole address, of which any other columns only repeat parts."""
    LINE = auto()
    STREET = auto()
    LOCALITY = auto()
    TOWN = auto()
    COUNTY = auto()
    POSTCODE = auto()
    UPRN = auto()


_NO = "(?:number|num|no|nr)"
_NAME_OR_NO = f"(?:name(?:or|and)?{_NO}|{_NO}(?:or|and)?name)"
_HOUSE = "(?:house|building|bldg|property|premises?|street|door)"
# Each is tried on the end of a heading that has lost its case, spaces and punctuation.
_HEADINGS = {
    Part.FLAT: f"(?:flat|apartment|apt)(?:or)?(?:unit|apartment|position)?(?:{_NO}|{_NAME_OR_NO})?"
    f"|sub(?:building|premises?)(?:name|{_NO}|{_NAME_OR_NO})?|saon?",
    Part.UNIT: f"unit{_NO}?",
    Part.FLOOR: f"floor(?:{_NO}|level)?",
    Part.BUILDING: "(?:house|building|bldg|property|premises?|block)name|building|block",
    Part.NUMBER: f"{_HOUSE}(?:{_NO}|{_NAME_OR_NO})|house|paon?",
    Part.WHOLE: "(?:full|complete|formatted|singleline|oneline)address",
    Part.LINE: "(?:street)?(?:address(?:es)?|adress|addr|add(?=[1-9]))(?:line|ln)?(?:one|two)?"
    "|line(?=[1-9])|(?:first|second|1st|2nd)lineof(?:the)?address|addressof(?:the)?"
    f"(?:property|site|premises)|address(?:and|with|inc|incl|including)postcode|{_NO}andstreet",
    Part.STREET: "(?:dependent)?(?:street|road|thoroughfare)(?:name)?",
    Part.LOCALITY: "(?:double)?(?:dependent)?locality|village|district",
    Part.TOWN: "(?:post(?:al)?)?town(?:or)?(?:city)?|city(?:or)?(?:town)?",
    Part.COUNTY: "county",
    Part.POSTCODE: "post(?:al)?codes?|pcode|zip(?:code)?|outcode|incode",
    Part.UPRN: f"uprns?{_NO}?|uniquepropertyreference{_NO}?",
}
_HEADING = re.compile(
    "(?P<whose>.*?)(?:address)??(?:{})(?P<line>[1-9]?)(?:optional|required|ifknown)?".format(
        "|".join(f"(?P<{part.name}>{names})" for part, names in _HEADINGS.items())
    )
)
_LONGEST_HEADING = 60
_NOT_POSTAL = re.compile(r".*(?:email|web|website|internet|matched)|ip|mac")
_OF_THE_SUPPLY = re.compile("site|supply|property|premises?|meter(?:ing)?(?:point)?|installation")
_FOR_LETTERS = re.compile("bill(?:ing|to)?|invoice|correspondence|mailing|registered(?:office)?")
_MAIN_PARTS = {Part.WHOLE, Part.LINE, Part.STREET}
_LABELS = {Part.FLAT: "Flat", Part.UNIT: "Unit", Part.FLOOR: "Floor"}
_BARE_LABEL = re.compile(r"(?!.*[A-Za-z]{3}).{1,8}")
_HALVES_OF_A_POSTCODE = ("outcode", "incode")
_TEXT, _IDENTIFIER = Column("text"), Column("identifier", ColumnKind.IDENTIFIER)


class AddressColumn(NamedTuple):
    """One column that is part of the address."""

    part: Part
    line: int
    """The number in a heading such as Address 2, or else 1."""
    at: int
    heading: str


def address_headings(cells: Sequence[str]) -> list[str]:
    """Return those of a row's cells that could head a part of an address."""
    return [column.heading for group in _by_owner(cells).values() for column in group]


class AddressColumns(NamedTuple):
    """The columns of a list that together give each row's address."""

    columns: list[AddressColumn]

    @classmethod
    def among(cls, headings: Sequence[str], sample: Sequence[Sequence[str]]) -> Self:
        """Choose the columns by their headings, or raise `Problem`. `sample` is the first rows."""
        chosen = _of_one_address(_by_owner(headings))
        chosen += [*_under_merged_headings(chosen, headings), *_number(chosen, headings, sample)]
        if any(each.part is Part.WHOLE for each in chosen):
            chosen = [c for c in chosen if c.part in (Part.WHOLE, Part.POSTCODE, Part.UPRN)]
        if not any(each.part <= Part.STREET or each.part is Part.UPRN for each in chosen):
            raise Problem(f"no column is headed as the address. {HEADINGS_WANTED}")
        for part in (Part.WHOLE, Part.POSTCODE, Part.UPRN):
            same = [c for c in chosen if c.part is part and not _is_half_of_postcode(c)]
            if len(same) > 1:
                raise _ambiguous(same)
        if any(c.part is Part.POSTCODE and not _is_half_of_postcode(c) for c in chosen):
            chosen = [each for each in chosen if not _is_half_of_postcode(each)]
        return cls(sorted(chosen))

    def read(self, cells: list[str]) -> ListRow:
        """Return a row with its address, or with the reason why it has none."""
        lines, postcode, uprn, remark, is_after_number = list[str](), "", "", "", False
        for part, _, at, heading in self.columns:
            try:
                reader = _IDENTIFIER if part is Part.UPRN else _TEXT
                if at >= len(cells) or not (value := reader.read(cells[at])):
                    continue
            except Problem as problem:
                if part is not Part.UPRN:
                    return ListRow(cells, remark=f"{heading}: {problem}")
                remark = f"{heading}: {problem}"
                continue
            if part is Part.UPRN:
                uprn = value
            elif part is Part.POSTCODE:
                postcode = f"{postcode} {value}".lstrip()
            elif is_after_number:
                lines[-1], is_after_number = f"{lines[-1]} {value}", False
            else:
                lines.append(_labelled(part, value))
                is_after_number = part is Part.NUMBER and value[0].isdigit()
        if not (lines or uprn):
            return ListRow(cells, remark=remark or "the row has no address")
        address = ", ".join(filter(None, ",".join(lines).splitlines())).replace(",", ", ")
        return ListRow(cells, " ".join(address.split()), postcode, uprn, remark)


def _labelled(part: Part, value: str) -> str:
    """Put back the word that a column's heading implies, so that flat 2 is not house 2."""
    if part in _LABELS and _BARE_LABEL.fullmatch(value):
        return f"{_LABELS[part]} {value}"
    return f"{value} floor" if part is Part.FLOOR and value.isalpha() else value


def _by_owner(headings: Sequence[str]) -> dict[str, list[AddressColumn]]:
    """Group the address columns by what their headings start with, such as Site or Billing."""
    groups = defaultdict(list)
    for at, heading in enumerate(headings):
        found = 0 < len(heading) <= _LONGEST_HEADING and _HEADING.fullmatch(plain_name(heading))
        if found and not _NOT_POSTAL.fullmatch(found["whose"]):
            part = next(each for each in Part if found[each.name])
            line = int(found["line"] or (2 if re.search("two|second|2nd", found[0]) else 1))
            groups[found["whose"]].append(AddressColumn(part, line, at, heading))
    return groups


def _of_one_address(groups: dict[str, list[AddressColumn]]) -> list[AddressColumn]:
    """Return the columns of the supply's address, where a list may have a billing address too."""
    with_street = [name for name, each in groups.items() if _MAIN_PARTS & {c.part for c in each}]
    plain = [name for name in groups if _OF_THE_SUPPLY.fullmatch(name) or not name]
    likeliest = (
        [name for name in with_street if name and name in plain]
        or [name for name in with_street if not name]
        or [name for name in with_street if not _FOR_LETTERS.fullmatch(name)]
        or with_street
    )
    if len(likeliest) > 1:
        raise _ambiguous([groups[name][0] for name in likeliest])
    chosen = list[AddressColumn]()
    for name in dict.fromkeys(likeliest + plain):
        # A group that repeats a part is another address.
        if set(map(_place, chosen)).isdisjoint(map(_place, groups[name])):
            chosen += groups[name]
    return chosen


def _place(column: AddressColumn) -> tuple[Part, int]:
    return Part.LINE if column.part in _MAIN_PARTS else column.part, column.line


def _under_merged_headings(
    chosen: Sequence[AddressColumn], headings: Sequence[str]
) -> Iterable[AddressColumn]:
    """Yield the columns that have no heading because one Address was merged across them."""
    next_headed = dict(pairwise(at for at, heading in enumerate(headings) if heading))
    for column in chosen:
        if column.part is Part.LINE:
            for at in range(column.at + 1, next_headed.get(column.at, 0)):
                yield column._replace(at=at)


def _number(
    chosen: Sequence[AddressColumn], headings: Sequence[str], sample: Sequence[Sequence[str]]
) -> Iterable[AddressColumn]:
    """Yield a column headed only Number, if it stands before streets that have no numbers.

    Elsewhere such a column numbers the rows.
    """
    for street in chosen:
        if street.part is Part.STREET and street.at and Part.NUMBER not in (c.part for c in chosen):
            names = "".join(cell[:1] for row in sample for cell in row[street.at : street.at + 1])
            heading = headings[street.at - 1]
            is_number = re.fullmatch(f"{_NO}|{_NAME_OR_NO}", plain_name(heading))
            if is_number and 4 * sum(map(str.isdigit, names)) <= len(names):
                yield AddressColumn(Part.NUMBER, 1, street.at - 1, heading)


def _is_half_of_postcode(column: AddressColumn) -> bool:
    return plain_name(column.heading).endswith(_HALVES_OF_A_POSTCODE)


def _ambiguous(columns: Sequence[AddressColumn]) -> Problem:
    one, other = (quoted(each.heading) for each in columns[:2])
    return Problem(
        f"{one} and {other} seem to be of different addresses. "
        "Start the headings of the one to match with Site, as in Site address and Site postcode"
    )
