"""Claim forms for misdirected payments (§10.15). The real ones are not public: this is ours."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date

from ees_soap.market.desk.questions import Grid, Rows
from ees_soap.market.gas.supply_points import require_mprn
from ees_soap.market.market_roles import Fuel
from ees_soap.market.money import read_pounds
from ees_soap.market.mpids import require_mpid
from ees_soap.market.problems import BadField, BadLine, Problem
from ees_soap.market.report_sheets import Sheet
from ees_soap.market.saved_values import saved_date
from ees_soap.market.text import plain_name

MPRN, FROM, TO = "MPRN", "Claim Request From Date", "Claim Request To Date"
AMOUNT, COMMENTS, PREVIOUS, FEE = "Amount To Be Returned", "Comments", "Previous Supplier ID", "Fee"
CLAIMED, RETURNED = (MPRN, FROM, TO), (AMOUNT, COMMENTS, PREVIOUS, FEE)
LINE = "Line"

_READERS: dict[str, Callable[[str], str]] = {
    MPRN: require_mprn,
    FROM: lambda cell: saved_date(FROM, cell).isoformat(),
    TO: lambda cell: saved_date(TO, cell).isoformat(),
    AMOUNT: lambda cell: str(read_pounds(cell)),
    FEE: lambda cell: str(read_pounds(cell)),
    PREVIOUS: lambda cell: require_mpid(cell, Fuel.GAS),
    COMMENTS: str,
}


def backstop(today: date) -> date:
    """§10.18: on each 30 June it moves to 30 June four years before."""
    last_moved = today.year if today >= date(today.year, 6, 30) else today.year - 1
    return date(last_moved - 4, 6, 30)


def read(grid: Grid, wanted: Sequence[str], *, needed: Sequence[str]) -> Rows:
    """One fault refuses it all, so that no claim is lost unseen."""
    names = list(map(plain_name, grid.headings))
    try:
        for heading in wanted:
            if names.count(plain_name(heading)) > 1:
                raise Problem(f"two columns are headed {heading}")
            if heading in needed and plain_name(heading) not in names:
                raise Problem(f"the form has no column headed {heading}")
        if not grid.rows:
            raise Problem("the form has no claims")
        return [
            {LINE: str(line), **dict(_cells(line, dict(zip(names, cells, strict=True)), wanted))}
            for line, cells in grid.rows
        ]
    except Problem as problem:
        raise BadField("file", str(problem)) from None


def _cells(line: int, cells: dict[str, str], wanted: Sequence[str]) -> Iterator[tuple[str, str]]:
    for heading in wanted:
        cell = cells.get(plain_name(heading), "")
        try:
            yield heading, _READERS[heading](cell) if cell or heading == MPRN else ""
        except Problem as problem:
            raise BadLine(line, str(problem)) from None


def to_fill_in(sent: Grid) -> Sheet:
    """The claimant's own headings and cells, with any of ours that it lacks after them."""
    has = set(map(plain_name, sent.headings))
    more = [each for each in RETURNED if plain_name(each) not in has]
    return Sheet.of([*sent.headings, *more], [cells + [""] * len(more) for _, cells in sent.rows])
