"""Days as uploads and polls state them."""

from datetime import date

import pytest
from msgspec.structs import replace

from app.core import events
from app.core.booking.whole_days import is_news, past_baseline
from app.core.days import Reading, ReportedDay
from app.core.errors import Conflict, Invalid
from app.core.state import InForce, SiteSettings
from app.core.units import HOUR, UNIT
from tests.core.daily import DAILY, ROW, Daily, at, figures, june


def frame_figures(budget, number):
    frame = budget.frame("a", number)
    return (frame.spend, frame.revenue, frame.conversions, frame.estimated)


def test_a_report_replaces_what_was_assumed_and_a_later_one_restates_it():
    budget = Daily().reach(3, 6)
    assert (budget.money, budget.frame("a", 1).estimated) == ((0, 300), True)
    budget.upload(1, (80, 200, 2), (90, 100, 1))
    assert (budget.money, budget.revenue) == ((170, 100), 300)
    assert frame_figures(budget, 1) == (80 * UNIT, 200 * UNIT, 2 * UNIT, False)
    budget.upload(1, (75, 260, 3))
    assert (budget.money, budget.revenue) == ((165, 100), 360)
    assert frame_figures(budget, 1) == (75 * UNIT, 260 * UNIT, 3 * UNIT, False)
    assert frame_figures(budget, 2) == (90 * UNIT, 100 * UNIT, 1 * UNIT, False)
    assert budget.sites["a"].reporting.until == at(3)


def test_a_figure_that_a_report_leaves_out_stays_as_it_was():
    budget = Daily().reach(2)
    budget.upload(1, (80, 200, 2), daily_budget=95 * UNIT, lost_to_budget=0.3, limited=True)
    budget.upload(1, 81)
    day = budget.on(1)
    assert day.figures == figures(81, 200, 2)
    assert (day.daily_budget, day.lost_to_budget, day.limited) == (95 * UNIT, 0.3, True)


def test_a_report_of_this_morning_leaves_the_rest_of_the_day_assumed():
    budget = Daily().reach(1, 6)
    budget.upload(1, 40)
    assert (budget.money, budget.frame("a", 1).ended_at) == ((40, 75), None)
    assert budget.sites["a"].reporting.until == at(1, 6)


def test_a_day_with_two_frames_is_shared_by_what_each_was_assumed_to_spend():
    budget = Daily().reach(1, 6)
    budget.tell(events.DecisionAsked("a", "spend", after_upload=True))
    budget.reach(2).upload(1, (80, 400, 4))
    assert frame_figures(budget, 1) == (20 * UNIT, 100 * UNIT, 1 * UNIT, False)
    assert frame_figures(budget, 2)[:3] == (60 * UNIT, 300 * UNIT, 3 * UNIT)
    budget.upload(1, (10, 200, 4))  # spend comes back from the newest, and revenue from both
    assert frame_figures(budget, 1)[:2] == (10 * UNIT, 50 * UNIT)
    assert frame_figures(budget, 2)[:2] == (0, 150 * UNIT)


def test_a_credit_and_refunds_can_take_a_day_below_zero_but_no_frame():
    budget = Daily().reach(3)
    budget.upload(1, (80, 200), (30, 50))
    budget.upload(2, (-20, -70))
    assert (budget.money[0], budget.revenue, budget.on(2).figures) == (60, 130, figures(-20, -70))
    assert frame_figures(budget, 2)[:2] == (0, 0)


def test_a_late_report_of_last_month_comes_out_of_this_one():
    budget = Daily().reach(32)
    assert budget.allowance == 3000
    budget.upload(29, 250, 150)
    assert (budget.money, budget.allowance) == ((0, 200), 3000 - 150 - 50)


@pytest.mark.parametrize(
    ("spent_so_far", "first", "allowance"),
    [(None, 1, 3000), (None, -5, 3000), (None, 11, 2000), (900, 1, 3000), (900, 16, 2325)],
)
def test_reports_replace_presumed_spend_for_the_days_that_they_cover(
    spent_so_far, first, allowance
):
    budget = Daily(made_on=21, spent_so_far=spent_so_far and spent_so_far * UNIT)
    assert budget.allowance == 3000 - (spent_so_far or 2000)
    budget.upload(first, *[70] * (21 - first))
    assert (budget.allowance, budget.money) == (allowance, (70 * (21 - max(first, 1)), 100))
    budget.upload(20, 70)  # a shorter report takes nothing back
    assert budget.allowance == allowance


def test_history_alone_leaves_the_presumed_spend():
    budget = Daily(made_on=21)
    budget.upload(-5, 70, 70)
    assert (budget.allowance, budget.money, budget.on(-5).figures) == (1000, (0, 100), figures(70))


def test_a_first_report_after_the_first_period_still_replaces_what_was_presumed():
    budget = Daily(made_on=21, spent_so_far=2500 * UNIT).reach(31)
    assert budget.allowance == 3000 - (2500 + 1000 - 3000)
    budget.upload(1, *[110] * 30)
    assert budget.allowance == 3000 - 300


