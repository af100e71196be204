"""The searches of the gas industry's two APIs, each of which `GasEnquiry.answer` runs."""

from collections.abc import Iterable, Mapping
from datetime import date

from ees_soap.domain.addresses.queries import is_house_number
from ees_soap.domain.base.errors import Problem
from ees_soap.domain.gas import addresses
from ees_soap.domain.gas.industry_apis import (
    ANY_SITE_ROW,
    ENQUIRY,
    SWITCHING,
    Members,
    enquiry_search,
    switching_search,
)
from ees_soap.domain.gas.member_sources import PARTICIPANTS, ShownSite
from ees_soap.domain.gas.supply_points import Mprn, SupplyPoint, date_or_none
from ees_soap.domain.identifiers.market_roles import Fuel
from ees_soap.domain.points.item_lists import Items
from ees_soap.services.gas.enquiries import WITH_PERMISSION, Findings, Lookup, size_of
from ees_soap.services.gas.views import AssetHistory
from ees_soap.services.portal_search.participant_names import names_of

_MOST_CANDIDATES = 50
"""The most matches among which Supply Point Enquiry looks for the one that is in use.

A lookup by Address ID is quick work, even if a placeholder has given millions of points that ID.
"""


def switching(lookup: Lookup, *, terms: Mapping[str, str]) -> Findings[Members]:
    """Search for Supply Point Switching, which shows what a quote needs of any site."""
    points = lookup.find(switching_search(terms))
    if (house := terms.get("house_no")) and not is_house_number(house):
        # Or a street's name would give the suppliers of a whole postcode, on one consumer's word.
        points = [each for each in points if addresses.is_called(each.values, house)]
    shown = {
        each.mprn: _held(lookup.enquirer.permitted(each, *SWITCHING.items))
        for each in _in_use(points)
    }
    names = _names(lookup, shown.values())
    sites = {
        mprn: SWITCHING.members_of(ShownSite(values, {}, names), is_full=False)
        for mprn, values in shown.items()
    }
    return _findings(sites, SWITCHING.title, WITH_PERMISSION)


def enquiry(lookup: Lookup, *, terms: Mapping[str, str]) -> Findings[Members]:
    """Search for Supply Point Enquiry, which shows one site at most.

    Unless the caller has `ANY_SITE_ROW`, it shows nothing that the caller could not get from the
    other two APIs with the consumer's permission, and it is audited as they would be.
    """
    db, enquirer, today, max_results = lookup
    narrowed = lookup._replace(max_results=min(max_results, _MOST_CANDIDATES))
    if not (points := _in_use(narrowed.find(enquiry_search(terms)))):
        return _findings({}, ENQUIRY.title)
    if len(points) > 1:
        raise Problem(f"{len(points)} supply points match. Give more of the address, or the mprn")
    view = enquirer.view(point := points[0], today, has_permission=True)
    values, remarks = _held(view.items), [] if view.is_own else [WITH_PERMISSION]
    if not view.is_full and enquirer.access.permits(ANY_SITE_ROW):
        values |= _held(enquirer.permitted(point, *ENQUIRY.items))
        remarks.append("in detail")
    elif enquirer.access.permits(SWITCHING.row):
        values |= _held(enquirer.permitted(point, *SWITCHING.items))
    reading = _latest_reading(enquirer.history(db, view, today))
    site = ShownSite(values, reading, _names(lookup, [values]))
    members = ENQUIRY.members_of(site, is_full=view.is_full)
    return _findings({point.mprn: members}, ENQUIRY.title, *remarks)


def _in_use(points: list[SupplyPoint]) -> list[SupplyPoint]:
    """Leave out dead and extinct points, unless they are all that matched.

    Clients take the first match, and must not quote for an address's old connection.
    """
    return [each for each in points if not (each.is_dead or each.is_extinct)] or points


def _held(shown: Items) -> dict[str, str]:
    return {key: value for key, value in zip(*shown, strict=True) if value}


def _names(lookup: Lookup, sites: Iterable[Mapping[str, str]]) -> dict[str, str]:
    mpids = (site[key].upper() for site in sites for key in PARTICIPANTS if key in site)
    return names_of(lookup.db, mpids, lookup.today, Fuel.GAS)


def _latest_reading(history: AssetHistory | None) -> Mapping[str, str]:
    records = (each.values for each in (history.records if history else ()))
    readings = (values for values in records if "meter_read" in values)
    return max(
        readings, key=lambda each: date_or_none(each, "meter_read_date") or date.min, default={}
    )


def _findings(sites: dict[Mprn, Members], *remarks: str) -> Findings[Members]:
    return Findings(sites, sum(map(size_of, sites.values())), ", ".join(remarks))
