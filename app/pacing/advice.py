"""The one function. `plan`, `update`, the service, the backtest and the simulator all call it."""

from collections.abc import Iterator
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from app.core.advice import Advice, InForce, SiteAdvice
from app.core.catalog import Curve
from app.core.optimum import revenue_along
from app.core.reasons import Learned, Limit, Motive, Move, Reason
from app.core.units import MAX_AMOUNT
from app.pacing import allocation, arrays, forecast
from app.pacing.allocation import Problem
from app.pacing.arrays import divide
from app.pacing.config import HABITS
from app.pacing.facts import Facts, Floats
from app.pacing.figures import dated_changes
from app.pacing.horizon import Horizon
from app.pacing.model import Model, fit
from app.pacing.plan import Plan, Unmoved, in_force_now, plan_period, unmoved

_LATELY = 28  # days, in which a campaign must have sold for its ROAS to be more than a guess
_BEYOND = 1.25  # times the most that it has spent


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
    advice = Advice(
        facts.today,
        _short(plan.allocation.price),
        forecast.spend_range(model, horizon, plan.daily_budgets, gone + deposits.sum()),
        forecast.revenue_range(facts, model, horizon, spends, revenues, other_revenue),
        round(gone + as_set.sum() + deposits.sum()),
        tuple(map(round, by_day.tolist())),
        *_best_period(facts, model, still),
        held_by=plan.held_by,
        come_back=forecast.come_back(facts, model, horizon, plan.daily_budgets)
        if is_visited
        else None,
        set_aside=model.response.judged.set_aside,
    )
    budgets = _with_next_period(facts, model, still, plan, facts.period.amount - gone - to_come)
    sites = _site_advice(facts, model, still, plan, budgets, revenues, shifts)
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
    return round(spend.sum()), round(revenue), _short(price)


def _deposits_bring(facts: Facts, spends: Floats, days: list[float]) -> float:
    return sum(
        count * revenue_along(site.corners, spend / count) / site.weight
        for site, spend, count in zip(facts.deposit_sites, spends.tolist(), days, strict=True)
        if count and site.weight
    )


