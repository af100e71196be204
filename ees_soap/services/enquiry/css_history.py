"""GetCSSMessages: a metering point's recent messages from the Central Switching Service (CSS)."""

from datetime import timedelta

from ees_soap.domain.enquiry import methods
from ees_soap.domain.enquiry.error_codes import ErrorCode, Refusal
from ees_soap.domain.points import item_lists
from ees_soap.domain.points.css_events import EventType
from ees_soap.domain.points.item_lists import Items
from ees_soap.services.enquiry.context import EnquiryContext, Found, use_case_for
from ees_soap.services.enquiry.parameters import Parameters
from persistence.points import css_messages

SHOWN_FOR = timedelta(days=90)
"""How long a CSS message is shown: from its receipt, or for loaded history from its own date."""
_EVENT_TYPES = {
    name.lower(): event_type
    for event_type in EventType
    for name in (event_type, event_type.removesuffix("Synchronisation"))
}


@use_case_for(methods.CSS_MESSAGES)
def recent_css_messages(enquiry: EnquiryContext, parameters: Parameters) -> Found[Items]:
    """Return a point's CSS messages from the last 90 days, narrowed by any type and dates given."""
    mpan = enquiry.permitted_mpan(parameters, none_found=ErrorCode.NO_REL)
    view = enquiry.require_view(item_lists.CSS_MESSAGE)
    start, end = parameters.period(methods.EVENTS_FROM), parameters.period(methods.EVENTS_TO)
    events = css_messages.in_period(
        enquiry.db,
        mpan,
        since=enquiry.now - SHOWN_FOR,
        first=start[0] if start else None,
        last=end[1] if end else None,
        event_type=_event_type(parameters),
        most=enquiry.scope.most,
    )
    if not events:
        raise Refusal(ErrorCode.NO_REL)
    return Found([view(event.values) for event in events], [mpan])


def _event_type(parameters: Parameters) -> EventType | None:
    """Return the event type that a set asks for, if any. "Synchronisation" may be left off."""
    if (text := parameters.text(methods.EVENT_TYPE)) is None:
        return None
    if event_type := _EVENT_TYPES.get(text.lower()):
        return event_type
    choices = f"it should be one of {', '.join(EventType)}"
    raise Refusal(ErrorCode.UNREADABLE_PARAMETER, methods.EVENT_TYPE.name, choices)
