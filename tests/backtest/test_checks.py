"""The checks that assume no curve, on players whose answers are given."""

from datetime import date, timedelta
from math import log

import pytest

from app.backtest.checks import advice_check, check, clear_cases, forecast_check
from app.backtest.months import past_month, whole_months
from app.reports.history import read_history
from app.schemas.backtest import BacktestOptions
from app.simulation.market.model import Advice, Forecast, Row
from tests.planning.made_up import HEADER, rows, steady

TODAY = date(2026, 3, 1)


@pytest.mark.parametrize(
    ("revenue", "orders", "budget", "absurd"),
    [
        (131, 8, 5, [True]),
        (131, 8, 5.1, [False]),
        (131, 8, 90, [False]),
        (131, 7, 5, []),
        (129, 8, 5, []),
        (49, 1, 15.1, [True]),  # its spend should have brought 10 orders
        (49, 1, 14.9, [False]),
        (49, 1, 0, [False]),
        (51, 8, 90, []),
    ],
)
def test_only_a_clear_case_can_get_absurd_advice(revenue, orders, budget, absurd):
    """The account's ROAS is 1, and A had a tenth of last week's spend."""
    days = [
        Row("A", TODAY - timedelta(29), 999, 0, 0),
        Row("A", TODAY - timedelta(28), 90, revenue, orders),
        Row("A", TODAY - timedelta(7), 10, 0, 0),
        Row("A", TODAY, 999, 0, 0),
        Row("B", TODAY - timedelta(8), 310, 400 - revenue, 100 - orders - 2),
        Row("B", TODAY - timedelta(1), 90, 100, 1),
        Row("No site", TODAY - timedelta(1), 500, 500, 1),
    ]
    cases = clear_cases(days, TODAY, Advice({"A": budget, "B": 100 - budget}))
    assert [case.absurd for case in cases if case.campaign == "A"] == absurd


def test_a_report_without_conversions_counts_days_with_revenue_and_a_full_stop_is_absurd():
    days = [Row("A", TODAY - timedelta(n + 1), 10, 50, 0) for n in range(8)]
    days.append(Row("B", TODAY - timedelta(1), 80, 200, 0))
    (case,) = clear_cases(days, TODAY, Advice({"A": 0, "B": 0}))
    assert (case.campaign, case.roas, case.account_roas, case.absurd) == ("A", 5, 3.75, True)


def test_each_months_forecast_is_for_the_real_spend_and_knows_only_earlier_days(saved):
    """A's ROAS goes from 4 to 6 on 1 March (day 55), and New begins on 1 April."""
    report = rows("A", lambda x, day: x * (4 if day < 55 else 6), range(116), lambda _: 100)
    report += steady("Poor", 0, range(116)) + steady("New", 3, range(86, 116))
    history = read_history(saved(HEADER + report), BacktestOptions())

    def strategy(brief):
        seen = list(brief.history)

        def visit(today, news):
            seen.extend(news)
            days = sorted(row.day for row in seen if row.campaign == "A")
            assert days == [date(2026, 1, 5) + timedelta(n) for n in range(len(days))]
            assert days[-1] == today - timedelta(1)
            told = Forecast(
                *(roas * brief.amount for roas in (1, 2, 2.25 * brief.first_day.month / 3))
            )
            return Advice({"A": 1, "Poor": 4 if today == date(2026, 3, 8) else 1}, forecast=told)

        return visit

    spans = list(whole_months(history))[1:]
    checked = [check(past_month(history, span, BacktestOptions()), strategy) for span in spans]
    found, advice = forecast_check(checked), advice_check(checked)
    months = [(month.spend, month.revenue, month.by_recent_roas) for month in found.months]
    assert months == [(6200, 18_600, 12_400), (9000, 27_000, 27_000)]
    assert (found.error, found.recent_roas_error) == pytest.approx(
        (log(1.5), log(1.5) / 2), abs=1e-4
    )
    assert (found.held, found.width) == (1, 2.6)  # the root of 2.25 × 3
    assert (advice.weeks, advice.clear_cases) == (10, 20)
    assert [(case.day.day, case.campaign) for case in advice.absurd] == [(8, "A"), (8, "Poor")]
