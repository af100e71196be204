"""Telling which words of an exact search are only places, and so may be left out of it."""

from collections.abc import Sequence
from itertools import pairwise

from ees_soap.domain.addresses import vocabulary as known
from ees_soap.domain.addresses.pieces import Numbers, Piece, Words, pieces
from ees_soap.domain.addresses.places import before_places
from ees_soap.domain.addresses.streets import end_of_street, is_street
from ees_soap.domain.addresses.words import Run

_STREETS = known.OTHER_ENDS | known.STREETS
_NOT_IN_A_PLACE = known.OF_PREMISES.union(
    known.STREETS, known.PARTS, known.NOT_THE_BUILDING, known.SIDES, {"GROUND", "TOP"}
)


def is_place(text: str) -> bool:
    """Return whether text could be only a locality, town, county or country."""
    found = pieces([text])
    return all(type(each) is Words and _is_place(each.words) for each in found)


def _is_place(words: Run) -> bool:
    unknown = words[: before_places(words)]
    if not _NOT_IN_A_PLACE.isdisjoint(unknown) or any(map(_is_a_code, unknown)):
        return False
    return not unknown or not (known.MAY_DESCRIBE | known.DIRECTIONS).issuperset(unknown[:2])


def _is_a_code(word: str) -> bool:
    return not word.isalpha() or (len(word) == 1 and word not in known.FILLERS)


def _has_street(found: Sequence[Piece]) -> bool:
    """Return whether some pieces include a street. After a number, THE GREEN is one too."""
    return any(
        is_street(piece.words) or (isinstance(before, Numbers) and piece.words[-1] in _STREETS)
        for before, piece in pairwise([None, *found])
        if isinstance(piece, Words)
    )


def without_places(found: Sequence[Piece]) -> list[Piece]:
    """Return an address's pieces without the localities, town, county and country that end it.

    Words that might be a street's or a building's are kept.
    """
    kept = list(found)
    while kept and isinstance(last := kept[-1], Words):
        kept.pop()
        if not (words := last.words[: before_places(last.words)]):
            continue
        if _has_street(kept) and _is_place(words):
            continue
        end = end_of_street(words, known.STREET_ENDS) if is_street(words) else None
        if end is None and kept and isinstance(kept[-1], Numbers):
            end = end_of_street(words, known.OTHER_ENDS)
        if end is not None and not known.DIRECTIONS.isdisjoint(words[end : end + 1]):
            end += 1
        while end is not None and not _is_place(words[end:]):
            end += 1
        return [*kept, Words(words[:end])]
    return kept
