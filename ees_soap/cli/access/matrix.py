"""The `ees matrix` commands, which show, load and reset the Data Access Matrix."""

from pathlib import Path

import click

from ees_soap.cli.framework import output
from ees_soap.cli.framework.context import open_app
from ees_soap.cli.framework.options import FILE, encoding_option
from ees_soap.domain.base.errors import quoted
from ees_soap.domain.base.text import counted, first_few
from ees_soap.domain.files.read_options import ReadOptions
from ees_soap.services.access import matrix as access_matrix
from ees_soap.services.access.matrix import ITEM_COLUMN, NO, YES

_MOST_NAMED = 10


@click.group()
def matrix() -> None:
    """Show or replace the Data Access Matrix: a row an item, a column a role."""


@matrix.command()
def show() -> None:
    """Print the matrix as CSV."""
    app = open_app()
    columns = access_matrix.current(app)
    output.result(",".join([ITEM_COLUMN, *columns]))
    for row in app.default_matrix.rows:
        output.result(",".join([row, *(YES if row in each else NO for each in columns.values())]))


@matrix.command()
@click.argument("file", type=FILE)
@encoding_option
def load(file: Path, encoding: str | None) -> None:
    """Replace the column of each role in a CSV or xlsx file. A row that it lacks is denied."""
    roles, lacking, left_out = access_matrix.load(open_app(), file, ReadOptions(encoding))
    if left_out:
        output.notice(f"{file}: left out, since they are not roles: {left_out}")
    if lacking:
        count = counted(len(lacking), "row")
        named = first_few(list(map(quoted, lacking)), _MOST_NAMED)
        output.notice(f"{file}: {count} not given, so denied: {named}")
    output.result(f"{file}: loaded for {', '.join(roles)}")


@matrix.command()
def reset() -> None:
    """Go back to this release's default matrix."""
    access_matrix.reset(open_app())
    output.result("the matrix is the default")
