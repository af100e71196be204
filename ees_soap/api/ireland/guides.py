"""What the Help pages and OpenAPI say of the Irish operations."""

from ees_soap.api.ireland.operations import CONTRACT
from ees_soap.api.wcf.metadata.guides import Guide
from ees_soap.api.wcf.shapes import Record
from ees_soap.domain.ireland import items, messages, participants
from ees_soap.services.ireland import inboxes, steps
from ees_soap.services.sandbox.market.callers import BY_ROLE
from ees_soap.services.sandbox.market.ireland import PRESENT_SUPPLIER, IrishPoint

_REQUESTS = {each.name: each.request for each in CONTRACT.operations}


def _example(operation: str, role: str, **members: object) -> tuple[object, ...]:
    """Return an example request, with the sandbox key of the given role."""
    return _REQUESTS[operation].make(Authentication=(BY_ROLE[role].key,), **members)


def _status_request() -> dict[str, object]:
    name = messages.STATUS_REQUEST.name
    shape = _REQUESTS["SubmitMessage"].by_lower_name[name.lower()].shape
    assert isinstance(shape, Record)
    return {
        name: shape.make(
            "help-1", PRESENT_SUPPLIER, IrishPoint.PAY_AS_YOU_GO.mprn, items.DE_ENERGISE
        )
    }


GUIDES = {
    "SubmitMessage": Guide(
        parameters=[
            (each.name, False, ", ".join(item.name for item in each.items))
            for each in messages.INBOUND
        ],
        rule="Give exactly one. If it is sent again, it has no second effect.",
        example=_example("SubmitMessage", participants.SUPPLIER, **_status_request()),
    ),
    "GetMessages": Guide(
        parameters=[
            ("After", False, "The Cursor of the last answer that was dealt with. By default, 0"),
            ("Limit", False, f"The most to give: up to {inboxes.MOST_MESSAGES:,}, the default"),
        ],
        rule="Each InboxMessage holds the one message that its MessageType names.",
        example=_example("GetMessages", participants.SUPPLIER, After=0),
    ),
    "GetCases": Guide(
        parameters=[
            ("MPRN", False, "Only this meter point's"),
            ("Closed", False, "Closed cases in place of open ones"),
            ("Page", False, "From 1"),
        ],
        rule=f"A page has {steps.PAGE_SIZE} cases.",
        example=_example("GetCases", participants.DSO),
    ),
    "RecordStep": Guide(
        parameters=[(item.name, item.is_required, item.label) for item in steps.ITEMS],
        rule=f"The steps are {', '.join(steps.STEP.choices)}. Each takes only its own items.",
        example=_example(
            "RecordStep",
            participants.DSO,
            TransactionReference="help-2",
            MPRN=IrishPoint.CHANGING.mprn,
            Step="visit-done",
        ),
    ),
}
