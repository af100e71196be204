"""The control API's routes that start, read and cancel a switch."""

from datetime import date
from typing import Annotated, Literal

from flask import Response
from pydantic import BaseModel, ConfigDict, Field

from ees_soap.api.json_api.documents import JsonOperation
from ees_soap.api.json_api.requests import read_body
from ees_soap.api.json_api.responses import json_response
from ees_soap.api.sandbox.blueprint import Body, api, settled
from ees_soap.domain.base.dates import UK, require_date
from ees_soap.domain.base.errors import BadField, about_field
from ees_soap.domain.identifiers.market_roles import Fuel
from ees_soap.services.sandbox.switches import requests
from ees_soap.services.sandbox.switches.model import Stage, Status, Switch
from ees_soap.services.sandbox.switches.requests import SwitchRequest

_Number = Annotated[str | None, Field(max_length=100)]


class NewSwitch(Body):
    """A change of supplier, at the point that either `mpan` or `mprn` names."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"mpan": "1599100000014", "to": "SUPB"}]}
    )

    mpan: Annotated[_Number, Field(description="An MPAN, or else a gas site's MPRN")] = None
    mprn: Annotated[_Number, Field(description="A gas site's MPRN")] = None
    to: Annotated[str, Field(description="The gaining supplier's MPID")]
    on: Annotated[
        str | None,
        Field(description="The supply start date. Without it, the switch is played at once"),
    ] = None


class Cancellation(Body):
    """Who cancels a switch: the gaining supplier withdraws it, and the losing one objects."""

    kind: Literal["withdrawal", "objection"] = "withdrawal"


class SwitchId(BaseModel):
    id: Annotated[str, Field(description="The id that starting the switch gave")]


class SwitchStep(BaseModel):
    """One step of a switch, which has been taken or is to come."""

    step: Stage
    at: Annotated[str, Field(description="UK time", json_schema_extra={"format": "date-time"})]
    done: bool


class SwitchState(BaseModel):
    """A switch as it is now."""

    id: Annotated[str, Field(description="For electricity, also the CSS's registration id")]
    status: Status
    fuel: Fuel
    points: Annotated[list[str], Field(description="The MPANs, primary first, or the MPRN")]
    losing: Annotated[str | None, Field(description="The supplier that the first point leaves")]
    to: str
    on: date
    steps: list[SwitchStep]


@api.operation(
    JsonOperation(
        "POST",
        "/switches",
        "start-switch",
        "Start a switch",
        SwitchState,
        body=NewSwitch,
        description="It takes each later step as the clock passes its time.",
    )
)
def start_switch() -> Response:
    new = read_body(NewSwitch)
    if new.mpan is not None and new.mprn is not None:
        raise BadField("mprn", "give mpan or mprn, not both")
    if (number := new.mprn if new.mpan is None else new.mpan) is None:
        raise BadField("mpan", "give mpan, or mprn for a gas site")
    with about_field("on"):
        day = None if new.on is None else require_date(new.on)
    request = SwitchRequest(number=number, to=new.to, on=day, is_gas=new.mpan is None)
    with settled() as app:
        started, _ = requests.start(app, request)
    return _answer(started)


@api.operation(
    JsonOperation(
        "GET",
        "/switches/{id}",
        "read-switch",
        "Read a switch",
        SwitchState,
        path_parameters=SwitchId,
    )
)
def read_switch(id: str) -> Response:
    with settled() as app:
        return _answer(requests.find(app, id))


@api.operation(
    JsonOperation(
        "POST",
        "/switches/{id}/cancel",
        "cancel-switch",
        "Withdraw a switch, or object to it",
        SwitchState,
        path_parameters=SwitchId,
        body=Cancellation,
        description="A switch can be withdrawn until it is secured, and objected to while pending.",
    )
)
def cancel_switch(id: str) -> Response:
    is_objection = read_body(Cancellation).kind == "objection"
    with settled() as app:
        return _answer(requests.cancel(app, id, is_objection=is_objection))


def _answer(switch: Switch) -> Response:
    steps = [
        SwitchStep(
            step=stage, at=at.astimezone(UK).isoformat("T", "seconds"), done=n < switch.taken
        )
        for n, (stage, at) in enumerate(switch.steps)
    ]
    state = SwitchState(
        id=switch.id,
        status=switch.status,
        fuel=switch.fuel,
        points=switch.numbers,
        losing=switch.points[0].losing,
        to=switch.gaining,
        on=switch.starts_on,
        steps=steps,
    )
    return json_response(state)
