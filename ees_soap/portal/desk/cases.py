"""The pages of both case desks: the gas suppliers', and the Irish market operators'."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from flask import Blueprint, request, url_for

from ees_soap.domain.desk import engine
from ees_soap.domain.desk import questions as ask
from ees_soap.domain.desk.procedures import Action
from ees_soap.domain.desk.questions import LARGEST_FILE, Question
from ees_soap.portal.desk.forms import fields_for, raw_answers
from ees_soap.portal.framework.context import app, submission, viewer
from ees_soap.portal.framework.forms import Form
from ees_soap.portal.framework.guard import LARGEST_FORM, Permission, needs
from ees_soap.portal.framework.jinja_filters import moment
from ees_soap.portal.framework.responses import (
    GET_AND_POST,
    Page,
    Paging,
    download,
    page,
    redirect_with_notice,
)
from ees_soap.portal.framework.turns import counts_as
from ees_soap.services.accounts.viewers import Viewer
from ees_soap.services.desk import actions, queries
from ees_soap.services.desk.actions import OWN_MPID
from ees_soap.services.desk.desks import Actor, Desk
from ees_soap.services.desk.queries import CaseFile, CaseView
from ees_soap.services.gas import desk as gas
from ees_soap.services.ireland import desk as ireland
from ees_soap.web.turns import Work


def listing(desk: Desk) -> Page:
    """Show the organisation's open or closed cases, optionally for one MPRN."""
    paging, is_open = Paging.from_request(), request.args.get("state") != "closed"
    mprn = desk.read_subject(typed) if (typed := request.args.get("q", "").strip()) else None
    lines, total = queries.listing(
        app(), desk, _actor(), paging.part, is_open=is_open, subject=mprn
    )
    return page(
        "desk/listing.html",
        "Cases",
        lines=lines,
        desk=desk,
        is_open=is_open,
        mprn=mprn,
        today=desk.today(app()),
        links=paging.links(total),
    )


def choose(desk: Desk) -> Page:
    """Show the procedures under which a case can be opened."""
    offered = {"procedures": desk.procedures.values(), "mprn": request.args.get("mprn")}
    return page("desk/choose.html", "Open a case", back=url_for(".listing"), **offered)


def open_case(desk: Desk, name: str) -> Page:
    """Show or handle the form that opens a case under the named procedure."""
    procedure = desk.procedure(name)
    return _form_page(
        procedure.title,
        procedure.opening,
        procedure.opening_asks,
        lambda sent: actions.open_case(app(), desk, procedure, sent),
        mpids=sorted(viewer().mpids),
        back=url_for(".choose"),
    )


def one(desk: Desk, case_id: int) -> Page:
    """Show one case: its state, duties, available actions and history."""
    shown, today = _case_view(desk, case_id), desk.today(app())
    return page("desk/case.html", _title(shown), shown=shown, today=today, back=url_for(".listing"))


def act(desk: Desk, case_id: int, name: str) -> Page:
    """Show or handle the form that takes the named action in a case."""
    shown = _case_view(desk, case_id)
    action = engine.named_action(shown.procedure, name)
    if request.method != "POST":  # A POST's refusal is shown in its form instead.
        actions.party_to_act(shown.procedure, shown.case, action, _actor())

    def send(sent: actions.ActionRequest) -> int:
        actions.act(app(), desk, case_id, name, replace(sent, version=shown.case.version))
        return case_id

    return _form_page(
        _title(shown),
        action,
        action.asks,
        send,
        mpids=[party.mpid for party in shown.own if action.by.includes(shown.case, party)],
        back=url_for(".one", case_id=case_id),
        facts=partial(_describe_steps, desk, case_id),
    )


def attachment(desk: Desk, case_id: int, entry: int) -> Page:
    """Download the file attached to one event of a case."""
    return _download(queries.attachment(app(), _case_view(desk, case_id), entry))


def document(desk: Desk, case_id: int, name: str) -> Page:
    """Download a letter or spreadsheet generated from a case."""
    return _download(queries.document(app(), _case_view(desk, case_id), name))


def _form_page(
    caption: str,
    action: Action,
    asked: Sequence[Question[Any]],
    send: Callable[[actions.ActionRequest], int],
    *,
    mpids: list[str],
    back: str,
    facts: Callable[[], Sequence[str]] = tuple,
) -> Page:
    """Show an action's form, or pass a submitted one to `send`, which returns the case's id.

    The form asks which MPID to act under if `mpids` has several. It is refused as stale if `facts`
    returns something different from when the form was shown.
    """
    own = ask.choice(OWN_MPID, "Your MPID", {mpid.lower(): mpid for mpid in mpids})
    fields = fields_for([own, *asked] if len(mpids) > 1 else asked)
    linked = {name: request.args.get(name) for name in ("mprn", "other_mprns")}
    form = Form.with_fields(fields).posted(**linked).depending_on(facts)
    if form.validate_on_submit():
        with form.showing_problems():
            sent = actions.ActionRequest(
                _actor(),
                raw_answers(form, asked),
                key=submission().digest,
                mpid=form.value_of(OWN_MPID).upper() if OWN_MPID in form else None,
            )
            return redirect_with_notice(f"Done: {action.title}.", ".one", case_id=send(sent))
    return page(
        "desk/action.html", action.title, form=form, caption=caption, action=action, back=back
    )


def _actor() -> Actor:
    return Actor(viewer().organisation, viewer().mpids, viewer().user.name)


def _case_view(desk: Desk, case_id: int) -> CaseView:
    return queries.case_view(app(), desk, _actor(), case_id)


def _describe_steps(desk: Desk, case_id: int) -> list[str]:
    """Return a sentence for each step of a case, used to detect and explain a stale form."""
    case = queries.stored_case(app(), desk, _actor(), case_id)
    action_of = desk.procedures[case.procedure].action_of
    return [
        f"Entry {step.number} of the case is “{action_of(step.action).title}”, "
        f"by {step.mpid or 'the desk'} on {moment(step.at)}"
        for step in case.steps
    ]


def _title(shown: CaseView) -> str:
    return f"{shown.procedure.title}, case {shown.case.id}"


def _download(file: CaseFile) -> Page:
    return download(file.content, file.media_type, file.name)


def _blueprint_for(name: str, desk: Desk, allows: Callable[[Viewer], bool]) -> Blueprint:
    """Return a desk's routes.

    Those for openings and files exist only if the desk's users open its cases.
    """
    routes: dict[str, Callable[..., Page]] = {
        "": listing,
        "/<id:case_id>": one,
        "/<id:case_id>/<name>": act,
    }
    if desk.role:
        routes |= {
            "/new": choose,
            "/new/<name>": open_case,
            "/<id:case_id>/files/<id:entry>": attachment,
            "/<id:case_id>/documents/<name>": document,
        }
    blueprint = Blueprint(name, __name__, url_prefix=desk.path)
    guarded = needs(Permission(allows, largest_body=LARGEST_FILE + LARGEST_FORM))
    for rule, view in routes.items():
        verbs = GET_AND_POST if view in (act, open_case) else None
        served = guarded(partial(view, desk))
        for verb in GET_AND_POST:  # A history may be long, and a read first takes any due steps.
            counts_as(Work.COSTLY, verb=verb)(served)
        blueprint.add_url_rule(rule, view.__name__, served, methods=verbs)
    return blueprint


pages = _blueprint_for("desk", gas.DESK, lambda viewer: viewer.can_use_desk)
irish_pages = _blueprint_for("irish_desk", ireland.DESK, lambda viewer: viewer.can_use_irish_desk)
