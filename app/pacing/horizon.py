"""A period's remaining days: the daily budgets that a usual budget gives, and what they spend.

A budget stands until the calendar turns. So one number for each campaign settles the whole period.
"""

from datetime import date

import numpy as np

from app.core.limits import budget_step, settable
from app.core.units import MAX_AMOUNT
from app.pacing import arrays
from app.pacing.arrays import divide
from app.pacing.config import HABITS
from app.pacing.facts import Facts, Floats, Mask
from app.pacing.model import Model
from app.pacing.model.seasons import seasons_on, weekday_of

TINY = 1e-3  # micros: a budget that only limits can raise


class Horizon:
    def __init__(self, facts: Facts, model: Model, first: date, last: date) -> None:
        self.days = np.arange(first.toordinal(), max(first, last).toordinal() + 1)
        self.seasons = seasons = seasons_on(facts, self.days)
        self._model, weekday = model, weekday_of(self.days)
        self._budget_scale = seasons.budget_scale
        self.is_day_off = (seasons.week[:, weekday] == 0) | (seasons.demand == 0)
        pauses = self.is_day_off & ~_rests_by_itself(facts, model)[:, None]
        self.scale = _without_small_turns(seasons.budget_scale) * (seasons.runs & ~pauses)

        # How many usual days each day is worth.
        self.demand = seasons.demand * model.week[:, weekday] * (self.scale > 0)
        self.demand *= model.activity.share[:, None]
        if first == facts.today:
            self.demand[:, 0] *= facts.days.unreported[:, -1]
        self.usual_days: Floats = self.demand.sum(axis=1)

        # The figures that each site's limits allow and its platform takes.
        own, currency = [one.settings for one in facts.campaigns], facts.settings.currency
        self.least, self.most, self.unit = np.array(
            [
                (
                    settable(1, s, currency),
                    settable(MAX_AMOUNT, s, currency),
                    budget_step(s, currency),
                )
                for s in own
            ],
            float,
        ).T

    def daily_budgets(self, usual_budget: Floats) -> Floats:
        """A site's own limits hold for each day's figure, so they bind more in a busy season."""
        wanted = usual_budget[:, None] * self.scale
        return np.asarray(np.clip(wanted, self.least[:, None], self.most[:, None]) * (wanted > 0))

    def usual_spends(self, daily_budgets: Floats) -> Floats:
        """What each day's budget would spend, were the day a usual one."""
        return self._model.delivery.spend(divide(daily_budgets, self._budget_scale, 0))

    def spends(self, daily_budgets: Floats) -> Floats:
        return np.asarray(self.demand * self.usual_spends(daily_budgets))

    def total(self, usual_budget: Floats) -> Floats:
        """Each campaign's spend over all the days."""
        return np.asarray(self.spends(self.daily_budgets(usual_budget)).sum(axis=1))

    def budget_for(self, total: Floats) -> Floats:
        """The least usual budget that spends so much, by bisection."""
        low, high = (np.full(len(total), np.log(end)) for end in (TINY, 1e3 * MAX_AMOUNT))
        for _ in range(32):
            middle = (low + high) / 2
            enough = self.total(np.exp(middle)) >= total * (1 - 1e-9)
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return np.asarray(np.exp(high))


def _without_small_turns(scale: Floats) -> Floats:
    kept = scale.copy()
    for day in np.flatnonzero(np.diff(scale).any(axis=0)) + 1:
        is_small = np.abs(scale[:, day] - kept[:, day - 1]) < HABITS.smallest_turn * scale[:, day]
        kept[:, day:] = np.where(is_small, kept[:, day - 1], scale[:, day])[:, None]
    return kept


def _rests_by_itself(facts: Facts, model: Model) -> Mask:
    """Whether its weekly days off need no pause, as it spends nothing on them anyway.

    Where the days off come from its reports, that is taken to be so until one of them has spend.
    """
    days, is_off = facts.days, model.seasons.week[:, weekday_of(facts.dates)] == 0
    seen = arrays.latest(
        is_off & ~np.isnan(days.spend) & ((days.advised != 0) | (days.spend > 0)), 2
    )
    spends = (seen & (days.spend > 0.05 * model.response.usual[:, None])).any(axis=1)
    is_from_reports = [c.mode == "by_hand" or bool(c.settings.source) for c in facts.campaigns]
    return np.asarray(np.where(seen.any(axis=1), ~spends, is_from_reports))
