"""The `ees extract` commands, which schedule and run an organisation's own extracts."""

from collections.abc import Sequence
from pathlib import Path

import click

from ees_soap.cli.framework import output, table_files
from ees_soap.cli.framework.context import open_app
from ees_soap.cli.framework.options import param_type
from ees_soap.domain.base.text import counted
from ees_soap.domain.files.sheets import Format
from ees_soap.domain.reports.extracts import Frequency, read_condition, read_item
from ees_soap.services.reports import extracts, runner
from ees_soap.services.reports.context import ReportOptions


@click.group()
def extract() -> None:
    """Schedule extracts of metering points for one organisation."""


@extract.command("set")
@click.argument("org")
@click.argument("name")
@click.option(
    "--item",
    "items",
    type=param_type("item", read_item),
    multiple=True,
    help="A column. Repeat it for several.  [default: all that the role sees]",
)
@click.option(
    "--where",
    "conditions",
    type=param_type("ITEM=VALUE,...", read_condition),
    multiple=True,
    help="The item has one of these values. One that ends with * is the start of a value.",
)
@click.option("--every", type=click.Choice([each.value for each in Frequency]), required=True)
@click.option("--format", "form", type=table_files.FORMAT, default="csv", show_default=True)
def set_extract(
    org: str,
    name: str,
    items: Sequence[str],
    conditions: Sequence[tuple[str, Sequence[str]]],
    every: str,
    form: str,
) -> None:
    """Schedule one, in place of any of that NAME. It goes to the organisation's out folder."""
    made = extracts.schedule(
        open_app(),
        org,
        name,
        items=items,
        conditions=conditions,
        every=Frequency(every),
        form=Format(form),
    )
    output.result(f"{org}: {name} has {counted(len(made.items), 'item')}, {made.every.in_words}")


@extract.command(params=list(table_files.OUTPUT_OPTIONS))
@click.argument("org")
@click.argument("name")
def run(org: str, name: str, form: str | None, path: Path | None) -> None:
    """Write one now."""
    app = open_app()
    found = extracts.require_extract(app, org, name)
    report, chosen = extracts.as_report(found), table_files.format_for(form, path)
    table_files.write(runner.blocks(app, report, found.organisation, ReportOptions(), chosen), path)


@extract.command()
@click.argument("org")
@click.argument("name")
def remove(org: str, name: str) -> None:
    """Stop one. What has been delivered stays."""
    extracts.remove(open_app(), org, name)
    output.result(f"{org}: {name} removed")


@extract.command("list")
@click.argument("org", required=False)
def list_extracts(org: str | None) -> None:
    """List the extracts."""
    output.table(
        ("ORG", "NAME", "EVERY", "FORMAT", "WHERE", "ITEMS"),
        (
            (
                *(each.organisation.name, each.name, each.every, each.format),
                " ".join(f"{item}={','.join(values)}" for item, values in each.where.items()),
                ",".join(each.items),
            )
            for each in extracts.list_extracts(open_app(), org)
        ),
    )
