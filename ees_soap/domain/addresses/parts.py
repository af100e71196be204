"""An address in named parts, such as its street, and converting between those and lines."""

import re
from collections.abc import Iterable
from typing import NamedTuple, Self

from ees_soap.domain.addresses.pieces import Numbers, Part, pieces
from ees_soap.domain.addresses.reduced import has_phrase, reduce_address
from ees_soap.domain.addresses.vocabulary import STREET_ENDS, STREET_STARTS
from ees_soap.domain.addresses.words import standard_words

_NUMBERED = re.compile(r"([0-9]+[A-Z]?(?: ?- ?[0-9]+[A-Z]?)?)(?: (?=[^\W\d])(.+))?", re.IGNORECASE)
_TWO_WORDS_THEN_MORE = re.compile(r"(\S+ \S+) (\w.*)")
_PO_BOX = re.compile(r"P\.? ?O\.? ?BOX ([0-9]+)", re.IGNORECASE)


class AddressParts(NamedTuple):
    """The named parts of an address, without its postcode. A part that it lacks is empty."""

    sub_building_name: str = ""
    house_name: str = ""
    house_number: str = ""
    po_box_number: str = ""
    dependent_street: str = ""
    street: str = ""
    double_dependent_locality: str = ""
    dependent_locality: str = ""
    post_town: str = ""
    county: str = ""

    @classmethod
    def certain_in(cls, lines: Iterable[str]) -> Self:
        """Return the parts that an address's lines show beyond doubt.

        Those can be a flat or unit, a PO box, a house number and its street. Nothing tells a
        house's name from a firm's, or a town from a village or a county, so they stay empty.
        """
        flats, boxes, others = list[str](), list[str](), list[str]()
        for phrase in _phrases(lines):
            if box := _PO_BOX.fullmatch(phrase):
                boxes.append(box[1])
            else:
                (flats if is_part_of_building(phrase) else others).append(phrase)
        number, street = _number_and_street(others)
        return cls(
            sub_building_name=flats[0] if len(flats) == 1 else "",
            po_box_number=boxes[0] if len(boxes) == 1 else "",
            house_number=number,
            street=street,
        )

    @property
    def lines(self) -> list[str]:
        """The address as up to nine lines, in the order of an envelope."""
        first_street, *streets = [*filter(None, (self.dependent_street, self.street))] or [""]
        every = (
            *(self.sub_building_name, self.house_name),
            self.po_box_number and f"PO BOX {self.po_box_number}",
            *(f"{self.house_number} {first_street}".strip(), *streets),
            *(self.double_dependent_locality, self.dependent_locality, self.post_town, self.county),
        )
        return [line for line in every if line]

    def added_to(self, lines: list[str]) -> list[str]:
        """Return some lines of the same address, with any part of the premises that they lack."""
        reduced = reduce_address(lines)
        flat, name, number, box, dependent_street, street = (
            "" if has_phrase(reduced, each) else each for each in self[: len(PREMISES)]
        )
        numbered = [at for at, line in enumerate(lines) if building_numbers(line)]
        streets = [at for at, line in enumerate(lines) if line == self.street or _is_street(line)]
        middle = AddressParts(house_number="" if numbered else number)
        if streets or not street:
            at = streets[0] if streets else 0
        else:  # The street follows the number, or else a first line that is not a locality.
            middle = middle._replace(dependent_street=dependent_street, street=street)
            at = numbered[-1] + 1 if numbered else int(lines[0] not in self[len(PREMISES) :])
        return AddressParts(flat, name, "", box).lines + lines[:at] + middle.lines + lines[at:]


PREMISES = AddressParts._fields[: AddressParts._fields.index("street") + 1]
"""The names of the parts that are finer than a locality."""


def building_numbers(line: str) -> list[str]:
    """Return the building numbers on a line. The number of a flat or a unit is not one."""
    return [n for each in pieces([line]) if isinstance(each, Numbers) for n in each.numbers]


def is_part_of_building(line: str) -> bool:
    """Return whether a whole line names a numbered part of a building, such as FLAT 1."""
    return [type(each) for each in pieces([line])] == [Part]


def box_number(text: str) -> str:
    """Return a PO box's number, without the words PO BOX if it has them."""
    return box[1] if (box := _PO_BOX.fullmatch(text)) else text


def names_premises(lines: Iterable[str], name: str) -> bool:
    """Return whether this is all that some lines call a flat or a building, and not a street."""
    phrases, wanted = _phrases(lines), standard_words(name)
    ends = (at for at, each in enumerate(phrases) if _is_street(each) or _NUMBERED.fullmatch(each))
    if (end := next(ends, None)) is None:  # Then only the first name is surely not a place's.
        end = 1 + sum(map(is_part_of_building, phrases))
    elif 1 < len(wanted) < len(words := standard_words(phrases[end])) - 1:
        # As in YEW TREE COTTAGE MILL LANE.
        phrases[end] = name if words[: len(wanted)] == wanted else ""
        end += 1
    elif building_numbers(phrases[end]):
        end += 1
    return wanted in map(standard_words, phrases[:end])


def _phrases(lines: Iterable[str]) -> list[str]:
    """Split lines at commas, and after a flat's number. A whole address is often on one line."""
    phrases: list[str] = []
    for piece in (" ".join(piece.split()) for line in lines for piece in line.split(",")):
        pair = _TWO_WORDS_THEN_MORE.fullmatch(piece)
        phrases += pair.groups() if pair and is_part_of_building(pair[1]) else [piece]
    return list(filter(None, phrases))


def _number_and_street(phrases: list[str]) -> tuple[str, str]:
    """Return the house number and its street, each empty unless it is certain."""
    numbered = [at for at, phrase in enumerate(phrases) if building_numbers(phrase)]
    if len(numbered) != 1 or not (found := _NUMBERED.fullmatch(phrases[numbered[0]])):
        return "", ""
    if building_numbers(found[2] or ""):  # As in 1 AND 2 MILL LANE.
        return "", ""
    street, *later = [*filter(None, (found[2], *phrases[numbered[0] + 1 :]))] or [""]
    if _is_street(street):
        # If another follows, this may be a dependent street, or that may be a town.
        return found[1], "" if any(map(_is_street, later)) else street
    # Before a street, as in 3 ROSE COURT, MILL LANE, the number may be a flat's.
    return "" if any(map(_is_street, later)) else found[1], ""


def _is_street(phrase: str) -> bool:
    words = standard_words(phrase)
    return len(words) > 1 and (words[-1] in STREET_ENDS or words[0] in STREET_STARTS)
