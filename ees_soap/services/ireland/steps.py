"""The case desk as the DSO's and MRSO's systems use it: listing cases, and recording steps.

Those systems identify a case by its meter point, and not by its id.
"""

from collections.abc import Mapping
from functools import partial

from ees_soap.domain.base.errors import Missing
from ees_soap.domain.desk import questions as ask
from ees_soap.domain.ireland import items
from ees_soap.domain.ireland.market import DSO, MRSO
from ees_soap.services.desk import actions, queries
from ees_soap.services.desk.queries import CaseView, OwnCase
from ees_soap.services.ireland.callers import IrishCaller
from ees_soap.services.ireland.desk import DESK
from persistence.desk import cases as stored_cases

PAGE_SIZE = 50

_STEPS = {
    action.name: (procedure, action)
    for procedure in DESK.procedures.values()
    for action in procedure.own_actions
    if action.by in (DSO, MRSO)
}
"""Each action that the DSO or MRSO can take, with its procedure, by the action's name."""
STEP = ask.choice("Step", "The step", {name: each.title for name, (_, each) in _STEPS.items()})
"""The item in which a request names the step to record."""
_STEP_QUESTIONS = {
    item.name: item.optional for _, action in _STEPS.values() for item in action.asks
}
ITEMS = (items.REFERENCE, items.MPRN, STEP, *_STEP_QUESTIONS.values())
"""Every item that a request to record a step can have."""


def cases(
    caller: IrishCaller, page: int, *, is_open: bool, mprn: str | None
) -> tuple[list[OwnCase], int]:
    """Return a page (the first is 1) of the caller's open or closed cases, and their total."""
    app, part = caller.app, slice((page - 1) * PAGE_SIZE, page * PAGE_SIZE)
    lines, total = queries.listing(app, DESK, caller.actor, part, is_open=is_open, subject=mprn)
    return queries.in_full(app, DESK, caller.actor, lines), total


def record(caller: IrishCaller, given: Mapping[str, str]) -> CaseView:
    """Record a step in the meter point's latest case whose state allows it, and return that case.

    A retry goes to the case of the first request, and has no second effect.
    """
    procedure, action = _STEPS[given[STEP.name]]
    app, mprn = caller.app, given[items.MPRN.name]
    answers = {name: given[name] for name in _STEP_QUESTIONS if name in given}
    request = actions.ActionRequest(caller.actor, answers, key=given[items.REFERENCE.name])
    with app.database.snapshot() as db:
        latest_id = partial(stored_cases.latest_id, db, procedure.name, mprn)
        case_id = latest_id(state=action.at or "") or latest_id()
        earlier = stored_cases.earlier_request(db, str(request.scoped_key))
        first = earlier and stored_cases.numbered(db, earlier[0])
    if case_id is None:
        raise Missing(f"there is no {procedure.title} at {mprn}")
    if first and (first.procedure, first.subject) == (procedure.name, mprn):
        case_id = first.id
    actions.act(app, DESK, case_id, action.name, request)
    return queries.case_view(app, DESK, caller.actor, case_id)
