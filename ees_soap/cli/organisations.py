"""`ees org`."""

from collections.abc import Sequence

import click

from ees_soap.cli import output
from ees_soap.cli.opening import open_register
from ees_soap.market.roles import ROLES
from ees_soap.services.access import organisations

_MPID_HELP = "One of its Market Participant Identifiers. Repeat it for several."


@click.group()
def org() -> None:
    """Manage the organisations that use the service."""


@org.command()
@click.argument("name")
@click.option("--role", required=True, metavar="ROLE", help=f"One of {', '.join(ROLES)}.")
@click.option("--mpid", "mpids", multiple=True, metavar="MPID", help=_MPID_HELP)
def add(name: str, role: str, mpids: Sequence[str]) -> None:
    """Add an organisation. NAME is a slug, such as acme-energy."""
    organisations.add(open_register(), name, role, mpids)
    output.result(f"{name}: added as {role}")


@org.command("set")
@click.argument("name")
@click.option("--mpid", "mpids", multiple=True, required=True, metavar="MPID", help=_MPID_HELP)
def set_mpids(name: str, mpids: Sequence[str]) -> None:
    """Replace an organisation's MPIDs."""
    organisations.set_mpids(open_register(), name, mpids)
    output.result(f"{name}: MPIDs replaced")


@org.command()
@click.argument("name")
def disable(name: str) -> None:
    """Refuse all its keys and people, at once."""
    organisations.set_enabled(open_register(), name, False)
    output.result(f"{name}: disabled")


@org.command()
@click.argument("name")
def enable(name: str) -> None:
    """Let its keys and people in again."""
    organisations.set_enabled(open_register(), name, True)
    output.result(f"{name}: enabled")


@org.command("list")
def list_organisations() -> None:
    """List the organisations."""
    output.table(
        ("NAME", "ROLE", "MPIDS", "STATE"),
        (
            (
                each.name,
                each.role.name,
                ",".join(mpids),
                "enabled" if each.is_enabled else "disabled",
            )
            for each, mpids in organisations.with_mpids(open_register())
        ),
    )
