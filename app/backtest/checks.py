"""Two checks that assume no curve: forecasts against what came, and advice on real weeks.

A player starts each month afresh, with the money that was really spent in it. Every week it gets
the real rows, as from a user who follows none of its advice.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from math import exp, log
from statistics import fmean
from typing import NamedTuple

import numpy as np

from app.backtest.months import PastMonth
from app.schemas.backtest import AdviceCheck, Case, ForecastCheck, ForecastMonth
from app.schemas.plan import Range
from app.simulation.market.model import Advice, Row, Strategy
from app.simulation.market.spreadsheet import FOUR_WEEKS, totals

WEEK = 7
# A case is clear if its four-week ROAS is this multiple of the account's, on this many orders.
GOOD, POOR, LEAST_ORDERS = 1.3, 0.5, 8
# Advice is absurd if it gives a good or a poor one this multiple of its share of last week's spend.
HALVED, RAISED = 0.5, 1.5
_CENT = 0.01


class Week(NamedTuple):
    day: date
    advice: Advice
    cases: list[Case]


class Checked(NamedTuple):
    forecast: ForecastMonth | None  # none without revenue in the month and the weeks before it
    weeks: list[Week]


def check(month: PastMonth, strategy: Strategy) -> Checked:
    spend, revenue = sum(row.spend for row in month.rows), sum(row.revenue for row in month.rows)
    brief = replace(month.brief, amount=round(spend, 2), visit_every=WEEK)
    if brief.amount < 1 or not brief.history:
        return Checked(None, [])
    player, rows, weeks = strategy(brief), [*brief.history, *month.rows], []
    for day in (brief.first_day + timedelta(n) for n in range(0, brief.days, WEEK)):
        advice = player(day, [row for row in month.rows if 0 < (day - row.day).days <= WEEK])
        weeks.append(Week(day, advice, list(clear_cases(rows, day, advice))))

    before = sum(totals(brief.history, brief.first_day, FOUR_WEEKS).values(), np.zeros(3))
    forecast = weeks[0].advice.forecast
    if not forecast or min(revenue, before[1]) < _CENT:
        return Checked(None, weeks)
    compared = ForecastMonth(
        starts_on=brief.first_day,
        spend=brief.amount,
        revenue=round(revenue, 2),
        forecast=Range(**forecast._asdict()),
        by_recent_roas=round(brief.amount * before[1] / before[0], 2),
    )
    return Checked(compared, weeks)


def clear_cases(rows: Sequence[Row], today: date, advice: Advice) -> Iterator[Case]:
    """Shares are among the campaigns that got advice, so one that is no site moves none."""
    # Where a report has no conversions, a day with revenue is one order at least.
    rows = [row if row.conversions else row._replace(conversions=row.revenue > 0) for row in rows]
    lately, last_week = totals(rows, today, FOUR_WEEKS), totals(rows, today, WEEK)
    all_spend, all_revenue, all_orders = sum(lately.values(), np.zeros(3))
    spent = {name: own[0] for name, own in last_week.items() if name in advice.budgets}
    for name in spent if all_revenue > 0 else ():
        spend, revenue, orders = lately[name]
        ratio = revenue / spend / (all_revenue / all_spend)
        if ratio < POOR:  # it has few orders because it is poor, so the expected ones count
            orders = all_orders * spend / all_spend
        if orders >= LEAST_ORDERS and not POOR <= ratio < GOOD:
            had = spent[name] / sum(spent.values())
            gets = advice.budgets[name] / max(sum(advice.budgets.values()), _CENT)
            yield Case(
                day=today,
                campaign=name,
                roas=round(revenue / spend, 2),
                account_roas=round(all_revenue / all_spend, 2),
                spend_share=round(had, 4),
                advised_share=round(gets, 4),
                absurd=gets >= RAISED * had if ratio < POOR else gets <= HALVED * had,
            )


def forecast_check(checked: Sequence[Checked]) -> ForecastCheck | None:
    def distance(one: float, other: float) -> float:
        return abs(log(max(one, _CENT) / max(other, _CENT)))

    if not (months := [one.forecast for one in checked if one.forecast]):
        return None
    return ForecastCheck(
        error=round(fmean(distance(m.forecast.expected, m.revenue) for m in months), 4),
        recent_roas_error=round(fmean(distance(m.by_recent_roas, m.revenue) for m in months), 4),
        held=sum(m.forecast.low <= m.revenue <= m.forecast.high for m in months),
        width=round(exp(fmean(distance(m.forecast.high, m.forecast.low) for m in months)), 2),
        months=months,
    )


def advice_check(checked: Sequence[Checked]) -> AdviceCheck:
    weeks = [week for one in checked for week in one.weeks]
    cases = [case for week in weeks for case in week.cases]
    absurd = [case for case in cases if case.absurd]
    return AdviceCheck(weeks=len(weeks), clear_cases=len(cases), absurd=absurd)
