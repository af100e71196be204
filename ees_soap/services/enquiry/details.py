"""GetTechnicalDetailsByMpan: looking up a metering point and its meters by MPAN."""

from typing import NamedTuple

from ees_soap.domain.enquiry import methods
from ees_soap.domain.enquiry.error_codes import ErrorCode, Refusal
from ees_soap.domain.points import item_lists
from ees_soap.domain.points.item_lists import Items
from ees_soap.domain.points.metering_points import PointDetails
from ees_soap.services.access.filter import Access
from ees_soap.services.enquiry.context import EnquiryContext, Found, use_case_for
from ees_soap.services.enquiry.parameters import Parameters


class ShownPoint(NamedTuple):
    """A metering point's data items and its meters', reduced to those that a caller may see."""

    items: Items
    meters: list[Items]


@use_case_for(methods.TECHNICAL_DETAILS, reads_more=False)
def technical_details(enquiry: EnquiryContext, parameters: Parameters) -> Found[ShownPoint]:
    """Return the point that a set names. Unless it is large, it has already been read."""
    if parameters.has_empty(methods.UTILITY_TYPE):
        raise Refusal(ErrorCode.UTILITY_TYPE_EMPTY)
    mpan, found = enquiry.permitted_point(parameters, none_found=ErrorCode.MPAN_NOT_FOUND)
    is_known, _, point = found
    if point is None:
        raise Refusal(ErrorCode.KNOWN_FROM_CSS_ONLY if is_known else ErrorCode.MPAN_NOT_FOUND)
    shown = filter_point(enquiry.access, point)
    if not shown.items.keys and not shown.meters:
        raise Refusal(ErrorCode.NO_DETAILS)
    return Found([shown], [mpan])


def filter_point(access: Access, point: PointDetails) -> ShownPoint:
    """Pass a metering point and its meters through the caller's access filter."""
    meter = access.view(item_lists.METER)
    return ShownPoint(
        access.view(item_lists.TECHNICAL)(point.technical_values),
        list(map(meter, point.meters)) if meter else [],
    )
