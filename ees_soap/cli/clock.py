"""`ees clock`."""

import click

from ees_soap.cli import output
from ees_soap.cli.opening import open_register
from ees_soap.services.core import timekeeping
from ees_soap.services.core.register import Register


@click.group()
def clock() -> None:
    """Settle a doubt about the time. `ees doctor` says if there is one."""


@clock.command()
def confirm() -> None:
    """Say that this machine's clock is right, so that the work which waits for it goes on.

    Check the date first: workers then delete, report and escalate all that is due by it.
    """
    now = timekeeping.confirm(open_register())
    output.result(f"The time is confirmed as {output.moment(now)}, UK local")


def check_clock(register: Register) -> None:
    """Take a reading of the clock, and tell the operator if it is in doubt."""
    if doubt := timekeeping.observe(register):
        output.notice(f"Scheduled work and cases will wait, because {doubt}. {timekeeping.REMEDY}")
