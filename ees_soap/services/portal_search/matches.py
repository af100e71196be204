"""Finding and ranking the metering points that match any of a portal search's terms."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple

from ees_soap.domain.addresses.queries import AddressQuery
from ees_soap.domain.addresses.vocabulary import PARTS
from ees_soap.domain.addresses.words import standard_words
from ees_soap.domain.identifiers.market_roles import Fuel
from ees_soap.domain.identifiers.mpans import Mpan, is_mpan
from ees_soap.domain.identifiers.postcodes import PostcodeQuery
from ees_soap.domain.matching.candidates import Candidate
from ees_soap.domain.points import item_lists
from ees_soap.domain.points.search_results import PointAddress, Scope
from ees_soap.domain.points.search_terms import SHORTEST_SERIAL, Place, SearchTerms
from ees_soap.services.enquiry.address_finder import ElectricitySource, Source
from ees_soap.services.portal_search import near_matches
from ees_soap.services.portal_search.near_matches import UNRANKED
from persistence.engine.database import Connection
from persistence.enquiry import address_search, rel_search
from persistence.points import point_details

_NO_ADDRESS = (None,) * (len(item_lists.UTILITY_ADDRESS.keys) - 1)
"""The address values of a point that is known only to the CSS, and so has no MPL address."""
_METERS_PER_POINT = 4
"""The meters to allow for at each point, since a search by serial prefix lists every meter."""
MOST_NEAR_PLACES = 10
"""The most places in one search for which near matches are looked for. Each costs many queries."""


class Hit(NamedTuple):
    """A point that one term found."""

    address: PointAddress
    is_loose: bool = False
    """Whether the term was only the start of an identifier, or had no full postcode."""
    distance: int = 0
    """How badly the point fits the address that was typed, if one was."""
    is_near: bool = False
    """Whether the matcher found it, though it lacks something that was typed."""

    def sort_key(self) -> tuple[object, ...]:
        return self.is_loose, self.distance, self.address.sort_key()


@dataclass(slots=True)
class PointFinder:
    """One portal search, which runs a query for each term and merges the matches."""

    db: Connection
    today: date
    scope: Scope
    by_rel: bool
    """Whether to search Retail Energy Location (REL) addresses too."""
    are_more: bool = False
    """Whether `gather` found more matches than it could return."""
    widened: list[str] = field(default_factory=list)
    """The postcodes that `gather` listed in full, because no address there had the words."""

    def gather(self, terms: SearchTerms) -> list[Hit]:
        """Return the points that match any term, best first, up to the scope's limit.

        Exact matches come first, so that matches on a mere prefix cannot crowd them out.
        """
        hits: dict[Mpan, Hit] = {}
        for of_term in self._hits(terms):
            for hit in of_term:
                hits.setdefault(hit.address.mpan, hit)
            if len(hits) > self.scope.most:
                self.are_more = True
                break
        return sorted(list(hits.values())[: self.scope.most], key=Hit.sort_key)

    def _hits(self, terms: SearchTerms) -> Iterator[list[Hit]]:
        """Yield each term's matches, starting with the most exact terms."""
        db, scope = self.db, self.scope
        mpans, serials = dict.fromkeys(terms.mpans), dict.fromkeys(terms.serials)
        yield _as_hits(self._by_mpan(list(filter(is_mpan, mpans))))
        for key in serials:
            yield _as_hits(address_search.by_serial(db, key, self.today, scope).found)
        yield from self._places(terms)
        for start in (each for each in mpans if not is_mpan(each)):
            yield _as_hits(address_search.by_mpan_prefix(db, start, scope).found, is_loose=True)
        for key in (each for each in serials if len(each) >= SHORTEST_SERIAL):
            yield _as_hits(self._with_serial_starting(key), is_loose=True)

    def _places(self, terms: SearchTerms) -> Iterator[list[Hit]]:
        """Yield each place's matches. One with none gives near matches, then its full postcode."""
        places = sorted(dict.fromkeys(terms.places), key=_is_broad)
        matched = set[Place]()
        source = ElectricitySource(self.db, self.scope.portfolio_of, self.by_rel)
        with_words = [(postcode, text) for postcode, text in places if text]
        nearby = dict.fromkeys(with_words[:MOST_NEAR_PLACES], source)
        for place in places:
            postcode, text = place
            if (found := self._at_place(postcode, text)) and text:
                matched.add(place)
                is_cut = len(found) > self.scope.most
                self.are_more |= is_cut
                yield self._ranked(place, found, None if is_cut else nearby.get(place))
            else:
                yield _as_hits(found, is_loose=_is_broad(place))
        answered = {""} | ({text for _, text in matched} & {terms.shared_words})
        unmatched = [each for each in places if each not in matched and each[1] not in answered]
        for place in unmatched:
            yield self._ranked(place, [], nearby.get(place))
        for postcode in (postcode for postcode, _ in unmatched if postcode and postcode.is_full):
            found = self._at_place(postcode, "")
            self.widened += [postcode.key] if found else []
            yield [Hit(each, True, UNRANKED + 1) for each in found]

    def _at_place(self, postcode: PostcodeQuery | None, text: str) -> list[PointAddress]:
        """Return the addresses of the points that match a postcode and some words."""
        found = []
        for query in _queries(postcode, text):
            found += address_search.by_address(self.db, query, self.scope).found
            if self.by_rel:
                found += self._addresses_of(rel_search.points_at(self.db, query, self.scope).found)
        return list({each.mpan: each for each in found}.values())

    def _ranked(self, place: Place, found: list[PointAddress], nearby: Source | None) -> list[Hit]:
        candidates = self._candidates(found) if found else []
        ranked = near_matches.ranked(place, candidates, nearby, self.scope.most)
        return [Hit(each.record, _is_broad(place), each.distance, each.is_near) for each in ranked]

    def _candidates(self, found: list[PointAddress]) -> list[Candidate]:
        """Return a candidate for each address of these points that the search may match."""
        own = {each.mpan: each for each in found}
        rel = rel_search.of_points(self.db, own, item_lists.REL_IN_SEARCH) if self.by_rel else []
        # A REL address's last line is its organisation, which is written first.
        rel = [each._replace(lines=(each.lines[-1], *each.lines[:-1])) for each in rel]
        return [
            Candidate(Fuel.ELECTRICITY, mpan, postcode, tuple(filter(None, lines)), own[mpan])
            for mpan, postcode, lines, _ in found + rel
        ]

    def _with_serial_starting(self, key: str) -> list[PointAddress]:
        of_meters = replace(self.scope, most=self.scope.most * _METERS_PER_POINT)
        found = address_search.by_serial_prefix(self.db, key, self.today, of_meters).found
        self.are_more |= len(found) > of_meters.most
        return found

    def _by_mpan(self, mpans: list[Mpan]) -> list[PointAddress]:
        """Return the addresses of these MPANs that ERDS or the CSS knows, within any portfolio."""
        named = point_details.look_up(self.db, mpans, self.today) if mpans else {}
        holder = self.scope.portfolio_of
        return self._addresses_of(
            [m for m in mpans if named[m].is_known and holder in (None, named[m].in_portfolio_of)]
        )

    def _addresses_of(self, mpans: list[Mpan]) -> list[PointAddress]:
        """Return each MPAN's address, or a blank one that sorts last if it has none."""
        own = (
            {each.mpan: each for each in address_search.of_points(self.db, mpans)} if mpans else {}
        )
        return [
            own.get(mpan) or PointAddress(mpan, "~", (), (mpan, *_NO_ADDRESS)) for mpan in mpans
        ]


def _queries(postcode: PostcodeQuery | None, text: str) -> Iterator[AddressQuery]:
    """Yield the queries for the words, and for a flat that may be held without the word FLAT."""
    yield from AddressQuery.by_search_box(postcode, text)
    if not PARTS.isdisjoint(standard_words(text)):
        by_meaning = AddressQuery.by_term(postcode or PostcodeQuery("", is_full=False), text)
        yield AddressQuery(postcode, by_meaning.needles)


def _as_hits(addresses: list[PointAddress], *, is_loose: bool = False) -> list[Hit]:
    return [Hit(each, is_loose) for each in addresses]


def _is_broad(place: Place) -> bool:
    """Return whether a place lacks a full postcode."""
    return not (place[0] and place[0].is_full)
