"""SearchUtilityAddress: finding metering points by address fields or by meter serial number."""

from functools import partial

from ees_soap.domain.addresses.queries import AddressQuery
from ees_soap.domain.enquiry import methods
from ees_soap.domain.enquiry.error_codes import ErrorCode, Refusal
from ees_soap.domain.enquiry.methods import ADDRESS_PHRASES, BUILDING_NUMBER, POSTCODE, SERIAL
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.identifiers.postcodes import PostcodeQuery
from ees_soap.domain.points import item_lists
from ees_soap.domain.points.data_items import METER_ITEMS, POINT_ITEMS
from ees_soap.domain.points.item_lists import Items
from ees_soap.domain.points.search_results import Matches, PointAddress, first_found
from ees_soap.services.enquiry.context import EnquiryContext, Found, require_any, use_case_for
from ees_soap.services.enquiry.details import filter_point
from ees_soap.services.enquiry.parameters import Parameters
from persistence.enquiry import address_search
from persistence.points import point_details

_ADDRESS_PARAMETERS = (POSTCODE, BUILDING_NUMBER, *ADDRESS_PHRASES)
_LAYOUT_OF = {item.name: item.layout for item in (*POINT_ITEMS, *METER_ITEMS)}


@use_case_for(methods.UTILITY_ADDRESS_SEARCH)
def utility_addresses(enquiry: EnquiryContext, parameters: Parameters) -> Found[Items]:
    """Return the addresses that match a set, or a lone match's full details if the set asks."""
    if parameters.has(SERIAL):
        matches, none_found = _by_serial(enquiry, parameters), ErrorCode.SERIAL_NOT_FOUND
    else:
        search = partial(address_search.by_address, enquiry.db, scope=enquiry.scope)
        matches = first_found(_address_query(parameters), search)
        none_found = ErrorCode.NO_ADDRESS
    view = enquiry.require_view(item_lists.UTILITY_ADDRESS)
    addresses = require_any(matches, otherwise=none_found)
    if len(addresses) == 1 and parameters.is_true_and_permitted(methods.SINGLE_RESULT_DATA):
        shown = [_all_details(enquiry, addresses[0].mpan)]
    else:
        shown = [view(address.values) for address in addresses]
    return Found(shown, [address.mpan for address in addresses], matches.any_outside_portfolio)


def required_postcode(parameters: Parameters) -> PostcodeQuery:
    """Return a set's full or partial postcode, or raise `Refusal` if it is absent or too short."""
    if postcode := PostcodeQuery.from_parameter(parameters.text(POSTCODE) or ""):
        return postcode
    raise Refusal(ErrorCode.POSTCODE_TOO_SHORT)


def _by_serial(enquiry: EnquiryContext, parameters: Parameters) -> Matches[PointAddress]:
    if any(map(parameters.has, _ADDRESS_PARAMETERS)):
        raise Refusal(ErrorCode.SERIAL_WITH_ADDRESS)
    if not enquiry.access.permits(SERIAL.row):
        raise Refusal(ErrorCode.SERIAL_NOT_PERMITTED)
    serial = parameters.text(SERIAL) or ""
    return address_search.by_serial(enquiry.db, serial, enquiry.today, enquiry.scope)


def _address_query(parameters: Parameters) -> AddressQuery:
    """Build the query for a set's address fields, or raise `Refusal` if it has too few."""
    given = sum(map(parameters.has, _ADDRESS_PARAMETERS))
    if not given and parameters.has_empty(SERIAL):
        raise Refusal(ErrorCode.SERIAL_EMPTY)
    postcode = required_postcode(parameters) if parameters.has(POSTCODE) else None
    if postcode and postcode.is_short:  # The specification sets this minimum for no other search.
        raise Refusal(ErrorCode.POSTCODE_TOO_SHORT)
    if given < 2 and not (postcode and postcode.is_full):
        raise Refusal(ErrorCode.TOO_FEW_CRITERIA)
    flat, building, dependent_street, street, *places = map(parameters.text, ADDRESS_PHRASES)
    return AddressQuery.by_fields(
        postcode,
        number=parameters.words(BUILDING_NUMBER),
        phrases=filter(None, (flat, dependent_street, street)),
        building=building,
        places=list(filter(None, places)),
    )


def _all_details(enquiry: EnquiryContext, mpan: Mpan) -> Items:
    """Return a point's permitted items followed by each of its meters', as one flat list.

    The items of each later layout come after all of those, so that they move no meter's item.
    """
    details = point_details.on_day(enquiry.db, mpan, enquiry.today)
    assert details, "it was found in this snapshot"
    point = filter_point(enquiry.access, details)
    pairs = (pair for each in (point.items, *point.meters) for pair in zip(*each, strict=True))
    in_order = sorted(pairs, key=lambda pair: _LAYOUT_OF[pair[0]])
    return Items(tuple(key for key, _ in in_order), tuple(value for _, value in in_order))
