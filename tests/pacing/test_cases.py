"""Weeks on which advice is easily wrong."""

import random

import pytest
from msgspec.structs import replace

from app.core import events
from app.core.advice import DatedChange
from app.core.calendar import Schedule, Season
from app.core.days import Figures, ReportedDay
from app.core.state import ComingAmount, Source
from app.core.units import UNIT
from tests.core.adaptive.account import money
from tests.core.adaptive.campaigns import Campaigns, june, on_weekdays
from tests.pacing.shop import ROAS, Shop

fits = pytest.approx(15_000, rel=0.02)
ALIKE = dict.fromkeys("abcde", 4)


def test_all_budgets_fit_at_once_after_a_pause_a_start_or_a_new_campaign():
    shop = Shop()
    shop.send(*map(events.Paused, "cde"))
    assert shop.leads_to() == fits
    shop.tick()
    yesterday = sum(shop.figures.values())
    shop.wait(1)
    shop.start(*"cde")
    assert shop.leads_to(meanwhile=yesterday) == fits
    shop.join("f", 100)
    assert shop.leads_to(meanwhile=yesterday) == fits


def test_the_order_of_daily_totals_does_not_matter():
    def after_a_week(order):
        account = Campaigns(12_000)
        for site in order:
            account.add(site, ROAS[site])
        account.start()
        account.run(7)
        return dict(account.budgets)

    assert after_a_week("abcd") == after_a_week("dbca")


def test_budgets_stay_through_a_closure_and_go_on_after_it():
    shop = Shop(roas=ALIKE)
    shop.tick()
    had = shop.figures
    shop.wait(9)
    shop.upload({site: shop.days(site, 8, 16, 0) for site in had})
    assert shop.figures == had
    assert len(shop.notices("no_spend")) == 5
    shop.wait(2)
    shop.upload({site: shop.days(site, 17, 18, had[site]) for site in had})
    assert shop.leads_to() == fits


def test_a_campaign_that_is_alone_silent_for_two_weeks_has_ended_until_it_spends():
    shop = Shop(roas=ALIKE)
    for _ in range(2):
        shop.week(shop.figures | {"e": 0})
    assert (shop.figures["e"], shop.advice("e").reason.limit) == (0, "ended")
    shop.week(shop.figures | {"e": 100})
    assert shop.figures["e"] == pytest.approx(shop.figures["a"], rel=0.2)


def test_advice_that_is_not_followed_steps_from_what_is_spent():
    shop = Shop()
    for _ in range(2):
        shop.week(dict.fromkeys(ROAS, 100))
        assert shop.figures["a"] == pytest.approx(125, abs=4)
        assert shop.figures["e"] == pytest.approx(75, abs=3)
        assert shop.advice("a").in_force is None
        assert not shop.notices("ceiling")


def test_spend_tells_which_advice_was_followed():
    shop = Shop()
    advised = shop.figures
    shop.week(advised | {"e": 100})
    assert shop.advice("a").in_force.daily_budget == money(advised["a"])
    assert shop.advice("a").in_force.known_by == "presumed"
    assert shop.advice("e").in_force is None


def test_a_tick_stands_beside_a_rise_that_was_left_unticked():
    shop = Shop(roas=ALIKE)
    shop.tick(at=91)
    shop.week(dict.fromkeys(ALIKE, 90))
    shop.change(amount=money(20_000))
    assert shop.figures["a"] > 160
    shop.week(dict.fromkeys(ALIKE, 90))
    assert shop.advice("a").reason.move.previous == money(91)
    assert not shop.notices("ceiling")


def test_a_campaign_that_is_added_before_its_first_sale_learns():
    shop = Shop(roas=ALIKE)
    shop.join("f", 50)
    shop.roas["f"] = 8.6
    shop.week(shop.figures)
    assert shop.advice("f").reason.move.marginal_roas > shop.budget.advice.price
    assert shop.figures["f"] > 55


def test_the_step_yields_for_the_best_campaign_and_fills_no_poor_one():
    shop = Shop(19_000, {"a": 9, "b": 1, "c": 1, "d": 1, "e": 1})
    assert shop.figures["a"] > 200
    assert shop.advice("a").reason.motive == "amount"
    assert max(shop.figures[site] for site in "bcde") < 125
    assert shop.leads_to() == pytest.approx(19_000, rel=0.02)


def test_money_is_left_rather_than_poured_into_a_campaign_that_never_spent_the_like():
    shop = Shop(5000, {"a": 8, "b": 0.3}, uploads=False)
    shop.send(events.SiteSet("a", replace(shop.settings("a"), max_daily_spend=money(110))))
    shop.upload({"a": shop.days("a", -27, 7, 100), "b": shop.days("b", -27, 7, 5)})
    assert shop.figures["b"] <= 25  # and not the 75 that would spend the amount
    assert shop.notices("unspendable")


