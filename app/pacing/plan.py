"""One period's daily budgets: which campaigns can be moved, with what money, and to what."""

from datetime import date
from typing import NamedTuple

import numpy as np

from app.core.reasons import Limit
from app.pacing import arrays, figures, forecast
from app.pacing.allocation import Allocation, InForce, Problem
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
    last_days = arrays.latest(~np.isnan(days.spend), PRIORS.silent_after)

    budgets, limits = np.full(len(as_set), np.nan), list[Limit | None]([None] * len(as_set))
    for n, campaign in enumerate(facts.campaigns):
        is_silent = model.activity.is_silent[n]
        has_ended = is_silent and silent_alone[n] >= PRIORS.ended_after
        has_ended |= campaign.has_ended and not (last_days[n] & (days.spend[n] > 0)).any()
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


def in_force_now(model: Model) -> InForce:
    budgets = model.budgets
    scale = arrays.at(model.seasons.budget_scale, budgets.told_on[:, -1:])[:, 0]
    return InForce(budgets.amount[:, -1], arrays.divide(budgets.amount[:, -1], scale))


def plan_period(
    facts: Facts, model: Model, period: Period, money: float, fixed: Floats, in_force: InForce
) -> Plan:
    """`fixed` is the daily budget of each campaign that is not to be moved, and else NaN."""
    first = facts.today if period is facts.period else period.first
    horizon = Horizon(facts, model, first, period.last)
    is_free, standing = np.isnan(fixed), np.nan_to_num(fixed)[:, None] * horizon.seasons.runs
    fixed_spend = np.where(is_free, np.nan, horizon.spends(standing).sum(axis=1))

    even_pace = period.amount * period.share_left
    usable = min(money, max(HABITS.fastest * even_pace, float(horizon.total(model.had) @ is_free)))
    if money <= 0 and not facts.settings.hard_cap:  # nothing says stop, so all go to their floor
        usable = HABITS.least_share * even_pace
    levelled = figures.level_peaks(facts, horizon, model.had * (fixed != 0), usable)
    slack = HABITS.slack * period.amount
    if not facts.where("mode", "by_hand").any():  # tomorrow can mend what today misses
        slack = min(2 * slack, HABITS.deadband / 2 * levelled)
    slack = max(slack, 0)
    problem = Problem(facts, model, horizon, levelled, fixed_spend)
    allocation = problem.allocate(in_force, slack)

    wanted = np.where(is_free[:, None], _figures(problem, allocation, in_force), standing)
    budgets, toward = wanted, np.full(len(fixed), np.nan)
    if (most := facts.settings.max_daily_spend) is not None:
        most_of_campaigns = most - allocation.deposits.sum() / len(horizon.days)
        budgets = figures.under_daily_maximum(horizon, wanted, is_free, most_of_campaigns)
        toward[:] = 0
    is_cut = (budgets < 0.999 * wanted).any() or levelled < usable
    is_settable = facts.where("state", "running")
    is_settable &= [one.settings.facts.fixed_budget is None for one in facts.campaigns]
    as_typed = figures.rounded(facts, horizon, budgets, toward, in_force.daily_budget)
    budgets = np.where(is_settable[:, None], as_typed, budgets)

    # The cap outranks every minimum.
    spent, runs_out_on = horizon.spends(budgets).sum(axis=0), None
    is_past_cap = (spent.cumsum() - spent / 2 > money + slack) | (money <= 0)
    if facts.settings.hard_cap and is_past_cap.any():
        runs_out_on = date.fromordinal(horizon.days[is_past_cap.argmax()])
        budgets[np.ix_(is_settable, is_past_cap)] = 0

    held_by = "budget_max_daily_spend" if is_cut else allocation.held_by
    held_by = held_by or ("max_change" if usable < money else None)
    is_full = is_cut and most is not None and budgets[:, 0].sum() > 0.98 * most_of_campaigns
    return Plan(horizon, allocation, budgets, is_free & is_full, runs_out_on, held_by)


def _figures(problem: Problem, allocation: Allocation, in_force: InForce) -> Floats:
    """Today's figure is settled first, so that the dated changes are what it alone would give."""
    horizon, scale = problem.horizon, problem.horizon.scale[:, 0]
    # With no day left to spend on, a budget may as well stand.
    standing = arrays.divide(
        in_force.daily_budget, scale * (in_force.daily_budget > 0), problem.had
    )
    usual = np.where(problem.is_free, allocation.usual_budget, standing)
    today = usual * scale
    is_at_step = [limit == "max_change" for limit in allocation.limits] & ~allocation.is_kept
    toward = np.where(is_at_step, problem.had * scale, np.nan)
    settled = figures.rounded(problem.facts, horizon, today[:, None], toward, in_force.daily_budget)
    is_within_limits = (horizon.least < today) & (today < horizon.most)
    return horizon.daily_budgets(
        np.where(is_within_limits, arrays.divide(settled[:, 0], scale), usual)
    )
