"""Working Days: Monday to Friday, but for the bank holidays of England and Wales."""

from datetime import date, timedelta
from functools import lru_cache

import holidays


def is_working_day(day: date) -> bool:
    return day.weekday() < 5 and day not in _bank_holidays(day.year)


def next_working_day(day: date) -> date:
    return add_working_days(day, 1)


def add_working_days(day: date, count: int) -> date:
    """The day itself is Day 0, whether or not it is a Working Day. A count below 0 goes back."""
    step = timedelta(days=1 if count > 0 else -1)
    for _ in range(abs(count)):
        while not is_working_day(day := day + step):
            pass
    return day


@lru_cache(maxsize=8)
def _bank_holidays(year: int) -> frozenset[date]:
    # Without a subdivision, the calendar lacks Easter Monday and August's holiday.
    return frozenset(holidays.country_holidays("GB", subdiv="ENG", years=year))
