"""The yardstick itself: its optimum, its platform and its baseline."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from scipy.optimize import minimize

from app.simulation.market.accounts import ACCOUNTS
from app.simulation.market.model import Advice, Brief, Campaign, Market, Platform, Row, Tracking
from app.simulation.market.play import play
from app.simulation.market.spreadsheet import KeenSpreadsheet, Spreadsheet

MONDAY = date(2026, 6, 1)
EXACT = Platform(scatter=0, conversion_lag=0)


def campaign(name="a", demand=100.0, roas=4.0, days=7, **more):
    more = {"elasticity": 0.5, "order_value": 1} | more
    return Campaign(name, np.ones(days) * demand, np.ones(days) * roas, **more)


def market(*campaigns, amount=700, platform=EXACT, visit_every=1, history=(), **more):
    brief = Brief(MONDAY, len(campaigns[0].demand), amount, history, visit_every=visit_every)
    return Market(brief, campaigns, 1, platform, **more)


def fixed(**budgets):
    return lambda brief: lambda today, news: Advice(budgets)


@pytest.mark.parametrize("saturates", [False, True])
def test_the_optimum_is_what_a_general_solver_finds(saturates):
    campaigns = (
        campaign("a", [100, 300], [4, 3], 2, elasticity=0.6, saturates=saturates),
        campaign("b", [50, 20], [9, 9], 2, elasticity=0.8, ceiling=1.2),
        campaign("c", [80, 0], [0.5, 2], 2, saturates=saturates),
    )
    cells = [(c, day) for c in campaigns for day in range(2) if c.demand[day]]
    solved = minimize(
        lambda spends: -sum(c.revenue(day, x) for (c, day), x in zip(cells, spends, strict=True)),
        [10] * len(cells),
        bounds=[(1e-6, min(c.ceiling * c.demand[day], 500)) for c, day in cells],
        constraints={"type": "eq", "fun": lambda spends: sum(spends) - 500},
    )
    best = market(*campaigns, amount=500).optimum()
    assert best.revenue == pytest.approx(-solved.fun, rel=1e-5)
    assert best.spends[1].tolist() == pytest.approx([60, 24])


def test_a_curve_that_saturates_levels_off():
    one = campaign(saturates=True)  # 800 · x / (100 + x)
    assert [one.revenue(0, x) for x in (25, 100, 300, 1e9)] == pytest.approx([160, 400, 600, 800])


def test_money_beyond_all_ceilings_earns_nothing():
    best = market(campaign(ceiling=4), amount=10**6).optimum()
    assert (best.spends.sum(), best.revenue) == pytest.approx((7 * 400, 7 * 800))


def test_a_platform_overdelivers_up_to_the_ceiling():
    both = market(campaign("a"), campaign("b", ceiling=1.1), platform=EXACT._replace(delivery=1.2))
    assert play(both, fixed(a=100, b=100)).spends[:, 0].tolist() == pytest.approx([120, 110])


@pytest.mark.parametrize(("flexes", "monday"), [(True, 140), (False, 100)])
def test_a_platform_may_move_the_weekends_budgets_to_the_weekdays(flexes, monday):
    week = (1, 1, 1, 1, 1, 0, 0)
    resting = campaign(demand=np.array(week) * 100.0, weekdays=week)
    outcome = play(market(resting, platform=EXACT._replace(flexes=flexes)), fixed(a=100))
    assert outcome.spends[0].tolist() == pytest.approx([monday] * 5 + [0, 0])


def test_overspend_buys_no_score():
    outcome = play(market(campaign()), fixed(a=400))  # the amount is gone after 1.75 days
    assert outcome.spend_share == 4
    assert outcome.revenue_share == pytest.approx(1.75 * 800 / (7 * 400))


def test_a_large_step_costs_revenue_for_five_days():
    def doubling(brief):
        return lambda today, news: Advice({"a": 25 if today == MONDAY else 100})

    outcome = play(market(campaign(), platform=EXACT._replace(step_cost=0.25)), doubling)
    assert outcome.revenues[0].tolist() == pytest.approx([200, 300, 300, 300, 300, 300, 400])
    assert outcome.large_steps == [1]


def test_reports_come_at_visits_with_late_orders_and_without_those_of_an_outage():
    visits = {}

    def reader(brief):
        return lambda today, news: visits.update({today.day: news}) or Advice({"a": 100})

    platform = Platform(scatter=0, conversion_lag=2, tracking=Tracking(range(2, 3), 0))
    play(market(campaign(days=21), platform=platform, visit_every=7), reader)
    assert list(visits) == [1, 8, 15]
    first, second = ({row.day.day: row for row in visits[day]} for day in (8, 15))
    assert (list(first), first[3].spend, first[3].revenue) == ([1, 2, 3, 4, 5, 6, 7], 100, 0)
    assert first[7].revenue == pytest.approx(400 / 3, rel=0.3)  # a third comes on the day itself
    assert second[7].revenue == pytest.approx(400, rel=0.2)


def test_the_spreadsheet_shares_the_money_left_as_the_last_fortnight_did():
    history = [
        Row("a", MONDAY - timedelta(15), 999, 0, 0),
        Row("a", MONDAY - timedelta(1), 30, 0, 0),
        Row("b", MONDAY - timedelta(14), 10, 0, 0),
    ]
    sheet = Spreadsheet(Brief(MONDAY, 30, 3000, history))
    assert sheet(MONDAY, []).budgets == {"a": 75, "b": 25}
    news = [Row("a", MONDAY, 70, 0, 0), Row("b", MONDAY, 320, 0, 0)]
    assert sheet(MONDAY + timedelta(1), news).budgets == pytest.approx(
        {"a": 90 * 100 / 420, "b": 90 * 320 / 420}
    )


def test_the_keen_spreadsheet_moves_shares_by_four_weeks_roas_and_by_a_fifth_at_most():
    yesterday = MONDAY - timedelta(1)
    history = [  # the account's ROAS is 1, without the row that is too old
        Row("a", yesterday, 100, 0, 0),
        Row("a", MONDAY - timedelta(28), 100, 242, 0),  # 1.21, whose root is 1.1
        Row("b", yesterday, 100, 158, 0),
        Row("c", yesterday, 100, 0, 0),
        Row("c", MONDAY - timedelta(29), 100, 9999, 0),
    ]
    advice = KeenSpreadsheet(Brief(MONDAY, 30, 30 * 310, history))(MONDAY, [])
    assert advice.budgets == pytest.approx({"a": 110, "b": 120, "c": 80})


def test_dated_changes_need_no_visit_and_give_way_to_newer_advice():
    def on(day):
        return MONDAY + timedelta(day)

    answers = {
        on(0): Advice({"a": 10, "b": 5}, {on(2): {"a": 20}, on(5): {"a": 99}}, come_back=on(4)),
        on(4): Advice({"a": 30, "b": 5}),
        on(7): Advice({"a": 30}),
    }
    both = market(campaign("a", days=8), campaign("b", days=8), visit_every=7)
    outcome = play(both, lambda brief: lambda today, news: answers[today])
    assert outcome.budgets.tolist() == [[10, 10, 20, 20, 30, 30, 30, 30], [5] * 7 + [0]]
    assert (outcome.visits, outcome.edits) == (3, (3 + 2) / 2)


def test_a_skipped_change_leaves_the_budget_that_the_campaign_had():
    def rising(brief):
        return lambda today, news: Advice({"a": 100 + (today - MONDAY).days})

    def budgets(skips):
        history = [Row("a", MONDAY - timedelta(n), 70, 0, 0) for n in (1, 7, 8)]
        return play(market(campaign(days=400), history=history, skips=skips), rising).budgets[0]

    assert set(budgets(1)) == {20}
    assert np.mean(np.diff(budgets(0.3)) == 0) == pytest.approx(0.3, abs=0.07)


def test_broken_tracking_changes_the_reports_and_not_what_is_earned():
    def played(world):
        market, seen = ACCOUNTS[world](3), {}

        def reader(brief):
            def visit(today, news):
                seen.update({row[:2]: row for row in (*brief.history, *news)})
                return Advice({"Brand": 100, "Campaign 1": 100})

            return visit

        earned = play(market, reader).earned
        days = [market.brief.first_day + timedelta(n) for n in (-11, -10, 19, 20)]
        names = "Brand", "Campaign 1"
        return earned, np.array([[seen[name, day].conversions for day in days] for name in names])

    (earned, usual), (earned_too, broken) = played("ordinary"), played("overcount")
    assert earned == earned_too
    assert usual[1].all()
    assert broken.tolist() == (usual * [[1, 1, 1, 1], [1, 5, 5, 1]]).tolist()


def test_nothing_is_spent_in_a_closure():
    spends = play(ACCOUNTS["weekly-closure"](3), Spreadsheet).spends.sum(axis=0)
    assert np.flatnonzero(spends == 0).tolist() == [6, 7, 8, 9, 10, 11, 12, 13, 14]


def test_drift_moves_all_campaigns_returns_alike():
    pairs = zip(ACCOUNTS["drift"](3).campaigns, ACCOUNTS["ordinary"](3).campaigns, strict=True)
    factors = np.array([moved.roas / usual.roas for moved, usual in pairs])
    assert np.allclose(factors, factors[0])
    assert factors[0].std() > 0.02


def test_a_peak_is_many_times_early_november_and_collapses_before_christmas():
    def demand(seed):
        return sum(campaign.demand for campaign in ACCOUNTS["peak"](seed).campaigns[:3])

    november, december = demand(1000), demand(1001)
    assert 15 < november.max() / november[:5].mean() < 80
    assert december[19] / december[18] < 0.3


def test_an_option_changes_only_what_it_names():
    usual, triple = ACCOUNTS["ordinary"](3), replace(ACCOUNTS["ordinary"], amount=3)(3)
    assert triple.brief.history == usual.brief.history
    assert triple.brief.amount == pytest.approx(3 * usual.brief.amount, abs=2)
