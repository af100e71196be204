"""The spreadsheet on which misdirected payments are claimed (§10.15).

The industry's form is not public, so this layout is ours.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import partial

from ees_soap.domain.base.errors import BadLine, Problem, about_field
from ees_soap.domain.base.money import read_pounds
from ees_soap.domain.desk.questions import AttachedTable, Rows
from ees_soap.domain.files.cells import Column, ColumnKind
from ees_soap.domain.files.sheets import Sheet
from ees_soap.domain.gas import columns
from ees_soap.domain.identifiers.market_roles import Fuel
from ees_soap.domain.identifiers.mpids import require_mpid

MPRN, FROM, TO = "MPRN", "Claim Request From Date", "Claim Request To Date"
AMOUNT, COMMENTS, PREVIOUS, FEE = "Amount To Be Returned", "Comments", "Previous Supplier ID", "Fee"
CLAIMED, RETURNED = (MPRN, FROM, TO), (AMOUNT, COMMENTS, PREVIOUS, FEE)
"""The headings that the claimant fills in, and those that the other supplier adds in reply."""
LINE = "Line"
"""The key under which a parsed claim keeps its line number in the file."""


def _read_pounds(number: str) -> str:
    return str(read_pounds(number))


_POUNDS = Column("", ColumnKind.NUMBER, convert=_read_pounds, unit="£")
COLUMNS = {
    column.name: column
    for column in (
        columns.MPRN,
        Column(FROM, ColumnKind.DATE),
        Column(TO, ColumnKind.DATE),
        replace(_POUNDS, name=AMOUNT),
        Column(COMMENTS, ColumnKind.NOTE),
        Column(PREVIOUS, ColumnKind.CODE, convert=partial(require_mpid, fuel=Fuel.GAS)),
        replace(_POUNDS, name=FEE),
    )
}


def backstop(today: date) -> date:
    """Return the earliest day that a claim may cover (§10.18).

    On each 30 June it moves to the 30 June four years before.
    """
    last_moved = today.year if today >= date(today.year, 6, 30) else today.year - 1
    return date(last_moved - 4, 6, 30)


def read_claims(grid: AttachedTable, wanted: Sequence[str], *, needed: Sequence[str]) -> Rows:
    """Return a form's rows with the `wanted` columns, of which the file must have the `needed`.

    One bad row refuses the whole form, so that no claim is dropped unnoticed.
    """
    with about_field("file"):
        grid.header.require([COLUMNS[name] for name in needed])
        if not (rows := grid.rows):
            raise Problem("the form has no claims")
        for row in rows:
            if row.fault:
                raise BadLine(row.line, row.fault)
    return [{LINE: str(row.line), **dict.fromkeys(wanted, ""), **row.values} for row in rows]


def reply_sheet(sent: AttachedTable) -> Sheet:
    """Return the claimant's own sheet, with an empty column for each reply heading it lacks."""
    header, width = sent.header, sent.header.width
    more = [name for name in RETURNED if not header.columns_present([COLUMNS[name]])]
    padding = [""] * (width + len(more))
    rows = [(line.cells[:width] + padding)[: len(padding)] for line in sent.lines]
    return Sheet.from_rows([*header.headings[:width], *more], rows)
