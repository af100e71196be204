"""The control API's routes that plant, list and clear faults."""

import re
from dataclasses import replace
from functools import cache
from typing import Annotated

from flask import Response
from pydantic import ConfigDict, Field, RootModel

from ees_soap.api.application import JSON_APIS
from ees_soap.api.hosting import CONTRACTS
from ees_soap.api.json_api.documents import JsonOperation
from ees_soap.api.json_api.requests import read_body
from ees_soap.api.json_api.responses import json_response
from ees_soap.api.sandbox.blueprint import Body, api
from ees_soap.api.sandbox.calls import ERRORS, METHODS_WITH_RESULTS
from ees_soap.domain.base.errors import BadField, quoted
from ees_soap.services.sandbox.control import faults
from ees_soap.services.sandbox.control.faults import Fault, FaultKind
from ees_soap.services.sandbox.market.callers import SPECIAL, WITH_ACCOUNTS
from ees_soap.web.flask_base import shared_app

MOST_SECONDS, MOST_TIMES = 300, 1_000_000

_Text = Annotated[str | None, Field(min_length=1, max_length=200)]


class NewFault(Body):
    """A fault for the next calls that match all of `method`, `mpan` and `key` that are given."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"kind": "unavailable"}]})

    kind: FaultKind
    method: Annotated[_Text, Field(description="A method's name, or a gas operationId")] = None
    mpan: Annotated[_Text, Field(description="An MPAN or MPRN among the parameters")] = None
    key: Annotated[_Text, Field(description="A licence key")] = None
    times: Annotated[int, Field(ge=1, le=MOST_TIMES, description="How many calls meet it")] = 1
    seconds: Annotated[
        float | None,
        Field(ge=0, le=MOST_SECONDS, description="A delay's length, or unavailable's Retry-After"),
    ] = None
    code: Annotated[_Text, Field(description="An error's code, such as DAT1002")] = None


class Faults(RootModel[list[Fault]]):
    """The faults that are waiting, oldest first."""


@api.operation(
    JsonOperation("POST", "/faults", "add-fault", "Make the next calls fail", Faults, body=NewFault)
)
def add_fault() -> Response:
    faults.plant(shared_app().settings, _checked(read_body(NewFault)))
    return list_faults()


@api.operation(JsonOperation("GET", "/faults", "list-faults", "List the waiting faults", Faults))
def list_faults() -> Response:
    return json_response(Faults(faults.waiting(shared_app().settings)))


@api.operation(JsonOperation("DELETE", "/faults", "clear-faults", "Clear the faults", Faults))
def clear_faults() -> Response:
    faults.clear(shared_app().settings)
    return list_faults()


def _checked(new: NewFault) -> Fault:
    """Return a fault with its names spelt as we do. Raise `BadField` if it could never be met."""
    kind, code = new.kind, new.code and new.code.upper()
    method = new.method and _methods().get(new.method.lower())
    if new.method and not method:
        raise BadField("method", f"method {quoted(new.method)} is not one of any API")
    if new.mpan and not re.fullmatch("[0-9]+", new.mpan):
        raise BadField("mpan", "mpan should be the digits of an MPAN or an MPRN")
    for caller in (each for each in (*WITH_ACCOUNTS, *SPECIAL) if each.name == new.key):
        raise BadField("key", f"key should be the key itself, {caller.key}, and not its name")
    if kind is FaultKind.DELAY and new.seconds is None:
        raise BadField("seconds", "a delay needs seconds")
    if kind not in (FaultKind.DELAY, FaultKind.UNAVAILABLE) and new.seconds is not None:
        raise BadField("seconds", "seconds is only for the kinds delay and unavailable")
    if kind is not FaultKind.ERROR:
        if code:
            raise BadField("code", "code is only for the kind error")
    elif code not in ERRORS:
        raise BadField("code", f"an error needs a code, one of {', '.join(ERRORS)}")
    elif method and method not in METHODS_WITH_RESULTS:
        raise BadField("method", f"method {method} has no results that could carry an error")
    return replace(Fault(**new.model_dump()), method=method, code=code)


@cache
def _methods() -> dict[str, str]:
    """Return the name of every API's every operation, by its lower-case form."""
    names = [each.name for contract in CONTRACTS for each in contract.operations]
    names += [each.operation_id for json_api in JSON_APIS for each in json_api.operations]
    return {name.lower(): name for name in names}
