"""The optimisation problem of one period, written down and solved in three passes.

1. *Where each campaign is heading*: the best split, within all limits but the step.
2. *The step.* Each campaign ends between what it had and where it is heading, so a poor one is
   never filled up because a good one is at its step. If that misses the money, the step yields.
3. *The deadband.* A budget that is near enough stays as it is, and the others make up for it.

Deposit sites take part after the campaigns, so that one price holds for both.
"""

from typing import NamedTuple

import numpy as np

from app.core.reasons import Limit
from app.pacing import constraints
from app.pacing.arrays import divide
from app.pacing.config import HABITS
from app.pacing.constraints import Constraint, held, within
from app.pacing.facts import Facts, Floats, Mask
from app.pacing.horizon import Horizon
from app.pacing.model import Model
from app.pacing.optimiser import Bounds, Offers, Solution, Stretches, solve, yielding


class Allocation(NamedTuple):
    usual_budget: Floats
    price: float
    limits: list[Limit | None]  # what holds each campaign
    is_kept: Mask  # it stays at the budget in force
    has_leapt: Mask  # its step has yielded
    deposits: Floats  # the spend that is left to each deposit site
    held_by: Limit | None  # what keeps money unspent, beside the sites' own limits
    heading: Floats  # each campaign's spend, were no step limited


