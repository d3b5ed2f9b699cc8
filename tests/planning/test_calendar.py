"""The calendar that a plan proposes, read back from its file as the service reads it."""

from datetime import date, timedelta

import numpy as np
import pytest
import yaml

from app.core.calendar import Market
from app.core.periods import days_between
from app.planning.calendar.occasions import occasions
from app.planning.calendar.steps import in_steps
from app.schemas.files import parse_setup
from app.simulation.market.accounts import ACCOUNTS
from app.simulation.market.report import write_report
from tests.planning.made_up import HEADER, site

day = date.fromisoformat


def campaign(name, first, last, *stretches, week=(1,) * 7, earns=(), size=100, currency="EUR"):
    """Each stretch multiplies spend and revenue, and each of `earns` revenue alone."""
    random, lines = np.random.default_rng([1000, *name.encode()]), []
    for today in days_between(day(first), day(last)):
        demand, roas = (
            np.prod([factor for since, until, factor in some if since <= str(today) <= until])
            for some in (stretches, earns)
        )
        if spend := size * demand * week[today.weekday()] * random.lognormal(0, 0.05):
            revenue = 4 * spend * roas * random.lognormal(0, 0.05)
            lines.append(f"\n{today},{name},{currency},{spend:.2f},1,{revenue:.2f}")
    return "".join(lines)


def demands(made, days, name=None):
    """On the given days, separated by spaces: the budget's, or a site's."""
    setup = parse_setup(made.file, "plan")
    own = [each.event(each.id).settings.schedule for each in setup.sites if each.name == name]
    market = Market.of("UTC", setup.budget.settings().schedule, *own)
    return pytest.approx([market.demand(day(text)) for text in days.split()], rel=0.15)


# Black Friday was on 29 November 2024, on 28 November 2025, and is on 27 November 2026 and on
# 24 November 2028.
def peak(year, friday):
    monday = day(f"{year}-11-{friday}") + timedelta(3)
    return (
        (f"{year}-11-{friday}", f"{year}-12-19", 8),
        (str(monday), str(monday), 3),
        (f"{year}-12-20", f"{year}-12-31", 0.5),
    )


def test_black_friday_moves_and_the_fall_before_christmas_keeps_its_date(plan):
    # From 2029 to 2030 it moves by six days, from the 23rd to the 29th.
    made = plan(HEADER + campaign("A", "2029-10-01", "2030-10-31", *peak(2029, 23)), amount=9000)
    days = "2030-11-24 2030-11-28 2030-11-29 2030-12-02 2030-12-03 2030-12-19 2030-12-20 2031-01-05"
    assert demands(made, days) == [1, 1, 8, 24, 8, 8, 0.5, 1]
    assert "Cyber Monday (proposed)" in [entry.name for entry in made.calendar]
    # November has 28 + 2 × 8 market days, so a usual one gets 9,000 ÷ 44.
    assert made.sites[0].daily_budget.first_step == pytest.approx(9000 / 44, rel=0.05)
    assert made.sites[0].curve[-1].spend == pytest.approx(300, rel=0.01)


def test_a_campaign_that_did_not_exist_last_year_follows_the_account(plan):
    old = campaign("Old", "2025-10-01", "2026-05-31", *peak(2025, 28))
    made = plan(HEADER + old + campaign("New", "2026-06-01", "2026-10-31"), amount=9000)
    assert demands(made, "2026-11-26 2026-11-27 2026-11-30", "New") == [1, 8, 24]


def test_last_years_peak_may_come_in_a_report_of_its_own(plan):
    old = HEADER + campaign("A", "2025-11-01", "2025-12-31", *peak(2025, 28), size=40)
    made = plan(old, HEADER + campaign("A", "2026-08-01", "2026-10-31"), amount=9000)
    assert demands(made, "2026-11-10 2026-11-27 2026-12-22 2027-02-01") == [1, 8, 0.5, 1]


