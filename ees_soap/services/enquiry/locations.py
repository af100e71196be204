"""GetRELAddresses, SearchRELAddress and SearchAddress: the methods that return REL addresses.

A Retail Energy Location (REL) address comes from the Central Switching Service, and may be used
only for switching. A point's own address is its Meter Point Location (MPL) address.
"""

from collections.abc import Collection
from functools import partial
from typing import NamedTuple

from ees_soap.domain.addresses.queries import AddressQuery
from ees_soap.domain.enquiry import methods
from ees_soap.domain.enquiry.error_codes import ErrorCode, Refusal
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.points import item_lists
from ees_soap.domain.points.item_lists import Items
from ees_soap.domain.points.search_results import Matches, PointAddress, by_point, first_found
from ees_soap.services.enquiry.context import EnquiryContext, Found, require_any, use_case_for
from ees_soap.services.enquiry.parameters import Parameters
from ees_soap.services.enquiry.utility_addresses import required_postcode
from persistence.enquiry import address_search, rel_search

MOST_REL_ADDRESSES = 2 * methods.MOST_MATCHES
"""The most REL addresses in one set of SearchAddress: one in English and one in Welsh a match."""


class PointAddresses(NamedTuple):
    """One match of SearchAddress: a metering point with its addresses of both kinds."""

    mpan: Mpan | None
    """The point's MPAN, or None if the caller may not see MPANs."""
    own: list[Items]
    """The point's Meter Point Location (MPL) address, if it has one."""
    locations: list[Items]
    """The point's Retail Energy Location (REL) addresses, if the search is for switching."""


@use_case_for(methods.REL_ADDRESSES)
def rel_addresses(enquiry: EnquiryContext, parameters: Parameters) -> Found[Items]:
    """Return the REL addresses of the point that a set names."""
    _require_rel_permission(parameters)
    mpan = enquiry.permitted_mpan(parameters, none_found=ErrorCode.NO_REL)
    view = enquiry.require_view(item_lists.REL_BY_MPAN)
    if addresses := rel_search.of_points(enquiry.db, [mpan], item_lists.REL_BY_MPAN):
        return Found([view(address.values) for address in addresses], [mpan])
    raise Refusal(ErrorCode.NO_REL)


@use_case_for(methods.REL_ADDRESS_SEARCH)
def rel_address_search(enquiry: EnquiryContext, parameters: Parameters) -> Found[Items]:
    """Return the REL addresses that match a set's postcode and search term."""
    _require_rel_permission(parameters)
    query = _address_query(parameters)
    view = enquiry.require_view(item_lists.REL_IN_SEARCH)
    matches = first_found(query, partial(rel_search.by_address, enquiry.db, scope=enquiry.scope))
    addresses = require_any(matches, otherwise=ErrorCode.NO_REL)
    shown = [view(address.values) for address in addresses]
    return Found(shown, [address.mpan for address in addresses], matches.any_outside_portfolio)


@use_case_for(methods.ADDRESS_SEARCH)
def point_addresses(enquiry: EnquiryContext, parameters: Parameters) -> Found[PointAddresses]:
    """Return the points whose addresses match a set's postcode and search term.

    REL addresses are included only if the set is for switching and the caller may see them.
    """
    query = _address_query(parameters)
    own_view = enquiry.require_view(item_lists.MPL_ADDRESS)
    rel_view = enquiry.access.view(item_lists.REL_IN_SEARCH)
    with_rel = bool(rel_view) and parameters.is_true_and_permitted(methods.FOR_SWITCHING)
    matches = first_found(query, partial(_by_either_address, enquiry, with_rel=with_rel))
    own = by_point(each for each in matches.found if isinstance(each, PointAddress))
    locations, any_outside = by_point([]), matches.any_outside_portfolio
    if with_rel:
        matched = {*own, *(each for each in matches.found if isinstance(each, str))}
        own |= by_point(address_search.of_points(enquiry.db, matched - own.keys()))
        locations = by_point(_rel_addresses_of(enquiry, matched))
    in_order = sorted({*own, *locations}, key=lambda m: (own[m] or locations[m])[0].sort_key())
    mpans = require_any(Matches(in_order, any_outside), otherwise=ErrorCode.NO_ADDRESS)
    shown = [
        PointAddresses(
            mpan if "mpan_core" in own_view.keys else None,
            [own_view(address.values) for address in own[mpan]],
            [rel_view(address.values) for address in locations[mpan]],
        )
        for mpan in mpans
    ]
    return Found(shown, mpans, any_outside)


def _by_either_address(
    enquiry: EnquiryContext, query: AddressQuery, *, with_rel: bool
) -> Matches[PointAddress | Mpan]:
    """Return the MPL addresses that match, and the MPANs at any REL addresses that do."""
    own = address_search.by_address(enquiry.db, query, enquiry.scope)
    located = rel_search.points_at(enquiry.db, query, enquiry.scope) if with_rel else Matches([])
    any_outside = own.any_outside_portfolio or located.any_outside_portfolio
    return Matches([*own.found, *located.found], any_outside)


def _rel_addresses_of(enquiry: EnquiryContext, mpans: Collection[Mpan]) -> list[PointAddress]:
    """Return the REL addresses of a set's matches, or raise `Refusal` if there are too many."""
    found = rel_search.of_points(
        enquiry.db, mpans, item_lists.REL_IN_SEARCH, most=MOST_REL_ADDRESSES
    )
    if len(found) > MOST_REL_ADDRESSES:
        raise Refusal(ErrorCode.TOO_MANY_MATCHES)
    return found


def _require_rel_permission(parameters: Parameters) -> None:
    if not parameters.is_true(methods.REL_PERMISSION):
        raise Refusal(ErrorCode.REL_PERMISSION_NEEDED)


def _address_query(parameters: Parameters) -> AddressQuery:
    return AddressQuery.by_term(
        required_postcode(parameters), parameters.words(methods.SEARCH_TERM)
    )
