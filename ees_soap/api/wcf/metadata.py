"""What a GET of the service's address gives, and the same contract as files."""

import html
from http import HTTPStatus
from pathlib import PurePosixPath

from lxml.etree import _Element as Element

from ees_soap.api.wcf.contracts import Contract
from ees_soap.api.wcf.protocols import PLAIN_TEXT, TEXT_XML, Reply
from ees_soap.api.wcf.schemas import schemas
from ees_soap.api.wcf.wsdl import as_text, wsdl

_LANDING_PAGE = """<!doctype html>
<html lang="en"><meta charset="utf-8"><title>{name} Service</title>
<h1>{name} Service</h1>
<p>Generate a SOAP client from <a href="{address}?wsdl">{address}?wsdl</a>, or from the same
contract as <a href="{address}?singleWsdl">a single file</a>.</p>
<p>For REST, POST to <code>{address}/RESTful/JSON/</code> or <code>{address}/RESTful/XML/</code>
and a method's name.</p>
<dl>{methods}</dl>
</html>
"""


def describe(contract: Contract, address: str, query: str) -> Reply:
    if not query:
        return Reply(HTTPStatus.OK, "text/html; charset=utf-8", _landing_page(contract, address))
    if (document := _document(contract, address, query)) is None:
        text = "There is no such document. Ask for ?wsdl or ?singleWsdl."
        return Reply(HTTPStatus.NOT_FOUND, PLAIN_TEXT, text)
    return Reply(HTTPStatus.OK, TEXT_XML, as_text(document))


def as_files(contract: Contract, address: str) -> dict[PurePosixPath, str]:
    def file_name(schema: str) -> str:
        return f"{contract.name}.{schema}.xsd"

    definitions = wsdl(contract, address, lambda schema: f"../schemas/{file_name(schema)}")
    documents = {PurePosixPath("wsdl", f"{contract.name}.wsdl"): definitions} | {
        PurePosixPath("schemas", file_name(name)): schema
        for name, schema in schemas(contract, file_name).items()
    }
    return {path: as_text(document, pretty=True) for path, document in documents.items()}


def _document(contract: Contract, address: str, query: str) -> Element | None:
    def locate(schema: str) -> str:
        return f"{address}?xsd={schema}"

    match query.lower().partition("&")[0].partition("="):
        case "wsdl", _, "":
            return wsdl(contract, address, locate)
        case "singlewsdl", _, "":
            return wsdl(contract, address, None)
        case "xsd", _, name:
            return schemas(contract, locate).get(name)
    return None


def _landing_page(contract: Contract, address: str) -> str:
    methods = "".join(
        f"<dt>{each.name}</dt><dd>{html.escape(each.summary)}</dd>" for each in contract.operations
    )
    return _LANDING_PAGE.format(name=contract.name, address=html.escape(address), methods=methods)
