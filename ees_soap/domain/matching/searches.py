"""The searches that find where an address may be, when its postcode is wrong or missing.

As in Nominatim, the narrowest search is tried first, and each later one trusts less of the text.
"""

from collections.abc import Iterator

from ees_soap.domain.addresses import vocabulary as known
from ees_soap.domain.addresses.pieces import number_of
from ees_soap.domain.addresses.queries import AddressQuery
from ees_soap.domain.addresses.reading import Address
from ees_soap.domain.addresses.words import Run
from ees_soap.domain.identifiers.postcodes import PostcodeQuery

_COMMON = known.STREET_ENDS | known.STREET_STARTS | known.DIRECTIONS | {"SAINT"}
_MOST_WORDS, _SHORTEST_TO_HALVE = 3, 3


def as_written(address: Address, area: PostcodeQuery | None) -> Iterator[AddressQuery]:
    """Yield searches of an area, or of the country, for an address whose street is spelt right."""
    places = _needles(address.own_places[-_MOST_WORDS:])
    choices = [places, *([each] for each in reversed(places)), []]
    seen = set()
    for where in [[]] if area and area.key[-1] != " " else choices:
        for premises in _premises(address, area):
            if (needles := frozenset((*premises, *where))) not in seen:
                seen.add(needles)
                yield AddressQuery(area, needles)


def in_town(address: Address) -> Iterator[AddressQuery]:
    """Yield searches of the country for an address in its own town, if it names one."""
    if town := _needles(address.own_places[-1:]):
        for premises in _premises(address, None):
            yield AddressQuery(None, frozenset((*premises, *town)))


def with_a_typo(address: Address, area: PostcodeQuery | None) -> Iterator[AddressQuery]:
    """Yield searches that allow one word of the street or name to be misspelt.

    One slip leaves half of its word as it was. The index has only whole words, so the whole country
    is searched only with a place.
    """
    words = (address.street if address.numbers else address.name)[:_MOST_WORDS]
    places = address.own_places or (address.street if not address.numbers else words[1:])[:1]
    for place in [None] if area else dict.fromkeys(places[-1:] + places[:1]):
        for word in words:
            if len(word) >= _SHORTEST_TO_HALVE and word not in _COMMON:
                others = [each for each in words[:2] if each != word]
                whole = _needles([*address.numbers[:1], *others, *filter(None, [place])])
                middle = len(word) // 2
                for half in (f" {word[:middle]}", f"{word[middle + 1 :]} "):
                    yield AddressQuery(area, frozenset((half, *whole)))


def within_postcode(address: Address, postcode: PostcodeQuery) -> AddressQuery:
    """Return the search for an address's building and flat in a postcode too large to read."""
    ids = sorted(each for _, each in address.portion.ids if each.isdigit())
    words = (*ids[:1], *address.numbers[:1]) or address.name[:1]
    return AddressQuery(postcode, frozenset(_needles(words)))


def _premises(address: Address, area: PostcodeQuery | None) -> Iterator[list[str]]:
    """Yield the needles for each way that the premises may be held."""
    street = [word for word in address.street if word not in _COMMON][:1] or address.street[:1]
    if not area and len(address.street) > 1 and address.street[1] in known.STREET_ENDS:
        street = [" ".join(address.street[:2])]  # The index has pairs, which are far rarer.
    ids = [each for _, each in sorted(address.portion.ids) if each.isalnum()]
    for number in address.numbers[:1] or (() if address.name else ids[:1]):
        if street:
            yield _needles((number, *street))
            if address.numbers and not number.isdigit():
                yield _needles((str(number_of(number)), *street))
            elif len(ids) == 1 and ids[0].isalpha() and address.numbers:
                yield _needles((number + ids[0], *street))
    if street and not (address.numbers or address.name or ids):
        yield _needles(street)
    if address.name and not (address.numbers and area):
        yield _needles((*address.name[-2:], *street))
        if street and not address.numbers:
            yield _needles(address.name[-2:])


def _needles(words: Run | list[str]) -> list[str]:
    return [f" {word} " for word in words]
