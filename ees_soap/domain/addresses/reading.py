"""Reading what each piece of an address means: its flat, name, number, street and places."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ees_soap.domain.addresses import vocabulary as known
from ees_soap.domain.addresses.pieces import Numbers, Part, Piece, Words, pieces
from ees_soap.domain.addresses.places import REGIONS, before_places
from ees_soap.domain.addresses.portions import WHOLE, Portion, portion_of, without_descriptions
from ees_soap.domain.addresses.streets import (
    is_street,
    joined,
    name_street_and_rest,
    street_and_rest,
)
from ees_soap.domain.addresses.words import Run

_LEADING_ZEROS = re.compile(r"^0+(?=[0-9])")
_CODE = re.compile(r"[A-Z]{1,2}[0-9]{1,3}[A-Z]?|[A-H]")
"""A word that can stand for a flat or a unit, such as G1 or B."""


class Address(NamedTuple):
    """An address as it was understood. Words are in standard spelling, without THE and the like."""

    portion: Portion
    business: Run
    name: Run
    numbers: Run
    between: Run
    """The numbers inside a range."""
    street: Run
    """The street, or whatever the number counts along, such as ROSE COTTAGES."""
    places: Run
    """Everything after that, which may start with a second street."""

    @property
    def words(self) -> Run:
        return self.business + self.name + self.street + self.places

    @property
    def own_places(self) -> Run:
        """The localities and town, without the county and country."""
        return self.places[: before_places(self.places, REGIONS)]

    def lacks(self, words: Run) -> Run:
        """Return those of some words that are nowhere in this address."""
        mine = self.words
        return tuple([word for word in words if word not in mine])


def read(lines: Iterable[str], *, is_scottish: bool = False) -> Address:
    """Read an address without its postcode. It may be on one line, with or without commas."""
    found = _with_numbered_business(pieces(lines, is_scottish=is_scottish))
    main = _main_number(found)
    ids: set[tuple[str, str]] = set()
    described: list[Run] = []
    before: list[Run] = []
    after: list[Run] = []
    for at, piece in enumerate(found):
        runs = after if main is not None and at > main else before
        if isinstance(piece, Part):
            ids.update((piece.kind, each) for each in _as_door(piece.ids, is_scottish))
        elif isinstance(piece, Numbers):
            if at != main:
                ids.update(("", each) for each in _as_door(piece.numbers, is_scottish))
        elif runs is before and _starts_with_a_code(piece.words):
            ids.add(("", piece.words[0]))
            runs += without_descriptions(piece.words[1:], described)
        else:
            runs += without_descriptions(piece.words, described)
    has_title = len(before + after) > 1 and bool(before) and before[0][0] in known.TITLES
    is_occupier = has_title or _starts_with_occupier(found)
    business, before = _business_and_rest(before, is_occupier=is_occupier)
    if after:
        name, (street, places) = joined(before), street_and_rest(after)
    else:
        name, street, places = name_street_and_rest(before)
    if main is not None:
        name, street = _as_a_row(name, street)
    number = found[main] if main is not None else Numbers(())
    assert isinstance(number, Numbers)
    portion = portion_of(ids, described) if ids or described else WHOLE
    numbers = tuple([_LEADING_ZEROS.sub("", each) for each in number.numbers])
    return Address(portion, business, _once(name), numbers, number.between, street, places)


def _with_numbered_business(found: list[Piece]) -> list[Piece]:
    """Take a number for part of a firm's name where a unit follows: 3D PRINTING, UNIT 2, …."""
    match found:
        case [Numbers(numbers), Words(name), Part("UNIT"), Words(), *_]:
            if known.ENDS.isdisjoint(name) or name[-1] == "WORKS":
                return [Words(numbers + name), *found[2:]]
    return found


def _as_a_row(name: Run, street: Run) -> tuple[Run, Run]:
    """Read COTTAGE 2, HOME FARM, or 2 COTTAGE HOME FARM, as 2 HOME FARM COTTAGES."""
    kind, *farm = (*name, *street) or ("",)
    is_a_row = kind in ("COTTAGE", "BARN") and len(name) <= 1 and len(farm) > 1
    return ((), (*farm, f"{kind}S")) if is_a_row and not is_street(street) else (name, street)


def _main_number(found: Sequence[Piece]) -> int | None:
    """Return the position of the number that counts along the street. Others are flats'."""
    numbered = [at for at, piece in enumerate(found) if isinstance(piece, Numbers)]
    if len(numbered) < 2:
        return numbered[0] if numbered else None
    following = {at: piece for at in numbered for piece in found[at + 1 : at + 2]}
    named = {at: piece.words for at, piece in following.items() if isinstance(piece, Words)}
    return ([at for at in named if is_street(named[at])] or [*named] or numbered)[-1]


def _starts_with_a_code(words: Run) -> bool:
    """Return whether some words start with a flat's or unit's code, as in A1 LINDEN MANSIONS."""
    first, *rest = words
    is_in_a_block = len(first) > 1 and not (known.BUILDINGS | known.ESTATES).isdisjoint(rest[1:3])
    return (not rest or is_in_a_block) and bool(_CODE.fullmatch(first))


def _as_door(ids: Run, is_scottish: bool) -> Run:
    """Read a Scottish flat that is written `1-2` or `2L` as `1/2` or `2/L`."""
    digits = "".join(ids)
    if is_scottish and len(digits) == 2 and digits[0].isdigit() and digits[1] in "LR":
        return ("/".join(digits),)
    is_door = is_scottish and len(ids) == len(digits) == 2 and digits.isdigit()
    return ("/".join(ids),) if is_door else ids


def _starts_with_occupier(found: list[Piece]) -> bool:
    """Return whether words come before a flat and its block: ACME, FLAT 3, ROSE COURT."""
    match found:
        case [Words(first), Part(), Words(block), *_]:
            is_a_name = known.OF_PREMISES.isdisjoint(first) and known.MAY_DESCRIBE.isdisjoint(
                first[-1:]
            )
            return is_a_name and not known.BUILDINGS.isdisjoint(block) and not is_street(block)
    return False


def _business_and_rest(runs: list[Run], *, is_occupier: bool) -> tuple[Run, list[Run]]:
    """Split off a company's name, or else the first run if `is_occupier` says that it is one."""
    for index, run in enumerate(runs):
        ends = [at + 1 for at, word in enumerate(run) if at and word in known.BUSINESS_ENDS]
        if ends or is_occupier:
            end = ends[-1] if ends else len(run)
            name = tuple(word for word in run[:end] if word not in known.BUSINESS_ENDS)
            return name, list(filter(None, [*runs[:index], run[end:], *runs[index + 1 :]]))
    return (), runs


def _once(words: Run) -> Run:
    """Drop the repeats from a name that was entered on two lines."""
    return tuple(dict.fromkeys(words))
