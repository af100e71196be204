"""Telling apart the search results that have one address, such as a home's import and export.

A search is not audited, so a point whose address is its own shows none of this.
"""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from ees_soap.domain.addresses.words import standard_words
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.points.code_meanings import MEANINGS
from ees_soap.domain.points.metering_points import PointDetails, is_disconnected
from ees_soap.domain.points.search_results import PointAddress
from ees_soap.services.access.filter import Access
from ees_soap.services.enquiry.details import filter_point
from persistence.engine.database import Connection
from persistence.points import point_details

_MOST_SERIALS = 3
_MARKS = {
    "energy_direction": MEANINGS["energy_direction"],
    "relationship_status_indicator": {
        "PRIMARY": "Related: primary",
        "SECONDARY": "Related: secondary",
    },
    "metered_indicator": {"F": "Unmetered"},
    "energisation_status": {"D": "De-energised"},
}


class Supply(NamedTuple):
    """What kind of supply a point is, as far as the viewer may see."""

    is_disconnected: bool
    marks: list[str]
    """A few words for each of its traits, such as "Export"."""
    profile: str | None
    """The point's profile class, in words."""
    serials: list[str]
    """The serial numbers of its first few meters."""
    more_meters: int


def supplies(
    db: Connection, access: Access, results: Sequence[PointAddress], today: date
) -> dict[Mpan, Supply]:
    """Describe each of the results that has the same address as another."""
    places = {
        each.mpan: (each.postcode_key, *standard_words(" ".join(filter(None, each.lines))))
        for each in results
    }
    counts = Counter(places.values())
    mpans = [mpan for mpan, place in places.items() if counts[place] > 1]
    points = point_details.look_up_small(db, mpans, today) if mpans else {}
    return {
        mpan: _supply(access, point.details, today)
        for mpan, point in points.items()
        if point.details
    }


def _supply(access: Access, point: PointDetails, today: date) -> Supply:
    items, meters = filter_point(access, point)
    marks = (words.get((items.get(key) or "").upper()) for key, words in _MARKS.items())
    serials = list(filter(None, (meter.get("meter_serial_number") for meter in meters)))
    # An export's class is only a convention, and would call a home non-domestic.
    profile = None if items.get("energy_direction") == "E" else items.get("profile_class")
    return Supply(
        is_disconnected(items, today),
        list(filter(None, marks)),
        MEANINGS["profile_class"].get(profile or ""),
        serials[:_MOST_SERIALS],
        len(serials[_MOST_SERIALS:]),
    )
