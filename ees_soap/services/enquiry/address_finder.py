"""Finding the points that an address means: which candidates to read, and when to stop."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from ees_soap.domain.addresses.portions import WHOLE
from ees_soap.domain.addresses.queries import AddressQuery
from ees_soap.domain.identifiers.market_roles import Fuel
from ees_soap.domain.identifiers.postcodes import PostcodeQuery
from ees_soap.domain.matching import premises, searches
from ees_soap.domain.matching.candidates import Candidate, Match, Quality, Supply
from ees_soap.domain.matching.fit import fit_of
from ees_soap.domain.matching.ranking import LOWEST_SCORE, Ranking
from ees_soap.domain.matching.wanted import WantedAddress
from ees_soap.domain.points.item_lists import ELECTRICITY_MATCH, REL_IN_SEARCH
from ees_soap.domain.points.search_results import Matches, PointAddress, Scope
from persistence.engine.database import Connection
from persistence.enquiry import candidates, rel_search

MOST_IN_A_POSTCODE, MOST_ELSEWHERE = 1000, 100
"""The most addresses that one search reads from a source. If there are more, none is certain."""

_MOST_POSTCODES = 3
_GOOD_SCORE = 75
_UPRN_AT = REL_IN_SEARCH.keys.index("uprn")


class Batch(NamedTuple):
    """The candidates that one search read."""

    found: list[Candidate]
    is_complete: bool


class Source(Protocol):
    """One fuel's points, each marked with whether the caller may see it."""

    def at(self, query: AddressQuery, most: int) -> Batch: ...

    def with_uprn(self, uprn: str, most: int) -> Batch: ...


@dataclass(frozen=True, slots=True)
class ElectricitySource:
    """Metering points as candidates. Each one's record is its own (MPL) address, or blanks."""

    db: Connection
    portfolio_of: int | None
    with_rel: bool
    """Whether to match on Retail Energy Location (REL) addresses too."""

    def at(self, query: AddressQuery, most: int) -> Batch:
        def search(scope: Scope) -> Batch:
            own = candidates.by_address(self.db, query, scope)
            rel = rel_search.by_address(self.db, query, scope).found if self.with_rel else []
            found = self._with_locations(own, rel) if rel else own
            return Batch(found, max(len(own), len(rel)) <= most)

        return self._marked(search, most)

    def with_uprn(self, uprn: str, most: int) -> Batch:
        def search(scope: Scope) -> Batch:
            rel = rel_search.by_uprn(self.db, uprn, scope).found
            found = self._with_locations([], rel)
            return Batch([c for c in found if self.with_rel or not c.is_rel], len(rel) <= most)

        return self._marked(search, most)

    def _marked(self, search: Callable[[Scope], Batch], most: int) -> Batch:
        """Run a search of all points, then of the portfolio, which others must not crowd out."""
        every = search(Scope(portfolio_of=None, most=most))
        if self.portfolio_of is None or not every.found:
            return every
        owned = search(Scope(portfolio_of=self.portfolio_of, most=most)).found
        mpans = {each.key for each in owned}
        others = [each._replace(is_visible=False) for each in every.found if each.key not in mpans]
        return Batch(owned + others, every.is_complete)

    def _with_locations(self, own: list[Candidate], rel: list[PointAddress]) -> list[Candidate]:
        """Add a candidate for each REL address, and give its UPRN to its point's own address."""
        uprns = {each.mpan: (each.values[_UPRN_AT] or "").lstrip("0") or None for each in rel}
        own = own + candidates.of_points(self.db, uprns.keys() - {each.key for each in own})
        points = {each.key: each._replace(uprn=uprns.get(each.key)) for each in own}
        located = []
        for mpan, postcode, (*lines, organisation), _ in rel:
            blank = PointAddress(mpan, "~", (), (mpan, *(None for _ in ELECTRICITY_MATCH.keys[1:])))
            point = points.get(mpan) or Candidate(Fuel.ELECTRICITY, mpan, "", (), blank)
            in_order = tuple(filter(None, (organisation, *lines)))
            point = point._replace(own_lines=point.lines, uprn=uprns[mpan], is_rel=True)
            located.append(point._replace(postcode_key=postcode, lines=in_order))
        return [*points.values(), *located]


def find(wanted: WantedAddress, sources: Sequence[Source]) -> Matches[Match]:
    """Return the points that an address may mean and that the caller may see, best first."""
    matches = _by_uprn(wanted, sources) if wanted.uprn else _Search(wanted, sources).run()
    visible = [each for each in matches if each.candidate.is_visible]
    is_best_hidden = any(
        not each.candidate.is_visible and (each.score, each.quality) == (best.score, best.quality)
        for best in matches[:1]
        for each in matches
    )
    return Matches(visible, is_best_hidden)