def test_turns_of_the_calendar_and_ends_are_dated_changes():
    shop = Shop(roas=ALIKE, schedule=Schedule((Season(june(12), june(14), 3, "The sale"),)))
    ends = replace(shop.settings("e"), schedule=Schedule(ends_on=june(9)))
    shop.send(events.SiteSet("e", ends))
    usual = shop.figures["a"]
    begins, is_over = shop.advice("a").schedule
    assert (begins.day, begins.cause) == (june(12), "The sale begins")
    assert begins.daily_budget / UNIT == pytest.approx(3 * usual, rel=0.005)
    assert is_over == DatedChange(june(15), money(usual), "The sale is over")
    assert shop.advice("e").schedule == (DatedChange(june(10), 0, "the campaign is over"),)
    assert shop.leads_to() == fits


def test_a_dated_change_is_still_the_advice_on_its_day():
    shop = Shop(schedule=Schedule((Season(june(12), june(14), 2.5, "The sale"),)))
    shop.tick()
    handed_out = {site: shop.advice(site).budget_on(june(12)) / UNIT for site in ROAS}
    shop.wait(4)
    assert shop.figures == handed_out


def test_the_last_visit_gives_the_next_months_budgets():
    shop = Shop(roas=ALIKE)
    shop.change(amounts=(ComingAmount(june(31), money(31 * 250)),))
    assert not shop.advice("a").schedule
    for _ in range(3):
        shop.week(shop.figures)
    changes = [shop.advice(site).schedule[-1] for site in ALIKE]
    assert {(one.day, one.cause) for one in changes} == {(june(31), "a new month begins")}
    assert sum(one.daily_budget for one in changes) / UNIT == pytest.approx(250, rel=0.02)


def test_a_peak_at_the_end_calls_for_a_visit_and_an_ordinary_week_does_not():
    shop = Shop(roas=ALIKE)
    for _ in range(2):
        assert shop.budget.advice.come_back is None
        shop.week(shop.figures)
    shop.change(amount=money(40_000), schedule=Schedule((Season(june(24), june(28), 12),)))
    assert june(24) <= shop.budget.advice.come_back.day <= june(28)


def test_with_nobody_to_look_again_it_keeps_a_margin_and_says_so():
    shop = Shop(roas=ALIKE)
    for _ in range(3):
        shop.week(dict.fromkeys(ALIKE, 80))  # so what a budget delivers is not known
    shop.change(amount=money(30_000), schedule=Schedule((Season(june(29), june(30), 16),)))
    assert 24_000 < shop.leads_to() < 0.98 * 30_000
    assert [notice.facts["case"] for notice in shop.notices("unspendable")] == ["caution"]


@pytest.mark.parametrize("sites", ["a", "abcde"])
def test_days_of_absurd_conversions_are_named_and_set_aside(sites):
    usual, shop = Shop(), Shop()
    shop.upload({site: shop.days(site, 5, 6, 100, roas=50 * ROAS[site]) for site in sites})
    [days] = shop.budget.advice.set_aside
    assert (days.first, days.last, days.site) == (june(5), june(6), "a" if sites == "a" else None)
    assert shop.figures == pytest.approx(usual.figures, rel=0.1)
    to_come = [sum(one.advice(site).revenue for site in ROAS) for one in (shop, usual)]
    assert to_come[0] == pytest.approx(to_come[1], rel=0.05)


def test_a_weekday_campaign_on_google_is_known_to_spend_seven_budgets_in_five_days():
    """June has 17 weekdays from the 8th on, and 140 on each is what is left."""
    shop = Shop(22 * 140, {"a": 4}, uploads=False)
    on_google = replace(shop.settings("a"), source=Source("google_ads", "a"))
    shop.send(events.SiteSet("a", on_google))
    days = [
        replace(one, daily_budget=money(100))
        if on_weekdays(one.day)
        else ReportedDay(one.day, Figures(0, 0, 0))
        for one in shop.days("a", -27, 7, 140)
    ]
    shop.upload({"a": days})
    assert shop.figures == {"a": pytest.approx(100, rel=0.02)}
    assert not shop.notices("unspendable")


def test_sales_that_take_four_weeks_are_not_taken_for_no_sales():
    """Each upload restates five weeks, in which `e` shows only the sales that are 28 days old."""
    shop = Shop(roas=ALIKE, uploads=False)
    for today in (8, 15, 22):
        reports = {site: shop.days(site, today - 42, today - 1, 100) for site in ALIKE}
        reports["e"][-28:] = shop.days("e", today - 28, today - 1, 100, roas=0)
        shop.upload(reports)
        shop.wait(7 * (today < 22))
    assert shop.figures["e"] == pytest.approx(shop.figures["a"], rel=0.15)
    assert not shop.notices("conversions_stopped")


@pytest.mark.parametrize("seed", range(5))
def test_a_tiny_erratic_campaign_whose_budget_is_unknown_is_never_paused(seed):
    luck, shop = random.Random(seed), Shop(roas=ROAS | {"tiny": 4}, uploads=False)
    tiny = [shop.days("tiny", day, day, luck.lognormvariate(0, 1))[0] for day in range(-27, 8)]
    shop.upload({site: shop.days(site, -27, 7, 100) for site in ROAS} | {"tiny": tiny})
    for _ in range(3):
        assert shop.figures["tiny"] > 0
        shop.week(shop.figures | {"tiny": luck.choice([0.1, 0.3, 1, 3])})
