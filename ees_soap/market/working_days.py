"""Working Days: Monday to Friday, but for the bank holidays of England and Wales."""

from datetime import date

import holidays


def is_working_day(day: date) -> bool:
    # Without a subdivision, the calendar lacks Easter Monday and August's holiday.
    return day.weekday() < 5 and day not in holidays.country_holidays("GB", subdiv="ENG")
