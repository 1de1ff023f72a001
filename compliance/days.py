"""Counting days, by §1.4."""

from datetime import date, timedelta
from functools import cache


@cache
def _federal_holidays(year: int) -> frozenset[date]:
    import holidays  # slow to load, and few requests count days

    return frozenset(holidays.country_holidays("US", years=year, categories=("government",)))


def filing_day(day: date) -> date:
    """Return the day itself, or the next business day if it is a weekend or a federal holiday."""
    while day.weekday() >= 5 or day in _federal_holidays(day.year):
        day += timedelta(1)
    return day


def days_after(event: date, days: int) -> date:
    """Return the filing day on which a period ends. Day 1 is the day after the event."""
    return filing_day(event + timedelta(days))


def last_filing_day_before(today: date) -> date:
    """Return the last business day before today. Whatever fell due up to then is late."""
    day = today - timedelta(1)
    while filing_day(day) != day:
        day -= timedelta(1)
    return day
