"""The `ees portfolio` commands, which edit and list a consumer's metering points."""

from collections.abc import Sequence

import click

from ees_soap.cli.framework import output
from ees_soap.cli.framework.context import open_app
from ees_soap.cli.framework.options import mpans_argument
from ees_soap.domain.base.text import counted
from ees_soap.services.access import portfolios


@click.group()
def portfolio() -> None:
    """Manage the metering points that a non-domestic consumer may see."""


@portfolio.command()
@click.argument("org")
@mpans_argument
def add(org: str, mpans: Sequence[str]) -> None:
    """Add approved MPANs."""
    added = portfolios.add(open_app(), org, mpans)
    already = len(set(mpans)) - added
    output.result(f"{org}: {counted(added, 'point')} added, {already:,} there already")


@portfolio.command()
@click.argument("org")
@mpans_argument
def remove(org: str, mpans: Sequence[str]) -> None:
    """Remove MPANs, at once."""
    removed = portfolios.remove(open_app(), org, mpans)
    output.result(f"{org}: {counted(removed, 'point')} removed")


@portfolio.command("list")
@click.argument("org")
def list_portfolio(org: str) -> None:
    """Print its MPANs, one a line."""
    for mpan in portfolios.of(open_app(), org):
        output.result(mpan)
