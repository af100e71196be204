"""Dates and times. Instants are kept in UTC, and are shown and compared as UK local."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time
from zoneinfo import ZoneInfo

UK = ZoneInfo("Europe/London")

_EARLIEST, _LATEST = datetime(1900, 1, 1, tzinfo=UTC), datetime(9000, 1, 1, tzinfo=UTC)
_COMPACT = re.compile(r"[0-9]{8}")
_DAY_FIRST = re.compile(r"([0-9]{1,2})[/.-]([0-9]{1,2})[/.-]([0-9]{4})")


def uk_date(instant: datetime) -> date:
    return instant.astimezone(UK).date()


def start_of(day: date) -> datetime:
    return datetime.combine(day, time.min, UK)


def end_of(day: date) -> datetime:
    return datetime.combine(day, time.max, UK)


def next_month(day: date) -> date:
    """The first day of the month after this day's."""
    return date(day.year + day.month // 12, day.month % 12 + 1, 1)


def compact(day: date) -> str:
    """`20210218`."""
    return day.isoformat().replace("-", "")


def in_words(day: date) -> str:
    """`18 February 2021`."""
    return f"{day.day} {day:%B} {day.year}"


def uk_timestamp(instant: datetime) -> str:
    """`2021-02-18 10:07:20.000`."""
    return instant.astimezone(UK).replace(tzinfo=None).isoformat(" ", "milliseconds")


def from_compact(text: str | None) -> date | None:
    """The date in a file's `YYYYMMDD`, or None for anything else, an impossible date included."""
    with suppress(ValueError):
        return date.fromisoformat(text) if text and _COMPACT.fullmatch(text) else None
    return None


def read_date(text: str) -> date | None:
    """`YYYYMMDD`, `YYYY-MM-DD` or `DD/MM/YYYY`."""
    with suppress(ValueError):
        if day_first := _DAY_FIRST.fullmatch(text):
            day, month, year = map(int, day_first.groups())
            return date(year, month, day)
        return date.fromisoformat(text)
    return None


def read_period(text: str) -> tuple[datetime, datetime] | None:
    """The first and last instants that a date, or an ISO 8601 time, stands for.

    A time without an offset is UK local.
    """
    if day := read_date(text):
        return start_of(day), end_of(day)
    with suppress(ValueError):
        instant = datetime.fromisoformat(text)
        instant = instant if instant.tzinfo else instant.replace(tzinfo=UK)
        return instant, instant
    return None


def within_reason(instant: datetime) -> datetime:
    """Pull in the years 1 and 9999 (.NET's "no date"), which overflow on a change of zone."""
    return min(max(instant, _EARLIEST), _LATEST)
