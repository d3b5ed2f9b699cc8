"""The one function. `plan`, `update`, the service, the backtest and the simulator all call it."""

from datetime import timedelta
from typing import NamedTuple

import numpy as np

from app.core.advice import Advice, SiteAdvice
from app.core.optimum import revenue_along
from app.pacing import allocation, forecast
from app.pacing.allocation import Problem
from app.pacing.arrays import divide
from app.pacing.campaign_advice import Expected, campaign_advice, four_digits
from app.pacing.config import HABITS
from app.pacing.facts import Facts, Floats
from app.pacing.horizon import Horizon
from app.pacing.model import Model, fit
from app.pacing.plan import Plan, Unmoved, in_force_now, plan_period, unmoved


class Advised(NamedTuple):
    advice: Advice
    sites: dict[str, SiteAdvice]  # of every campaign
    unreported: Floats  # the spend that each past day is taken to have had, beyond its reports
    model: Model
    plan: Plan


def advise(facts: Facts) -> Advised:
    model = fit(facts)
    past, still = forecast.past_of(facts, model), unmoved(facts, model)
    gone = facts.gone + past.unreported.sum()
    plan = _plan(facts, model, still, facts.period.amount - gone)

    horizon, spends, deposits = plan.horizon, plan.spends, plan.allocation.deposits
    revenues = forecast.revenues_of(model, horizon, plan.daily_budgets, plan.allocation.alike)
    to_come = spends.sum() + deposits.sum()
    of_deposits = _deposits_bring(facts, deposits, [site.days_left for site in facts.deposit_sites])
    roas = float(divide(revenues.sum() + of_deposits, to_come, 0))
    other_revenue = past.revenue + of_deposits + facts.unjudged * roas

    def if_left_at(figures: Floats) -> Floats:
        follows, standing = facts.where("mode", "follows"), figures[:, None] * horizon.seasons.runs
        budgets = np.where(follows[:, None], plan.daily_budgets, standing)
        return np.asarray(horizon.spends(budgets).sum(axis=1))

    as_set = if_left_at(forecast.as_set(model))
    shifts = if_left_at(plan.daily_budgets[:, 0] * ~facts.where("state", "paused")) - as_set
    by_day = spends.sum(axis=0)
    by_day += deposits.sum() * divide(by_day, by_day.sum(), 1 / len(by_day))
    is_visited = (facts.where("mode", "by_hand") & facts.where("state", "running")).any()
    come_back = forecast.come_back(facts, model, horizon, plan.daily_budgets)
    advice = Advice(
        facts.today,
        four_digits(plan.allocation.price),
        forecast.spend_range(model, horizon, plan.daily_budgets, gone + deposits.sum()),
        forecast.revenue_range(facts, model, horizon, spends, revenues, other_revenue),
        round(gone + as_set.sum() + deposits.sum()),
        tuple(map(round, by_day.tolist())),
        *_best_period(facts, model, still),
        held_by=plan.held_by,
        come_back=come_back if is_visited else None,
        set_aside=model.response.judged.set_aside,
    )
    budgets = _with_next_period(facts, model, still, plan, facts.period.amount - gone - to_come)
    sites = campaign_advice(
        facts, model, still, plan, Expected(budgets, revenues.sum(axis=1), shifts)
    )
    return Advised(advice, dict(sites), past.unreported, model, plan)


def _plan(facts: Facts, model: Model, still: Unmoved, money: float) -> Plan:
    period, in_force = facts.period, in_force_now(model)
    plan = plan_period(facts, model, period, money, still.daily_budget, in_force)
    if facts.where("mode", "by_hand").any():
        margin = min(forecast.margin(facts, model, plan.horizon, plan.daily_budgets), money / 2)
        if margin > 0:
            money -= margin
            plan = plan_period(facts, model, period, money, still.daily_budget, in_force)
            plan = plan._replace(held_by=plan.held_by or "hard_cap")

    waits = facts.where("mode", "dry_run") & np.isnan(still.daily_budget)
    if waits.any() and facts.where("mode", "follows").any():
        # The driven campaigns make up for what the others really spend, approved or not.
        fixed = np.where(waits, forecast.as_set(model), still.daily_budget)
        driven = plan_period(facts, model, period, money, fixed, in_force)
        driven.daily_budgets[waits] = plan.daily_budgets[waits]
        for place in np.flatnonzero(waits):
            driven.allocation.limits[place] = plan.allocation.limits[place]
        return driven
    return plan


def _with_next_period(
    facts: Facts, model: Model, still: Unmoved, plan: Plan, left: float
) -> Floats:
    """The daily budgets from today on. Those set by hand reach until the next visit is overdue."""
    budgets, period, by_hand = plan.daily_budgets, facts.next_period, facts.where("mode", "by_hand")
    if period is None:  # a flight stops
        return np.pad(budgets, ((0, 0), (0, 1)))
    reach = (forecast.next_visit(facts) + timedelta(HABITS.days_late) - facts.period.last).days
    if reach <= 0 or not by_hand.any():
        return budgets
    money = period.amount + (left if facts.settings.carry_over else min(left, 0))
    in_force = allocation.InForce(budgets[:, -1], divide(budgets[:, -1], plan.horizon.scale[:, -1]))
    after = plan_period(facts, model, period, money, still.daily_budget, in_force)
    later = np.where(by_hand[:, None], after.daily_budgets[:, :reach], budgets[:, -1:])
    return np.hstack([budgets, later])


def _best_period(facts: Facts, model: Model, still: Unmoved) -> tuple[int, int, float]:
    """The spend, revenue and price of a whole period at its amount, were no step limited."""
    period, sites = facts.period, facts.deposit_sites
    whole = facts.for_whole_period()
    horizon = Horizon(whole, model, period.first, period.last)
    fixed = np.where(facts.where("state", "counted") | (still.daily_budget == 0), 0, np.nan)
    spend, price = Problem(whole, model, horizon, facts.amount, fixed).heading()
    own, days = spend[: len(fixed)], horizon.usual_days
    revenue = float(days @ model.response.revenue(divide(own, days, 0)))
    revenue += _deposits_bring(facts, spend[len(fixed) :], [site.days for site in sites])
    return round(spend.sum()), round(revenue), four_digits(price)


def _deposits_bring(facts: Facts, spends: Floats, days: list[float]) -> float:
    return sum(
        count * revenue_along(site.corners, spend / count) / site.weight
        for site, spend, count in zip(facts.deposit_sites, spends.tolist(), days, strict=True)
        if count and site.weight
    )
