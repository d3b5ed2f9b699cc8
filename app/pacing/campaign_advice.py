"""Each campaign's part of the advice: its figures, and a reason that is true of them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from app.core.advice import InForce, SiteAdvice
from app.core.catalog import Curve
from app.core.reasons import Learned, Limit, Motive, Move, Reason
from app.core.units import MAX_AMOUNT
from app.pacing import arrays
from app.pacing.arrays import divide
from app.pacing.config import HABITS
from app.pacing.facts import Facts, Floats
from app.pacing.figures import dated_changes
from app.pacing.model import Model
from app.pacing.plan import Plan, Unmoved

_SOLD_WITHIN = 28  # days, for a campaign's ROAS to be more than a guess
_BUSIEST_OF = 14  # days
_BEYOND = 1.25  # times the most that it has spent
_ROUNDING = 0.02  # of a step


class Expected(NamedTuple):
    daily_budgets: Floats  # from today, into the next period
    revenue: Floats  # to the period's end
    spend_shift: Floats  # what setting today's figure adds to the spend as set


def campaign_advice(
    facts: Facts, model: Model, still: Unmoved, plan: Plan, expected: Expected
) -> Iterator[tuple[str, SiteAdvice]]:
    days, horizon, response, spends = facts.days, plan.horizon, model.response, plan.spends
    today_if_usual = horizon.usual_spends(plan.daily_budgets)[:, 0]
    usual = divide(spends.sum(axis=1), horizon.usual_days, today_if_usual)
    usual = np.where(usual >= 1, usual, response.usual)
    brings, ceiling = response.revenue(usual), model.delivery.ceiling
    day_spend = divide(spends[:, 0], days.unreported[:, -1], 0)

    # A fitted curve has seen some more than its own spend, and a user's own curve nothing at all.
    by_curve = np.where(
        [one.is_fitted for one in facts.campaigns], _BEYOND * response.usual, np.inf
    )
    seen = np.where(model.has_history, np.nan_to_num(model.spend).max(axis=1), by_curve)
    silent = ~np.isnan(days.spend) & (arrays.from_the_end(days.spend > 0) == 0)
    reasons = _reasons(facts, model, still, plan, usual)

    for n, (campaign, reason) in enumerate(zip(facts.campaigns, reasons, strict=True)):
        budgets = expected.daily_budgets[n] * (campaign.state != "paused")
        in_force = None
        if not np.isnan(amount := model.budgets.amount[n, -1]):
            is_presumed = model.budgets.is_presumed[n, -1]
            in_force = InForce(round(amount), "presumed" if is_presumed else "report")
        curve = Curve(
            max(_micros(usual[n]), 1),
            _micros(brings[n]),
            four_digits(response.elasticity[n]),
            ceiling=_micros(ceiling[n]) if np.isfinite(ceiling[n]) else None,
            uncertainty=four_digits(response.roas_spread[n]),
        )
        advice = SiteAdvice(
            day=facts.today,
            daily_budget=int(budgets[0]),
            reason=reason,
            schedule=tuple(dated_changes(facts, campaign, budgets, plan.runs_out_on)),
            in_force=in_force,
            day_spend=_micros(day_spend[n]),
            spend=_micros(spends[n].sum()),
            revenue=_micros(expected.revenue[n]),
            spend_shift=round(expected.spend_shift[n]),
            curve=curve,
            beyond_history=bool(usual[n] > _BEYOND * seen[n]),
            silent_days=int(silent[n].sum() * model.activity.is_silent[n]),
            unsold_since=response.judged.unsold_since[n],
            spends_on=bool(still.spends_on[n]),
        )
        yield campaign.id, advice


def four_digits(value: float) -> float:
    return float(f"{value:.4g}")


def _reasons(
    facts: Facts, model: Model, still: Unmoved, plan: Plan, usual: Floats
) -> Iterator[Reason]:
    """`usual` is what each campaign is advised to spend on a usual day."""
    days, response, reported = facts.days, model.response, ~np.isnan(facts.days.spend)
    brings, marginal = response.revenue(usual), response.marginal_roas(usual)
    busiest = np.where(arrays.latest(reported, _BUSIEST_OF), days.spend, 0).max(axis=1)
    sold = arrays.latest(reported, _SOLD_WITHIN) & (days.revenue > 0)
    turn = divide(plan.horizon.seasons.demand[:, 0], _season_as_set(facts, model), np.inf)
    is_new = ~model.has_history & model.has_history.any()

    for n, campaign in enumerate(facts.campaigns):
        figure, had = int(plan.daily_budgets[n, 0]), model.budgets.amount[n, -1]
        previous = None if np.isnan(had) else round(had)
        motive: Motive | None = None
        if figure == previous:
            motive = "steady"
        elif abs(turn[n] - 1) > HABITS.smallest_turn and (figure > (previous or 0)) == (
            turn[n] > 1
        ):
            motive = "calendar"
        elif plan.allocation.has_leapt[n]:
            motive = "amount"

        # A limit is named only where the figures that the user sees bear it out.
        limit = still.limits[n] or _limit(facts, plan, n, figure)
        change = figure / previous - 1 if previous and motive != "calendar" else 0
        if limit == "max_change" and abs(change) > (campaign.settings.max_change or 0) + _ROUNDING:
            limit = "ceiling" if change < 0 else None  # it stepped from what it could spend
        if limit == "ceiling" and not 0 < busiest[n] < (previous or 0):
            limit = None

        move = Move(
            previous,
            marginal_roas=four_digits(marginal[n] * campaign.settings.revenue_weight),
            ceiling=round(busiest[n]) if limit == "ceiling" else None,
            has_sold=bool(sold[n].any() or not model.has_history[n]),
            is_new=bool(is_new[n]),
        )
        learned = None
        if campaign.curve and campaign.curve.revenue and response.orders[n]:
            factor = four_digits(brings[n] / campaign.curve.revenue_at(usual[n]))
            learned = Learned(
                int(reported[n].sum()), factor, 1.0, four_digits(response.roas_spread[n])
            )
        yield Reason(None, limit, motive, learned, move)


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
