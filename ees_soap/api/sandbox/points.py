"""The control API's routes that add or replace a test's own metering points and gas sites."""

from collections.abc import Callable
from typing import Any

from flask import Response
from pydantic import RootModel

from ees_soap.api.json_api.documents import JsonOperation
from ees_soap.api.json_api.requests import read_body
from ees_soap.api.json_api.responses import json_response
from ees_soap.api.sandbox.blueprint import api, settled
from ees_soap.api.sandbox.point_models import GasPoints, MeteringPoints, StoredPoints
from ees_soap.services.core.context import AppContext
from ees_soap.services.sandbox.own_data import gas_points, points

_ALL_OR_NONE = "Each replaces any with its number, whole. If one is refused, none is stored."


@api.operation(
    JsonOperation(
        "POST",
        "/points",
        "add-points",
        "Add or replace metering points",
        StoredPoints,
        body=MeteringPoints,
        description=_ALL_OR_NONE,
    )
)
def add_points() -> Response:
    return _store(MeteringPoints, points.replace)


@api.operation(
    JsonOperation(
        "POST",
        "/gas-points",
        "add-gas-points",
        "Add or replace gas supply points",
        StoredPoints,
        body=GasPoints,
        description=_ALL_OR_NONE,
    )
)
def add_gas_points() -> Response:
    return _store(GasPoints, gas_points.replace)


def _store(
    model: type[RootModel[Any]], replace: Callable[[AppContext, Any], points.Stored]
) -> Response:
    objects = read_body(model, keeps_booleans=True).model_dump(exclude_unset=True)
    with settled() as app:
        stored = replace(app, objects)
    return json_response(StoredPoints(added=stored.added, replaced=stored.replaced))
