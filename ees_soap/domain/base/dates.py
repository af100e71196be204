"""Dates, periods and times. Instants are stored in UTC, and shown and compared in UK time."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple, Self
from zoneinfo import ZoneInfo

from ees_soap.domain.base.errors import Problem, quoted

UK = ZoneInfo("Europe/London")
NO_END = date.max
"""The last day of a period that has no end date."""

_EARLIEST, _LATEST = datetime(1900, 1, 1, tzinfo=UTC), datetime(9000, 1, 1, tzinfo=UTC)
_PLAUSIBLE_YEARS = range(1900, 2200)
_COMPACT = re.compile(r"[0-9]{8}")
_DAY_FIRST = re.compile(r"([0-9]{1,2})[/.-]([0-9]{1,2})[/.-]([0-9]{4})")


class Period(NamedTuple):
    """A range of days, including both the first and the last."""

    first: date
    last: date = NO_END

    def __str__(self) -> str:
        return f"from {self.first}" + ("" if self.last == NO_END else f" to {self.last}")

    @property
    def instants(self) -> tuple[datetime, datetime]:
        """The period's first and last instants, in UK time."""
        return start_of(self.first), end_of(self.last)

    def days(self) -> list[date]:
        return [self.first + timedelta(days=n) for n in range((self.last - self.first).days + 1)]

    def has(self, day: date) -> bool:
        """Return whether the day is within the period."""
        return self.first <= day <= self.last

    def shared_with(self, other: Self) -> "Period | None":
        """Return the days that the two periods have in common, or None if there are none."""
        shared = Period(max(self.first, other.first), min(self.last, other.last))
        return shared if shared.first <= shared.last else None

    def without(self, others: Iterable["Period"]) -> list["Period"]:
        """Return the parts of this period that are in none of the others, earliest first."""
        parts, first = [], self.first
        for other in sorted(filter(None, map(self.shared_with, others))):
            if other.first > first:
                parts.append(Period(first, other.first - timedelta(days=1)))
            if other.last == self.last:
                return parts
            first = max(first, other.last + timedelta(days=1))
        return [*parts, Period(first, self.last)]

    def covered_by(self, in_order: Iterable["Period"]) -> "Period | None":
        """Return as much of this period as the sorted periods cover, from its first day.

        The result stops at the first gap. It is None if even the first day is not covered.
        """
        reach = self.first.toordinal() - 1
        for each in in_order:
            if each.first.toordinal() <= reach + 1:
                reach = max(reach, each.last.toordinal())
        if reach < self.first.toordinal():
            return None
        return Period(self.first, min(self.last, date.fromordinal(reach)))


def uk_date(instant: datetime) -> date:
    return instant.astimezone(UK).date()


def start_of(day: date) -> datetime:
    """Return the first instant of a day, in UK time."""
    return datetime.combine(day, time.min, UK)


def end_of(day: date) -> datetime:
    """Return the last instant of a day, in UK time."""
    return datetime.combine(day, time.max, UK)


def next_month(day: date) -> date:
    """Return the first day of the month after this day's month."""
    return date(day.year + day.month // 12, day.month % 12 + 1, 1)


def months_before(day: date, months: int) -> date:
    """Return the date that many months earlier, or that month's last day if it is shorter."""
    year, month = divmod(day.year * 12 + day.month - 1 - months, 12)
    last = month_of(date(year, month + 1, 1)).last
    return last.replace(day=min(day.day, last.day))


def month_of(day: date) -> Period:
    """Return the calendar month that contains the day."""
    return Period(day.replace(day=1), next_month(day) - timedelta(days=1))


def compact(day: date) -> str:
    """Format a date as the industry's files do: `20210218`."""
    return day.isoformat().replace("-", "")


def in_words(day: date) -> str:
    """Format a date for people to read: `18 February 2021`."""
    return f"{day.day} {day:%B} {day.year}"


def uk_timestamp(instant: datetime) -> str:
    """Format an instant in UK time, without an offset: `2021-02-18 10:07:20.000`."""
    return instant.astimezone(UK).replace(tzinfo=None).isoformat(" ", "milliseconds")


def from_compact(text: str | None) -> date | None:
    """Parse a file's `YYYYMMDD`. Return None for any other text, or an impossible date."""
    with suppress(ValueError):
        return date.fromisoformat(text) if text and _COMPACT.fullmatch(text) else None
    return None


def date_or_none(text: str) -> date | None:
    """Parse `YYYYMMDD`, `YYYY-MM-DD` or `DD/MM/YYYY`, or return None if it is no date."""
    with suppress(ValueError):
        if day_first := _DAY_FIRST.fullmatch(text):
            day, month, year = map(int, day_first.groups())
            return date(year, month, day)
        return date.fromisoformat(text)
    return None


def require_date(text: str) -> date:
    """Parse a date that a person typed. Raise `Problem` unless it is from 1900 to 2199."""
    if (found := date_or_none(text.strip())) and found.year in _PLAUSIBLE_YEARS:
        return found
    raise Problem(
        f"enter a real date from {_PLAUSIBLE_YEARS[0]} to {_PLAUSIBLE_YEARS[-1]}, like 27/03/2026"
    )


def require_month(text: str) -> date:
    """Parse `YYYY-MM` or `MM/YYYY` as the month's first day, or raise `Problem`."""
    typed = text.strip()
    if day := date_or_none(f"{typed}-01") or date_or_none(f"01/{typed}"):
        return day
    raise Problem(f"{quoted(text)} should be a month, like 03/2026 or 2026-03")


def time_span_or_none(text: str) -> tuple[datetime, datetime] | None:
    """Return the first and last instants that a date or an ISO 8601 time stands for.

    A time without an offset is taken as UK time. Return None if the text is neither.
    """
    if day := date_or_none(text):
        return start_of(day), end_of(day)
    with suppress(ValueError):
        instant = datetime.fromisoformat(text)
        instant = instant if instant.tzinfo else instant.replace(tzinfo=UK)
        return instant, instant
    return None


def clamp_instant(instant: datetime) -> datetime:
    """Clamp an instant to the years 1900 to 9000.

    The years 1 and 9999, which .NET uses for "no date", overflow when the time zone is changed.
    """
    return min(max(instant, _EARLIEST), _LATEST)
