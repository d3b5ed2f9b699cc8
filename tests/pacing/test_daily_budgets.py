"""Daily budgets: the amount, the calendar, ceilings, calm steps, and advice for people."""

import random

import pytest

from app.core import events
from app.core.calendar import Schedule, Season
from app.core.days import Figures, ReportedDay
from app.core.state import ComingAmount, PlatformFacts
from app.core.units import UNIT
from tests.core.adaptive.account import curve, money
from tests.core.adaptive.campaigns import Campaigns, june, started, steps


def unequal(amount=6000, budget=None, better=6, **each):
    """At one marginal ROAS, twice the ROAS takes four times the money: 160 and 40 of 200."""
    account = Campaigns(amount, **budget or {})
    account.add("a", roas=better, **each)
    account.add("b", roas=3, **each)
    account.start()
    return account


def test_a_users_own_curves_get_their_optimum_at_once():
    account = unequal(uncertainty=None)
    assert (account.daily_budget("a"), account.daily_budget("b")) == pytest.approx((160, 40), 0.02)


def test_campaigns_that_have_run_step_toward_it_from_what_they_spent():
    account = unequal()
    account.run(12)
    assert 75 <= account.budgets["b"][0] < 100 < account.budgets["a"][0] <= 125
    assert max(map(abs, steps(account.budgets["a"]) + steps(account.budgets["b"]))) <= 0.25
    assert account.daily_budget("a") > 2 * account.daily_budget("b")


def test_a_campaigns_own_max_change_holds():
    account = unequal(max_change=0.1, better=12)
    account.run(6)
    assert account.budgets["b"][:3] == pytest.approx([90, 81, 72.9], abs=0.02)


def test_revenue_weight_moves_money_and_no_reported_figure():
    account = Campaigns(6000)
    account.add("a", uncertainty=None)
    account.add("b", uncertainty=None, revenue_weight=0.5)
    account.start()
    assert account.daily_budget("b") == pytest.approx(40, rel=0.02)
    assert account.frame("b").decision.action.revenue / UNIT == pytest.approx(253, rel=0.02)


@pytest.mark.parametrize("times", [0.1, 3, 20])
def test_budgets_reach_as_far_as_the_amount_needs(times):
    account = unequal(6000 * times)
    assert account.total == pytest.approx(200 * times, rel=0.01)
    # Twice the marginal ROAS gets 2 ** 1.25 times the money, where a known curve would give 4.
    assert account.daily_budget("a") / account.daily_budget("b") == pytest.approx(2.378, rel=0.01)
    assert account.frame("a").decision.reason.motive == "amount"
    assert bool(account.notices("beyond_history")) == (times > 1)
    account.run(30)
    assert account.spent == pytest.approx(6000 * times, rel=0.01)


def test_the_next_months_amount_holds_from_its_first_day():
    account = started(9000, budget={"amounts": (ComingAmount(june(31), money(31 * 900)),)})
    account.run(33)
    assert account.spent == pytest.approx(9000 + 3 * 900, rel=0.03)


def test_a_catalog_is_never_left():
    account = started(30_000, rows=curve(levels=(0.5, 1, 2)))
    account.run(5)
    assert {budget for site in "abc" for budget in account.budgets[site]} == {200}
    assert account.notices("unspendable")


def test_the_calendar_shapes_the_month_and_the_amount_sets_its_total():
    account = started(3400, "a", {"schedule": Schedule((Season(june(10), june(10), 5),))})
    account.truth["a"].demand = lambda day: 5 if day == june(10) else 1
    account.run(8)
    account.wait(1)
    assert "100 USD to 500 USD. The calendar expects more demand" in account.sentence("a")
    account.run(2)
    assert account.budgets["a"][7:] == [100, 500, 100]


def test_a_flight_spends_its_amount_on_its_days():
    dates = Schedule(starts_on=june(3), ends_on=june(12))
    account = started(2000, "ab", {"per": "flight", "schedule": dates})
    account.run(14)
    assert account.budgets["a"][:3] == [0, 0, 100]
    assert account.budgets["a"][12:] == [0, 0]
    assert account.spent == pytest.approx(2000, rel=0.01)


def test_money_is_kept_for_a_campaign_that_starts_later():
    account = Campaigns(4500)
    account.add("a")
    account.add("b", schedule=Schedule(starts_on=june(16)))
    account.start()
    account.run(30)
    assert account.budgets["a"][0] == pytest.approx(100, rel=0.02)
    assert account.budgets["b"][14:16] == pytest.approx([0, 100], rel=0.1)
    assert account.spent == pytest.approx(4500, rel=0.01)


def test_a_peak_that_the_daily_maximum_cuts_leaves_its_money_to_other_days():
    peak = Schedule((Season(june(21), june(30), 4),))
    account = started(6000, "ab", {"schedule": peak, "max_daily_spend": money(300)})
    account.run(30)
    days = [a + b for a, b in zip(*account.budgets.values(), strict=True)]
    assert (days[0], max(days)) == pytest.approx((150, 300), rel=0.01)  # not 100 and 400
    assert max(days) <= 300


@pytest.mark.parametrize("delivery", [0.75, 1.25])
def test_a_platform_that_over_or_underdelivers_ends_on_the_amount(delivery):
    account = started(9000)
    for truth in account.truth.values():
        truth.delivery = lambda day: delivery
    account.run(30)
    assert account.spent == pytest.approx(9000, rel=0.01)
    days = [sum(day) for day in zip(*account.spends.values(), strict=True)]
    assert max(sum(days[:n]) - 300 * n for n in range(31)) < 300


