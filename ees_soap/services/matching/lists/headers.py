"""Finding the sheet that holds a list of addresses, and the row of headings above them."""

from collections.abc import Mapping, Sequence
from itertools import dropwhile
from typing import NamedTuple

from ees_soap.domain.files.headers import RawLine, TableHeader
from ees_soap.domain.identifiers.postcodes import split_at_postcodes
from ees_soap.domain.matching.lists.headings import (
    NO_ADDRESS_HEADING,
    AddressColumn,
    address_columns,
    holds_an_address,
    starts_an_address,
)
from ees_soap.services.files import tables
from ees_soap.services.files.private_copies import BadFile, PrivateCopy
from ees_soap.services.files.sheets import InputSheet

_SHORTEST_IDENTIFIER = 7


class ListTable(NamedTuple):
    """Where a list is in its file, and what else is there."""

    sheet: InputSheet
    header: TableHeader
    is_headed: bool
    """Whether the header is the file's own, and not supplied for a list of bare addresses."""
    above: list[RawLine]
    """The rows above the list that are not empty."""
    other_titles: list[str]


def find_list(copy: PrivateCopy) -> ListTable:
    """Return a file's one list, or raise `BadFile`."""
    tops = tables.top_lines(tables.sheets_of(copy))
    headed = {sheet: line for sheet, lines in tops.items() if (line := _header_in(lines))}
    filled = [
        sheet
        for sheet, header in headed.items()
        if any(_is_data(each.cells) for each in tops[sheet] if each.number > header.number)
    ]
    if headed:
        sheet = max(filled or headed, key=lambda each: _likeness(headed[each].cells))
        header = TableHeader(headed[sheet].number, headed[sheet].cells)
        first = header.line
    elif bare := _bare_list(tops):
        sheet, first = bare
        header = TableHeader(first - 1, ["Address"])
    else:
        raise BadFile(copy.name, NO_ADDRESS_HEADING)
    others = [each for each, lines in tops.items() if lines and each.title != sheet.title]
    for other in others:
        if other in filled:
            raise tables.several_tables_error(copy, sheet, other)
    above = [line for line in tops[sheet] if line.number < first]
    return ListTable(sheet, header, bool(headed), above, [each.title or "" for each in others])


def is_another_header(cells: Sequence[str]) -> bool:
    """Return whether a row among the addresses heads another table, and is no mere remark."""
    return sum(each.is_usual for each in address_columns(cells)) > 1 and not _is_data(cells)


def _is_data(cells: Sequence[str]) -> bool:
    has_identifier = any(len(cell) >= _SHORTEST_IDENTIFIER and cell.isdigit() for cell in cells)
    return has_identifier or holds_an_address(cells)


def _sure_headings(cells: Sequence[str]) -> list[AddressColumn]:
    """Return the headings of an address that could not be names, as Mill Road could."""
    return [each for each in address_columns(cells) if each.is_usual or not each.ends_like_a_name]


def _likeness(cells: Sequence[str]) -> tuple[int, ...]:
    """Score a row as a header, for comparison with titles and with other ways to split it."""
    sure = _sure_headings(cells)
    is_plain = any(not each.ends_like_a_name for each in sure)
    # In `Flat, Rose House, Mill Road, Street`, the last is a town.
    is_clear = is_plain or sure == address_columns(cells)
    usual = sum(each.is_usual for each in sure)
    return is_clear, len(sure), is_plain, sum(map(bool, cells)), usual, len(cells)


def _header_in(lines: Sequence[RawLine]) -> RawLine | None:
    """Return the best header before the first address that has one. The others are titles."""
    found: list[RawLine] = []
    for line in lines:
        if _sure_headings(line.cells) and not _is_data(line.cells):
            found.append(line)
        elif found and _is_data(line.cells):
            break
    return max(reversed(found), key=lambda each: _likeness(each.cells), default=None)


def _bare_list(tops: Mapping[InputSheet, list[RawLine]]) -> tuple[InputSheet, int] | None:
    """Return the sheet and first line of a list with no header, if each row is just an address."""
    sheets = [sheet for sheet, lines in tops.items() if lines]
    if len({each.title for each in sheets}) != 1:
        return None
    split = (s for s in sheets if s.delimiter != "," and all(len(x.cells) > 1 for x in tops[s]))
    sheet = next(split, sheets[0])
    lines = list(dropwhile(_is_title, tops[sheet]))
    rows = [list(filter(None, line.cells)) for line in lines]
    if not (rows and (holds_an_address(rows[0]) or starts_an_address(rows[0]))):
        return None
    are_addresses = 2 * sum(map(holds_an_address, rows)) >= len(rows)
    # A first column of names or references, or one after the postcode, is no part of an address.
    start_so = 2 * sum(map(starts_an_address, rows)) >= len(rows)
    if are_addresses and start_so and not any(map(_goes_on_after_postcode, rows)):
        return sheet, lines[0].number
    return None


def _is_title(line: RawLine) -> bool:
    first, *others = filter(None, line.cells)
    return not (others or starts_an_address([first]))


def _goes_on_after_postcode(cells: Sequence[str]) -> bool:
    after = list(split_at_postcodes(", ".join(cells)))[2:]
    return len(after) > 1 or any(map(str.isdigit, "".join(map(str, after))))