@pytest.mark.parametrize("last", ["2026-11-30", "2026-12-22", "2026-12-31"])
def test_a_plan_in_or_after_the_peak_gives_the_curve_of_a_usual_day(plan, last):
    report = campaign("A", "2025-10-01", last, *peak(2025, 28), *peak(2026, 27))
    made = plan(HEADER + report, amount=9000)
    assert yaml.safe_load(made.file)["sites"][0]["curve"]["daily_spend"] == pytest.approx(
        100, rel=0.1
    )
    assert demands(made, "2026-11-30 2026-12-23 2027-01-10") == [24, 0.5, 1]


def test_reports_that_begin_in_december_do_not_starve_its_first_days(plan):
    report = campaign("A", "2025-12-12", "2026-11-30", *peak(2025, 28), *peak(2026, 27))
    made = plan(HEADER + report, amount=9000)
    assert demands(made, "2026-12-02 2026-12-15 2026-12-22") == [8, 8, 0.5]


@pytest.mark.parametrize("first", ["2026-01-05", "2026-11-10"])
def test_without_last_years_peak_there_is_a_warning_and_no_guess(plan, first):
    made = plan(HEADER + campaign("A", first, "2026-11-30", *peak(2026, 27)), amount=9000)
    assert made.calendar == []
    assert any("do not show last year's Black Friday" in each for each in made.warnings)


def test_a_peak_in_revenue_alone_counts(plan):
    sale = [("2025-11-28", "2025-12-01", 4)]
    made = plan(HEADER + campaign("A", "2025-10-01", "2026-10-31", earns=sale), amount=9000)
    (entry,) = made.calendar
    assert (str(entry.first), str(entry.last)) == ("2026-11-27", "2026-11-30")
    assert 1.5 < entry.demand < 4


@pytest.mark.parametrize(
    ("currency", "then", "now"),
    [
        ("EUR", ("2025-04-12", "2025-04-19"), "2026-03-28 2026-04-04"),  # before Easter
        ("GBP", ("2025-03-23", "2025-03-28"), "2026-03-08 2026-03-13"),  # Mothering Sunday
        ("TWD", ("2025-01-15", "2025-01-27"), "2026-02-03 2026-02-15"),  # the lunar new year
    ],
)
def test_other_movable_days_are_moved(plan, currency, then, now):
    report = campaign("A", "2024-12-01", "2025-12-31", (*then, 3), currency=currency)
    (entry,) = plan(HEADER + report, amount=9000).calendar
    assert (f"{entry.first} {entry.last}", entry.demand) == (now, pytest.approx(3, rel=0.1))


def test_the_lunar_days_are_known():
    first = day("2026-01-01").toordinal()
    found = {
        one.name: str(date.fromordinal(one.nearest(first + 180)))
        for currency in ("INR", "AED")
        for one in occasions(currency, first, first)
    }
    assert (found["Diwali"], found["Eid al-Fitr"]) == ("2026-11-08", "2026-03-21")


SPIKE, RISE = ("2025-07-15", "2025-07-18", 6), ("2025-07-10", "2025-07-31", 4)


@pytest.mark.parametrize(
    ("first", "stretches", "expected"),
    [
        ("2025-05-01", [SPIKE], 1),
        ("2024-05-01", [SPIKE, ("2024-07-15", "2024-07-18", 6)], 6),  # it came twice
        ("2025-05-01", [RISE], 2),  # half, in logarithms
        ("2024-05-01", [RISE], 1),  # the year before did not have it
        ("2025-05-01", [("2025-07-10", "2025-07-25", 0)], 1),  # a pause
        ("2025-05-01", [("2025-05-01", "2025-07-20", 0.2)], 1),  # the account was small then
        ("2025-05-01", [("2025-07-10", "2026-06-30", 3)], 1),  # it grew
    ],
)
def test_what_may_be_a_one_off_is_no_season(plan, first, stretches, expected):
    made = plan(HEADER + campaign("A", first, "2026-06-30", *stretches), amount=9000)
    assert demands(made, "2026-07-02 2026-07-16") == [1, expected]
    if stretches == [SPIKE]:
        assert any("From 2025-07-15 to 2025-07-18" in note for note in made.notes)


