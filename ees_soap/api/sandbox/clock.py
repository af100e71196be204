"""The control API's routes that read and move the clock, and that reset the sandbox."""

from datetime import datetime, timedelta
from typing import Annotated

from flask import Response
from pydantic import BaseModel, ConfigDict, Field

from ees_soap.api.json_api.documents import JsonOperation
from ees_soap.api.json_api.requests import read_body
from ees_soap.api.json_api.responses import json_response
from ees_soap.api.sandbox.blueprint import Body, api, run_until, settled
from ees_soap.domain.base.dates import UK
from ees_soap.domain.base.errors import BadField, Problem, about_field
from ees_soap.services.sandbox import recipe
from ees_soap.services.sandbox.control import gates, resets
from ees_soap.web.flask_base import shared_app

MOST_DAYS = 731
"""The furthest that one call moves the clock. Each day's jobs are run, so a move takes time."""


class Move(Body):
    """How far to move the clock: by `days`, `hours` or both, or else `to` a time."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"days": 1}]})

    days: Annotated[float | None, Field(ge=0, le=MOST_DAYS, description="Of 24 hours")] = None
    hours: Annotated[float | None, Field(ge=0, le=24 * MOST_DAYS)] = None
    to: Annotated[
        str | None, Field(description="A date or an ISO 8601 time. With no offset, it is UK time")
    ] = None


class Time(BaseModel):
    """The sandbox's time."""

    now: Annotated[str, Field(description="UK time", json_schema_extra={"format": "date-time"})]
    running: Annotated[bool, Field(description="False if it stands still until it is moved")]


@api.operation(JsonOperation("GET", "/clock", "read-clock", "Read the clock", Time))
def read_clock() -> Response:
    clock = resets.clock_of(shared_app())
    now = clock.now().astimezone(UK).isoformat("T", "seconds")
    return json_response(Time(now=now, running=clock.is_running))


@api.operation(
    JsonOperation(
        "POST",
        "/clock",
        "move-clock",
        "Move the clock forward",
        Time,
        body=Move,
        description="It returns when all that fell due on the way has been done, in order.",
    )
)
def move_clock() -> Response:
    move, app = read_body(Move), shared_app()
    with gates.JOBS.closed(app.settings):
        run_until(_destination(move, app.clock.now()))
        return read_clock()


@api.operation(
    JsonOperation(
        "POST",
        "/reset",
        "reset",
        "Go back to the first start",
        Time,
        description="It resets the data, counts, accounts, clock, faults, log and mail.",
    )
)
def reset() -> Response:
    read_body(Body)
    with settled() as app:
        resets.reset(app)
    return read_clock()


def _destination(move: Move, now: datetime) -> datetime:
    """Return the instant that a move ends at, or raise `BadField`."""
    if not (given := list(move.model_dump(exclude_none=True))):
        raise BadField("days", "give days, hours or to")
    with about_field(given[-1]):
        if move.to is None:
            to = recipe.require_showable(now + timedelta(move.days or 0, hours=move.hours or 0))
        elif len(given) > 1:
            raise Problem("give to alone, without days or hours")
        elif (to := recipe.read_time(move.to)) < now.replace(microsecond=0):
            raise Problem("to is in the past, and only a reset puts the clock back")
        if to - now > timedelta(MOST_DAYS):
            raise Problem(f"one call moves the clock by at most {MOST_DAYS} days")
    return to
