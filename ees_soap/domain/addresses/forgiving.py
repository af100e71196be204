"""Telling which words of an exact search are only places, and so may be left out of it."""

from collections.abc import Sequence

from ees_soap.domain.addresses import vocabulary as known
from ees_soap.domain.addresses.pieces import Numbers, Piece, Words, pieces
from ees_soap.domain.addresses.places import before_places
from ees_soap.domain.addresses.reading import CODE
from ees_soap.domain.addresses.streets import end_of_street, is_street
from ees_soap.domain.addresses.words import Run


def is_place(text: str) -> bool:
    """Return whether text could be only a locality, town, county or country."""
    found = pieces([text])
    return all(type(each) is Words and _is_place(each.words) for each in found)


def _is_place(words: Run) -> bool:
    unknown = words[: before_places(words)]
    describes = all(word in known.MAY_DESCRIBE or CODE.fullmatch(word) for word in unknown)
    return not unknown or (known.OF_PREMISES.isdisjoint(unknown) and not describes)


def without_places(found: Sequence[Piece]) -> list[Piece]:
    """Return an address's pieces without the localities, town, county and country that end it.

    Words that might be a street's or a building's are kept.
    """
    kept = list(found)
    while kept and isinstance(last := kept[-1], Words):
        kept.pop()
        if not (words := last.words[: before_places(last.words)]):
            continue
        follows_street = any(type(each) is Words and is_street(each.words) for each in kept)
        if follows_street and _is_place(words):
            continue
        end = end_of_street(words, known.STREET_ENDS) if is_street(words) else None
        if end is None and kept and isinstance(kept[-1], Numbers):
            end = end_of_street(words, known.OTHER_ENDS)
        while end is not None and not _is_place(words[end:]):
            end += 1
        return [*kept, Words(words[:end])]
    return kept
