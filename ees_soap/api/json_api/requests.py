"""Reading the current request's key, query, headers and body, mostly into pydantic models."""

import re
from collections.abc import Callable, Iterable
from typing import Any, TypeVar
from urllib.parse import unquote

from flask import request
from pydantic import BaseModel, BeforeValidator, RootModel, ValidationError

from ees_soap.api.wcf.codecs import bodies
from ees_soap.api.wcf.codecs.json_reader import JsonReader
from ees_soap.domain.base.errors import BadField, Problem, quoted

Model = TypeVar("Model", bound=BaseModel)

KEY_HEADER = "APIKey"

_LONGEST_PLACE = 100  # Or a long name would be copied for each value inside it.


def licence_key(parameter: str | None = None) -> str | None:
    """Return the key in the request's header, or else in this parameter, with or without quotes."""
    if (key := request.headers.get(KEY_HEADER)) or not parameter:
        return key
    return (query_value(parameter) or "").strip("'")


def query_value(name: str) -> str | None:
    """Return the first value of a query's parameter, whose name may be in any case."""
    return next((text for each, text in request.args.items() if each.lower() == name), None)


def written_as(pattern: str, expected: str, convert: Callable[[str], Any] = str) -> BeforeValidator:
    """Return a validator for a parameter's text. A refusal says that it "should be `expected`"."""

    def validate(text: str) -> Any:
        if not re.fullmatch(pattern, text):
            raise ValueError(f"should be {expected}")
        return convert(text)

    return BeforeValidator(validate)


def read_query(model: type[Model], *, besides: str = "") -> Model:
    """Read the query's parameters, whose names may be in any case.

    An unknown parameter is refused, since ignoring a misspelt one would widen a search. `besides`
    names one that is allowed, and is read elsewhere.
    """
    try:
        unquote(request.query_string.decode(), errors="strict")  # Werkzeug lets bad bytes through.
    except UnicodeDecodeError:
        raise Problem("the query should be in UTF-8") from None
    given = unique_members((name.lower(), text) for name, text in request.args.items(multi=True))
    if besides:
        given.pop(besides, None)
    known = {name.lower(): name for name in _wire_names(model)}
    if unknown := [name for name in given if name not in known]:
        choices = ", ".join(known.values())
        raise BadField(unknown[0], f"{quoted(unknown[0])} is no parameter. Use {choices}")
    try:
        return model.model_validate({known[name]: text for name, text in given.items()})
    except ValidationError as error:
        raise BadField(*_first_fault(error)) from None


def read_headers(model: type[Model]) -> Model:
    """Read the headers that a model's fields name by their aliases."""
    given = {name: request.headers[name] for name in _wire_names(model) if name in request.headers}
    try:
        return model.model_validate(given)
    except ValidationError as error:
        raise Problem(f"the header {_first_fault(error)[1]}") from None


def read_json_object(largest: int = bodies.LARGEST_BODY) -> dict[str, object]:
    """Return the members of the request's JSON object. A request with no body has none.

    Flask's `get_json` would hide a repeated member and round a number. Here a number stays the text
    that was sent, and an inner object is a tuple of pairs, for `unique_members`.
    """
    if not isinstance(document := _read_json(largest), tuple):
        raise Problem("the body should be a JSON object")
    return unique_members(document)


def read_body(model: type[Model], *, keeps_booleans: bool = False) -> Model:
    """Read the request's JSON into a model, or raise a `BadField` that names the member at fault.

    The model is given numbers as the text that was sent, and also `true` and `false` unless
    `keeps_booleans` is set.
    """
    try:
        return model.model_validate(_plain(_read_json(bodies.LARGEST_BODY), keeps_booleans))
    except ValidationError as error:
        if error.errors()[0]["loc"]:
            raise BadField(*_first_fault(error)) from None
        if issubclass(model, RootModel):
            raise Problem(f"the body: {error.errors()[0]['msg']}") from None
        raise Problem("the body should be a JSON object") from None


def _read_json(largest: int) -> object:
    if not request.content_length:
        return ()
    bodies.require_media_type(request.environ, ["application/json"])
    return JsonReader().parse(bodies.read(request.environ, largest))


def _plain(node: object, keeps_booleans: bool, place: str = "") -> object:
    """Return a parsed document, or the part of it at `place`, with dicts for its objects."""
    if isinstance(node, tuple):
        within = f"{place[:_LONGEST_PLACE]}." if place else ""
        members = unique_members(node, within=within).items()
        return {name: _plain(value, keeps_booleans, within + name) for name, value in members}
    if isinstance(node, list):
        place = place[:_LONGEST_PLACE]
        return [_plain(each, keeps_booleans, f"{place}[{at}]") for at, each in enumerate(node)]
    return node if keeps_booleans else JsonReader().text(node)


def unique_members(pairs: Iterable[tuple[str, object]], *, within: str = "") -> dict[str, object]:
    """Return names and values as a dict. Raise `BadField` if a name is given twice.

    `within` goes before the name in the refusal, to say which object has it.
    """
    members: dict[str, object] = {}
    for name, value in pairs:
        if name in members:
            raise BadField(within + name, f"{quoted(within + name)} is given twice")
        members[name] = value
    return members


def _wire_names(model: type[BaseModel]) -> list[str]:
    return [field.alias or name for name, field in model.model_fields.items()]


def _first_fault(error: ValidationError) -> tuple[str, str]:
    """Return the name of the first value that a model refused, and a message that names it."""
    fault = error.errors()[0]
    steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in fault["loc"])
    name = "".join(steps).removeprefix(".")
    if fault["type"] == "extra_forbidden":
        return name, f"{quoted(name, 100)} is not a member"
    if fault["type"] == "model_type":
        return name, f"{name} should be an object"
    if fault["type"] == "value_error":
        return name, f"{name} {fault['ctx']['error']}"
    return name, f"{name}: {fault['msg']}"
