"""A budget of 15,000 for June, run by hand from weekly reports. It is the 8th."""

import random
from datetime import timedelta

from app.core import events
from app.core.catalog import Curve
from app.core.days import Figures, ReportedDay
from app.core.periods import day_of
from app.core.state import SiteSettings
from app.core.units import DAY, UNIT
from tests.core.adaptive.account import JUNE, curve, money
from tests.core.adaptive.campaigns import Campaigns, june

ROAS = {"a": 8, "b": 5, "c": 4, "d": 3, "e": 1.5}
ORDER = 20


class Shop(Campaigns):
    """Each campaign has spent about 100 a day for five weeks, and no report states a budget."""

    def __init__(self, amount=15_000, roas=ROAS, seed=0, uploads=True, **settings):
        super().__init__(amount, now=JUNE + 7 * DAY, **settings)
        self.roas, self.seed, self.reported = dict(roas), seed, {}
        for site in roas:
            self.add(site, roas[site])
        self.send(*map(events.Started, roas))
        if uploads:
            self.upload({site: self.days(site, -27, 7, 100) for site in roas})

    def join(self, site, daily_budget):
        """A campaign that has never run, as the plan page adds it."""
        guess = Curve(money(daily_budget), 0, 0.7, uncertainty=0.7)
        settings = SiteSettings(site, control="daily_budget")
        self.send(events.SiteSet(site, settings, curve(), guess), events.Started(site))

    def days(self, site, first, last, spend, roas=None):
        """Days of June. A campaign's luck on a day is always the same."""
        days = []
        for day in map(june, range(first, last + 1)):
            luck = random.Random(f"{self.seed} {site} {day}")
            spent = spend * luck.uniform(0.95, 1.05)
            earns = (self.roas[site] if roas is None else roas) * 100 * (spent / 100) ** 0.7
            revenue = earns * luck.uniform(0.8, 1.2)
            days.append(ReportedDay(day, Figures(*map(money, (spent, revenue, revenue / ORDER)))))
        return days

    def upload(self, reports):
        for site, days in reports.items():
            self.reported |= {(site, one.day): one.figures.spend / UNIT for one in days}
            self.portfolio.apply(
                events.DaysReported(site, tuple(days), self.now, "upload"), self.now
            )
        self.advise("spend")

    def week(self, spends):
        """Seven days pass at these spends, and are uploaded."""
        first = (self.today - june(1)).days + 1
        self.wait(7)
        self.upload({s: self.days(s, first, first + 6, spend) for s, spend in spends.items()})

    def tick(self, *sites, at=None):
        for site in sites or self.figures:
            self.send(events.DailyBudgetSet(site, money(at or self.figures[site])))

    def settings(self, site):
        return self.portfolio.sites[site].settings

    @property
    def today(self):
        return day_of(self.now, "UTC")

    @property
    def figures(self):
        sites = self.portfolio.sites
        return {name: self.daily_budget(name) for name in sites if not sites[name].deleted}

    @property
    def schedules(self):
        return {name: self.advice(name) and self.advice(name).schedule for name in self.figures}

    def leads_to(self, meanwhile=0):
        """June's spend if each budget is spent in full, counted without the planner's forecast."""
        spent = sum(spend for (_, day), spend in self.reported.items() if day >= june(1))
        days = [self.today + timedelta(n) for n in range((june(31) - self.today).days)]
        advised = [advice for site in self.figures if (advice := self.advice(site))]
        return spent + meanwhile + sum(one.budget_on(day) for one in advised for day in days) / UNIT
