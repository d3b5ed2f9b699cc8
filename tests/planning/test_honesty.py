"""A plan promises only what its reports can show, and says what they cannot."""

from datetime import UTC, date, datetime, timedelta

import pytest
import yaml

from app.planning.kinds import kind_of
from app.reports.history import read_history
from app.schemas.plan import ReadOptions
from tests.planning.made_up import HEADER, TWO, root, rows, site, steady

NEW_WITHOUT_SALES = """\
Day,Campaign,Currency code,Cost,Conv. value
2026-03-13,Old,EUR,100,410
2026-03-14,Old,EUR,110,430
2026-03-15,Old,EUR,95,380
2026-03-16,Old,EUR,105,420
2026-03-17,Old,EUR,100,390
2026-03-18,Old,EUR,120,450
2026-03-19,Old,EUR,90,370
2026-03-20,Old,EUR,100,400
2026-03-21,Old,EUR,108,425
2026-03-22,Old,EUR,97,385
2026-03-23,Old,EUR,103,410
2026-03-22,New,EUR,150,0
2026-03-23,New,EUR,150,0
"""
TOKEN_REVENUE = "Day,Campaign,Currency code,Cost,Conversions,All conv. value" + "".join(
    f"\n2026-03-{day},Leads,JPY,{cost * 500},2,2000"
    for day, cost in enumerate([100, 110, 95, 105, 100, 120, 90, 100, 108, 97, 103, 100], 13)
)


def said(sentences, words):
    return any(words in sentence for sentence in sentences)


def test_a_new_campaign_without_sales_is_not_raised_and_promised_little(plan):
    made = plan(NEW_WITHOUT_SALES, amount=7700)
    new = site(made, "New")
    assert new.today_spend == 150 * 31  # the mean of its own two days
    assert max(new.daily_budget.heading, new.daily_budget.first_step) <= new.daily_budget.now == 150
    assert new.revenue.expected / new.spend < 2  # Old returns 3.95
    assert said(made.notes, 'does not raise "New"')
    assert said(made.warnings, 'takes "Old" beyond any spend')
    assert said(made.warnings, "higher in all")
    # 19 of 31 days' money, less 1,428, is 411 for each of 8 days, against 252.55.
    assert sum(one.daily_budget.first_step for one in made.sites) == pytest.approx(411, rel=0.03)


def test_a_campaign_whose_revenue_is_unknown_is_promised_no_more_than_the_others(plan):
    unknown = "Day,Campaign,Currency,Cost,Conversions\n2026-03-29,New,EUR,100,"
    made = plan(HEADER + rows("A", root(40)), unknown, amount=6000, value_per_conversion=5)
    assert site(made, "New").today_revenue / site(made, "New").today_spend < 4.1


def test_token_revenue_gets_advice_that_works(plan):
    warnings = plan(TOKEN_REVENUE, amount=1_500_000).warnings
    assert said(warnings, "only 3.9% of the cost")  # 24,000 of 614,000
    assert said(warnings, 'option "value per conversion"')
    made = plan(TOKEN_REVENUE, amount=1_500_000, value_per_conversion=40_000)
    assert not said(made.warnings, 'option "value per conversion"')
    assert made.today_revenue == pytest.approx(2 * 40_000 * 31, rel=0.05)


def test_refunds_count(plan):
    # A week earns 6 × 400 - 1,308 for 700, which is 1.56. The last days weigh more, and had none.
    report = rows("A", lambda _, day: -1308 if day % 7 == 2 else 400, spend=lambda _: 100)
    made = plan(HEADER + report, amount=3000)
    assert 1.56 <= made.revenue.expected / made.spend < 2


def test_old_reports_are_not_called_todays(plan):
    old = plan(TWO, amount=6000, starts_on="2026-09-29")
    assert old.stale
    assert said(old.warnings, "184 days old")
    yesterday = (datetime.now(UTC).date() - timedelta(1) - date(2026, 1, 5)).days
    assert not plan(HEADER + steady("A", days=[yesterday]), amount=3000).stale


def test_weeks_count_as_rows_of_seven_days(plan):
    weeks = zip(
        ["02", "09", "16", "23"], [700, 800, 750, 750], [2800, 3000, 2900, 2950], strict=True
    )
    report = "week,campaign_name,cost,conv_value" + "".join(
        f"\n2026-03-{day},Lamps,{cost},{revenue}" for day, cost, revenue in weeks
    )
    made = plan(report, amount=3200)
    (lamps,) = made.sites
    assert (lamps.daily_budget.now, made.last_day) == (107.14, date(2026, 3, 29))
    assert [point.spend for point in lamps.points] == [100, 114.29, 107.14]  # the last is too fresh
    assert lamps.today_revenue / lamps.today_spend == pytest.approx(2900 / 750, rel=0.03)
    assert (lamps.weak_reasons, made.weekdays) == (["too few rows"], None)
    assert said(made.warnings, "to run the budget, download it split by day")


