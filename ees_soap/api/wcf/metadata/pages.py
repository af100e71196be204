"""The landing page and the Help pages."""

import json
import shlex
from collections.abc import Mapping

import jinja2
from lxml import etree
from werkzeug import Response

from ees_soap.api.wcf.contracts import Contract, Operation
from ees_soap.api.wcf.metadata.guides import Guide
from ees_soap.api.wcf.rest import Rest, RestJson, RestXml
from ees_soap.api.wcf.shapes import ListOf, Record, Shape
from ees_soap.domain.points.item_lists import Items

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'"
_ANY_TEXT = "String content"
_SAMPLES = {"boolean": True, "date": "2027-01-31", "dateTime": "2027-01-31T09:00:00+00:00"}

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


class Pages:
    """A service's HTML pages. Each method takes the service's URL as `address`."""

    def __init__(self, contract: Contract, guides: Mapping[str, Guide]) -> None:
        self._contract, self._guides = contract, guides

    def landing(self, address: str) -> Response:
        return self._page("landing.html", address, formats=(RestJson, RestXml))

    def help(self, rest: type[Rest], address: str) -> Response:
        """Return the page that lists a REST endpoint's operations."""
        fault = _pretty_print(
            rest, self._contract.fault.shape, _placeholder(self._contract.fault.shape)
        )
        return self._page("help.html", address, rest=rest, fault=fault)

    def operation(self, rest: type[Rest], operation: Operation, address: str) -> Response:
        """Return the Help page of one operation, with an example request and response."""
        guide, url = self._guides[operation.name], f"{address}{rest.path()}/{operation.wire_name}"
        body = rest.document_writer(operation.request)(guide.example).decode()
        curl = ["curl", url, "-H", f"Content-Type: {rest.content_type}", "-d", body]
        return self._page(
            "operation.html",
            address,
            rest=rest,
            operation=operation,
            guide=guide,
            url=url,
            curl=shlex.join(curl),
            request=_pretty_print(rest, operation.request, guide.example),
            response=_pretty_print(rest, operation.response, _placeholder(operation.response)),
        )

    def _page(self, template: str, address: str, **values: object) -> Response:
        page = _TEMPLATES.get_template(template)
        text = page.render(contract=self._contract, address=address, **values)
        return Response(text, headers={"Content-Security-Policy": _POLICY}, mimetype="text/html")


def _placeholder(shape: Shape) -> object:
    """Return a placeholder value that shows every member of a shape once."""
    if isinstance(shape, Record):
        by_field = {member.field: _placeholder(member.shape) for member in shape.members}
        return shape.make(**by_field)
    if isinstance(shape, ListOf):
        return (
            Items((_ANY_TEXT,), (_ANY_TEXT,))
            if shape.is_keyed
            else [_placeholder(shape.item.shape)]
        )
    return _SAMPLES.get(shape.name, _ANY_TEXT if shape.is_text else 0)


def _pretty_print(rest: type[Rest], shape: Record, value: object) -> str:
    text = rest.document_writer(shape)(value)
    if rest is RestJson:
        return json.dumps(json.loads(text), indent=2, ensure_ascii=False)
    return etree.tostring(etree.fromstring(text), encoding="unicode", pretty_print=True).rstrip()