def _site_advice(
    facts: Facts,
    model: Model,
    still: Unmoved,
    plan: Plan,
    budgets: Floats,
    revenues: Floats,
    shifts: Floats,
) -> Iterator[tuple[str, SiteAdvice]]:
    days, horizon, response = facts.days, plan.horizon, model.response
    spends, usual_spends = plan.spends, horizon.usual_spends(plan.daily_budgets)
    usual = divide(spends.sum(axis=1), horizon.usual_days, usual_spends[:, 0])
    usual = np.where(usual >= 1, usual, response.usual)
    brings, marginal = response.revenue(usual), response.marginal_roas(usual)
    day_spend = divide(spends[:, 0], days.unreported[:, -1], 0)
    reported = ~np.isnan(days.spend)
    busiest = np.where(arrays.latest(reported, _LATELY // 2), days.spend, 0).max(axis=1)
    lately = arrays.latest(reported, _LATELY)
    has_sold = np.asarray(~model.has_history | (lately & (days.revenue > 0)).any(axis=1))
    is_fitted = [one.is_fitted for one in facts.campaigns]
    seen = np.where(
        model.has_history, np.nan_to_num(model.spend).max(axis=1), _BEYOND * response.usual
    )
    is_beyond = (model.has_history | is_fitted) & (usual > _BEYOND * seen)
    silent_days = (reported & (arrays.from_the_end(days.spend > 0) == 0)).sum(axis=1)
    demand, demand_as_set = horizon.seasons.demand[:, 0], _season_as_set(facts, model)
    has_turned = ~np.isclose(demand, demand_as_set, rtol=HABITS.smallest_turn)
    is_new = ~model.has_history & model.has_history.any()

    for n, campaign in enumerate(facts.campaigns):
        figure, had = int(budgets[n, 0]), model.budgets.amount[n, -1]
        previous = None if np.isnan(had) else round(had)
        limit = still.limits[n] or _limit(facts, plan, n, figure)
        motive: Motive | None = None
        if figure == previous:
            motive = "steady"
        elif has_turned[n] and (figure > (previous or 0)) == (demand[n] > demand_as_set[n]):
            motive = "calendar"
        elif plan.allocation.has_leapt[n]:
            motive = "amount"
        step = (campaign.settings.max_change or 0) + 0.02
        if (
            limit == "max_change"
            and previous
            and motive != "calendar"
            and abs(figure / previous - 1) > step
        ):
            limit = "ceiling" if figure < previous else None  # it stepped from what it could spend
        if limit == "ceiling" and not 0 < busiest[n] < (previous or 0):
            limit = None  # nothing that the user can see bears it out
        weighted = _short(marginal[n] * campaign.settings.revenue_weight)
        most = round(busiest[n]) if limit == "ceiling" else None
        move = Move(previous, weighted, most, bool(has_sold[n]), bool(is_new[n]))
        learned, ceiling = None, model.delivery.ceiling[n]
        if campaign.curve and campaign.curve.revenue and response.orders[n]:
            factor = brings[n] / campaign.curve.revenue_at(usual[n])
            learned = Learned(
                int(reported[n].sum()), _short(factor), 1.0, _short(response.roas_spread[n])
            )
        is_paused = campaign.state == "paused"
        yield (
            campaign.id,
            SiteAdvice(
                facts.today,
                0 if is_paused else figure,
                Reason(None, limit, motive, learned, move),
                ()
                if is_paused
                else tuple(dated_changes(facts, campaign, budgets[n], plan.runs_out_on)),
                None
                if previous is None
                else InForce(
                    previous, "presumed" if model.budgets.is_presumed[n, -1] else "report"
                ),
                _micros(day_spend[n]),
                _micros(spends[n].sum()),
                _micros(revenues[n].sum()),
                round(shifts[n]),
                Curve(
                    max(_micros(usual[n]), 1),
                    _micros(brings[n]),
                    _short(response.elasticity[n]),
                    ceiling=_micros(ceiling) if np.isfinite(ceiling) else None,
                    uncertainty=_short(response.roas_spread[n]),
                ),
                bool(is_beyond[n]),
                int(silent_days[n] * model.activity.is_silent[n]),
                response.judged.unsold_since[n],
                bool(still.spends_on[n]),
            ),
        )


def _limit(facts: Facts, plan: Plan, place: int, figure: int) -> Limit | None:
    """What holds today's figure."""
    own, horizon = facts.campaigns[place].settings, plan.horizon
    holds: tuple[tuple[Limit, object], ...] = (
        ("dates", not horizon.seasons.runs[place, 0]),
        ("hard_cap", plan.runs_out_on == facts.today),
        ("day_off", horizon.is_day_off[place, 0]),
        ("min_daily_spend", figure and own.min_daily_spend and figure <= horizon.least[place]),
        ("max_daily_spend", figure >= horizon.most[place]),
        ("budget_max_daily_spend", plan.is_cut[place]),
    )
    return next((limit for limit, is_so in holds if is_so), plan.allocation.limits[place])


def _season_as_set(facts: Facts, model: Model) -> Floats:
    """The calendar's demand on the last day on which each campaign's budget or spend was told."""
    days, follows = facts.days, facts.where("mode", "follows")[:, None]
    told = (
        ~np.isnan(days.stated) | ~np.isnan(days.spend) | (follows & (facts.dates < facts.dates[-1]))
    )
    demand = arrays.at(model.seasons.demand, arrays.newest_place(told)[:, -1:])[:, 0]
    return np.where(np.isnan(demand), model.seasons.demand[:, -1], demand)


def _micros(money: float) -> int:
    return min(round(money), MAX_AMOUNT)


def _short(value: float) -> float:
    return float(f"{value:.4g}")
