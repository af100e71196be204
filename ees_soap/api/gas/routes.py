"""The gas API's routes. Each checks the licence key before it reads the rest of the request."""

from collections.abc import Sequence
from functools import partial
from http import HTTPStatus
from typing import Any

from flask import Response

from ees_soap.api.gas import models, parameters
from ees_soap.api.gas.answers import LARGEST_BODY, body_model, read_answers
from ees_soap.api.gas.failures import REFUSALS
from ees_soap.api.gas.procedures import case_operations
from ees_soap.api.json_api.blueprint import JsonApi
from ees_soap.api.json_api.documents import JsonOperation
from ees_soap.api.json_api.refusals import BrokenRule, Refusal, RefusalReason, kind_of, refusal
from ees_soap.api.json_api.requests import licence_key, read_headers, read_query
from ees_soap.api.json_api.responses import json_response
from ees_soap.domain.base.errors import Missing, about_field
from ees_soap.domain.desk.engine import ActionRefused
from ees_soap.domain.desk.questions import Question
from ees_soap.domain.gas.supply_points import require_mprn
from ees_soap.services.desk import actions, contacts, queries
from ees_soap.services.desk.desks import NO_SUCH_CASE, Actor
from ees_soap.services.gas import enquiries, portal_search
from ees_soap.services.gas.desk import DESK, actor_for_key
from ees_soap.web.flask_base import shared_app

PATH = "/gas/v1"

_CASE = "/cases/<procedure>/<int(max=999999999):case_id>"
_CONTACT = "/contacts/{procedure}/{level}"

api = JsonApi(
    "gas",
    __name__,
    url_prefix=PATH,
    title="Gas API",
    refusals=REFUSALS,
    largest_body=LARGEST_BODY,
    more_operations=case_operations,
)


@api.operation(
    JsonOperation(
        "GET",
        "/supply-points",
        "find-supply-points",
        "Find supply points. Give at least one term: all must match",
        models.SupplyPoints,
        query=parameters.SearchQuery,
    ),
    quick_with=("mprn",),
)
def search() -> Response:
    enquiry = enquiries.GasEnquiry(shared_app(), licence_key())
    terms = read_query(parameters.SearchQuery).model_dump(exclude_none=True)
    has_permission = terms.pop("consumer_permission")
    refreshed = portal_search.last_refreshed(shared_app())
    found = enquiry.answer(
        partial(enquiries.supply_points, terms=terms, has_permission=has_permission)
    )
    response = json_response(models.SupplyPoints.of(found))
    if refreshed:
        response.headers["Data-Refreshed"] = refreshed.isoformat("T", "seconds")
    return response


@api.operation(
    JsonOperation(
        "GET",
        "/cases",
        "list-cases",
        "Your cases, by due date",
        models.Cases,
        query=parameters.CasesQuery,
    )
)
def listing() -> Response:
    actor, query = _authenticate(), read_query(parameters.CasesQuery)
    with about_field("mprn"):
        mprn = None if query.mprn is None else require_mprn(query.mprn)
    lines, total = queries.listing(
        shared_app(), DESK, actor, query.rows, is_open=query.state == "open", subject=mprn
    )
    url = api.base_url()
    cases = [models.ListedCase.of(line, url) for line in lines]
    return json_response(models.Cases(cases=cases, total=total))


@api.post("/cases/<procedure>")
def open_case(procedure: str) -> Response:
    actor, wanted = _authenticate(), DESK.procedure(procedure)
    sent = _read_action(actor, wanted.opening_asks)
    case_id = actions.open_case(shared_app(), DESK, wanted, sent)
    case = models.Case.of(_find_case(actor, procedure, case_id), api.base_url())
    response = json_response(case, HTTPStatus.CREATED)
    response.location = case.url
    return response


@api.get(_CASE)
def one(procedure: str, case_id: int) -> Response:
    """Return one case."""
    return _case_response(_authenticate(), procedure, case_id)


