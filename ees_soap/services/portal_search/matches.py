"""Finding and ranking the metering points that match any of a portal search's terms."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date

from ees_soap.domain.addresses.queries import AddressQuery
from ees_soap.domain.identifiers.mpans import Mpan, is_mpan
from ees_soap.domain.identifiers.postcodes import PostcodeQuery
from ees_soap.domain.points import item_lists
from ees_soap.domain.points.search_results import PointAddress, Scope
from ees_soap.domain.points.search_terms import SHORTEST_SERIAL, Place, SearchTerms
from persistence.engine.database import Connection
from persistence.enquiry import address_search, rel_search
from persistence.points import point_details

_NO_ADDRESS = (None,) * (len(item_lists.UTILITY_ADDRESS.keys) - 1)
"""The address values of a point that is known only to the CSS, and so has no MPL address."""
_METERS_PER_POINT = 4
"""The meters to allow for at each point, since a search by serial prefix lists every meter."""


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

    def gather(self, terms: SearchTerms) -> list[PointAddress]:
        """Return the addresses of the points that match any term, up to the scope's limit.

        Exact matches come first, so that matches on a mere prefix cannot crowd them out.
        """
        ranks: dict[Mpan, tuple[int, PointAddress]] = {}
        for rank, addresses in self._ranked(terms):
            for address in addresses:
                ranks.setdefault(address.mpan, (rank, address))
            if len(ranks) > self.scope.most:
                self.are_more = True
                break
        kept = list(ranks.values())[: self.scope.most]
        return [address for _, address in sorted(kept, key=lambda k: (k[0], k[1].sort_key()))]

    def _ranked(self, terms: SearchTerms) -> Iterator[tuple[int, list[PointAddress]]]:
        """Yield each term's matches with a rank: 0 for an exact match, and 1 for a looser one."""
        db, scope = self.db, self.scope
        mpans, serials = dict.fromkeys(terms.mpans), dict.fromkeys(terms.serials)
        yield 0, self._by_mpan(list(filter(is_mpan, mpans)))
        for key in serials:
            yield 0, address_search.by_serial(db, key, self.today, scope).found
        yield from self._places(sorted(dict.fromkeys(terms.places), key=_is_broad))
        for start in (each for each in mpans if not is_mpan(each)):
            yield 1, address_search.by_mpan_prefix(db, start, scope).found
        for key in (each for each in serials if len(each) >= SHORTEST_SERIAL):
            yield 1, self._with_serial_starting(key)

    def _places(self, places: list[Place]) -> Iterator[tuple[int, list[PointAddress]]]:
        """Yield each place's ranked matches, falling back to its full postcode if it has none."""
        matched = {""}
        for postcode, text in places:
            if found := self._at_place(postcode, text):
                matched.add(text)
                yield _is_broad((postcode, text)), found
        # A pasted address often has a county, or RD for ROAD.
        for postcode, text in places:
            if text not in matched and postcode and postcode.is_full:
                found = self._at_place(postcode, "")
                self.widened += [postcode.key] if found else []
                yield 1, found

    def _at_place(self, postcode: PostcodeQuery | None, text: str) -> list[PointAddress]:
        """Return the addresses of the points that match a postcode and some words."""
        query = AddressQuery.by_search_box(postcode, text)
        found = address_search.by_address(self.db, query, self.scope).found
        if self.by_rel:
            found += self._addresses_of(rel_search.points_at(self.db, query, self.scope).found)
        return found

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


def _is_broad(place: Place) -> bool:
    """Return whether a place lacks a full postcode."""
    return not (place[0] and place[0].is_full)
