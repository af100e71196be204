"""Choosing which address to match, in a list that may have a billing address too."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise

from ees_soap.domain.base.errors import Problem, quoted
from ees_soap.domain.base.text import plain_name
from ees_soap.domain.matching.lists.headings import (
    FOR_LETTERS,
    MAIN_PARTS,
    OF_THE_SUPPLY,
    AddressColumn,
    Part,
    address_columns,
)

_LOCATING = MAIN_PARTS | {Part.POSTCODE, Part.UPRN}


def of_one_address(headings: Sequence[str]) -> list[AddressColumn]:
    """Return the columns of the address to match, or raise `Problem` if that is not settled."""
    columns, groups = address_columns(headings), defaultdict[str, list[AddressColumn]](list)
    for column in columns:
        groups[column.whose].append(column)
    streets = [each for each in columns if each.part in MAIN_PARTS]
    owners = dict.fromkeys(each.whose for each in streets)
    supplies = list(filter(OF_THE_SUPPLY.fullmatch, groups))
    likeliest = (
        [name for name in owners if name in supplies]
        or [name for name in owners if not FOR_LETTERS.fullmatch(name)]
        or list(owners)
        or [""]
    )
    if len(likeliest) > 1:
        raise ambiguous(*(groups[name][0].heading for name in likeliest[:2]))
    owner = likeliest[0]
    chosen, may_be_supply = list(groups[owner]), owner in ("", *supplies)
    for name in (*supplies * may_be_supply, ""):
        # A group that repeats a part is another address.
        if set(map(_place, chosen)).isdisjoint(map(_place, groups[name])):
            chosen += groups[name]
    if not chosen:
        return chosen
    rivals = [
        *(each.heading for each in columns if each not in chosen and _is_rival(each, owner)),
        *(
            each
            for each in headings
            if OF_THE_SUPPLY.fullmatch(plain_name(each)) and not may_be_supply
        ),
    ]
    if rivals:
        raise ambiguous(chosen[0].heading, rivals[0])
    _require_own_postcode(chosen, streets, groups)
    _require_no_repeat(chosen)
    return chosen


def is_settled(chosen: Iterable[AddressColumn]) -> bool:
    """Return whether the headings say that this address is the supply's, whatever else is there."""
    return any(each.part in MAIN_PARTS and OF_THE_SUPPLY.fullmatch(each.whose) for each in chosen)


def is_half_of_postcode(column: AddressColumn) -> bool:
    return plain_name(column.heading).endswith(("outcode", "incode"))


def ambiguous(one: str, other: str) -> Problem:
    return Problem(
        f"{quoted(one)} and {quoted(other)} seem to be of different addresses. "
        "Head the one to match Site address and Site postcode, and start no other with Site"
    )


def _place(column: AddressColumn) -> tuple[Part, int]:
    return Part.LINE if column.part in MAIN_PARTS else column.part, column.line


def _is_rival(unused: AddressColumn, owner: str) -> bool:
    """Return whether a column that is left out may be of the address that is meant."""
    if unused.part not in _LOCATING or FOR_LETTERS.fullmatch(unused.whose):
        return False
    return bool(OF_THE_SUPPLY.fullmatch(unused.whose)) or not OF_THE_SUPPLY.fullmatch(owner)


def _require_own_postcode(
    chosen: Sequence[AddressColumn],
    streets: Sequence[AddressColumn],
    groups: dict[str, list[AddressColumn]],
) -> None:
    """Raise if a plain Postcode follows another address, which has no postcode of its own."""
    own = [each for each in streets if each in chosen]
    with_postcode = {c.whose for each in groups.values() for c in each if c.part is Part.POSTCODE}
    for postcode in (each for each in chosen if each.part is Part.POSTCODE and not each.whose):
        last = next((each for each in reversed(streets) if each.at < postcode.at), None)
        if last and last not in chosen and last.whose not in with_postcode and own[0].whose:
            raise ambiguous(own[0].heading, postcode.heading)


def _require_no_repeat(chosen: Sequence[AddressColumn]) -> None:
    """Raise if a part comes twice. Address may be repeated over its lines, side by side."""
    whole = sorted(each for each in chosen if not is_half_of_postcode(each))
    for one, other in pairwise(whole):
        is_single = one.part in (Part.WHOLE, Part.POSTCODE, Part.UPRN)
        is_apart = plain_name(one.heading) == plain_name(other.heading) and other.at > one.at + 1
        if one.part is other.part and (is_single or (is_apart and one.part in MAIN_PARTS)):
            raise ambiguous(one.heading, other.heading)