def test_between_its_last_report_and_its_first_decision_a_campaign_spent_as_usual():
    budget = Daily(made_on=21)
    budget.upload(1, *[60] * 17, usual=60)
    assert budget.money == (17 * 60, 3 * 60 + 100)


def test_days_replace_what_webhooks_said_of_their_frames():
    budget = Daily()
    for day in (1, 2, 3):
        budget.reach(day, 23).tell(events.FrameCompleted("a", spend=90 * UNIT, revenue=9 * UNIT))
    assert (budget.money[0], budget.revenue) == (270, 27)
    budget.reach(4).upload(1, (50, 1), (50, 1), (50, 1))
    assert (budget.money[0], budget.revenue) == (150, 3)
    with pytest.raises(Conflict, match="reports of its days"):
        budget.tell(events.FrameCorrected("a", 2, spend=5 * UNIT))


def test_running_totals_do_not_book_again_what_an_upload_brought():
    budget = Daily()
    budget.totals("2026-06", 0)
    budget.reach(2).totals("2026-06", 100)
    budget.reach(3).upload(1, 100, 60)
    budget.reach(3, 6).totals("2026-06", 170)
    assert budget.money[0] == 170


def test_an_upload_books_the_spend_that_was_a_days_baseline():
    budget = Daily(site=SiteSettings("a")).reach(1, 12)
    budget.totals(1, 30)
    budget.reach(1, 18).totals(1, 45)
    assert past_baseline(budget.sites["a"], budget.on(1), figures(50)) == figures(20)
    budget.reach(2).upload(1, 50)
    budget.reach(2, 1).totals(1, 52)
    assert budget.budget.period.spent == 52 * UNIT


def test_conversions_earn_the_value_that_holds_when_they_are_reported():
    budget = Daily().reach(3)
    budget.upload(1, (80, None, 2))

    def upload_at(value, *days):
        budget.tell(events.SiteSet("a", replace(DAILY, value_per_conversion=value * UNIT)))
        budget.upload(1, *days)
        return budget.revenue

    assert upload_at(50, (80, 7, 2)) == 100  # the first value holds for earlier ones too
    assert upload_at(40, (80, 7, 3), (80, 7, 1)) == 100 + 40 + 40
    assert upload_at(10, (80, 7, 0)) == 40


def test_only_a_day_that_differs_is_news():
    budget = Daily().reach(2, 6)
    budget.upload(1, (80, 200), 20)

    def news(day, *told, hour=6, **facts):
        reported = ReportedDay(june(day), figures(*told), **facts)
        return is_news(budget.sites["a"], budget.on(day), reported, at(2, hour))

    assert not any([news(1, 80, 200), news(1, 80), news(2, 20)])
    assert all([news(0, 0), news(1, 79, 200), news(1, 80, 201), news(1, 80, limited=True)])
    assert news(2, 20, hour=7)  # it shows that an hour's assumed spend did not happen
    assert news(1, 80, 200, hour=30)  # and this, that a day has brought no late sale
    budget.reach(63).upload(1, (80, 200))
    assert not news(1, 80, 200, hour=24 * 70)


def test_the_daily_budget_in_force_comes_from_a_report_or_is_presumed():
    budget = Daily().reach(2)
    budget.upload(1, 80)
    assert budget.sites["a"].in_force is None
    budget.tell(events.DecisionAsked("a", "spend", after_upload=True))
    budget.upload(1, 81)
    assert budget.sites["a"].in_force is None  # nobody can have acted yet
    budget.reach(3).upload(2, 80)
    assert budget.sites["a"].in_force == InForce(100 * UNIT, "presumed")
    budget.reach(4).upload(3, 80, daily_budget=70 * UNIT)
    assert budget.sites["a"].in_force == InForce(70 * UNIT, "report")
    budget.tell(events.DailyBudgetSet("a", 60 * UNIT))
    budget.reach(5).upload(4, 80)
    assert budget.sites["a"].in_force == InForce(60 * UNIT, "person")


def test_an_ended_campaign_gets_nothing_until_it_is_started():
    budget = Daily().reach(2, 6)
    budget.upload(1, 0, ended=True)
    decision = budget.tell(events.DecisionAsked("a", "spend")).decision
    assert (decision.daily_budget, decision.reason.limit) == (0, "ended")
    assert decision.expected_end_at == at(3)
    assert budget.reach(5).money == (0, 25)
    assert budget.tell(events.Started("a")).decision.daily_budget == 100 * UNIT


def test_a_campaign_that_is_no_site_spends_on_to_the_periods_end_until_it_is_left_out():
    budget = Daily(site=None).reach(11)
    budget.tell(events.CampaignSeen("b", DAILY))
    budget.upload(1, *[20] * 10, site="b", usual=20)
    assert budget.money == (200, 400)
    budget.reach(18).upload(11, *[10] * 7, site="b", usual=10)
    assert budget.money == (270, 130)
    stored = tuple(map(june, range(1, 31)))
    budget.tell(events.DaysCounted("b", None, june(10), stored))
    assert budget.money == (200, 0)
    budget.tell(events.DaysCounted("b", None, date.min, stored))
    budget.reach(19).upload(18, 10, site="b", usual=10)
    assert budget.money == (0, 0)
    budget.tell(events.DaysCounted("b", june(11), None, stored))
    assert budget.money == (80, 0)


