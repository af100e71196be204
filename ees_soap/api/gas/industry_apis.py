"""The routes of the gas industry's two APIs: Supply Point Switching and Supply Point Enquiry."""

from collections.abc import Callable
from functools import partial
from http import HTTPStatus
from typing import Any, Self

from flask import Response
from pydantic import BaseModel, Field, create_model

from ees_soap.api.gas.parameters import term_fields
from ees_soap.api.json_api.blueprint import JsonApi
from ees_soap.api.json_api.documents import JsonOperation
from ees_soap.api.json_api.refusals import RefusalBody, RefusalReason
from ees_soap.api.json_api.requests import licence_key, read_query
from ees_soap.api.json_api.responses import json_response
from ees_soap.domain.gas.industry_apis import ENQUIRY, SWITCHING, IndustryApi, Members
from ees_soap.services.gas import industry_apis
from ees_soap.services.gas.enquiries import Findings, GasEnquiry
from ees_soap.web.flask_base import shared_app

_KEY_PARAMETER = "subscription-key"


class Refusal(RefusalBody):
    """The body of every error response."""

    statusCode: int
    message: str

    @classmethod
    def of(cls, status: HTTPStatus, reason: RefusalReason) -> Self:
        return cls(statusCode=status.value, message=reason.naming_field())


def _blueprint(name: str, api: IndustryApi, prefix: str, path: str) -> JsonApi:
    """Make an API's blueprint. It owns all of `prefix`, so that a wrong path is refused in JSON."""
    return JsonApi(
        name,
        __name__,
        url_prefix=prefix,
        title=api.title,
        about=f"It has the names of the gas industry's {api.title} API.",
        document_path=f"{path}/openapi.json",
        refusal_body=Refusal,
        key_parameter=_KEY_PARAMETER,
    )


def _query_model(api: IndustryApi) -> type[BaseModel]:
    return create_model("Query", **term_fields(api.terms))


def _site_model(api: IndustryApi) -> Any:
    fields: dict[str, Any] = {}
    for name, source in api.members.items():
        limit = ". Only for your own sites" if name in api.for_own_sites else ""
        fields[name] = source.kind, Field(description=source.meaning + limit)
    about = 'A supply point. A member that is not held, or not yours to see, is "" or 0.'
    return create_model("Site", __doc__=about, **fields)


def _answer_model(member: str, kind: Any) -> type[BaseModel]:
    fields: dict[str, Any] = {member: (kind, Field(None, description="Absent if nothing matches"))}
    return create_model("Answer", **fields)


_SWITCHING = JsonOperation(
    "GET",
    "/switchdataTBB.svc",
    "supply-point-switching",
    "What a quote needs of a site. Give mprn, or postcode and house_no",
    _answer_model("mprn", list[_site_model(SWITCHING)]),  # type: ignore[misc]
    query=_query_model(SWITCHING),
    description="By calling, you state that the consumer has agreed. This is audited.",
)
_ENQUIRY = JsonOperation(
    "GET",
    "/v1",
    "supply-point-enquiry",
    "The details of one site. Give mprn, address_id or postcode",
    _answer_model("supplier", _site_model(ENQUIRY)),
    query=_query_model(ENQUIRY),
    description="By asking about a site that is not your own, you state that its consumer has "
    "agreed. This is audited.",
)

switching_api = _blueprint("gas_switching", SWITCHING, "/v1", _SWITCHING.path)
enquiry_api = _blueprint("gas_enquiry", ENQUIRY, "/supplier", _ENQUIRY.path)
SWITCHING_PATH = f"{switching_api.url_prefix}{_SWITCHING.path}"
ENQUIRY_PATH = f"{enquiry_api.url_prefix}{_ENQUIRY.path}"


@switching_api.operation(_SWITCHING, quick_with=("mprn",))
def quote() -> Response:
    sites = _answer(_SWITCHING, industry_apis.switching)
    return json_response({"mprn": sites} if sites else {})


@enquiry_api.operation(_ENQUIRY, quick_with=("mprn", "address_id"))
def details() -> Response:
    sites = _answer(_ENQUIRY, industry_apis.enquiry)
    return json_response({"supplier": sites[0]} if sites else {})


def _answer(operation: JsonOperation, search: Callable[..., Findings[Members]]) -> list[Members]:
    """Check the request's key, read its query, and return the sites that the search finds."""
    enquiry = GasEnquiry(shared_app(), licence_key(_KEY_PARAMETER))
    assert operation.query
    given = read_query(operation.query, besides=_KEY_PARAMETER).model_dump(exclude_none=True)
    terms = {name: value for name, text in given.items() if (value := _unquoted(text))}
    return enquiry.answer(partial(search, terms=terms))


def _unquoted(text: str) -> str:
    """Return a value without the single quotes that may surround it."""
    text = text.strip()
    return text[1:-1].strip() if len(text) > 1 and text[0] == text[-1] == "'" else text
