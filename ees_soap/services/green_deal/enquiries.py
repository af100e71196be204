"""The two methods of the Green Deal API: validating a supplier, and polling for switches."""

from ees_soap.domain import green_deal
from ees_soap.domain.base.dates import compact
from ees_soap.domain.enquiry import methods
from ees_soap.domain.enquiry.error_codes import ErrorCode, Refusal
from ees_soap.domain.points import item_lists
from ees_soap.domain.points.item_lists import Items
from ees_soap.domain.switching.dataset import SwitchingData
from ees_soap.domain.switching.kinds import GREEN_DEAL
from ees_soap.domain.switching.queries import is_green_deal_qualified, supplier_role
from ees_soap.domain.switching.records import Subject
from ees_soap.services.enquiry.context import EnquiryContext, Found, use_case_for
from ees_soap.services.enquiry.parameters import Parameters
from persistence import green_deal as green_deal_tables
from persistence import switching
from persistence.points import point_details

_FLAGS = {True: "1", False: "0", None: None}


@use_case_for(methods.SUPPLIER_VALIDATION)
def validate_supplier(enquiry: EnquiryContext, parameters: Parameters) -> Found[Items]:
    """Answer whether a supplier is registered to a point on a day, and Green Deal qualified."""
    view, db = enquiry.require_view(item_lists.VALIDATION), enquiry.db
    mpan, point = enquiry.permitted_point(parameters, none_found=ErrorCode.MPAN_NOT_FOUND)
    supplier = parameters.required(methods.SUPPLIER).upper()
    day = parameters.day(methods.DAY) or enquiry.today
    if not point.is_known:
        raise Refusal(ErrorCode.MPAN_NOT_FOUND)
    registered = point_details.supply_history(db, mpan).registered_supplier(day)
    subjects = supplier_role(supplier), Subject(GREEN_DEAL, (supplier,))
    qualifications = SwitchingData(switching.of_subjects(db, *subjects))
    values = (
        mpan,
        _FLAGS[bool(registered and (registered.supplier or "").upper() == supplier)],
        registered.supplier if registered else None,
        compact(registered.starts_on) if registered else None,
        green_deal.status(green_deal_tables.plans_of(db, [mpan]).get(mpan, []), day),
        _FLAGS[is_green_deal_qualified(qualifications, supplier, day)],
    )
    return Found([view(values)], [mpan])


@use_case_for(methods.GREEN_DEAL_SWITCHES)
def switches(enquiry: EnquiryContext, parameters: Parameters) -> Found[Items]:
    """Return a page of the notices of Green Deal switches, after the caller's cursor."""
    view = enquiry.require_view(item_lists.GREEN_DEAL_SWITCH)
    after, most = enquiry.page(parameters, methods.AFTER_NOTICE, methods.NOTICE_LIMIT)
    notices = green_deal_tables.notices_after(enquiry.db, after, most=most)
    return Found([view(notice.values) for notice in notices], [notice.mpan for notice in notices])
