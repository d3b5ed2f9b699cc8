"""Campaigns on a platform with no luck at all, which report each day at midnight."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise
from math import inf

from app.core import events
from app.core.catalog import Curve
from app.core.days import Figures, ReportedDay
from app.core.periods import day_of
from app.core.state import SiteSettings
from app.core.units import DAY, UNIT
from app.wording.reasons import explain
from app.wording.say import plain
from tests.core.adaptive.account import Account, curve, money


@dataclass
class Truth:
    """Spending x earns  roas · 100 · √(x / 100)  on a usual day."""

    roas: float = 4
    ceiling: float = inf
    delivery: Callable[[date], float] = lambda day: 1  # spend ÷ daily budget
    demand: Callable[[date], float] = lambda day: 1

    def day(self, day, budget):
        demand = self.demand(day)
        spend = min(budget * self.delivery(day), self.ceiling * demand)
        revenue = self.roas * (100 * demand * spend) ** 0.5
        return Figures(money(spend), money(revenue), money(revenue / 10))


class Campaigns(Account):
    def __init__(self, amount, **settings):
        super().__init__(amount, **settings)
        self.truth = {}
        self.budgets = defaultdict(list)  # by site: the daily budget on each day that has run
        self.spends = defaultdict(list)

    def add(self, site, roas=4, rows=None, uncertainty=0.2, control="daily_budget", **settings):
        """With a curve through 100 a day, as a plan fits it, unless it has `rows`."""
        self.truth[site] = Truth(roas)
        fitted = Curve(money(100), money(100 * roas), 0.5, uncertainty=uncertainty)
        settings = SiteSettings(site, control=control, **settings)
        self.send(events.SiteSet(site, settings, rows or curve(roas), None if rows else fitted))

    def daily_budget(self, site):
        """A deposit is spent at the rate of its catalog's row, faster on a busy day."""
        frame = self.frame(site)
        if frame.decision.daily_budget is not None:
            return frame.decision.daily_budget / UNIT
        row = frame.listed or frame.decision.action
        demand = self.truth[site].demand(day_of(self.now, "UTC")) if site in self.truth else 1
        return frame.investment and demand * row.investment * DAY / row.duration / UNIT

    def run(self, days):
        """Each day's totals are sent as it ends."""
        for site in self.truth:
            if not (self.frame(site).is_daily or self.portfolio.sites[site].reporting):
                self.send(
                    events.SpendReported(site, 0, 0, 0, self.now, str(day_of(self.now, "UTC")))
                )
        for _ in range(days):
            day, figures = self._run_a_day({site: self.daily_budget(site) for site in self.truth})
            for site, one in figures.items():
                totals = one.spend, one.revenue, one.conversions
                self.send(events.SpendReported(site, *totals, self.now, day.isoformat()))
            self.wait(0)  # which brings the advice that they call for

    def run_a_week(self, budgets=None, budget_column=False):
        """Somebody sets the advised daily budgets, or their own, and uploads a week later."""
        budgets = budgets or {site: self.daily_budget(site) for site in self.truth}
        week = [self._run_a_day(budgets) for _ in range(7)]
        for site, budget in budgets.items():
            stated = money(budget) if budget_column else None
            days = tuple(ReportedDay(day, figures[site], stated) for day, figures in week)
            self.send(events.DaysReported(site, days, self.now, "upload"))
        self.advise("spend")

    def _run_a_day(self, budgets):
        day, figures = day_of(self.now, "UTC"), {}
        for site, budget in budgets.items():
            figures[site] = self.truth[site].day(day, budget)
            self.budgets[site].append(budget)
            self.spends[site].append(figures[site].spend / UNIT)
        self.wait(1)
        return day, figures

    @property
    def spent(self):
        return sum(map(sum, self.spends.values()))

    @property
    def total(self):
        """Of the daily budgets that are decided now."""
        return sum(map(self.daily_budget, self.truth))

    def advice(self, site):
        return self.portfolio.sites[site].advice

    def notices(self, code):
        return [notice for notice in self.outlook().notices if notice.code == code]

    def sentence(self, site):
        return explain(self.frame(site), plain(self.budget.settings.currency))


def started(amount, sites="abc", budget=None, **each):
    """Campaigns that are alike, with `budget` as the budget's settings."""
    account = Campaigns(amount, **budget or {})
    for site in sites:
        account.add(site, **each)
    account.start()
    return account


def june(day):
    return date(2026, 6, 1) + timedelta(day - 1)


def on_weekdays(day):
    return day.weekday() < 5


def steps(budgets):
    """Each change, as a share of the budget before it."""
    return [new / old - 1 for old, new in pairwise(budgets) if new != old]