class _Search:
    """The search for one address: in its postcode, and then ever more widely."""

    def __init__(self, wanted: WantedAddress, sources: Sequence[Source]) -> None:
        self._wanted, self._sources, self._ranking = wanted, sources, Ranking(wanted)
        self._postcodes_read: set[str] = set()
        self._is_complete = True

    def run(self) -> list[Match]:
        address, postcode = self._wanted.address, self._wanted.postcode
        given = filter(None, (postcode, self._wanted.other_postcode))
        if not (full := [each for each in given if each.is_full]):
            self._try(
                searches.as_written(address, postcode), searches.with_a_typo(address, postcode)
            )
        else:
            held = [each for one in full for each in self._read_postcode(one)]
            if not any(each.is_same_building for each in self._ranking.fits):
                self._look_beyond(full[0], held)
        matches = self._ranking.matches(is_complete=self._is_complete)
        return [each for each in matches if each.score >= LOWEST_SCORE]

    def _look_beyond(self, postcode: PostcodeQuery, held: list[Candidate]) -> None:
        """Search the sector, and the country too if the postcode is not held at all."""
        address = self._wanted.address
        steps = [searches.as_written(address, postcode.sector)]
        first_word = (*address.street, *address.name, "")[0]
        if not any(first_word in line.upper() for each in held for line in each.lines):
            steps.append(searches.with_a_typo(address, postcode.sector))
        if not held:
            steps.append(searches.in_town(address))
        self._try(*steps)

    def _try(self, *steps: Iterable[AddressQuery]) -> None:
        """Run searches until one finds the building, then read the best matches' neighbours."""
        for query in (query for step in steps for query in step):
            batch = self._read(query, MOST_ELSEWHERE)
            fits = self._ranking.fits
            if any(each.is_same_building and each.score >= _GOOD_SCORE for each in fits):
                self._is_complete &= batch.is_complete
                break
        else:
            self._is_complete = False
        likely = (fit.candidate.postcode_key for fit in self._ranking.fits if fit.is_same_building)
        for key in list(dict.fromkeys(likely))[:_MOST_POSTCODES]:
            self._read_postcode(PostcodeQuery(key, is_full=True))

    def _read_postcode(self, postcode: PostcodeQuery) -> list[Candidate]:
        if postcode.key in self._postcodes_read:
            return []
        self._postcodes_read.add(postcode.key)
        batch = self._read(AddressQuery(postcode, frozenset()), MOST_IN_A_POSTCODE)
        if not batch.is_complete:
            self._is_complete = False
            self._read(searches.within_postcode(self._wanted.address, postcode), MOST_ELSEWHERE)
        return batch.found

    def _read(self, query: AddressQuery, most: int) -> Batch:
        batch = _together(source.at(query, most) for source in self._sources)
        self._ranking.add(batch.found)
        return batch


def _together(batches: Iterable[Batch]) -> Batch:
    every = list(batches)
    found = [candidate for each in every for candidate in each.found]
    return Batch(found, all(each.is_complete for each in every))


def _by_uprn(wanted: WantedAddress, sources: Sequence[Source]) -> list[Match]:
    """Match by UPRN. It is certain unless it covers several premises, or the address disagrees."""
    assert wanted.uprn
    located = _together(source.with_uprn(wanted.uprn, MOST_ELSEWHERE) for source in sources)
    points = {each.point: each for each in sorted(located.found, key=lambda c: not c.is_rel)}
    own = sorted(points.values(), key=lambda each: (each.fuel, each.supply, each.key))
    live = [each for each in own if each.supply != Supply.DISCONNECTED]
    is_one = located.is_complete and live and premises.are_one_by_uprn(live)
    if is_one and _agrees(wanted, located.found):
        more = _without_uprn(own, located.found, sources)
        return [Match(each, 100, Quality.CERTAIN) for each in own + more]
    others = [each for each in _Search(wanted, sources).run() if each.candidate.point not in points]
    if own or any(each.candidate.uprn for each in others if each.quality == Quality.CERTAIN):
        others = [each._replace(quality=Quality.POSSIBLE) for each in others]
    by_uprn = [Match(each, _GOOD_SCORE, Quality.POSSIBLE) for each in own]
    return sorted(by_uprn + others, key=lambda each: -each.score)


def _without_uprn(
    own: list[Candidate], addresses: list[Candidate], sources: Sequence[Source]
) -> list[Candidate]:
    """Return the export, related and gas points that have a premises' address, but no UPRN."""
    first = {each.is_rel: each for each in addresses if each.point == own[0].point and each.lines}
    supplied = {each.fuel for each in own if each.supply.is_main}
    found = {
        point.point: point
        for address in first.values()
        for point, _, quality in _Search(premises.as_wanted(address), sources).run()
        if quality == Quality.CERTAIN
        and not (point.uprn or (point.supply.is_main and point.fuel in supplied))
    }
    return [each for point, each in found.items() if point not in {held.point for held in own}]


def _agrees(wanted: WantedAddress, located: list[Candidate]) -> bool:
    """Return whether whatever else was given fits one of the addresses that a UPRN has."""
    if not wanted.text:
        key = wanted.postcode.key if wanted.postcode else ""
        return any(each.postcode_key.startswith(key) for each in located)
    # The UPRN may say which flat it is, but may not be another flat than the one that was named.
    is_bare = wanted.address.portion == WHOLE and not wanted.address.name
    return any(
        fit.score >= _GOOD_SCORE and (fit.is_same_building if is_bare else fit.is_same_premises)
        for fit in (fit_of(wanted, each) for each in located)
    )