class Problem:
    def __init__(self, facts: Facts, model: Model, horizon: Horizon, money: float, fixed: Floats):
        """`fixed` is the spend of each campaign that cannot be moved, and NaN for the others."""
        self.facts, self.model, self.horizon, self.money = facts, model, horizon, money
        self.is_free = np.isnan(fixed) & (horizon.usual_days > 0)
        self.weight = np.array([one.settings.revenue_weight for one in facts.campaigns], float)
        # A user's own curve is taken at its word until days come. Any other is known only nearby.
        is_fitted = [bool(c.curve and c.curve.uncertainty is not None) for c in facts.campaigns]
        self.is_measured = model.has_history | is_fitted | model.has_history.any()
        is_new = (
            ~model.has_history & model.has_history.any() & [not c.catalog for c in facts.campaigns]
        )
        is_learning = np.array([one.settings.facts.learning for one in facts.campaigns], bool)

        # How all budgets would move if they moved alike.
        at_first = horizon.total(np.minimum(model.had, constraints.highest_budget(model, 1)))
        moves = self.is_free & ~is_new
        spare = money - np.nansum(fixed) - at_first @ (self.is_free & is_new)
        scale = 1 if facts.deposit_sites else float(divide(spare, at_first @ moves, 1).clip(1e-3))
        self.highest = constraints.highest_budget(model, scale)
        self.had = np.minimum(model.had, self.highest)
        self.start = horizon.total(self.had)
        self.offers = self._offers(self.start * scale)

        self.soft = [
            constraints.near(self.start * scale, self.is_measured),
            constraints.on_offer(facts, model, horizon, money),
            held(None, is_new, self.start),
            held("learning", is_learning, self.start),
        ]
        self.least_return = constraints.least_return(facts, model, horizon, self.weight)
        self.hard = [
            constraints.ceiling(horizon, self.highest),
            self.least_return,
            constraints.own_limits(horizon),
            held(None, ~self.is_free, np.nan_to_num(fixed)),
        ]

    def heading(self, slack: float = 0) -> Solution:
        inner, outer = self._bounds(self.soft + self.hard), self._bounds(self.hard)
        found = solve(
            self.offers, self.money, yielding(self.offers, self.money, inner, outer, slack)
        )
        return found._replace(price=max(found.price, self.facts.settings.min_roas))

    def allocate(self, in_force: Floats, slack: float) -> Allocation:
        """`in_force` is the daily budget that each campaign has, or NaN."""
        count, offers = len(self.start), self.offers
        heading, price = self.heading(slack)
        money = min(self.money, heading.sum())

        step = constraints.step(self.facts, self.horizon, self.had, self.is_measured & self.is_free)
        start = heading.copy()
        start[:count] = np.where(np.isfinite(step.high), self.start, heading[:count])
        between = Bounds(np.minimum(start, heading), np.maximum(start, heading))
        inner = self._bounds([self.least_return, step, self.hard[-1]], between)
        outer = Bounds(np.minimum(inner.low, heading), np.maximum(inner.high, heading))
        bounds = self._on_rows(money, yielding(offers, money, inner, outer, slack), in_force, slack)
        stepped = solve(offers, money, bounds).spend

        kept = divide(in_force, self.horizon.scale[:, 0])
        spend, is_kept = self._with_deadband(stepped, money, bounds, in_force, kept, slack)
        budget = np.where(is_kept, kept, self.horizon.budget_for(spend[:count]))
        limits: list[Limit | None] = [None] * count
        for constraint in (step, *self.soft, *self.hard):
            for place in (
                np.flatnonzero(constraint.binds(stepped[:count])) if constraint.limit else ()
            ):
                limits[place] = constraint.limit
        own = spend[:count]
        has_leapt = ~is_kept & ((own < 0.999 * step.low) | (own > 1.001 * step.high))
        held_by: Limit | None = None
        if money < self.money - slack:
            held_by = next((one for one in ("min_roas", "ceiling") if one in limits), None)
            held_by = held_by or (
                "min_roas" if self.facts.settings.min_roas and not count else None
            )
        budget, deposits = np.where(own > 0, budget, 0), spend[count:]
        return Allocation(
            budget, price, limits, is_kept, has_leapt, deposits, held_by, heading[:count]
        )

    def _offers(self, anchor: Floats) -> Offers:
        response, days, sites = (
            self.model.response,
            self.horizon.usual_days,
            self.facts.deposit_sites,
        )
        marginal = self.weight * response.marginal_roas(divide(anchor, days, 0))
        exact = 1 / np.maximum(1 - response.elasticity, 0.01)
        hulls = {
            place: [(x * days[place], y * days[place] * self.weight[place]) for x, y in corners]
            for place, corners in response.hulls.items()
        }
        hulls |= {
            place: [(x * site.days_left, y * site.days_left) for x, y in site.corners]
            for place, site in enumerate(sites, len(anchor))
        }
        anchor = np.where([bool(one.catalog) for one in self.facts.campaigns], 0, anchor)
        parts = (
            anchor,
            np.log(np.maximum(marginal, 1e-12)),
            np.where(self.is_measured, np.minimum(exact, HABITS.response), exact),
        )
        anchor, log_marginal, moves = (np.pad(part, (0, len(sites))) for part in parts)
        return Offers(anchor, log_marginal, moves, Stretches.of({**hulls}))

    def _bounds(self, limits: list[Constraint], bounds: Bounds | None = None) -> Bounds:
        """Constraints are about the campaigns, and leave the deposit sites as they are."""
        count, sites = len(self.start), self.facts.deposit_sites
        least = np.append(np.zeros(count), [site.corners[0][0] * site.days_left for site in sites])
        low, high = bounds or (least, np.full(len(least), np.inf))
        own = within(limits, Bounds(low[:count], high[:count]))
        return Bounds(np.append(own.low, low[count:]), np.append(own.high, high[count:]))

    def _on_rows(self, money: float, bounds: Bounds, in_force: Floats, slack: float) -> Bounds:
        """A catalog is never left. Each takes the neighbouring row that keeps the sum nearest."""
        horizon, listed = self.horizon, [n for n in self.model.response.hulls if self.is_free[n]]
        if not listed:
            return bounds
        wanted = solve(self.offers, money, bounds).spend[: len(self.start)]
        scale = np.where(horizon.scale[:, 0] > 0, horizon.scale[:, 0], 1)
        figure, rows = horizon.budget_for(wanted) * scale, np.zeros((2, len(wanted)))
        for place in listed:
            rates = constraints.rates_of(self.facts.campaigns[place])
            above = min(rates.searchsorted(figure[place] * (1 - 1e-6)), len(rates) - 1)
            is_on_it = rates[above] <= figure[place] * (1 + 1e-6)
            rows[:, place] = rates[above if is_on_it else max(above - 1, 0)], rates[above]
        totals = np.array([horizon.total(row / scale) for row in rows])
        low, high, miss = bounds.low.copy(), bounds.high.copy(), 0.0
        for place in listed:
            misses = miss + totals[:, place] - wanted[place]
            stays = np.isclose(rows[:, place], in_force[place], rtol=1e-3)
            choice = (np.abs(misses) - slack * stays).argmin()
            low[place] = high[place] = totals[choice, place]
            miss = misses[choice]
        return Bounds(low, high)

    def _with_deadband(
        self,
        wanted: Floats,
        money: float,
        bounds: Bounds,
        in_force: Floats,
        kept: Floats,
        slack: float,
    ) -> tuple[Floats, Mask]:
        """The band narrows until what it keeps lets the period end near enough to its amount."""
        count, kept = len(kept), np.nan_to_num(kept)
        is_allowed = np.isclose(self.horizon.daily_budgets(kept)[:, 0], in_force)
        may_stay = self.is_free & (kept > 0) & is_allowed & (kept <= HABITS.headroom * self.highest)
        may_stay &= [not one.catalog for one in self.facts.campaigns]
        as_kept, miss = self.horizon.total(kept), abs(wanted.sum() - money)
        size = np.maximum(
            as_kept, HABITS.trifle * self.facts.period.amount / max(may_stay.sum(), 1)
        )
        for band in HABITS.deadband / 2.0 ** np.arange(5):
            spend, stays = wanted, np.zeros(count, bool)
            while (near := may_stay & ~stays & (abs(spend[:count] - as_kept) <= band * size)).any():
                stays |= near
                holding = self._bounds([held(None, stays, as_kept)], bounds)
                spend = solve(self.offers, money, holding).spend
            if abs(spend.sum() - money) <= max(slack, miss):
                return spend, stays
        return wanted, np.zeros(count, bool)
