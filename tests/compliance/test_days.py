from datetime import date, timedelta

import pytest
from dateutil.relativedelta import MO, TH, relativedelta

from compliance.days import filing_day


def legal_holidays(year):
    """5 U.S.C. 6103(a), each on the day when it is observed."""
    fixed = [date(year, month, day) for month, day in ((1, 1), (6, 19), (7, 4), (11, 11), (12, 25))]
    counted = ((1, 1, MO(3)), (2, 1, MO(3)), (5, 31, MO(-1)), (9, 1, MO), (10, 1, MO(2)), (11, 1, TH(4)))
    return {day + timedelta({5: -1, 6: 1}.get(day.weekday(), 0)) for day in fixed} | {
        date(year, month, day) + relativedelta(weekday=weekday) for month, day, weekday in counted
    }


@pytest.mark.parametrize("year", [2021, 2022, 2023])
def test_in_a_year_with_no_closure_only_weekends_and_legal_holidays_move_a_date(year):
    """`holidays` before 0.69 has no list for the government, and raises."""
    days = [day for count in range(366) if (day := date(year, 1, 1) + timedelta(count)).year == year]
    holidays = legal_holidays(year) | legal_holidays(year + 1)
    assert [day for day in days if filing_day(day) != day] == [
        day for day in days if day.weekday() >= 5 or day in holidays
    ]


@pytest.mark.parametrize(
    ("closed", "open_again"),
    [("2025-01-09", "2025-01-10"), ("2025-12-24", "2025-12-29"), ("2026-12-24", "2026-12-28")],
)
def test_a_day_on_which_an_executive_order_closed_the_government_is_a_holiday(closed, open_again):
    """`holidays` has the closures of 2025 from 0.88, and that of 2026 from 0.111."""
    assert filing_day(date.fromisoformat(closed)) == date.fromisoformat(open_again)
