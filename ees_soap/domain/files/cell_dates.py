"""Parsing of dates in the many forms that people, spreadsheets and databases write them."""

import re
from contextlib import suppress
from datetime import date, datetime
from enum import Enum
from functools import lru_cache

from ees_soap.domain.base.dates import clamp_instant, uk_date
from ees_soap.domain.base.errors import Problem, quoted

_MONTHS = "January February March April May June July August September October November December"
_MONTH_NUMBERS = {
    name[:length].lower(): number
    for number, name in enumerate(_MONTHS.split(), start=1)
    for length in (3, 4, None)
}
_SHORT_MONTH = "|".join(name[:3] for name in _MONTHS.split())
_FIRST_SHORT_YEAR = 1950
"""The start of the hundred years in which a two-digit year is taken to be, as in Windows."""
_LONGEST_DATE = 100
"""Longer text is no date, and must not fill the caches, which outlive the file."""

_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_TIME = r"(?:(?:,? |[T:])[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)?(?: ?[AP]M)?)?"
_DAY, _YEAR = r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th)?", r"(?P<year>[0-9]{4}|[0-9]{2})"
_MONTH_NAME = r"(?P<month>[a-z]{3,9})\.?"


def _date_pattern(pattern: str) -> re.Pattern[str]:
    """Compile a date's pattern, allowing a weekday before it and a time after it."""
    return re.compile(_WEEKDAY + pattern + _TIME, re.IGNORECASE)


_IN_EITHER_ORDER = _date_pattern(rf"(?P<day>[0-9]{{1,2}})[/.-](?P<month>[0-9]{{1,2}})[/.-]{_YEAR}")
_IN_ONE_ORDER = (
    _date_pattern(r"(?P<year>[0-9]{4})[/.-](?P<month>[0-9]{1,2})[/.-](?P<day>[0-9]{1,2})"),
    _date_pattern(
        r"(?P<year>(?:1[89]|2[01]|99)[0-9]{2})(?P<month>[0-9]{2})(?P<day>[0-9]{2})(?:[.,]0+)?"
    ),
    _date_pattern(rf"{_DAY}[ /-]?{_MONTH_NAME},?[ /-]?{_YEAR}"),
    _date_pattern(rf"{_MONTH_NAME} {_DAY},? {_YEAR}"),
)
_WITH_OFFSET = re.compile(r"([0-9-]{10}[T ][0-9:.]+) ?(Z|UTC|GMT|[+-][0-9:]{2,5})")
_SERIAL_NUMBER = re.compile(r"[2-7][0-9]{4}([.,][0-9]+)?")
# How spreadsheets show a date or time. Not `MAR-01` or `1/2/3`, which may be a serial and a flat.
_SPREADSHEET_DATE = re.compile(
    rf"(?:[0-9]{{1,2}}-(?i:{_SHORT_MONTH}|Sept)(?:-[0-9]{{2,4}})?|(?:{_SHORT_MONTH}|Sept)-[0-9]{{2}}"
    r"|(?:18|19|20)[0-9]{2}[/-][01][0-9][/-][0-3][0-9]"
    r"|[0-3]?[0-9][/.][0-3]?[0-9][/.](?:19|20)[0-9]{2}|[0-3][0-9]/[0-3][0-9]/[0-9]{2}"
    rf"){_TIME}|[0-9]{{2}}:[0-9]{{2}}:[0-9]{{2}}(?: [AP]M)?"
)


class DateOrder(Enum):
    """Whether a date such as 3/1/2024 puts the day or the month first."""

    DAY_FIRST = "day"
    MONTH_FIRST = "month"


def read_cell_date(cell: str, *, month_first: bool = False) -> date:
    """Return the date in a cell, or raise `Problem`.

    A time of day is dropped. A time with an offset is first converted to UK time.
    """
    if len(text := " ".join(cell.split())) > _LONGEST_DATE:
        raise Problem(f"{quoted(cell)} is too long to be a date")
    return _read_date(text, month_first)


@lru_cache(maxsize=4096)
def _read_date(text: str, month_first: bool) -> date:
    with suppress(KeyError, ValueError):
        if found := _IN_EITHER_ORDER.fullmatch(text):
            first, second = found["day"], found["month"]
            day, month = (second, first) if month_first else (first, second)
            return _date(found["year"], month, day)
        if found := next(filter(None, (form.fullmatch(text) for form in _IN_ONE_ORDER)), None):
            return _date(found["year"], found["month"], found["day"])
        if found := _WITH_OFFSET.fullmatch(text):
            offset = "Z" if found[2].isalpha() else found[2]
            return uk_date(clamp_instant(datetime.fromisoformat(found[1] + offset)))
    if _SERIAL_NUMBER.fullmatch(text):
        cause = "seems to be a spreadsheet's count of days. Format the column as dates"
        raise Problem(f"{quoted(text)} {cause}")
    example = "03/27/2026" if month_first else "27/03/2026"
    order = order_shown_by(text)
    cause = f"is no date, unless it has the {order.value} first" if order else "is no date"
    raise Problem(f"{quoted(text)} {cause}. Write it like {example} or 2026-03-27")


def order_shown_by(cell: str) -> DateOrder | None:
    """Return the order of a date that can be read only one way, as 25/11/2021, or else None."""
    text = " ".join(cell.split())
    return _order_shown_by(text) if len(text) <= _LONGEST_DATE else None


@lru_cache(maxsize=4096)
def _order_shown_by(text: str) -> DateOrder | None:
    if found := _IN_EITHER_ORDER.fullmatch(text):
        first, second = int(found["day"]), int(found["month"])
        if 0 < min(first, second) <= 12 < max(first, second) <= 31:
            return DateOrder.DAY_FIRST if first > second else DateOrder.MONTH_FIRST
    return None


def looks_like_spreadsheet_date(cell: str) -> bool:
    """Return whether text looks like a date that a spreadsheet wrote.

    Excel turns the flat number 2/1 into 02-Jan, for example.
    """
    return _SPREADSHEET_DATE.fullmatch(cell) is not None


def _date(year: str, month: str, day: str) -> date:
    number = int(year)
    if len(year) == 2:
        number = _FIRST_SHORT_YEAR + (number - _FIRST_SHORT_YEAR) % 100
    found = date(number, int(month) if month.isdigit() else _MONTH_NUMBERS[month.lower()], int(day))
    if len(year) == 2 and found == date(1999, 12, 31):
        raise Problem("31 December '99 could be in 1999, or stand for no end. Give the whole year")
    return found
