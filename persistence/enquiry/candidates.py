"""Reading metering points as candidates for the address matcher."""

from collections.abc import Collection, Sequence
from typing import Any

from ees_soap.domain.addresses.queries import AddressQuery
from ees_soap.domain.identifiers.market_roles import Fuel
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.matching.candidates import Candidate, Supply
from ees_soap.domain.points.search_results import Scope
from persistence.dialects.constructs import among, named_list
from persistence.engine.database import Connection
from persistence.engine.prepared import Prepared
from persistence.enquiry.address_search import ADDRESSES, AddressSearch, as_address
from persistence.points.tables import points

_SUPPLY = points.c["energy_direction", "disconnected_on", "relationship_status_indicator"]
_ROWS = ADDRESSES.add_columns(*_SUPPLY)
_BY_ADDRESS = AddressSearch(_ROWS)
_OF_POINTS = Prepared(_ROWS.where(among(points.c.mpan_core, named_list("mpans"))))


def by_address(db: Connection, query: AddressQuery, scope: Scope) -> list[Candidate]:
    """Return the points whose own (MPL) addresses match a query. A record is a `PointAddress`."""
    return list(map(_as_candidate, _BY_ADDRESS.rows(db, query, scope).found))


def of_points(db: Connection, mpans: Collection[Mpan]) -> list[Candidate]:
    """Return these points by their own addresses. No portfolio limits this query."""
    return list(map(_as_candidate, _OF_POINTS.rows(db, mpans=mpans))) if mpans else []


def _as_candidate(row: Sequence[Any]) -> Candidate:
    """Build a candidate whose record has the values of `ELECTRICITY_MATCH`."""
    address, (direction, disconnected_on, relationship) = as_address(row[:-2]), row[-3:]
    if disconnected_on:
        supply = Supply.DISCONNECTED
    elif direction == "E":
        supply = Supply.EXPORT
    elif relationship == "Secondary":
        supply = Supply.SECONDARY
    else:
        supply = Supply.MAIN if direction == "I" else Supply.UNKNOWN
    lines = tuple(filter(None, address.lines))
    return Candidate(Fuel.ELECTRICITY, address.mpan, address.postcode_key, lines, address, supply)
