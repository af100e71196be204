"""Finding supply points that may be one supply registered twice (§8)."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from ees_soap.domain.gas.supply_points import SupplyPoint
from ees_soap.domain.identifiers.serials import serial_key
from persistence.engine.database import Connection
from persistence.gas import duplicates


class SuspectedDuplicate(NamedTuple):
    """A supplier's own point, paired with another that has the same serial number or address."""

    own: SupplyPoint
    other: SupplyPoint

    @property
    def is_likely(self) -> bool:
        """Whether the pair is still worth reporting, because neither point is extinct."""
        return not (self.own.is_extinct or self.other.is_extinct)

    @property
    def reason(self) -> str:
        """What the two points share, in words for the user."""
        serial, others = (serial_key(each["meter_serial_number"]) for each in self)
        place, other_place = ((each.postcode_key, each.address_words) for each in self)
        shared = {"meter serial number": serial and serial == others}
        shared["address"] = place == other_place
        return f"The same {' and '.join(filter(shared.get, shared))}"


def of_point(db: Connection, point: SupplyPoint) -> list[SuspectedDuplicate]:
    """Return the likely duplicates of one point."""
    found = (SuspectedDuplicate(point, other) for other in duplicates.alike(db, point.mprn))
    return [each for each in found if each.is_likely]


def of_supplier(db: Connection, mpids: Collection[str]) -> Iterator[SuspectedDuplicate]:
    """Return an iterator over the likely duplicates of all the points that these MPIDs supply."""
    found = (SuspectedDuplicate(*pair) for pair in duplicates.alike_supplied_by(db, mpids))
    return (each for each in found if each.is_likely)
