"""A budget in memory, driven in currency units and days."""

import heapq
from datetime import datetime

from msgspec.structs import replace

from app.core import allowance, events
from app.core.catalog import Action
from app.core.outlook import outlook
from app.core.policies.registry import policy_of
from app.core.portfolio import Portfolio
from app.core.state import BudgetSettings, PolicySettings, SiteSettings
from app.core.transition import create
from app.core.units import DAY, UNIT, to_instant
from app.pacing.portfolio import advice_events

ADAPTIVE = PolicySettings("adaptive", 2)


def at(text):
    return to_instant(datetime.fromisoformat(text))


JUNE = at("2026-06-01T00:00Z")  # 30 days


def money(units):
    return None if units is None else round(units * UNIT)


def row(investment, revenue, days=1, freeze=0, **configuration):
    lengths = round(freeze * DAY), round(days * DAY)
    return Action(money(investment), *lengths, money(revenue), configuration)


def curve(roas=4, spend=100, elasticity=0.5, levels=(0.25, 0.5, 1, 2, 4)):
    """Daily deposits; `spend` a day earns `roas` times itself."""
    return tuple(row(spend * x, spend * roas * x**elasticity) for x in levels)


class Account:
    def __init__(self, amount, per="month", now=JUNE, policy=ADAPTIVE, hard_cap=True, **settings):
        settings = BudgetSettings(money(amount), per, policy, hard_cap=hard_cap, **settings)
        budget = create(events.BudgetCreated("default", settings, True), now)
        self.portfolio = Portfolio(budget, planner=advice_events)
        self.now = now
        self.decisions = []

    @property
    def budget(self):
        return self.portfolio.budget

    @property
    def allowance(self):
        return allowance.allowance(self.budget) / UNIT

    @property
    def committed(self):
        return self.budget.period.committed / UNIT

    def send(self, *some):
        """In one transaction, which ends as the service's do. It returns the last outcome."""
        outcomes = [self._note(self.portfolio.apply(event, self.now)) for event in some]
        if self.portfolio.needs_advice:
            self.advise()
        return outcomes[-1]

    def advise(self, cause="settings"):
        for outcome in self.portfolio.advise(self.now, cause):
            self._note(outcome)

    def add(self, site, catalog, least=None, most=None):
        settings = SiteSettings(site, money(least), money(most))
        return self.send(events.SiteSet(site, settings, catalog))

    def start(self, *sites):
        self.send(*map(events.Started, sites or self.portfolio.sites))

    def change(self, **settings):
        self.send(events.BudgetChanged(replace(self.budget.settings, **settings)))

    def complete(self, site, revenue=None, conversions=None, spend=None):
        figures = money(spend), money(revenue), money(conversions)
        return self.send(events.FrameCompleted(site, None, None, *figures)).decision

    def correct(self, site, frame, revenue=None, conversions=None, spend=None):
        figures = money(spend), money(revenue), money(conversions)
        return self.send(events.FrameCorrected(site, frame, *figures))

    def wait(self, days):
        self.move_to(self.now + round(days * DAY))

    def move_to(self, now):
        for outcome in self.portfolio.fire_timers(now):
            self._note(outcome)
        self.now = now
        self.send(events.ClockMoved())

    def live(self, days, gain=None, slowness=None, order=10, silent=()):
        """Let deposits run out with no luck at all.

        A site earns `gain[site]` times its catalog's word, or leaves revenue out if it has none.
        """
        end, gain, slowness = self.now + round(days * DAY), gain or {}, slowness or {}
        while True:
            due = [(end, "")]
            for site in self.portfolio.sites.values():
                if (frame := site.frame) and frame.investment and site.id not in silent:
                    listed = frame.listed or frame.decision.action
                    takes = listed.duration * frame.investment / listed.investment
                    ends = frame.decision.starts_at + round(takes * slowness.get(site.id, 1))
                    heapq.heappush(due, (max(ends, self.now), site.id))
            when, site = due[0]
            if (timer := self.portfolio.next_timer()) and timer[0] <= when:
                self.move_to(timer[0])
                continue
            self.move_to(when)
            if not site:
                return
            frame = self.frame(site)
            listed = frame.listed or frame.decision.action
            told = listed.revenue / listed.investment * frame.investment / UNIT
            revenue = told * gain[site] if site in gain else None
            self.complete(site, revenue, revenue and revenue / order)

    def frame(self, site):
        return self.portfolio.sites[site].frame

    def deposit(self, site):
        return self.frame(site).investment / UNIT

    def deposits(self, site):
        return [d.action.investment / UNIT for d in self.decisions if d.site == site]

    def estimates(self, site):
        return policy_of(self.budget).estimates(self.budget, self.portfolio.sites[site], self.now)

    def factor(self, site, place=2):
        """The believed revenue of a row, over the catalog's."""
        return (
            self.estimates(site)[place].revenue / self.portfolio.sites[site].catalog[place].revenue
        )

    def outlook(self):
        return outlook(self.budget, list(self.portfolio.sites.values()), self.now)

    def _note(self, outcome):
        if outcome.decision:
            self.decisions.append(outcome.decision)
        return outcome
