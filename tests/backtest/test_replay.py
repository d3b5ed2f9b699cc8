"""A past month as a market. Day 55 is 1 March 2026, and day 85 is 31 March."""

from functools import partial

import numpy as np
import pytest

from app.backtest.months import past_month, whole_months
from app.backtest.replay import Assumed, market_of
from app.backtest.scores import Played, Score, as_reported, compared, scored
from app.reports.history import read_history
from app.schemas.backtest import BacktestOptions
from app.simulation.market.adpace import Adpace
from app.simulation.market.model import Advice
from app.simulation.market.play import play
from app.simulation.market.report import write_report
from tests.planning.made_up import HEADER, rows, steady

TO_APRIL = range(86)
GOOD_AND_POOR = HEADER + steady("Good", 4, TO_APRIL) + steady("Poor", 1, TO_APRIL)
MIDDLE = Assumed(0.5, "some")


@pytest.fixture
def march(saved):
    def month(*reports):
        history = read_history(saved(*reports), BacktestOptions())
        (span,) = (one for one in whole_months(history) if one.starts_on.month == 3)
        return past_month(history, span, BacktestOptions())

    return month


def with_budgets(month, assumed=MIDDLE, **budgets):
    market = market_of(month, assumed)
    outcome = play(market, lambda brief: lambda today, news: Advice(budgets))
    return scored(market, outcome, as_reported(market, month.spend, month.revenue))


@pytest.mark.parametrize(
    ("room", "good", "poor", "spend", "revenue"),
    [
        ("some", 100, 100, 200, 500),  # as the user did
        ("some", 196, 4, 200, 400 * 1.4 + 100 * 0.2),
        ("tight", 196, 4, 114, 400 * 1.1**0.5 + 100 * 0.2),  # the better one has no room
        ("wide", 400, 400, 800, 1000 / 4),  # the money is gone after a quarter of the month
    ],
)
def test_a_day_earns_what_it_did_scaled_by_spend(march, room, good, poor, spend, revenue):
    score = with_budgets(march(GOOD_AND_POOR), Assumed(0.5, room), Good=good, Poor=poor)
    assert (score.spend, score.revenue) == pytest.approx((31 * spend, 31 * revenue))


def test_brand_search_has_no_room_under_any_assumption(march):
    month = march(HEADER + steady("Brand", 4, TO_APRIL) + steady("Other", 1, TO_APRIL))
    score = with_budgets(month, Assumed(0.5, "wide"), Brand=190, Other=10)
    assert score.spend == pytest.approx(31 * (110 + 10))


def test_the_users_own_budget_brings_the_platforms_ups_and_downs(march):
    report = rows("A", lambda x, _: 4 * x, TO_APRIL, lambda day: (160, 90, 90)[min(day % 7, 2)])
    market = market_of(march(HEADER + report), MIDDLE)
    outcome = play(market, lambda brief: lambda today, news: Advice({"A": 100}))
    assert outcome.spends[0, 7:14] == pytest.approx([90, 160, 90, 90, 90, 90, 90])


@pytest.mark.parametrize("earlier", [[], range(55)])
def test_a_campaign_that_began_or_came_back_in_mid_month_counts_as_it_ran(march, earlier):
    month = march(GOOD_AND_POOR + steady("New", 9, [*earlier, *range(76, 86)], spend=50))
    assert (month.brief.amount, month.spend) == (6200, 6700)
    assert with_budgets(month, Good=0, Poor=0, New=50)[:2] == pytest.approx((500, 4500))


def test_a_player_gets_all_that_the_reports_said_before_the_month(march, tmp_path):
    month = march(
        f"{HEADER},Platform,Daily budget,Search lost IS (budget)"
        + steady("A", days=range(50), more=",Google Ads,110,0.5%")
        + steady("A", days=range(50, 86), more=",Google Ads,120,12%")
        + steady("a", days=TO_APRIL, spend=70, more=",Meta,,")
    )
    brief, path = month.brief, tmp_path / "again.csv"
    write_report(brief.history, path, brief.currency, brief.platforms)
    again = read_history([(path.name, path)], BacktestOptions())
    google, meta = again.series
    assert (again.currency, len(google.day), meta.cost.sum()) == ("EUR", 55, 55 * 70)
    assert (google.campaign[:2], meta.campaign[:2]) == (("google_ads", "A"), ("meta", "a (2)"))
    assert google.budget[[0, -1]].tolist() == [110, 120]
    assert google.lost_to_budget[[0, -1]] == pytest.approx([0.005, 0.12])


def test_later_rows_change_no_earlier_decision(march):
    """From 16 March on, sales go elsewhere. April has a peak, a new campaign and a new budget."""

    def decisions(turn, more="", budget=100):
        def earn(before, after):
            return lambda spend, day: spend * (before if day < turn else after)

        own = partial(rows, days=TO_APRIL, more=f",{budget}")
        report = f"{HEADER},Daily budget" + own("A", earn(5, 0)) + own("B", earn(3, 30)) + more
        return play(market_of(march(report), MIDDLE), Adpace).budgets

    april = partial(steady, days=range(86, 116), spend=900, more=",1000")
    as_it_was, changed = decisions(999), decisions(70, april("A") + april("C"), budget=1000)
    assert np.array_equal(as_it_was[:, :16], changed[:, :16])
    assert not np.array_equal(as_it_was, changed)


@pytest.mark.parametrize(
    ("revenues", "luck", "verdict"),
    [
        ([1100, 1010], 0, "better"),
        ([900, 990], 0, "worse"),
        ([1100, 990], 0, "unclear"),  # the assumptions disagree
        ([1100, 1010], 20, "unclear"),  # 1.28 × 5 × 20 is more than 100
        ([1100, 1010], 15, "better"),
        ([1001, 1001], 0, "unclear"),
    ],
)
def test_a_verdict_needs_all_assumptions_and_more_than_luck(revenues, luck, verdict):
    you = Score(200, 1000, np.zeros(2))
    ours = [Score(200, revenue, luck * np.array([3, -4])) for revenue in revenues]
    difference = compared([Played(200, you, [you, you], ours, ours)]).over_spreadsheet
    assert difference.verdict == verdict
    assert difference.middle == pytest.approx(revenues[0] / 1000 - 1)
    assert difference.luck == pytest.approx(1.2816 * 5 * luck / 1000, abs=1e-4)
