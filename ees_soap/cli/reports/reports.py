"""The `ees report` commands: one for each report in the catalogue."""

from datetime import date, timedelta
from pathlib import Path
from typing import Any

import click

from ees_soap.cli.framework import output
from ees_soap.cli.framework.context import open_app
from ees_soap.cli.framework.garbage_collector import fewer_collections
from ees_soap.cli.framework.options import DAY, param_type
from ees_soap.cli.framework.table_files import OUTPUT_OPTIONS, format_for, write
from ees_soap.domain.access.roles import ROLES
from ees_soap.domain.base.dates import require_month
from ees_soap.services.reports import market_shares, runner
from ees_soap.services.reports.catalogue import REPORTS
from ees_soap.services.reports.context import DEFAULT_DAYS, Report, ReportOption, ReportOptions

_LAST = click.Option(["--to", "last"], type=DAY, help="The last day.  [default: today]")
_FIRST_HELP = f"The first day.  [default: so as to give {DEFAULT_DAYS} days]"
_OPTIONS = {
    ReportOption.DAYS: [click.Option(["--from", "first"], type=DAY, help=_FIRST_HELP), _LAST],
    ReportOption.LAST_DAY: [_LAST],
    ReportOption.MONTH: [
        click.Option(
            ["--month"], type=param_type("YYYY-MM", require_month), help="[default: this one]"
        )
    ],
    ReportOption.USERNAME: [click.Option(["--user", "username"], help="Only this person.")],
    ReportOption.BY_DAY: [
        click.Option(["--by-day"], is_flag=True, help="Each day's figures instead.")
    ],
}
"""The command-line options for each option that a report can declare."""


@click.group()
def report() -> None:
    """Write one of the reports, as its recipient would get it."""


@report.command("list")
def list_reports() -> None:
    """List the reports, with their recipients and schedules."""
    output.table(
        ("NAME", "FOR", "EVERY", "TITLE"),
        (
            (name, "all" if len(r.roles) == len(ROLES) else ",".join(r.roles), r.every, r.title)
            for name, r in REPORTS.items()
        ),
    )


@report.command()
@click.option("--day", type=DAY, help="[default: yesterday]")
def count(day: date | None) -> None:
    """Count a day's metering points for the market shares, as the worker does each morning."""
    app = open_app()
    with fewer_collections():
        day = day or app.clock.today() - timedelta(days=1)
        output.result(market_shares.count(app, day))


def _command(wanted: Report) -> click.Command:
    """Build the command for one report."""

    def run(org: str | None, form: str | None, path: Path | None, **values: Any) -> None:
        app = open_app()
        recipient = runner.recipient_named(app, wanted, org)
        chosen = format_for(form, path)
        write(runner.blocks(app, wanted, recipient, ReportOptions(**values), chosen), path)

    own = (each for option in wanted.options for each in _OPTIONS[option])
    recipient = click.Option(["--org"], metavar="ORG", help="Its recipient.")
    options: list[click.Parameter] = [recipient, *own, *OUTPUT_OPTIONS]
    return click.Command(wanted.name, callback=run, params=options, help=f"{wanted.summary}.")


for _each in REPORTS.values():
    report.add_command(_command(_each))
