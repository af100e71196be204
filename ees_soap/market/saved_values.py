"""Undoing what a spreadsheet does to values, or saying that it cannot be undone."""

import re

from ees_soap.market.data_items import DataItem
from ees_soap.market.dates import compact, read_date
from ees_soap.market.mpans import Mpan, require_mpan
from ees_soap.market.problems import Problem, quoted

_ROUNDED = re.compile(r"[0-9]([.,][0-9]+)?E\+[0-9]+", re.IGNORECASE)
_WHOLE_NUMBER = re.compile(r"'?([0-9]+)(?:[.,]0+)?")
_TIME_OF_DAY = re.compile(r"[ T][0-9]{1,2}:[0-9]{2}(:[0-9]{2}(\.[0-9]+)?)?$")


def saved_mpan(cell: str) -> Mpan:
    _refuse_rounded("the MPAN", cell)
    return require_mpan(_digits(cell) or cell)


def saved_item(item: DataItem, cell: str) -> str | None:
    """The value as an ERDS file would have it."""
    if not cell:
        return None
    _refuse_rounded(item.name, cell)
    if item.is_date:
        return _saved_date(item, cell)
    if item.width and (digits := _digits(cell)):
        return digits.zfill(item.width)
    return cell


def _saved_date(item: DataItem, cell: str) -> str:
    if len(digits := _digits(cell) or "") == len("YYYYMMDD"):
        return digits
    if day := read_date(_TIME_OF_DAY.sub("", cell)):
        return compact(day)
    raise Problem(f"{item.name} {quoted(cell)} is not DD/MM/YYYY, YYYY-MM-DD or YYYYMMDD")


def _digits(cell: str) -> str | None:
    number = _WHOLE_NUMBER.fullmatch(cell)
    return number[1] if number else None


def _refuse_rounded(what: str, cell: str) -> None:
    if _ROUNDED.fullmatch(cell):
        raise Problem(
            f"a spreadsheet has rounded {what} to {quoted(cell)}. "
            "Format the column as text, and enter it again"
        )