@pytest.mark.parametrize(
    ("columns", "cells", "ceiling"),
    [
        ("Daily budget", "200", 100),
        ("Daily budget", "100", None),
        ("Search lost IS (budget)", "2%", 102.04),
        ("Search lost IS (budget)", "40%", None),
        ("Daily budget,Search lost IS (budget)", "100,0%", None),
    ],
)
def test_no_gain_is_promised_from_a_campaign_that_cannot_spend_more(plan, columns, cells, ceiling):
    best = f"{HEADER},{columns}" + steady("Best", 12, more=f",{cells}")
    made = plan(best, HEADER + rows("Other", root(40)), amount=300, per="day")
    curves = {each["name"]: each["curve"] for each in yaml.safe_load(made.file)["sites"]}
    assert curves["Best"].get("ceiling") == ceiling
    if ceiling:
        assert site(made, "Best").spend == pytest.approx(ceiling, rel=0.05)
    else:
        assert site(made, "Best").spend > 150
    assert made.spend == pytest.approx(300, rel=0.02)


def test_a_budget_that_does_not_bind_is_left_as_it_is(plan):
    made = plan(f"{HEADER},Daily budget" + steady("A", more=",200"), amount=9000)
    assert dict(made.sites[0].daily_budget) == {"now": 200, "first_step": 200, "heading": 200}
    assert (made.spend, made.gain.expected) == (pytest.approx(3000, rel=0.02), 0)
    assert said(made.warnings, "of 9,000 EUR, as no campaign is known to have a use for more")


def test_brand_search_is_not_raised_and_its_weight_is_only_suggested(plan):
    made = plan(TWO + steady("US_Brand_Exact", 12), amount=500, per="day")
    brand = site(made, "US_Brand_Exact")
    assert (brand.held, brand.suggested_revenue_weight) == ("brand", 0.5)
    assert brand.spend == pytest.approx(100, rel=0.05)
    assert made.file.count("# revenue_weight: 0.5") == 1
    assert not any("revenue_weight" in each for each in yaml.safe_load(made.file)["sites"])


def test_a_campaigns_kind_is_told_by_its_name(saved):
    kinds = {
        "Search - Brand": "brand",
        "DE | Marke": "brand",
        "指名検索": "brand",
        "Display_Remarketing_30d": "retargeting",
        "Search_Non-Brand": None,
        "PMax excl. brand": None,
        "Brand awareness": None,
        "Brandy glasses": None,
    }
    report = HEADER + "".join(steady(name, days=[0], spend=3**n) for n, name in enumerate(kinds))
    history = read_history(saved(report), ReadOptions())
    assert {series.campaign.name: kind_of(series) for series in history.series} == kinds


def test_a_platforms_own_elasticity_is_the_prior(plan):
    report = f"{HEADER},Platform elasticity" + steady("A", more=",0.3")
    assert plan(report, amount=3000).sites[0].elasticity.expected == pytest.approx(0.3, abs=0.03)


def test_a_thin_campaigns_latest_sales_count(plan):
    def late(_, day):
        return 2800 * (day in (78, 81))

    made = plan(TWO + rows("Late", late, range(70, 84), lambda _: 100), amount=300, per="day")
    assert site(made, "Late").held is None
    assert site(made, "Late").today_revenue == pytest.approx(5600 / 14, rel=0.15)


@pytest.mark.parametrize(
    ("last", "words"), [(73, "From 6 Mar 2026 to 19 Mar 2026"), (83, "since 6 Mar 2026")]
)
def test_a_tracking_outage_lowers_no_curve_and_is_named(plan, last, words):
    def earn(spend, day):
        return 0 if 60 <= day <= last else 4 * spend

    report = HEADER + "".join(rows(name, earn, spend=lambda _: 100) for name in "AB")
    made = plan(report, amount=200, per="day")
    assert made.today_revenue == pytest.approx(800, rel=0.01)
    assert said(made.warnings, words)


def test_a_campaign_that_stops_selling_while_others_sell_is_no_outage(plan):
    stopped = rows("A", lambda _, day: 400 * (day < 56), spend=lambda _: 100)
    made = plan(HEADER + stopped + steady("B"), amount=200, per="day")
    assert not said(made.warnings, "tracking")
    assert site(made, "A").today_revenue < 260
