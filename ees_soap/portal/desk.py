"""The gas suppliers' case desk."""

import secrets
from collections.abc import Callable, Sequence
from typing import Any

from flask import Blueprint, request, url_for

from ees_soap.market.desk import engine
from ees_soap.market.desk import questions as ask
from ees_soap.market.desk.procedures import Action
from ees_soap.market.desk.questions import LARGEST_FILE, Question
from ees_soap.market.gas.supply_points import require_mprn
from ees_soap.portal.context import register, viewer
from ees_soap.portal.fields import Form, Hidden
from ees_soap.portal.guard import LARGEST_FORM, Permission, needs
from ees_soap.portal.questions import fields_for, given_in
from ees_soap.portal.showing import BOTH, Page, Paging, as_id, done, download, page
from ees_soap.services.desk import acting, showing
from ees_soap.services.desk.acting import OWN_MPID
from ees_soap.services.desk.desks import Clerk
from ees_soap.services.desk.showing import File, Standing
from ees_soap.services.gas.desk import DESK

pages = Blueprint("desk", __name__, url_prefix=DESK.path)

_CLERKS = Permission(lambda viewer: viewer.can_use_desk, largest_body=LARGEST_FILE + LARGEST_FORM)


@pages.get("")
@needs(_CLERKS)
def listing() -> Page:
    paging, is_open = Paging.asked(), request.args.get("state") != "closed"
    mprn = require_mprn(typed) if (typed := request.args.get("q", "").strip()) else None
    lines, total = showing.listing(
        register(), DESK, _clerk(), paging.part, is_open=is_open, subject=mprn
    )
    return page(
        "desk/listing.html",
        "Cases",
        lines=lines,
        procedures=DESK.procedures,
        is_open=is_open,
        mprn=mprn,
        today=register().clock.today(),
        links=paging.links(total),
    )


@pages.get("/new")
@needs(_CLERKS)
def choose() -> Page:
    offered = {"procedures": DESK.procedures.values(), "mprn": request.args.get("mprn")}
    return page("desk/choose.html", "Open a case", back=url_for(".listing"), **offered)


@pages.route("/new/<name>", methods=BOTH)
@needs(_CLERKS)
def open_case(name: str) -> Page:
    procedure = DESK.procedure(name)
    return _form_page(
        procedure.title,
        procedure.opening,
        procedure.opening_asks,
        lambda sent: acting.open_case(register(), DESK, procedure, sent),
        mpids=sorted(viewer().mpids),
        back=url_for(".choose"),
    )


@pages.get("/<id:case_id>")
@needs(_CLERKS)
def one(case_id: int) -> Page:
    shown, today = _standing(case_id), register().clock.today()
    return page("desk/case.html", _title(shown), shown=shown, today=today, back=url_for(".listing"))


@pages.route("/<id:case_id>/<name>", methods=BOTH)
@needs(_CLERKS)
def act(case_id: int, name: str) -> Page:
    shown = _standing(case_id)
    action = engine.named_action(shown.procedure, name)
    if request.method != "POST":  # A form that is sent twice is the desk's to answer.
        acting.party_to_act(shown.procedure, shown.case, action, _clerk())

    def send(sent: acting.Request) -> int:
        acting.act(register(), DESK, case_id, name, sent)
        return case_id

    return _form_page(
        _title(shown),
        action,
        action.asks,
        send,
        mpids=[party.mpid for party in shown.own if action.by.includes(shown.case, party)],
        back=url_for(".one", case_id=case_id),
        version=shown.case.version,
    )


@pages.get("/<id:case_id>/files/<id:entry>")
@needs(_CLERKS)
def attachment(case_id: int, entry: int) -> Page:
    return _download(showing.attachment(register(), _standing(case_id), entry))


@pages.get("/<id:case_id>/documents/<name>")
@needs(_CLERKS)
def document(case_id: int, name: str) -> Page:
    return _download(showing.document(register(), _standing(case_id), name))


def _form_page(
    caption: str,
    action: Action,
    asked: Sequence[Question[Any]],
    send: Callable[[acting.Request], int],
    *,
    mpids: list[str],
    back: str,
    version: int | None = None,
) -> Page:
    own = ask.choice(OWN_MPID, "Your MPID", {mpid.lower(): mpid for mpid in mpids})
    fields = fields_for([own, *asked] if len(mpids) > 1 else asked)
    fields |= {name: Hidden(name, longest=40) for name in ("request_key", "version")}
    linked = {name: request.args.get(name) for name in ("mprn", "other_mprns")}
    at_first = {"request_key": secrets.token_urlsafe(18), "version": version}
    form = Form.having(fields).posted(**linked, **at_first)
    if form.is_sent_whole():
        with form.showing_problems():
            sent = acting.Request(
                _clerk(),
                given_in(form, asked),
                key=form.value_of("request_key") or None,
                version=as_id(form.value_of("version")),
                mpid=form.value_of(OWN_MPID).upper() if OWN_MPID in form else None,
            )
            return done(f"Done: {action.title}.", ".one", case_id=send(sent))
    return page(
        "desk/action.html", action.title, form=form, caption=caption, action=action, back=back
    )


def _clerk() -> Clerk:
    return Clerk(viewer().organisation, viewer().mpids, viewer().user.name)


def _standing(case_id: int) -> Standing:
    return showing.standing(register(), DESK, _clerk(), case_id)


def _title(shown: Standing) -> str:
    return f"{shown.procedure.title}, case {shown.case.id}"


def _download(file: File) -> Page:
    return download(file.content, file.media_type, file.name)
