"""Matching an address for one caller: which points it may find, and what it sees of each."""

from collections.abc import Sequence
from typing import NamedTuple

from ees_soap.domain.access.matrix import GAS_SWITCHING_ROW, SearchRow
from ees_soap.domain.base.errors import Forbidden
from ees_soap.domain.enquiry.methods import ADDRESS_MATCHING, MOST_ADDRESS_MATCHES
from ees_soap.domain.enquiry.subscriptions import Organisation
from ees_soap.domain.gas.supply_points import CONSUMER, unlike_an_mpan
from ees_soap.domain.identifiers.market_roles import Fuel
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.matching.candidates import Candidate, Match, Quality
from ees_soap.domain.matching.wanted import WantedAddress
from ees_soap.domain.points.data_items import ADDRESS_LINES
from ees_soap.domain.points.item_lists import (
    ELECTRICITY_MATCH,
    GAS_MATCH,
    REL_IN_SEARCH,
    REL_OF_MATCH,
    Items,
    Values,
)
from ees_soap.domain.points.search_results import Matches, PointAddress, by_point
from ees_soap.services.access.filter import Access
from ees_soap.services.enquiry.address_finder import ElectricitySource, Source, find
from ees_soap.services.gas.candidates import GasSource
from persistence.engine.database import Connection
from persistence.enquiry import rel_search

_ADDRESS_KEYS = frozenset({*ADDRESS_LINES, "postcode"})
_REL_ADDRESS_ROWS = frozenset({*REL_OF_MATCH.rows, SearchRow.BY_REL_ADDRESS}) - {"rel.uprn"}
_REL_POSITIONS = tuple(map(REL_IN_SEARCH.rows.index, REL_OF_MATCH.rows))


class AddressMatch(NamedTuple):
    """One point that fits an address."""

    items: Items
    """All that the caller may see of the match."""
    fuel: Fuel
    key: str
    """The point's MPAN or MPRN as the audit records it. Only `items` may be shown."""
    quality: Quality
    score: int | None
    """How well the address fits, or None if the caller may not see the address that was scored."""


class Matcher:
    """The matcher of addresses in one snapshot, through one caller's access filter."""

    def __init__(
        self,
        db: Connection,
        organisation: Organisation | None,
        access: Access,
        with_gas: bool,
        for_switching: bool,
    ) -> None:
        """Set up for an organisation, or for the operator if it is None.

        `with_gas` and `for_switching` are ignored unless the caller's role allows them.
        """
        self._db, self._access = db, access
        self._views = {
            Fuel.ELECTRICITY: access.view(ELECTRICITY_MATCH),
            Fuel.GAS: access.view(GAS_MATCH),
        }
        self._scored = {f for f, view in self._views.items() if _ADDRESS_KEYS.issubset(view.keys)}
        # Or a match would tell of a part of a Retail Energy Location (REL) address that is denied.
        self._with_rel = for_switching and access.rows >= _REL_ADDRESS_ROWS
        with_gas = with_gas and _may_see_gas(organisation, access)
        self._searches_gas = with_gas and access.permits(SearchRow.GAS_BY_ADDRESS)
        self._quotes_gas = with_gas and access.permits(GAS_SWITCHING_ROW)

    def match(
        self, wanted: WantedAddress, most: int = MOST_ADDRESS_MATCHES
    ) -> Matches[AddressMatch]:
        """Return the best matches, or raise `Forbidden` if the caller may not search like this.

        There are no more than `most`, and never more than ten.
        """
        found = find(wanted, self._sources(wanted))
        allowed = [each for each in found.found if self._may_have(each, wanted)]
        best = _cut(allowed, min(most, MOST_ADDRESS_MATCHES))
        locations = self._locations([each.candidate for each in best])
        return Matches([self._shown(each, locations) for each in best], found.any_outside_portfolio)

    def _sources(self, wanted: WantedAddress) -> list[Source]:
        access, sources = self._access, list[Source]()
        if wanted.uprn and not access.permits(SearchRow.BY_REL_ADDRESS):
            raise Forbidden("this role may not search by UPRN")
        is_by_address = bool(wanted.text or wanted.postcode)
        may_search = access.permits(SearchRow.BY_ADDRESS) or not is_by_address
        if may_search and self._views[Fuel.ELECTRICITY]:
            holder = access.limited_to_portfolio_of
            sources.append(
                ElectricitySource(self._db, holder.id if holder else None, self._with_rel)
            )
        if self._searches_gas or (self._quotes_gas and sources):
            sources.append(GasSource(self._db, with_uprns=access.permits("gas.uprn")))
        if not sources:
            raise Forbidden("this role and plan may find neither electricity nor gas by address")
        return sources

    def _may_have(self, match: Match, wanted: WantedAddress) -> bool:
        """Return False for more gas than Supply Point Switching gives: a postcode's one house."""
        if match.candidate.fuel is Fuel.ELECTRICITY or self._searches_gas:
            return True
        is_at_postcode = wanted.postcode and wanted.postcode.key == match.candidate.postcode_key
        return bool(is_at_postcode) and match.quality is Quality.CERTAIN

    def _locations(self, points: Sequence[Candidate]) -> dict[Mpan, list[PointAddress]]:
        """Read the REL addresses of the metering points among these, if they are to be shown."""
        mpans = [each.key for each in points if each.fuel is Fuel.ELECTRICITY]
        if not (self._with_rel and mpans):
            return {}
        return by_point(rel_search.of_points(self._db, mpans, REL_IN_SEARCH))

    def _shown(self, match: Match, locations: dict[Mpan, list[PointAddress]]) -> AddressMatch:
        point, fuel = match.candidate, match.candidate.fuel
        score = match.score if fuel in self._scored else None
        described = fuel.value, match.quality.value, None if score is None else str(score)
        parts, view = [Items(ADDRESS_MATCHING.own_keys, described)], self._views[fuel]
        if fuel is Fuel.GAS:
            parts.append(view(tuple(point.record[key] or None for key in GAS_MATCH.keys)))
        else:
            parts.append(view(point.record.values))
            if self._with_rel:
                location = _location_values(point, locations[point.key])
                parts.append(self._access.view(REL_OF_MATCH)(location))
        items = Items(*(sum(each, ()) for each in zip(*parts, strict=True)))
        key = unlike_an_mpan(point.key) if fuel is Fuel.GAS else point.key
        return AddressMatch(items, fuel, key, match.quality, score)


def _may_see_gas(organisation: Organisation | None, access: Access) -> bool:
    """Return whether a caller may be given supply points, which no consumer may."""
    is_consumer = organisation and organisation.role.name == CONSUMER
    if is_consumer or access.limited_to_portfolio_of:
        return False
    return bool(access.view(GAS_MATCH))


def _cut(matches: list[Match], most: int) -> list[Match]:
    """Return the first matches. If a certain one is left off, none of them is certain.

    A caller acts on the certain points as the whole of a premises, so it must get all or none.
    """
    if any(each.quality is Quality.CERTAIN for each in matches[most:]):
        return [each._replace(quality=Quality.POSSIBLE) for each in matches[:most]]
    return matches[:most]


def _location_values(point: Candidate, locations: Sequence[PointAddress]) -> Values:
    """Return the values of `REL_OF_MATCH` for the REL address that matched, or else the first."""
    if not locations:
        return (None,) * len(_REL_POSITIONS)
    matched = (
        each
        for each in locations
        if point.is_rel and set(filter(None, each.lines)) == {*point.lines}
    )
    values = next(matched, locations[0]).values
    return tuple(values[at] for at in _REL_POSITIONS)