@api.post(f"{_CASE}/<action>")
def act(procedure: str, case_id: int, action: str) -> Response:
    """Take an action in a case, and return the case as it then is."""
    actor = _authenticate()
    known = _find_case(actor, procedure, case_id).procedure.actions.get(action)
    sent = _read_action(actor, known.asks if known else ())  # The use case refuses an unknown one.
    actions.act(shared_app(), DESK, case_id, action, sent)
    return _case_response(actor, procedure, case_id)


@api.get(f"{_CASE}/files/<int:entry>")
def attachment(procedure: str, case_id: int, entry: int) -> Response:
    """Return the file that was sent with one entry of a case's history."""
    view = _find_case(_authenticate(), procedure, case_id)
    return _download(queries.attachment(shared_app(), view, entry))


@api.get(f"{_CASE}/documents/<name>")
def document(procedure: str, case_id: int, name: str) -> Response:
    """Return a letter or spreadsheet that the desk makes from a case."""
    view = _find_case(_authenticate(), procedure, case_id)
    return _download(queries.document(shared_app(), view, name))


@api.operation(
    JsonOperation("GET", "/contacts", "list-contacts", "Your escalation contacts", models.Contacts)
)
def own_contacts() -> Response:
    return _contacts_response(_authenticate())


@api.operation(
    JsonOperation(
        "PUT",
        _CONTACT,
        "save-contact",
        "Add or replace a contact",
        models.Contacts,
        path_parameters=parameters.ContactPath,
        body=body_model(contacts.DETAILS),
    )
)
def save_contact(procedure: str, level: str) -> Response:
    actor = _authenticate()
    given = read_answers(contacts.DETAILS) | {"procedure": procedure, "level": level}
    contacts.save(shared_app(), DESK, actor.organisation, given)
    return _contacts_response(actor)


@api.operation(
    JsonOperation(
        "DELETE",
        _CONTACT,
        "remove-contact",
        "Remove a contact",
        models.Contacts,
        path_parameters=parameters.ContactPath,
    )
)
def remove_contact(procedure: str, level: str) -> Response:
    actor = _authenticate()
    contacts.remove(shared_app(), actor.organisation, level, procedure)
    return _contacts_response(actor)


@api.errorhandler(ActionRefused)
def _list_broken_rules(refused: ActionRefused) -> Response:
    status, code, _ = kind_of(refused, REFUSALS)
    rules = [BrokenRule(paragraph=each.paragraph, text=each.text) for each in refused.breaches]
    return refusal(Refusal, status, RefusalReason(code=code, message=str(refused), rules=rules))


def _authenticate() -> Actor:
    """Return who the request's licence key acts for at the desk, or raise."""
    return actor_for_key(shared_app(), licence_key())


def _read_action(actor: Actor, questions: Sequence[Question[Any]]) -> actions.ActionRequest:
    headers = read_headers(parameters.ActionHeaders)
    answers = read_answers(questions)
    mpid = (read_query(parameters.ActionQuery).mpid or "").upper()
    return actions.ActionRequest(
        actor, answers, key=headers.key, version=headers.version, mpid=mpid or None
    )


def _find_case(actor: Actor, procedure: str, case_id: int) -> queries.CaseView:
    """Return a case as the actor sees it. Raise `Missing` if it is of another procedure."""
    view = queries.case_view(shared_app(), DESK, actor, case_id)
    if view.procedure.name != procedure:
        raise Missing(NO_SUCH_CASE)
    return view


def _case_response(actor: Actor, procedure: str, case_id: int) -> Response:
    return json_response(models.Case.of(_find_case(actor, procedure, case_id), api.base_url()))


def _contacts_response(actor: Actor) -> Response:
    return json_response(models.Contacts.of(contacts.every(shared_app(), actor.organisation)))


def _download(file: queries.CaseFile) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{file.name}"'}
    return Response(file.content, headers=headers, content_type=file.media_type)
