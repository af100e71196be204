"""The API method that returns Switching Operation Data, and its confidentiality rule."""

from datetime import date

from ees_soap.domain.enquiry import methods
from ees_soap.domain.enquiry.error_codes import ErrorCode, Refusal
from ees_soap.domain.enquiry.subscriptions import Organisation
from ees_soap.domain.points.item_lists import Items
from ees_soap.domain.switching.kinds import (
    COMMERCIAL_ALLIANCE,
    KINDS,
    REGULATORY_ALLIANCE,
    ParticipantRole,
    SwitchingKind,
)
from ees_soap.domain.switching.queries import RecordFilter
from ees_soap.services.enquiry.context import EnquiryContext, Found, use_case_for
from ees_soap.services.enquiry.parameters import Parameters
from persistence import switching
from persistence.access import organisations
from persistence.engine.database import Connection


@use_case_for(methods.SWITCHING_DATA)
def switching_records(enquiry: EnquiryContext, parameters: Parameters) -> Found[Items]:
    """Answer GetSwitchingOperationData with a page of one kind's records."""
    if not (kind := KINDS.get(parameters.required(methods.KIND).lower())):
        choices = f"it should be one of {', '.join(KINDS)}"
        raise Refusal(ErrorCode.UNREADABLE_PARAMETER, methods.KIND.name, choices)
    view, caller = enquiry.require_view(kind.items), enquiry.caller
    mpid, day = parameters.text(methods.PARTICIPANT), parameters.day(methods.IN_FORCE_ON)
    after, most = enquiry.page(parameters, methods.AFTER_RECORD, methods.RECORD_LIMIT)
    parties = visible_parties(enquiry.db, caller, kind, enquiry.today)
    wanted = RecordFilter(kind, in_force_on=day, mpid=mpid and mpid.upper(), parties=parties)
    records = switching.page_by_id(enquiry.db, wanted, after=after, most=most)
    return Found([view(record.values) for record in records], ())


def visible_parties(
    db: Connection, reader: Organisation, kind: SwitchingKind, today: date
) -> set[ParticipantRole] | None:
    """Return whose records of a kind an organisation may see, or None if it may see all.

    An alliance is visible to its two parties. A shipper's alliance with a gas transporter is also
    visible to the suppliers that are allied with that shipper today.
    """
    if not kind.is_confidential:
        return None
    own = {ParticipantRole(each, reader.role.name) for each in organisations.mpids_of(db, reader)}
    suppliers = {each for each in own if each.role == "gas-supplier"}
    if kind is not REGULATORY_ALLIANCE or not suppliers:
        return own
    allied = switching.page_by_id(db, RecordFilter(COMMERCIAL_ALLIANCE, today, parties=suppliers))
    return own | {shipper for shipper, _ in (each.parties for each in allied)}
