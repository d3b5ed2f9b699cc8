"""Changes to a budget's settings, and a site's move to another budget."""

import pytest

from app.core import allowance, events
from app.core.calendar import Schedule, Season
from app.core.errors import Conflict, Invalid, NotFound
from app.core.periods import day_of
from app.core.state import BudgetSettings, ComingAmount, PolicySettings, SiteSettings
from app.core.units import UNIT
from tests.core.daily import DAILY, ROW, Daily, at, figures, june


@pytest.mark.parametrize(
    "change", [{"per": "week"}, {"timezone": "Asia/Tokyo"}, {"currency": "EUR"}]
)
def test_periods_and_currency_are_fixed_once_money_is_booked(change):
    Daily(site=None).change(**change)
    with pytest.raises(Conflict, match=next(iter(change))):
        Daily().change(**change)
    reported = Daily(site=None).reach(2)
    reported.tell(events.CampaignSeen("b", DAILY))
    reported.upload(1, 20, site="b")
    with pytest.raises(Conflict):
        reported.change(**change)


def test_a_new_kind_of_period_starts_afresh():
    budget = Daily(site=None, amount=700, carry_over=True).reach(33)  # a Friday
    budget.change(per="week")
    assert (budget.budget.period.ends_at, budget.allowance) == (at(36), 300)
    assert budget.reach(36).allowance == 1000


def test_a_flight_can_be_made_longer_but_keeps_its_first_day():
    budget = Daily(per="flight", schedule=Schedule(starts_on=june(1), ends_on=june(3))).reach(6)
    assert (budget.money, budget.allowance) == ((0, 300), 3000)
    with pytest.raises(Conflict, match="starts_on"):
        budget.change(schedule=Schedule(starts_on=june(2), ends_on=june(9)))
    budget.change(schedule=Schedule(starts_on=june(1), ends_on=june(9)))
    period = budget.reach(12).budget.period
    assert (period.starts_at, period.ends_at, budget.money) == (at(1), at(10), (0, 600))


def test_each_period_carries_by_its_own_amount():
    amounts = ComingAmount(june(31), 1000 * UNIT), ComingAmount(june(62), 50 * UNIT)
    budget = Daily(made_on=21, site=None, amounts=amounts, carry_over=True)
    assert budget.allowance == 1000
    assert budget.reach(62).allowance == 1000 + 1000 + 50


def test_a_correction_to_a_forgotten_period_still_comes_out_of_the_present_one():
    budget = Daily(amount=100, per="day", carry_over=True)
    budget.tell(events.Paused("a"))
    assert budget.reach(61).allowance == 6100
    budget.upload(1, 30)
    assert budget.allowance == 6070


def test_the_share_that_has_gone_goes_by_demand_from_where_spend_is_known():
    sale = Schedule((Season(june(30), june(30), 11),))
    settings = BudgetSettings(4000 * UNIT, "month", PolicySettings("adaptive", 1), schedule=sale)
    budget = Daily(made_on=21, site=None)
    budget.tell(events.BudgetChanged(settings))
    assert budget.allowance == 2000  # 20 of the month's 40 market days are left
    gone = [allowance.share_gone(budget.budget, at(day)) for day in (21, 26, 30, 31, 40)]
    assert gone == [0, 0.25, 0.45, 1, 1]


def test_minimums_must_fit_the_budgets_most_a_day_and_leave_with_their_site():
    budget = Daily(site=SiteSettings("a", 60 * UNIT), amount=9000, max_daily_spend=120 * UNIT)
    budget.tell(events.SiteSet("b", SiteSettings("b", 60 * UNIT), (ROW,)))
    allowance.check_minimums(budget.budget)
    budget.tell(events.SiteSet("b", SiteSettings("b", 61 * UNIT)))
    with pytest.raises(Invalid, match="121 USD a day, more than the budget's daily maximum"):
        allowance.check_minimums(budget.budget)
    budget.tell(events.SiteDeleted("a"))
    assert budget.budget.minimums == 61 * UNIT


def move(old, new):
    old.tell(events.SiteLeft("a", "new"))
    today = old.day("a", day_of(old.budget.clock, "UTC")).figures
    new.tell(events.SiteArrived("a", "old", old.sites["a"], today))
    return new.tell(events.Started("a")).decision


def test_a_site_that_moves_at_noon_pays_each_budget_its_own_hours():
    site = SiteSettings("a", 10 * UNIT, control="daily_budget")
    old, new = Daily(site=site).reach(2, 12), Daily(site=None).reach(2, 12)
    old.upload(1, (90, 200), (45, 100), by="poll")
    assert move(old, new).frame == 4  # after two days and the stop
    assert (old.money, new.money) == ((135, 0), (0, 100))
    assert (old.budget.minimums, new.budget.minimums) == (0, 10 * UNIT)
    new.reach(2, 18).totals(2, 70, 180)
    assert (new.money, new.on(2).figures) == ((25, 75), figures(25, 80))
    new.reach(3).upload(1, 95)
    assert new.money[0] == 25  # a day before the move is history here
    with pytest.raises(NotFound):
        new.tell(events.FrameCorrected("a", 1, revenue=UNIT))


def test_a_moved_sites_running_totals_read_on_also_when_it_comes_back():
    old, new = Daily(site=SiteSettings("a")), Daily(site=None).reach(2, 1)
    old.totals("", 500)
    old.reach(2, 1).totals("", 560)
    move(old, new)
    new.reach(3, 1).totals("", 590)
    move(new, old.reach(3, 1))
    old.reach(3, 6).totals("", 600)
    assert [one.budget.period.spent / UNIT for one in (old, new)] == [60 + 10, 30]


def test_after_a_move_the_old_budget_books_only_days_before_it():
    old, new = Daily().reach(2, 12), Daily(site=None).reach(2, 12)
    old.totals(2, 45)
    move(old, new)
    old.reach(4).upload(1, 90)
    old.upload(3, 90)
    assert (old.money, new.sites["a"].unlisted) == ((90 + 45, 0), False)


def test_a_restatement_after_a_move_takes_nothing_from_the_new_budget_that_it_never_booked():
    old, new = Daily().reach(2, 12), Daily(site=None).reach(2, 12)
    old.totals(2, 45)
    move(old, new)
    new.reach(2, 13).totals(2, 40)
    assert new.money[0] == 0
