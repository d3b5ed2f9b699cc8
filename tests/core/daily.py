"""One campaign with a daily budget of 100, under the paper's rule, which never changes it."""

from datetime import date, timedelta

from msgspec.structs import astuple, replace

from app.core import allowance, events
from app.core.catalog import Action
from app.core.days import Figures, ReportedDay
from app.core.portfolio import Portfolio
from app.core.state import BudgetSettings, PolicySettings, SiteSettings
from app.core.transition import create
from app.core.units import DAY, HOUR, UNIT
from app.services.verify.audit import Sums
from tests.core.portfolios import JUNE

DAILY = SiteSettings("a", control="daily_budget")
ROW = Action(100 * UNIT, 0, DAY, 300 * UNIT)


def june(day):
    """0 is the last of May, and 31 the first of July."""
    return date(2026, 5, 31) + timedelta(days=day)


def at(day, hour=0):
    return JUNE + (day - 1) * DAY + hour * HOUR


class Daily(Portfolio):
    """Days are those of `june`, and money is in whole units."""

    def __init__(self, made_on=1, site=DAILY, amount=3000, per="month", **settings):
        rule = PolicySettings("ai", 1, 10**9 * UNIT)
        settings = BudgetSettings(amount * UNIT, per, rule, **settings)
        super().__init__(create(events.BudgetCreated("default", settings, True), at(made_on)))
        self._ledger = Sums()
        if site:
            self.tell(events.SiteSet("a", site, (ROW,)))
            self.tell(events.Started("a"))

    def apply(self, event, at):
        """After each event, the ledger's effects are whole micros and add up to the rows."""
        outcome, rows = super().apply(event, at), Sums()
        for effect in outcome.effects:
            assert {type(part) for part in astuple(effect)} == {int}
            self._ledger.add(effect)
        for frame in self.frames.values():
            rows.add(frame.effect)
        for effect in (effect for day in self.days.values() for effect in day.effects):
            rows.add(effect)
        assert all(rows.of(period) == self._ledger.of(period) for period in rows | self._ledger)
        assert type(allowance.allowance(self.budget)) is int
        return outcome

    def tell(self, event):
        return self.apply(event, self.budget.clock)

    def reach(self, day, hour=0):
        list(self.fire_timers(at(day, hour)))
        self.apply(events.ClockMoved(), at(day, hour))
        return self

    def change(self, **settings):
        return self.tell(events.BudgetChanged(replace(self.budget.settings, **settings)))

    def upload(self, first, *days, site="a", by="upload", ended=None, usual=0, **facts):
        """Each day is a spend, or a tuple of spend, revenue and conversions."""
        reported = tuple(
            ReportedDay(june(day), figures(*(one if isinstance(one, tuple) else [one])), **facts)
            for day, one in enumerate(days, first)
        )
        now = self.budget.clock
        return self.tell(
            events.DaysReported(
                site, reported, now, by, ended, usual * UNIT, facts.get("daily_budget")
            )
        )

    def totals(self, counter, *told, restated=False):
        name = str(june(counter)) if isinstance(counter, int) else counter
        told = figures(*told)
        told = told.spend, told.revenue, told.conversions
        return self.tell(events.SpendReported("a", *told, None, name, restated))

    def on(self, day, site="a"):
        return self.day(site, june(day))

    @property
    def money(self):
        """The period's reported and assumed spend, which must add up to what it has committed."""
        period = self.budget.period
        assert period.committed == period.spent + period.assumed
        return period.spent / UNIT, period.assumed / UNIT

    @property
    def revenue(self):
        return self.budget.period.revenue / UNIT

    @property
    def allowance(self):
        return allowance.allowance(self.budget) / UNIT


def figures(*units):
    return Figures(*(None if one is None else one * UNIT for one in units))
