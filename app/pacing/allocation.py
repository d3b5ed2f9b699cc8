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
from app.pacing.horizon import TINY, Horizon
from app.pacing.model import Model
from app.pacing.optimiser import Bounds, Offers, Solution, Stretches, solve, yielding

_KEEP_MONEY_UNSPENT: tuple[Limit, ...] = ("min_roas", "ceiling", "max_change")


class Allocation(NamedTuple):
    usual_budget: Floats
    price: float
    limits: list[Limit | None]  # what holds each campaign
    is_kept: Mask  # it stays at the budget in force
    has_leapt: Mask  # its step has yielded
    deposits: Floats  # the spend that is left to each deposit site
    held_by: Limit | None  # what keeps money unspent, beside the sites' own limits
    heading: Floats  # each campaign's spend, were no step limited
    alike: Floats  # and had all measured curves moved alike; NaN for the others


class InForce(NamedTuple):
    """The daily budget that each campaign has, or NaN; and the usual budget that it was set as."""

    daily_budget: Floats
    usual_budget: Floats


class Problem:
    def __init__(self, facts: Facts, model: Model, horizon: Horizon, money: float, fixed: Floats):
        """`fixed` is the spend of each campaign that cannot be moved, and NaN for the others."""
        self.facts, self.model, self.horizon, self.money = facts, model, horizon, money
        campaigns, has_days = facts.campaigns, model.has_history.any()
        self.weight = np.array([one.settings.revenue_weight for one in campaigns], float)
        self.is_listed = np.array([bool(one.catalog) for one in campaigns])
        self.is_free = np.isnan(fixed) & (horizon.usual_days > 0)
        # A user's own curve is taken at its word until days come. Any other is known only nearby.
        self.is_measured = np.array([one.is_fitted for one in campaigns]) | has_days
        days_run = (model.spend > 0).sum(axis=1)
        is_new = (days_run < min(HABITS.new_for, days_run.max() / 2)) & ~self.is_listed

        # The factor by which all budgets would move if they moved alike.
        as_they_are = horizon.total(np.minimum(model.had, constraints.over_ceiling(model, 1)))
        spare = money - np.nansum(fixed) - as_they_are @ (self.is_free & is_new)
        alike = float(divide(spare, as_they_are @ (self.is_free & ~is_new), 1).clip(1e-3))
        alike = 1 if facts.deposit_sites else alike
        self.highest = constraints.over_ceiling(model, alike)
        self.had = np.minimum(model.had, self.highest)
        self.start = horizon.total(self.had)
        self.offers = self._offers(self.start * alike)

        is_learning = np.array([one.settings.facts.learning for one in campaigns])
        on_a_measured_curve = self.is_measured & ~self.is_listed
        self.alike = np.where(
            on_a_measured_curve & self.is_free & ~is_new, self.start * alike, np.nan
        )
        self.least_return = constraints.least_return(facts, model, horizon, self.weight)
        self.unmoved = held(None, ~self.is_free, np.nan_to_num(fixed))
        # These give way where the money would not fit otherwise,
        self.soft = [
            constraints.near_its_share(horizon, self.had, alike, on_a_measured_curve),
            constraints.on_offer(facts, horizon),
            held(None, is_new, self.start),
            held("learning", is_learning, self.start),
        ]
        # and these never.
        self.hard = [
            constraints.floor(facts, model, horizon, money),
            constraints.within_reach(model, horizon, self.had * alike, on_a_measured_curve),
            constraints.at_most("ceiling", horizon, self.highest),
            self.least_return,
            constraints.own_limits(horizon),
            self.unmoved,
        ]

    def heading(self, slack: float = 0) -> Solution:
        offers, money = self.offers, self.money
        inner, outer = self._bounds(self.soft + self.hard), self._bounds(self.hard)
        found = solve(offers, money, yielding(offers, money, inner, outer, slack))
        return found._replace(price=max(found.price, self.facts.settings.min_roas))

    def allocate(self, in_force: InForce, slack: float) -> Allocation:
        """The spend may miss the money by `slack`, where that spares a leap or an edit."""
        count, in_force = len(self.start), self._past_its_limits(in_force)
        heading, price = self.heading(slack)
        money = min(self.money, heading.sum())

        step = constraints.step(self.facts, self.horizon, self.had, self.is_measured & self.is_free)
        bounds = yielding(self.offers, money, *self._on_the_way(heading, step, in_force), slack)
        bounds = self._on_rows(money, bounds, in_force.daily_budget, slack)
        stepped = solve(self.offers, money, bounds).spend

        kept = self._kept(in_force, stepped[:count])
        band = self._deadband(kept, heading[:count], step)
        spend, is_kept = self._with_deadband(stepped, money, bounds, kept, band, slack)
        own, deposits = spend[:count], spend[count:]
        budget = np.where(is_kept, kept, self.horizon.budget_for(own)) * (own > 0)
        has_leapt = ~is_kept & ((own < 0.999 * step.low) | (own > 1.001 * step.high))

        limits = constraints.binding([step, *self.soft, *self.hard], stepped[:count])
        at_heading = constraints.binding(self.hard, heading[:count])
        causes = (cause for cause in _KEEP_MONEY_UNSPENT if cause in at_heading)
        held_by = next(causes, None) if money < self.money - slack else None
        return Allocation(
            budget,
            price,
            limits,
            is_kept,
            has_leapt,
            deposits,
            held_by,
            heading[:count],
            self.alike,
        )

    def _offers(self, anchor: Floats) -> Offers:
        response, days = self.model.response, self.horizon.usual_days
        sites = self.facts.deposit_sites
        hulls = {
            place: [(x * days[place], y * days[place] * self.weight[place]) for x, y in corners]
            for place, corners in response.hulls.items()
        }
        for place, site in enumerate(sites, len(anchor)):
            hulls[place] = [(x * site.days_left, y * site.days_left) for x, y in site.corners]
        marginal = self.weight * response.marginal_roas(divide(anchor, days, 0))
        exact = 1 / np.maximum(1 - response.elasticity, 0.01)
        curves = (
            anchor * ~self.is_listed,
            np.log(np.maximum(marginal, 1e-12)),
            np.where(self.is_measured, np.minimum(exact, HABITS.response), exact),
        )
        anchor, log_marginal, moves = (np.pad(part, (0, len(sites))) for part in curves)
        return Offers(anchor, log_marginal, moves, Stretches.of(hulls))

    def _bounds(self, limits: list[Constraint], bounds: Bounds | None = None) -> Bounds:
        """Constraints are about the campaigns, and leave the deposit sites as they are."""
        count, sites = len(self.start), self.facts.deposit_sites
        of_sites = [max(site.corners[0][0] * site.days_left, site.held) for site in sites]
        least = np.append(np.zeros(count), of_sites)
        low, high = bounds or (least, np.full(len(least), np.inf))
        own = within(limits, Bounds(low[:count], high[:count]))
        return Bounds(np.append(own.low, low[count:]), np.append(own.high, high[count:]))

    def _past_its_limits(self, in_force: InForce) -> InForce:
        """Where seasons differ, a figure at a limit says only on which side its usual budget is."""
        horizon, figure = self.horizon, in_force.daily_budget
        varies = (horizon.scale != horizon.scale[:, :1]).any(axis=1) & ~self.is_listed
        sides = [
            varies & (figure > 0) & (figure <= horizon.least),
            varies & (figure >= horizon.most),
        ]
        usual = np.select(sides, [TINY, 1 / TINY * horizon.most], in_force.usual_budget)
        return InForce(np.where(sides[0] | sides[1], np.nan, figure), usual)

    def _on_the_way(
        self, heading: Floats, step: Constraint, in_force: InForce
    ) -> tuple[Bounds, Bounds]:
        """Between what each had and its heading: within the step, and were that to yield."""
        count, start = len(self.start), heading.copy()
        start[:count] = np.where(np.isfinite(step.high), self.start, heading[:count])
        way = Bounds(np.minimum(start, heading), np.maximum(start, heading))
        # A leap that a person has made on that way is not taken back.
        made = self.horizon.total(
            np.where(in_force.usual_budget > 0, in_force.usual_budget, self.had)
        )
        made = np.clip(made, way.low[:count], way.high[:count])
        allowed = Constraint(None, np.minimum(step.low, made), np.maximum(step.high, made))
        inner = self._bounds([self.least_return, allowed, self.unmoved], way)
        return inner, Bounds(np.minimum(inner.low, heading), np.maximum(inner.high, heading))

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

    def _kept(self, in_force: InForce, wanted: Floats) -> Floats:
        """The usual budget that asks for nothing new, or 0 if there is none that may stay.

        That is the figure in force or, after a turn of the calendar, the dated change from it.
        """
        horizon = self.horizon
        unchanged = divide(in_force.daily_budget, horizon.scale[:, 0], 0)
        both = np.nan_to_num([unchanged, in_force.usual_budget])
        misses = [np.abs(horizon.total(one) - wanted) for one in both]
        has_turned = np.abs(both[0] - both[1]) >= HABITS.smallest_turn * both[0]
        kept = np.where(has_turned & (misses[1] < misses[0]), both[1], both[0])
        is_allowed = np.isclose(horizon.daily_budgets(kept)[:, 0], kept * horizon.scale[:, 0])
        may_stay = self.is_free & ~self.is_listed & (kept <= HABITS.headroom * self.highest)
        return np.asarray(kept * (is_allowed & may_stay))

    def _deadband(self, kept: Floats, heading: Floats, step: Constraint) -> Floats:
        """The change in spend that is not worth an edit. A step toward a far heading always is."""
        as_kept = self.horizon.total(kept)
        trifle = HABITS.trifle * self.facts.period.amount / max(self.is_free.sum(), 1)
        band, half_a_step = (
            HABITS.deadband * np.maximum(as_kept, trifle),
            (step.high - step.low) / 4,
        )
        return np.where(abs(heading - as_kept) > band, np.minimum(band, half_a_step), band)

    def _with_deadband(
        self, wanted: Floats, money: float, bounds: Bounds, kept: Floats, band: Floats, slack: float
    ) -> tuple[Floats, Mask]:
        """Those near enough stay, but for as few as it takes to come within `slack` of the money.

        The others make up for them by half a band at most, so no change that matters is undone.
        """
        sites = 0, len(self.facts.deposit_sites)
        as_kept, band = np.pad(self.horizon.total(kept), sites), np.pad(band, sites)
        stays = (as_kept > 0) & (abs(wanted - as_kept) <= band)
        low, high = (np.clip(wanted + side * band / 2, *bounds) for side in (-1, 1))

        short = money - np.where(stays, as_kept, high).sum()
        over = np.where(stays, as_kept, low).sum() - money
        if (miss := max(short, over)) > slack:
            helps = (high - as_kept if short > over else as_kept - low) * stays
            order = np.argsort(-helps, kind="stable")
            is_needed = (helps[order].cumsum() - helps[order] < miss) & (helps[order] > 0)
            stays[order[is_needed]] = False
        holding = Bounds(np.where(stays, as_kept, low), np.where(stays, as_kept, high))
        return solve(self.offers, money, holding).spend, stays[: len(kept)]
