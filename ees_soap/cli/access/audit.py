"""The `ees audit` command, which lists who was shown a metering point."""

from datetime import date

import click

from ees_soap.cli.framework import output
from ees_soap.cli.framework.context import open_app
from ees_soap.cli.framework.options import DAY, param_type
from ees_soap.domain.base.dates import uk_timestamp
from ees_soap.domain.gas.supply_points import LONGEST_MPRN, require_mprn, unlike_an_mpan
from ees_soap.domain.identifiers.mpans import MPAN_DIGITS, require_mpan
from ees_soap.services.access.audit import who_saw
from ees_soap.services.gas.audit import shown_by_cases
from ees_soap.services.gas.portal_search import stored_mprn


def _require_mpan_or_mprn(text: str) -> str:
    """Validate text as a gas MPRN if it has the length of one, or else as an MPAN."""
    is_mprn = text.isdecimal() and len(text) != MPAN_DIGITS and len(text) <= LONGEST_MPRN
    return require_mprn(text) if is_mprn else require_mpan(text)


@click.command()
@click.argument("mpan", metavar="MPAN|MPRN", type=param_type("point", _require_mpan_or_mprn))
@click.option("--from", "first", type=DAY, help="The first day to look at.")
@click.option("--to", "last", type=DAY, help="The last day to look at.")
def audit(mpan: str, first: date | None, last: date | None) -> None:
    """List who was shown an MPAN or an MPRN, by the API, the portal or a case, oldest first."""
    app, sources, keys = open_app(), (who_saw, shown_by_cases), {mpan}
    if len(mpan) != MPAN_DIGITS:
        keys = {mprn := stored_mprn(app, mpan), unlike_an_mpan(mprn)}
    found = (
        each
        for source in sources
        for key in keys
        for each in source(app, key, first=first, last=last)
    )
    output.table(
        ("REQUEST", "TIME", "ORG", "KEY/USER", "METHOD"),
        (
            (s.request_id, uk_timestamp(s.at), s.organisation, s.key_id or s.username, s.method)
            for s in sorted(found, key=lambda each: each.at)
        ),
    )
