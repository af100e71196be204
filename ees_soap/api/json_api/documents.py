"""A JSON API's OpenAPI document, made from its operations and their pydantic models."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from http import HTTPStatus
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaMode

from ees_soap.api import openapi
from ees_soap.api.json_api.refusals import RefusalBody, RefusalKind
from ees_soap.api.openapi import Json
from ees_soap.api.wcf.faults import REST_FAILURES, Failure
from ees_soap.domain.base.errors import Problem

_FILE = {"description": "The file", "content": {"*/*": {}}}
_TOO_LONG = {"description": "The request line is over 4,094 bytes", "content": {"text/html": {}}}
_ONLY_FROM_SPYNE = (Failure.UNREADABLE, Failure.UNKNOWN_METHOD)


@dataclass(frozen=True, slots=True)
class JsonOperation:
    """One verb at one path, with the models of what it reads and writes."""

    verb: str
    path: str
    """The path below the API's prefix, with its parameters in braces."""
    operation_id: str
    summary: str
    response: type[BaseModel] | None
    """The model of the response's body, or None for a file."""
    status: HTTPStatus = HTTPStatus.OK
    path_parameters: type[BaseModel] | None = None
    query: type[BaseModel] | None = None
    headers: type[BaseModel] | None = None
    last_parameters: tuple[str, ...] = ()
    """The parameters to list last, in the order in which generated clients must take them."""
    body: type[BaseModel] | None = None
    description: str = ""
    tag: str = ""

    def has_path(self, path: str) -> bool:
        """Return whether a request's path, below the API's prefix, is this operation's."""
        own, parts = self.path.split("/"), path.split("/")
        pairs = zip(own, parts, strict=True)
        return len(own) == len(parts) and all(a == b or a.startswith("{") for a, b in pairs)


def sections(
    operations: Iterable[JsonOperation],
    refusals: Mapping[type[Problem], RefusalKind],
    refusal_body: type[RefusalBody],
    keys: Json,
) -> Json:
    """Return the `security`, `paths` and `components` of an API's document."""
    schemas, paths = _Schemas(), dict[str, Json]()
    for each in operations:
        paths.setdefault(each.path, {})[each.verb.lower()] = _describe(each, schemas)
    refusal = openapi.json_response(
        _list_refusals(refusals.values()), schemas.reference(refusal_body)
    )
    return {
        "security": [{name: []} for name in keys],
        "paths": paths,
        "components": {
            "securitySchemes": keys,
            "schemas": schemas.named,
            "responses": {"Refusal": refusal, "TooLong": _TOO_LONG},
        },
    }


class _PlainSchemas(GenerateJsonSchema):
    """pydantic's schema generator, without made-up titles, or null as the default of an option."""

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def default_schema(self, schema: Any) -> Json:
        generated = super().default_schema(schema)
        return {key: v for key, v in generated.items() if (key, v) != ("default", None)}


class _Schemas:
    """The JSON Schemas of models. Those that others refer to are collected in `named`."""

    def __init__(self) -> None:
        self.named: dict[str, Json] = {}

    def inline(self, model: type[BaseModel], mode: JsonSchemaMode = "validation") -> Json:
        """Return a model's schema, to be written out where it is used."""
        schema = model.model_json_schema(
            ref_template=openapi.SCHEMA_REFERENCE, schema_generator=_PlainSchemas, mode=mode
        )
        self.named |= schema.pop("$defs", {})
        del schema["title"]
        return schema

    def reference(self, model: type[BaseModel]) -> Json:
        """Return a reference to the schema of a response's model."""
        if model.__name__ not in self.named:
            schema = self.inline(model, "serialization")
            self.named[model.__name__] = schema
        return openapi.reference(model.__name__)


def _describe(operation: JsonOperation, schemas: _Schemas) -> Json:
    success: Json = _FILE
    if operation.response:
        success = openapi.json_response("The answer", schemas.reference(operation.response))
    rank = {name: at for at, name in enumerate(operation.last_parameters, 1)}
    parameters = sorted(_parameters(operation, schemas), key=lambda p: rank.get(p["name"], 0))
    described: Json = {
        "operationId": operation.operation_id,
        "summary": operation.summary,
        "parameters": parameters,
        "responses": {
            str(operation.status.value): success,
            "414": {"$ref": "#/components/responses/TooLong"},
            "default": {"$ref": "#/components/responses/Refusal"},
        },
    }
    if operation.description:
        described["description"] = operation.description
    if operation.body:
        body = schemas.inline(operation.body)
        described["requestBody"] = openapi.json_request(
            body, is_required=bool(body.get("required")) or body["type"] == "array"
        )
    if operation.tag:
        described["tags"] = [operation.tag]
    return described


def _parameters(operation: JsonOperation, schemas: _Schemas) -> Iterator[Json]:
    places = {"path": operation.path_parameters, "query": operation.query}
    for place, model in (places | {"header": operation.headers}).items():
        of_model = schemas.inline(model) if model else {}
        for name, schema in of_model.get("properties", {}).items():
            is_required = name in of_model.get("required", ())
            parameter = {"in": place, "name": name, "required": is_required, "schema": schema}
            if "description" in schema:
                parameter["description"] = schema.pop("description")
            yield parameter


def _list_refusals(kinds: Iterable[RefusalKind]) -> str:
    """Return every error's status, code and cause, as a CommonMark list."""
    shared = [
        (f.status, f.code, why) for f, why in REST_FAILURES.items() if f not in _ONLY_FROM_SPYNE
    ]
    rows = sorted([*shared, *kinds])
    return "\n".join(f"- {status.value} {code}: {cause}" for status, code, cause in rows)
