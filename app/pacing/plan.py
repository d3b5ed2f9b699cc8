"""One period's daily budgets: which campaigns can be moved, with what money, and to what."""

from datetime import date
from typing import NamedTuple

import numpy as np

from app.core.reasons import Limit
from app.pacing import arrays, figures, forecast
from app.pacing.allocation import Allocation, Problem
from app.pacing.config import HABITS, PRIORS
from app.pacing.facts import Facts, Floats, Mask, Period
from app.pacing.horizon import Horizon
from app.pacing.model import Model


class Unmoved(NamedTuple):
    """The campaigns whose daily budget no price moves."""

    daily_budget: Floats  # NaN for the others
    limits: list[Limit | None]
    spends_on: Mask


class Plan(NamedTuple):
    horizon: Horizon
    allocation: Allocation
    daily_budgets: Floats
    is_cut: Mask  # today, by the budget's daily maximum
    runs_out_on: date | None
    held_by: Limit | None

    @property
    def spends(self) -> Floats:
        return self.horizon.spends(self.daily_budgets)


def unmoved(facts: Facts, model: Model) -> Unmoved:
    days, as_set = facts.days, forecast.as_set(model)
    # It has spent on the day after its pause, and nobody has said since that it is paused.
    since_word = arrays.from_the_end(days.stated == 0) == 0
    is_last = arrays.latest(~np.isnan(days.spend), 1)
    was_paused = (days.advised == 0) & (np.roll(days.advised, 1, axis=1) == 0)
    spends_on = (is_last & since_word & was_paused & (days.spend > 0)).any(axis=1)
    spends_on &= facts.where("state", "paused")
    # When the whole account is quiet, the firm is closed and no campaign has ended.
    silent_alone = (model.activity.silent & (days.spend > 0).any(axis=0)).sum(axis=1)

    budgets, limits = np.full(len(as_set), np.nan), list[Limit | None]([None] * len(as_set))
    for n, campaign in enumerate(facts.campaigns):
        is_silent = model.activity.is_silent[n]
        has_ended = is_silent and silent_alone[n] >= PRIORS.ended_after
        if campaign.state == "paused":
            budgets[n] = as_set[n] * spends_on[n]
        elif campaign.has_stopped or (has_ended and campaign.mode == "by_hand"):
            budgets[n], limits[n] = 0, "ended"
        elif (fixed := campaign.settings.facts.fixed_budget) is not None:
            budgets[n], limits[n] = fixed, "fixed_budget"
        elif campaign.state == "counted":
            budgets[n] = as_set[n]
        elif is_silent:
            budgets[n], limits[n] = as_set[n] or model.had[n], "no_spend"
    return Unmoved(budgets, limits, spends_on)


def plan_period(
    facts: Facts, model: Model, period: Period, money: float, fixed: Floats, in_force: Floats
) -> Plan:
    """`fixed` and `in_force` are daily budgets, or NaN."""
    first = facts.today if period is facts.period else period.first
    horizon = Horizon(facts, model, first, period.last)
    is_free, standing = np.isnan(fixed), fixed[:, None] * horizon.seasons.runs
    fixed_spend = np.where(is_free, np.nan, horizon.spends(np.nan_to_num(standing)).sum(axis=1))

    usual_pace = max(period.amount * period.share_left, float(horizon.total(model.had) @ is_free))
    usable = min(money, HABITS.fastest * usual_pace)
    levelled = figures.level_peaks(facts, horizon, model.had * (fixed != 0), usable)
    if money <= 0 and not facts.settings.hard_cap:  # nothing says stop, so all go to their floor
        levelled = HABITS.least_share * usual_pace
    slack = HABITS.slack * period.amount
    if not facts.where("mode", "by_hand").any():  # an edit costs nobody any time
        slack = min(slack, HABITS.deadband / 3 * levelled)
    problem = Problem(facts, model, horizon, levelled, fixed_spend)
    allocation = problem.allocate(in_force, max(slack, 0))

    # With no day left to spend on, a budget may as well stand.
    idle = np.where(
        in_force > 0, arrays.divide(in_force, horizon.scale[:, 0], model.had), model.had
    )
    usual = np.where(problem.is_free, allocation.usual_budget, idle)
    wanted = cut = np.where(is_free[:, None], horizon.daily_budgets(usual), standing)
    toward = np.where(in_force > 0, in_force, problem.had * horizon.scale[:, 0])
    if (most := facts.settings.max_daily_spend) is not None:
        deposits = allocation.deposits.sum() / len(horizon.days)
        cut, toward = (
            figures.under_daily_maximum(horizon, wanted, is_free, most - deposits),
            0 * toward,
        )
    budgets = cut.copy()
    for n, campaign in enumerate(facts.campaigns):
        if campaign.state == "running" and campaign.settings.facts.fixed_budget is None:
            budgets[n] = figures.rounded(facts, campaign, cut[n], toward[n], in_force[n])

    # The cap outranks every minimum.
    spent = horizon.spends(budgets).sum(axis=0)
    is_past_cap = spent.cumsum() - spent / 2 > money + max(slack, 0) if money > 0 else spent >= 0
    runs_out_on = None
    if facts.settings.hard_cap and is_past_cap.any():
        runs_out_on = date.fromordinal(horizon.days[is_past_cap.argmax()])
        can_stop = [one.settings.facts.fixed_budget is None for one in facts.campaigns]
        budgets[np.ix_(can_stop & facts.where("state", "running"), is_past_cap)] = 0
    is_full = levelled < usable or (most is not None and (cut < 0.99 * wanted).any())
    is_cut = (is_full or (cut < wanted)[:, 0]) & is_free
    held_by = "budget_max_daily_spend" if is_full else allocation.held_by
    if usable < money and not held_by:
        held_by = "max_change"
    return Plan(horizon, allocation, budgets, is_cut, runs_out_on, held_by)