def test_a_late_lag_is_made_up():
    """The 24th spends 180 of its 300."""
    account = started(9000)
    for truth in account.truth.values():
        truth.delivery = lambda day: 0.6 if day == june(24) else 1
    account.run(30)
    assert account.spent == pytest.approx(9000, rel=0.005)


def test_a_campaign_at_its_ceiling_gives_its_money_away_until_it_has_room():
    account = unequal()
    account.truth["a"].ceiling = 60
    account.run(14)
    assert [notice.site for notice in account.notices("ceiling")] == ["a"]
    assert account.advice("a").curve.ceiling / UNIT == pytest.approx(60, rel=0.1)
    assert account.outlook().sites["a"].spend / UNIT < 16 * 63
    assert account.daily_budget("b") > 130
    account.truth["a"].ceiling = 500
    account.run(14)
    assert account.spends["a"][-1] > 120
    assert not account.notices("ceiling")


@pytest.mark.parametrize(("lost", "has_ceiling"), [(0.0, True), (0.4, False)])
def test_impression_share_tells_a_ceiling_from_a_slow_platform(lost, has_ceiling):
    account = started(6000, "ab")
    figures = Figures(money(80), money(350), money(35))
    days = tuple(ReportedDay(june(n), figures, money(100), lost) for n in range(-9, 1))
    account.send(events.DaysReported("a", days, account.now, "upload"))
    account.advise()
    assert bool(account.advice("a").curve.ceiling) == has_ceiling


def test_weekdays_and_noise_move_few_budgets():
    week, luck = (1.2, 1.2, 1.2, 1.2, 1.2, 0.5, 0.5), random.Random(1)
    account = started(18_000, "abcdef", {"schedule": Schedule(weekdays=week)})
    for truth in account.truth.values():
        truth.demand = lambda day: week[day.weekday()]
        truth.delivery = lambda day: week[day.weekday()] * luck.uniform(0.7, 1.3)
    account.run(25)
    assert sum(len(steps(budgets)) for budgets in account.budgets.values()) <= 6 * 25 / 5


def test_a_poor_campaign_gets_a_low_budget_and_no_pause():
    account = started(9000)
    account.truth["c"].roas = 0.05
    account.run(25)
    assert 0 < account.daily_budget("c") < 20


def test_a_day_off_is_paused_unless_the_campaign_rests_by_itself():
    account = started(4400, "ab", {"schedule": Schedule(weekdays=(1, 1, 1, 1, 1, 0, 0))})
    account.run(8)
    assert account.budgets["a"] == [100] * 5 + [0, 0, 100]


def test_a_platform_that_is_learning_or_fixed_is_left_alone():
    account = Campaigns(9000)
    account.add("a", roas=8, facts=PlatformFacts(learning=True))
    account.add("b", facts=PlatformFacts(fixed_budget=money(70)))
    account.add("c")
    account.start()
    account.run(4)
    assert len(set(account.budgets["a"])) == 1
    assert set(account.budgets["b"]) == {70}
    assert account.total == pytest.approx(300, rel=0.06)


def test_the_first_step_counts_from_the_budget_on_the_platform():
    account = Campaigns(6000)
    for site, roas, in_force in (("a", 9, 80), ("b", 3, 120)):
        account.add(site, roas, platform={"name": "meta_ads", "dry_run": True})
        account.send(events.DailyBudgetSet(site, money(in_force), "report"))
    account.start()
    assert account.sentence("a").startswith("Raise the daily budget from 80 USD to 100 USD")


def test_advice_that_nobody_took_does_not_add_up():
    account = unequal()
    for _ in range(2):
        account.run_a_week({"a": 100, "b": 100}, budget_column=True)
        assert account.sentence("a").startswith("Raise the daily budget from 100 USD to 125 USD")


def test_advice_that_may_not_have_been_taken_still_fits_the_money_left():
    account = unequal(7200)
    for days_left in (23, 16, 9):
        account.run_a_week({"a": 100, "b": 100})
        assert 0.95 < account.total * days_left / (7200 - account.spent) < 1.2


def test_weekly_uploads_take_a_larger_step_only_to_spend_the_amount():
    account = unequal(9000)
    account.truth["a"].ceiling = 50
    account.run_a_week(budget_column=True)
    assert account.daily_budget("b") > 1.5 * account.budgets["b"][0]
    assert account.frame("b").decision.reason.motive == "amount"
    for _ in range(3):
        account.run_a_week(budget_column=True)
    assert account.spent + 2 * (50 + account.daily_budget("b")) == pytest.approx(9000, rel=0.02)


def test_what_is_set_by_hand_does_not_race_into_the_next_month():
    account = started(9000)
    for _ in range(4):
        account.run_a_week(dict.fromkeys("abc", 60), budget_column=True)
    assert account.total == pytest.approx(2 * 300, rel=0.01)  # and not 3,960 over two days
    assert account.notices("unspendable")
    on_the_first = [account.advice(site).budget_on(june(31)) / UNIT for site in "abc"]
    assert sum(on_the_first) == pytest.approx(9000 / 31, rel=0.02)


def test_no_budget_is_far_above_the_pace_on_a_guess_that_it_will_not_be_spent():
    account = Campaigns(15_000)
    account.add("a")
    days = tuple(ReportedDay(june(n), Figures(money(50), money(300)), money(50)) for n in (-1, 0))
    account.send(events.DaysReported("a", days, account.now, "upload"))
    account.start()
    assert 500 <= account.daily_budget("a") <= 555


def test_no_roas_is_promised_of_a_campaign_that_sells_nothing():
    account = started(9000)
    account.truth["c"].roas = 0
    account.run(3)
    assert account.sentence("c").endswith("no revenue lately, so its worth is a guess.")
    assert "Expected ROAS: " in account.sentence("a")
