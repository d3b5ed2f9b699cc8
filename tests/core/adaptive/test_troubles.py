"""What real accounts run into: outages, silent campaigns, refunds, weekends, sales and pauses."""

import pytest

from app.core import events
from app.core.calendar import Schedule, Season
from app.core.units import UNIT
from app.schemas.sites import SiteIn
from tests.core.adaptive.account import Account, at, curve, money
from tests.core.adaptive.campaigns import Campaigns, june, on_weekdays, started

either_control = pytest.mark.parametrize("control", ["daily_budget", "deposit"])


@either_control
@pytest.mark.parametrize("delivery", [lambda day: day > june(14), on_weekdays])
def test_a_campaign_that_rests_is_never_set_above_its_maximum(control, delivery):
    rows = curve(levels=(0.5, 1, 2, 4))
    account = started(9000, "a", rows=rows, control=control, max_daily_spend=money(100))
    account.truth["a"].delivery = delivery
    account.run(28)
    assert max(account.budgets["a"]) <= 100.01
    assert account.budgets["a"][-3] > 70


@either_control
def test_a_tracking_outage_is_named_teaches_nothing_and_stops_no_spend(control):
    account = started(9000, budget={"min_roas": 1.8}, control=control)
    account.run(8)
    for truth in account.truth.values():
        truth.roas = 0
    account.run(3)
    assert account.notices("conversions_stopped")[0].facts["since"] == "2026-06-09"
    for truth in account.truth.values():
        truth.roas = 4
    account.run(2)
    assert not account.notices("conversions_stopped")
    assert account.factor("a") == pytest.approx(1, abs=0.03)
    account.run(17)
    assert account.spent == pytest.approx(9000, rel=0.02)


@either_control
def test_a_campaign_that_spends_nothing_is_named_and_its_money_goes_to_the_others(control):
    account = started(9000, control=control)
    account.truth["c"].delivery = lambda day: 0
    account.run(20)
    assert [notice.site for notice in account.notices("no_spend")] == ["c"]
    account.run(10)
    assert account.spent == pytest.approx(9000, rel=0.02)


def test_a_silent_campaign_keeps_its_budget_and_gets_its_share_back():
    account = started(9000)
    account.truth["c"].delivery = lambda day: not june(3) <= day <= june(12)
    account.run(26)
    assert set(account.budgets["c"][3:12]) == {account.budgets["c"][3]} != {0}
    assert account.daily_budget("c") > 0.5 * account.daily_budget("a")


@either_control
def test_refunds_of_earlier_sales_leave_a_site_about_as_it_was(control):
    account, spend, revenue = started(9000, control=control), {}, {}
    for day in range(20):
        for site in "abc":
            spend[site] = spend.get(site, 0) + (today := account.daily_budget(site) * bool(day))
            revenue[site] = revenue.get(site, 0) + 40 * today**0.5
            revenue[site] *= 0.85 if (site, day) == ("a", 14) else 1
            account.budgets[site].append(today)
            totals = money(spend[site]), money(revenue[site])
            account.send(events.SpendReported(site, *totals, None, account.now))
        account.wait(1)
    assert sum(account.budgets["a"][15:]) > 0.65 * sum(account.budgets["b"][15:])


@pytest.mark.parametrize(
    ("control", "weekdays"),
    [
        ("daily_budget", (1, 1, 1, 1, 1, 0, 0)),
        ("deposit", (1, 1, 1, 1, 1, 0, 0)),
        ("daily_budget", None),
    ],
)
def test_weekday_campaigns_spend_a_month_that_ends_on_a_sunday(control, weekdays):
    may = {"now": at("2026-05-01T00:00Z"), "schedule": Schedule(weekdays=weekdays)}
    account = started(6000, budget=may, control=control)
    for truth in account.truth.values():
        truth.delivery = on_weekdays
    account.run(29)
    assert account.spent == pytest.approx(6000, rel=0.02)
    assert account.outlook().spend.expected / UNIT == pytest.approx(account.spent, rel=0.01)


@either_control
def test_after_a_sale_in_the_calendar_all_is_as_usual_at_once(control):
    sale = Schedule((Season(june(10), june(13), 3),))
    account = Campaigns(100 * (30 + 30 + 38), min_roas=0)  # the sale adds 8 days to one campaign
    for site in "abc":
        account.add(site, control=control, **({"schedule": sale} if site == "a" else {}))
    account.truth["a"].demand = lambda day: 3 if june(10) <= day <= june(13) else 1
    account.start()
    account.run(20)
    assert sum(account.spends["a"][9:13]) == pytest.approx(4 * 300, rel=0.15)
    assert sum(account.spends["a"][13:]) == pytest.approx(7 * 100, rel=0.15)


def after_a_pause_of_20_days(**budget):
    account = started(9000, budget=budget)
    account.run(2)
    for site in "abc":
        account.send(events.Paused(site))
    account.run(20)
    account.start()
    account.run(5)
    return [sum(day) for day in zip(*account.budgets.values(), strict=True)][22:]


def test_after_a_long_pause_budgets_go_to_twice_the_even_pace_at_most():
    assert after_a_pause_of_20_days() == pytest.approx([600] * 5, rel=0.01)


def test_after_a_long_pause_the_budgets_daily_maximum_holds():
    totals = after_a_pause_of_20_days(max_daily_spend=money(400))
    assert 350 < max(totals) <= 400


@either_control
def test_a_curve_can_be_held_at_one_daily_spend(control):
    fields = {"control": control, "min_daily_spend": 30, "max_daily_spend": 30}
    site = SiteIn(id="a", curve={"daily_spend": 100, "daily_revenue": 400}, **fields)
    account = Campaigns(9000)
    account.send(site.event("a"))
    account.start()
    assert account.daily_budget("a") == pytest.approx(30)


@either_control
def test_a_budget_in_yen_gives_whole_yen(control):
    account = Account(59_071.8, currency="JPY")
    fields = {"curve": {"daily_spend": 1969.06, "daily_revenue": 8000}, "control": control}
    account.send(SiteIn(id="a", **fields).event("a"))
    account.start()
    decision = account.frame("a").decision
    assert (decision.daily_budget or decision.action.investment) == 1969 * UNIT
