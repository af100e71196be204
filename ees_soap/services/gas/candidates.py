"""Gas supply points as candidates for the address matcher."""

from dataclasses import dataclass

from ees_soap.domain.addresses.queries import AddressQuery
from ees_soap.domain.gas import addresses
from ees_soap.domain.gas.supply_points import SupplyPoint
from ees_soap.domain.identifiers.market_roles import Fuel
from ees_soap.domain.matching.candidates import Candidate, Supply
from ees_soap.services.enquiry.address_finder import Batch
from persistence.engine.database import Connection
from persistence.gas import points


@dataclass(frozen=True, slots=True)
class GasSource:
    """The matcher's source of gas points. Each one's record is its `SupplyPoint`."""

    db: Connection
    with_uprns: bool = True
    """Whether the caller may see a supply point's UPRN, without which no match may rest on it."""

    def at(self, query: AddressQuery, most: int) -> Batch:
        return self._batch(points.at(self.db, query, most), most)

    def with_uprn(self, uprn: str, most: int) -> Batch:
        return self._batch(points.by_uprn(self.db, uprn, most) if self.with_uprns else [], most)

    def _batch(self, found: list[SupplyPoint], most: int) -> Batch:
        return Batch(list(map(self.as_candidate, found)), len(found) <= most)

    def as_candidate(self, point: SupplyPoint) -> Candidate:
        return Candidate(
            Fuel.GAS,
            point.mprn,
            point.postcode_key,
            tuple(addresses.search_lines(point.values)),
            point,
            Supply.DISCONNECTED if point.is_dead or point.is_extinct else Supply.MAIN,
            (point["uprn"].lstrip("0") or None) if self.with_uprns else None,
        )