def test_a_deleted_site_that_goes_on_spending_is_assumed_to_go_on():
    budget = Daily()
    budget.tell(events.SiteDeleted("a"))
    budget.reach(3).upload(1, 50, 50, usual=50)
    assert budget.money == (100, 0)
    budget.reach(4).upload(3, 50, usual=50)
    assert budget.money == (150, 27 * 50)


def test_a_campaign_that_decisions_did_not_reach_spent_the_budget_that_it_had():
    budget = Daily().reach(4, 12)
    budget.tell(events.RanOn("a", at(2, 12), 40 * UNIT))
    assert budget.money == (0, 150 + 2 * 40 + 50)


def test_a_report_with_a_future_day_or_an_absurd_sum_books_nothing():
    budget = Daily().reach(2)
    with pytest.raises(Invalid, match="day: 2026-06-03 has not begun"):
        budget.upload(1, 80, 80, 80)
    with pytest.raises(Invalid, match="total_revenue"):
        budget.upload(1, (80, 10**12 + 1))
    assert budget.money == (0, 200)


def test_totals_decide_a_daily_budget_again_once_a_day_and_when_it_is_spent():
    budget = Daily().reach(1, 6)
    budget.totals(1, 20)
    assert budget.reach(1, 12).totals(1, 50).decision is None
    decision = budget.reach(1, 18).totals(1, 130).decision
    assert decision.cause == "spend"
    assert budget.reach(2, 1).totals(2, 4).decision.frame == decision.frame + 1
    assert budget.on(1).assumed == 0  # the sender has moved on, so 130 was all of it
    assert budget.sites["a"].reporting.lag == 0


def test_a_day_keeps_the_last_daily_budget_that_was_handed_out_on_it():
    budget = Daily().reach(1, 6)
    budget.tell(events.Paused("a"))
    assert budget.on(1).advised == 0
    budget.reach(1, 18).tell(events.Started("a"))
    assert budget.on(1).advised == 100 * UNIT


def test_a_whole_day_that_is_reported_again_keeps_its_first_reading():
    budget = Daily().reach(3, 10)
    budget.upload(1, (80, 40, 1), (0, 0, 0), (30, 0, 0))  # no row yet, and a part of today
    budget.reach(3, 20).upload(1, (80, 50, 1))
    assert budget.on(1).first_reading is None  # that was at the same age
    for day in (10, 17):
        budget.reach(day).upload(1, *[(79, 10 * day, 3)] * 3)
        assert budget.on(1).first_reading == Reading(1, 50 * UNIT, UNIT)
    assert [budget.on(day).first_reading for day in (2, 3)] == [
        Reading(age, 100 * UNIT, 3 * UNIT) for age in (7, 6)
    ]


def test_on_an_hourly_budget_a_day_is_assumed_and_booked_hour_by_hour():
    budget = Daily(amount=10, per="hour")
    budget.totals(1, 0)
    assert budget.budget.period.assumed == 100 * UNIT * HOUR // (24 * HOUR)
    budget.reach(1, 1).totals(1, 14)
    assert budget.allowance == 10 - 4


@pytest.mark.parametrize("tell", [Daily.totals, Daily.upload])
def test_an_hourly_budget_pays_nothing_for_the_hours_before_a_sites_first_figures(tell):
    budget = Daily(site=None, amount=10, per="hour").reach(1, 9)
    budget.tell(events.SiteSet("a", DAILY, (ROW,)))
    tell(budget, 1, 500)
    assert (budget.budget.period.spent, budget.allowance) == (0, 10)


def test_conversions_without_revenue_are_booked():
    budget = Daily().reach(2)
    budget.upload(1, (80, None, 2))
    assert budget.on(1).figures == figures(80, None, 2)


def test_revenue_on_a_day_without_spend_counts_in_that_days_period():
    budget = Daily().reach(2, 6)
    budget.upload(1, (80, 0), (0, 60))
    assert (budget.revenue, budget.frame("a", 1).revenue) == (60, 60 * UNIT)


def test_a_campaign_that_is_no_site_is_not_assumed_to_spend_in_days_that_were_presumed():
    budget = Daily(made_on=21, site=None)
    budget.tell(events.CampaignSeen("b", DAILY))
    budget.upload(-5, 20, 20, site="b", usual=20)
    assert (budget.allowance, budget.money) == (1000, (0, 10 * 20))


def test_a_days_assumed_spend_is_split_among_its_hours():
    budget = Daily(amount=10, per="hour")
    assert [one.period - budget.budget.period.number for one in budget.on(1).assumptions] == [0]
    budget.budget.clock = at(1, 6)  # no timer has fired
    budget.tell(events.Paused("a"))
    assert sum(one.spend for one in budget.on(1).assumptions) == pytest.approx(25 * UNIT, abs=6)
    assert len({one.period for one in budget.on(1).assumptions}) == 6