@pytest.mark.parametrize(("size_then", "expected"), [(1, 3), (0.1, 1)])
def test_a_rise_while_the_account_was_tiny_is_no_season(plan, size_then, expected):
    stretches = ("2025-03-01", "2025-07-31", size_then), ("2025-05-04", "2025-05-10", 3)
    made = plan(HEADER + campaign("A", "2025-03-01", "2026-03-31", *stretches), amount=9000)
    assert demands(made, "2026-05-06") == [expected]  # before Mother's Day


def test_a_long_entry_is_not_named_as_if_it_were_one_day(plan):
    sale = ("2025-11-28", "2025-12-10", 4)
    made = plan(HEADER + campaign("A", "2025-08-01", "2026-10-31", sale), amount=9000)
    assert [entry.name for entry in made.calendar] == ["From Black Friday (proposed)"]


def test_a_campaign_that_came_and_went_or_a_tracking_outage_is_no_season(plan):
    outage = [("2025-12-10", "2025-12-18", 0)]
    report = campaign("A", "2025-05-01", "2026-06-30", earns=outage)
    report += campaign("Trial", "2025-07-10", "2025-07-31", size=200)
    assert plan(HEADER + report, amount=9000).calendar == []


def test_a_campaign_that_rose_less_in_the_peak_gets_less_of_it(plan):
    report = campaign("Shopping", "2025-09-01", "2026-10-31", *peak(2025, 28), size=900)
    report += campaign("Search", "2025-09-01", "2026-10-31", ("2025-11-28", "2025-12-19", 3))
    made = plan(HEADER + report, amount=9000)
    assert site(made, "Shopping").calendar == []
    # Its share fell from 10% to 3.7%, and 0.37 ^ 0.6 is 0.55.
    assert demands(made, "2026-11-10 2026-12-10", "Search") == [1, 7.5 * 0.55]


WEEK = "2026-07-06 2026-07-08 2026-07-11 2026-07-12"  # Monday, Wednesday and the weekend


def test_three_weeks_show_the_weekdays_of_the_budget_and_of_a_campaign_that_differs(plan):
    days = "2026-06-10", "2026-06-30"
    report = campaign("Leads", *days, week=(1, 1, 1, 1, 1, 0.2, 0.2), size=2000)
    made = plan(
        HEADER + report + campaign("Office", *days, week=(1, 1, 1, 1, 1, 0, 0)), amount=9000
    )
    assert site(made, "Leads").weekdays is None
    assert demands(made, WEEK, "Leads") == [7 / 5.4, 7 / 5.4, 1.4 / 5.4, 1.4 / 5.4]
    assert demands(made, WEEK, "Office") == [1.4, 1.4, 0, 0]
    # Google spends seven daily budgets in those five days.
    assert site(made, "Office").daily_budget.now == pytest.approx(500 / 7, rel=0.05)


def test_noise_makes_no_weekdays(plan):
    random = np.random.default_rng(1000)
    report = HEADER + "".join(
        f"\n{today},C{n},EUR,{random.lognormal(3, 0.4) * (random.random() < 0.3 + n / 10):.2f},1,90"
        for n in range(8)
        for today in days_between(day("2026-06-01"), day("2026-06-30"))
    )
    made = plan(report, amount=9000)
    assert not any([made.weekdays, *(each.weekdays for each in made.sites)])


def test_steps_are_the_best_ones():
    # Merging 0 and 0.2 costs 0.02 in squares, and merging 3 and 5 costs 2.
    assert in_steps(np.array([0, 0.2, 3, 5]), penalty=1).tolist() == [0.1, 0.1, 3, 5]


@pytest.mark.parametrize("seed", range(1000, 1004))
def test_on_simulated_peaks_the_calendar_puts_the_money_on_the_right_days(plan, tmp_path, seed):
    market, path = ACCOUNTS["peak"](seed), tmp_path / "history"
    write_report(market.brief.history, path)
    made = plan(path.read_bytes(), amount=market.brief.amount)
    schedule = parse_setup(made.file, "plan").budget.settings().schedule
    ours = np.array([schedule.demand(each) for each in days_between(made.starts_on, made.ends_on)])
    truth = sum(each.demand for each in market.campaigns)
    misplaced = abs(ours / ours.sum() - truth / truth.sum()).sum() / 2
    assert misplaced < 0.15 < abs(1 / len(truth) - truth / truth.sum()).sum() / 2
