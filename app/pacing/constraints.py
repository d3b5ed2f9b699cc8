"""What holds a campaign's spend. Each constraint can say when it binds, which gives the reason."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.core.optimum import returning_at_least
from app.core.reasons import Limit
from app.pacing.arrays import latest
from app.pacing.config import HABITS
from app.pacing.facts import Campaign, Facts, Floats, Mask
from app.pacing.horizon import TINY, Horizon
from app.pacing.model import Model
from app.pacing.optimiser import Bounds


class Constraint(NamedTuple):
    """Bounds on each campaign's spend over the horizon."""

    limit: Limit | None
    low: Floats | float = 0.0
    high: Floats | float = np.inf

    def binds(self, spend: Floats) -> Mask:
        at_low = (np.asarray(self.low) > 0) & np.isclose(spend, self.low, rtol=1e-4)
        return np.asarray(at_low | np.isclose(spend, self.high, rtol=1e-4))


def within(constraints: Sequence[Constraint], bounds: Bounds) -> Bounds:
    """A later constraint outranks the earlier ones."""
    for one in constraints:
        bounds = Bounds(*(np.clip(end, one.low, one.high) for end in bounds))
    return bounds


def binding(constraints: Sequence[Constraint], spend: Floats) -> list[Limit | None]:
    """For each campaign, the limit of highest rank that holds it."""
    limits: list[Limit | None] = [None] * len(spend)
    for one in constraints:
        for place in np.flatnonzero(one.binds(spend)) if one.limit else ():
            limits[place] = one.limit
    return limits


def own_limits(horizon: Horizon) -> Constraint:
    """min_daily_spend ≤ each day's budget ≤ max_daily_spend. Today's figure tells which binds."""
    ends = (np.full(len(horizon.least), end) for end in (TINY, 1e30))
    return Constraint(None, *map(horizon.total, ends))


def at_most(limit: Limit | None, horizon: Horizon, usual_budget: Floats) -> Constraint:
    """A usual budget of infinity is no limit."""
    is_limited = np.isfinite(usual_budget)
    total = horizon.total(np.where(is_limited, usual_budget, 1))
    return Constraint(limit, high=np.where(is_limited, total, np.inf))


def near_its_share(horizon: Horizon, had: Floats, alike: float, which: Mask) -> Constraint:
    """Within a factor of `reach` of its share, as a measured curve is trusted only so far.

    Its share is what it had, times the factor `alike`. No campaign has to rise, though.
    """
    high = at_most(None, horizon, np.where(which, had * alike * HABITS.reach, np.inf)).high
    return Constraint(None, horizon.total(had * min(alike / HABITS.reach, 1)) * which, high)


def within_reach(model: Model, horizon: Horizon, share: Floats, which: Mask) -> Constraint:
    """Money that the others cannot take is not poured into a campaign that never spent the like."""
    seen = np.fmax(np.nan_to_num(model.spend).max(axis=1), model.had)
    most = np.maximum(HABITS.furthest * seen, HABITS.reach * share)
    return at_most("max_change", horizon, np.where(which, most, np.inf))


def on_offer(facts: Facts, horizon: Horizon) -> Constraint:
    """A curve's `spend_from` and `spend_to`."""
    curves = [one.curve for one in facts.campaigns]
    least = np.array([(curve and curve.spend_from) or 0 for curve in curves], float)
    most = np.array([(curve and curve.spend_to) or np.inf for curve in curves], float)
    return Constraint(None, horizon.total(least), at_most(None, horizon, most).high)


def floor(facts: Facts, model: Model, horizon: Horizon, money: float) -> Constraint:
    """A poor campaign on a curve keeps enough to show a recovery."""
    average = max(money, 0) / (horizon.usual_days @ facts.where("state", "running") + 1e-9)
    least = np.minimum(HABITS.least_share * average, HABITS.least_of_usual * model.response.usual)
    return Constraint(None, horizon.total(least * [bool(one.curve) for one in facts.campaigns]))


def over_ceiling(model: Model, alike: float) -> Floats:
    """The highest usual budget worth setting. It covers the busiest day of the last week.

    A ceiling that no known budget has met may rise as all budgets do, by the factor `alike`.
    """
    delivery, budgets = model.delivery, model.budgets
    is_told = ~(np.isnan(budgets.amount[:, -1]) | budgets.is_presumed[:, -1])
    is_sure = is_told & np.isfinite(delivery.ceiling)
    median = delivery.likely_ceiling * np.exp(-(delivery.ceiling_spread**2) / 2)
    busiest = np.where(latest(model.spend > 0, 7), model.spend, 0).max(axis=1)
    highest = np.max(
        [HABITS.headroom * median, busiest, ~is_sure * alike * model.response.usual], 0
    )
    return np.where(delivery.belief > 0, highest / delivery.ratio, np.inf)


def least_return(facts: Facts, model: Model, horizon: Horizon, weight: Floats) -> Constraint:
    """weight · marginal ROAS ≥ min_roas."""
    response, floor = model.response, facts.settings.min_roas
    if not floor:
        return Constraint("min_roas")
    lead = np.log(np.maximum(weight * response.elasticity * response.roas / floor, 1e-9))
    most = response.usual * np.exp(
        np.clip(lead / np.maximum(1 - response.elasticity, 1e-3), -30, 30)
    )
    for place, corners in response.hulls.items():
        most[place] = returning_at_least([(x, y * weight[place]) for x, y in corners], floor)[0][
            -1
        ][0]
    return Constraint("min_roas", high=most * horizon.usual_days)


def held(limit: Limit | None, which: Mask, spend: Floats) -> Constraint:
    return Constraint(limit, np.where(which, spend, 0), np.where(which, spend, np.inf))


def step(facts: Facts, horizon: Horizon, had: Floats, is_limited: Mask) -> Constraint:
    """|budget ÷ what it had − 1| ≤ max_change. A catalog may always move to its next row."""
    changes = [one.settings.max_change for one in facts.campaigns]
    is_limited = is_limited & [change is not None for change in changes]
    change = np.array([change or 0 for change in changes], float)
    low, high = had * np.maximum(1 - change, TINY), had * (1 + change)
    for place, campaign in enumerate(facts.campaigns):
        if campaign.catalog and change[place]:
            rows = rates_of(campaign) / (horizon.scale[place, 0] or 1)
            below, above = rows[rows < 0.999 * had[place]], rows[rows > 1.001 * had[place]]
            low[place] = min([*below[-1:], *rows[rows >= low[place]][:1], had[place]])
            high[place] = max([*above[:1], *rows[rows <= high[place]][-1:], had[place]])
    ends = horizon.total(low), horizon.total(high)
    return Constraint("max_change", ends[0] * is_limited, np.where(is_limited, ends[1], np.inf))


def rates_of(campaign: Campaign) -> Floats:
    """The daily budgets that its catalog offers within its limits, in order."""
    own, rates = campaign.settings, np.unique([row.daily_spend for row in campaign.catalog])
    most = np.inf if own.max_daily_spend is None else own.max_daily_spend
    allowed: Floats = rates[(rates >= (own.min_daily_spend or 0)) & (rates <= most)]
    return allowed if len(allowed) else np.zeros(1)
