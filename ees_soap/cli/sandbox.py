"""The `ees switch` command, which simulates a change of supplier in the sandbox."""

import time
from collections.abc import Sequence
from datetime import date, timedelta

import click

from ees_soap.cli.framework import output
from ees_soap.cli.framework.context import open_app
from ees_soap.cli.framework.options import DAY
from ees_soap.domain.identifiers.market_roles import Fuel
from ees_soap.services.core.context import AppContext
from ees_soap.services.core.settings import read_settings
from ees_soap.services.sandbox import setup
from ees_soap.services.sandbox.switches import messages, requests
from ees_soap.services.sandbox.switches.model import Stage, Step, Switch
from ees_soap.services.sandbox.switches.requests import SwitchRequest

_SUMMARIES = {
    Stage.PENDING: "{gaining} asks for {points} from {day}",
    Stage.CONFIRMED: "{losing} does not object",
    Stage.SECURED: "{gaining} is secured",
    Stage.OLD_SUPPLIER_ENDED: "{losing} ends",
    Stage.SUPPLY_STARTED: "{gaining} starts to supply",
    Stage.DISTRIBUTOR_UPDATED: "the distributor changes supplier_mpid to {gaining}",
    Stage.WITHDRAWN: "{gaining} withdraws",
    Stage.OBJECTED: "{losing} objects",
    Stage.CANCELLED: "{losing} keeps it after all",
}


@click.command()
@click.argument("number", metavar="MPAN|MPRN")
@click.option("--to", metavar="MPID", help="The gaining supplier.")
@click.option(
    "--on",
    "day",
    type=DAY,
    help="The supply start date, which the switch waits for.  [default: the first free day]",
)
@click.option("--at-once", is_flag=True, help="Send every message now, even with a later --on.")
@click.option("--cancel", is_flag=True, help="Secure it at once, and then cancel it.")
@click.option(
    "--pause",
    type=click.IntRange(0, 600),
    default=0,
    metavar="SECONDS",
    help="Wait between the messages that are sent at once, to watch each take effect.",
)
@click.option("--withdraw", is_flag=True, help="Withdraw the switch that is in progress.")
def switch(
    number: str,
    to: str | None,
    day: date | None,
    at_once: bool,
    cancel: bool,
    pause: int,
    withdraw: bool,
) -> None:
    """Play a switch of a metering point or gas site in the sandbox. It touches no other data."""
    if withdraw and (to or day or at_once or cancel or pause):
        raise click.UsageError("--withdraw takes no other option")
    if to is None and not withdraw:
        raise click.UsageError("Missing option '--to'.")
    app = open_app(setup.existing_sandbox(read_settings()))
    if to is None:
        withdrawn = requests.withdraw_for_point(app, number)
        _show_messages(withdrawn, [withdrawn.last_step])
        return
    request = SwitchRequest(
        number=number,
        to=to,
        on=day,
        is_at_once=at_once,
        is_cancelled=cancel,
        pause=timedelta(seconds=pause),
    )
    played = _play(app, request)
    output.notice(f"The switch's id is {played.id}")
    for step in played.steps[played.taken :]:
        output.notice(f"At {output.moment(step.at)}, {_summary(played, step)}")


def _play(app: AppContext, request: SwitchRequest) -> Switch:
    """Start a switch, and show each message that is sent without waiting for the clock."""
    played, immediate = requests.start(app, request)
    _show_messages(played, played.steps[: played.taken])
    while (shown := played.taken) < immediate and played.next_step:
        if played.next_step.stage in messages.TYPES:
            time.sleep(request.pause.total_seconds())
        played = requests.hurry(app, played.id, shown + 1)
        _show_messages(played, played.steps[shown : played.taken])
    return played


def _show_messages(played: Switch, steps: Sequence[Step]) -> None:
    for step in steps:
        if kind := messages.TYPES.get(step.stage):
            # The service is sent no message about gas, so only the status is shown.
            name = messages.STATUSES[kind] if played.fuel is Fuel.GAS else kind
            output.result(f"{name}: {_summary(played, step)}")


def _summary(played: Switch, step: Step) -> str:
    losing = dict.fromkeys(point.losing or "nobody" for point in played.points)
    return _SUMMARIES[step.stage].format(
        gaining=played.gaining,
        losing=" and ".join(losing),
        points=" and ".join(played.numbers),
        day=played.starts_on,
    )
