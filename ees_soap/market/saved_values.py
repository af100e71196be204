"""Undoing what a spreadsheet does to values, or saying that it cannot be undone."""

import re
from datetime import date

from ees_soap.market.data_items import DataItem
from ees_soap.market.dates import compact, read_date, read_period, uk_date, within_reason
from ees_soap.market.mpans import Mpan, require_mpan
from ees_soap.market.problems import Problem, quoted

UNCALCULATED = "#UNCALCULATED!"
"""Stands for a formula that was saved without its result."""

_FAILED = re.compile(r"#N/A|#[A-Z/0]+[!?]")
_EXPONENT = re.compile(r"([0-9])(?:[.,]([0-9]+))?E\+([0-9]{1,3})", re.IGNORECASE)
_WHOLE_NUMBER = re.compile(r"'?([0-9]+)(?:[.,]0+)?")
_THOUSANDS = re.compile(r"[0-9]{1,3}([.,][0-9]{3})+")
_TIME_OF_DAY = re.compile(r"[ T][0-9]{1,2}:[0-9]{2}(:[0-9]{2}(\.[0-9]+)?)?$")
_YEAR_FIRST = re.compile(r"([0-9]{4})/([0-9]{1,2})/([0-9]{1,2})")
_MONTH_NAMED = re.compile(r"([0-9]{1,2})[ -]([A-Za-z]{3})[a-z]*[ -]([0-9]{4})")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def saved_mpan(cell: str) -> Mpan:
    return require_mpan(saved_number("the MPAN", cell))


def saved_number(what: str, cell: str) -> str:
    """The digits of a long reference number, or the cell as it is if it holds none."""
    cell = _without_exponent(what, cell)
    if _THOUSANDS.fullmatch(cell):
        cell = re.sub("[.,]", "", cell)
    return _digits(cell) or cell


def saved_item(item: DataItem, cell: str) -> str:
    """The value as an ERDS file would have it."""
    if not cell:
        return cell
    if _FAILED.fullmatch(cell):
        raise Problem(f"{item.name} is {quoted(cell)}, which is a formula's error and no value")
    cell = _without_exponent(item.name, cell)
    if item.is_date:
        return compact(saved_date(item.name, cell))
    if item.width and (digits := _digits(cell)):
        return digits.zfill(item.width)
    return cell


def saved_date(what: str, cell: str) -> date:
    text = _digits(cell) or _TIME_OF_DAY.sub("", cell)
    if year_first := _YEAR_FIRST.fullmatch(text):
        text = year_first.expand(r"\3/\2/\1")
    elif (named := _MONTH_NAMED.fullmatch(text)) and named[2].lower() in _MONTHS:
        text = f"{named[1]}/{_MONTHS.index(named[2].lower()) + 1}/{named[3]}"
    if day := read_date(text):
        return day
    if "T" in text and (instants := read_period(text)):
        return uk_date(within_reason(instants[0]))
    raise Problem(f"{what} {quoted(cell)} is no date as DD/MM/YYYY, YYYY-MM-DD or YYYYMMDD")


def _digits(cell: str) -> str | None:
    number = _WHOLE_NUMBER.fullmatch(cell)
    return number[1] if number else None


def _without_exponent(what: str, cell: str) -> str:
    if not (number := _EXPONENT.fullmatch(cell)):
        return cell
    first, rest, power = number.groups("")
    if len(rest) == int(power):
        return first + rest
    raise Problem(
        f"a spreadsheet has rounded {what} to {quoted(cell)}. "
        "Format the column as text, and enter it again"
    )
