"""Which period is planned, and its daily budgets."""

from datetime import UTC, date, datetime, timedelta

import pytest
from pydantic import ValidationError

from app.schemas.files import parse_setup
from app.schemas.plan import PlanOptions
from tests.planning.made_up import HEADER, steady

TO_MARCH_10 = HEADER + steady("A", days=range(65))


@pytest.mark.parametrize(
    ("days", "options", "period", "length"),
    [
        (27, {}, "2026-02-01 2026-02-01 2026-02-28", 28),
        (25, {}, "2026-02-01 2026-02-01 2026-02-28", 28),  # January is all but over
        (17, {}, "2026-01-01 2026-01-22 2026-01-31", 31),
        (17, {"starts_on": "2026-01-01"}, "2026-01-01 2026-01-22 2026-01-31", 31),
        (17, {"starts_on": "2026-04-01"}, "2026-04-01 2026-04-01 2026-04-30", 30),
        (17, {"per": "week"}, "2026-01-19 2026-01-22 2026-01-25", 7),
    ],
)
def test_the_period_that_comes_next_is_planned(plan, days, options, period, length):
    made = plan(HEADER + steady("A", days=range(days)), amount=3000, **options)
    assert f"{made.starts_on} {made.first_step_on} {made.ends_on}" == period
    assert made.period_days == length


@pytest.mark.parametrize(
    ("amount", "first_step", "heading"),
    [(3100, 100, 100), (5200, 200, 200), (1210, 10, 10), (900, 0, 0)],
)
def test_in_mid_month_the_daily_budgets_share_what_is_left(plan, amount, first_step, heading):
    made = plan(TO_MARCH_10, amount=amount)  # 1,000 are spent, and 21 days are left
    assert (made.spent_so_far, made.spend) == (1000, max(amount, 1000))
    assert tuple(dict(made.sites[0].daily_budget).values()) == (100, first_step, heading)
    assert any("nothing is left" in warning for warning in made.warnings) == (amount < 1000)


def test_reports_of_some_days_ago_are_planned_from_today(plan):
    today = datetime.now(UTC).date()
    last = (today - timedelta(4) - date(2026, 1, 5)).days
    made = plan(HEADER + steady("A", days=range(last - 20, last + 1)), amount=100, per="day")
    assert made.first_step_on == today


def test_an_hour_gets_its_share_of_a_day(plan):
    made = plan(TO_MARCH_10, amount=10, per="hour")
    assert (made.spend, made.sites[0].daily_budget.first_step) == (10, 240)


def test_days_before_the_reports_are_taken_to_have_spent_their_share(plan):
    made = plan(HEADER + steady("A", days=range(60, 65)), amount=3100)  # from 6 March
    assert (made.spent_so_far, made.sites[0].daily_budget.heading) == (500, 100)


def test_a_flight_is_planned_over_its_days(plan):
    made = plan(TO_MARCH_10, amount=1200, starts_on="2026-04-11", ends_on="2026-04-20")
    settings = parse_setup(made.file, "plan").budget.settings()
    assert (settings.per, str(settings.schedule.ends_on)) == ("flight", "2026-04-20")
    assert (made.period_days, made.sites[0].daily_budget.heading) == (10, 120)


def test_a_flight_on_days_that_were_days_off_still_spends(plan):
    weekdays = HEADER + steady("A", days=[day for day in range(60) if day % 7 < 5])
    made = plan(weekdays, amount=200, starts_on="2026-04-11", ends_on="2026-04-12")
    # Nobody can look again within two days, so a tenth is kept as a margin.
    assert (made.spend, made.weekdays) == (pytest.approx(180, rel=0.02), None)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"per": "flight"}, "a flight needs its last day"),
        ({"per": "month", "ends_on": "2026-04-20"}, "only a flight"),
        ({"starts_on": "2026-04-21", "ends_on": "2026-04-20"}, "the flight's first day, or"),
    ],
)
def test_a_flight_needs_its_days_in_order(options, cause):
    with pytest.raises(ValidationError, match=cause):
        PlanOptions(amount=1, **options)
