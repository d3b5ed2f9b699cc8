"""The paper's rule at a solved price."""

import math
from itertools import pairwise

from app.core.allowance import allowance, room
from app.core.catalog import FINE
from app.core.memory import BudgetMemory, SiteMemory
from app.core.optimum import daily_points, hull
from app.core.policies.base import Choice, Policy, pick
from app.core.state import Budget, Site
from app.core.units import DAY, Instant

BINS = 16


class Adaptive(Policy):
    def advance(self, budget: Budget, now: Instant) -> None:
        period = budget.period
        length, left = period.ends_at - period.starts_at, period.ends_at - now
        budget.queue = (period.committed - allowance(budget) * (length - left) // length) * FINE
        rate = (allowance(budget) - period.committed) * DAY / left
        budget.price = budget.settings.min_roas
        for step, spend in sorted((budget.memory or BudgetMemory()).demand.items(), reverse=True):
            if (rate := rate - spend) <= 0:
                budget.price = max(math.exp(step / BINS), budget.price)
                break

    def choose(self, budget: Budget, site: Site, now: Instant) -> Choice:
        scores = [(a.revenue - budget.price * a.investment) / a.length for a in site.catalog]
        row, reason = pick(site.catalog, scores, site.settings, room(budget))
        return Choice(site.catalog[row], site.catalog[row], reason)

    def review(self, budget: Budget, site: Site, now: Instant) -> None:
        own: dict[int, int] = {}
        corners = [] if site.deleted else hull(daily_points(site.catalog, site.settings))
        for (x0, y0), (x1, y1) in pairwise(corners):
            step = round(BINS * math.log((y1 - y0) / (x1 - x0)))
            own[step] = own.get(step, 0) + round(x1 - x0)
        old = site.memory.demand if site.memory and budget.memory else {}
        demand = dict((budget.memory or BudgetMemory()).demand)
        for step in own | old:
            demand[step] = demand.get(step, 0) + own.get(step, 0) - old.get(step, 0)
        budget.memory, site.memory = BudgetMemory(demand), SiteMemory(own)
