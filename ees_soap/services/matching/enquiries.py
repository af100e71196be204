"""MatchAddress: the points that best fit an address as a person wrote it."""

from ees_soap.domain.base.errors import BadField, Forbidden
from ees_soap.domain.enquiry import methods
from ees_soap.domain.enquiry.error_codes import ErrorCode, Refusal
from ees_soap.domain.matching.wanted import WantedAddress
from ees_soap.domain.points.item_lists import Items
from ees_soap.services.enquiry.context import EnquiryContext, Found, require_any, use_case_for
from ees_soap.services.enquiry.parameters import Parameters
from ees_soap.services.matching.matcher import Matcher

_PARAMETERS = {
    "address": methods.WRITTEN_ADDRESS,
    "postcode": methods.WRITTEN_POSTCODE,
    "uprn": methods.UPRN,
}
"""The parameter for each field of a `WantedAddress`."""


@use_case_for(methods.ADDRESS_MATCHING)
def address_matches(enquiry: EnquiryContext, parameters: Parameters) -> Found[Items]:
    """Return the points that best fit a set's address, of each fuel that the caller may see."""
    matcher = Matcher(
        enquiry.db,
        enquiry.caller,
        enquiry.access,
        with_gas=enquiry.plan.includes(methods.GAS_SUPPLY_POINTS),
        for_switching=parameters.is_true_and_permitted(methods.FOR_SWITCHING),
    )
    try:
        matches = matcher.match(_wanted(parameters), enquiry.max_results)
    except Forbidden:
        raise Refusal(ErrorCode.NOT_AUTHORISED, enquiry.method.name) from None
    found = require_any(matches, otherwise=ErrorCode.NO_ADDRESS)
    shown, keys = [each.items for each in found], [each.key for each in found]
    return Found(shown, keys, matches.any_outside_portfolio)


def _wanted(parameters: Parameters) -> WantedAddress:
    given = {field: parameters.text(each) or "" for field, each in _PARAMETERS.items()}
    try:
        return WantedAddress.read(**given)
    except BadField as bad:
        name = _PARAMETERS[bad.field].name
        raise Refusal(ErrorCode.UNREADABLE_PARAMETER, name, str(bad)) from None
