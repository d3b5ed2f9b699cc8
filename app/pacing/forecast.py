"""What daily budgets lead to, and how sure that is."""

from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from app.core.advice import ComeBack, Range
from app.core.optimum import revenue_along
from app.pacing import arrays
from app.pacing.arrays import divide
from app.pacing.config import HABITS, PRIORS
from app.pacing.facts import Facts, Floats
from app.pacing.horizon import Horizon
from app.pacing.model import Model
from app.pacing.model.seasons import weekday_of

EIGHTY = 1.2816  # spreads either side of the middle that hold 80%
_MONTH = 28
_SOONEST = 2  # days; nobody is asked back for tomorrow
_WILD_MONTH = 0.6  # a larger error is a break in tracking, and counts as this
_SHARED = 0.5  # of the variance in a campaign's delivery, the part that all campaigns share


class Past(NamedTuple):
    """Of the period's days before today."""

    unreported: Floats  # spend by campaign and day, from the budgets that were in force
    revenue: float  # that no report shows yet


def past_of(facts: Facts, model: Model) -> Past:
    days, scale, response = facts.days, model.seasons.budget_scale, model.response
    demand = model.seasons.demand * model.week[:, weekday_of(facts.dates)] * model.seasons.runs
    budget = np.where(np.isnan(model.budgets.amount), as_set(model)[:, None], model.budgets.amount)
    usual_spend = model.delivery.spend(divide(budget, scale, 0))
    unreported = usual_spend * demand * model.activity.share[:, None] * days.unreported
    unreported[:, -1] = 0

    counts = facts.dates >= facts.period.first.toordinal()
    missing = np.where(np.isnan(days.revenue), 1, 1 - response.share_reported)
    spend = unreported + np.where(counts & (days.spend > 0), days.spend * missing, 0)
    level = np.where(days.spend > 0, np.nan_to_num(model.spend), usual_spend)
    return Past(unreported, float((spend * roas_at(model, level)).sum()))


def as_set(model: Model) -> Floats:
    """The daily budget that each campaign has now, or else the one that its spend suggests."""
    last = arrays.newest_place(model.spend > 0)[:, -1:]
    scale = arrays.at(model.seasons.budget_scale, last)[:, 0]
    suggested = model.had * np.where(scale > 0, scale, model.seasons.budget_scale[:, -1])
    return np.where(np.isnan(model.budgets.amount[:, -1]), suggested, model.budgets.amount[:, -1])


def roas_at(model: Model, usual_spend: Floats) -> Floats:
    """By campaign and day."""
    response = model.response
    level = np.maximum(usual_spend / response.usual[:, None], 1e-3)
    roas = response.roas[:, None] * level ** (response.elasticity[:, None] - 1)
    for place, corners in response.hulls.items():
        roas[place] = [revenue_along(corners, x) / x if x > 0 else 0 for x in usual_spend[place]]
    return np.asarray(roas)


def revenues_of(model: Model, horizon: Horizon, budgets: Floats, alike: Floats) -> Floats:
    """By campaign and day. `alike` is each one's spend, had no money moved between campaigns.

    The optimiser moves money as if marginal returns fell faster than the curves say, because a
    curve is a guess away from its days. The forecast promises no more of a move than that.
    """
    spends, elasticity = horizon.spends(budgets), model.response.elasticity
    moved = np.maximum(divide(spends.sum(axis=1), alike, 1), 1e-3)
    power = np.minimum(1 - 1 / HABITS.response, elasticity)
    cautious = np.maximum(1 + elasticity * (moved**power - 1) / power, np.minimum(moved, 1))
    discount = np.minimum(cautious / moved**elasticity, 1)[:, None]
    return np.asarray(spends * roas_at(model, horizon.usual_spends(budgets)) * discount)


def spend_spreads(model: Model, horizon: Horizon, budgets: Floats, upward: bool = False) -> Floats:
    """The standard deviation of all spend from the first day up to the end of each.

    Less demand than the calendar says lowers spend. More takes it `upward` only to the budgets.
    """
    spends = horizon.spends(budgets)
    delivery, usual_spend = model.delivery, divide(spends, horizon.demand, 0)
    near_ceiling = np.clip(usual_spend / delivery.ceiling[:, None], 0, 1) ** 2
    level = near_ceiling * delivery.ceiling_spread[:, None]
    level += (1 - near_ceiling) * delivery.ratio_spread[:, None]
    own = (spends * level).cumsum(axis=1)
    luck = ((spends * delivery.scatter[:, None]) ** 2).sum(axis=0).cumsum()
    by_demand = spends * _calendar_doubt(model, horizon)
    if upward:
        in_full = divide(budgets, horizon.seasons.budget_scale, 0) * delivery.ratio[:, None]
        by_demand = np.minimum(by_demand, horizon.demand * in_full - spends)
    calendar = by_demand.sum(axis=0).cumsum()
    shared = _SHARED * own.sum(axis=0) ** 2 + (1 - _SHARED) * (own**2).sum(axis=0)
    return np.asarray(np.sqrt(shared + luck + calendar**2))


def spend_range(model: Model, horizon: Horizon, budgets: Floats, other: float) -> Range:
    """`other` is all that the period spends beside these budgets."""
    own = horizon.spends(budgets).sum()
    down, up = (EIGHTY * spend_spreads(model, horizon, budgets, way)[-1] for way in (False, True))
    return Range(*(round(other + spend) for spend in (max(own - down, 0), own, own + up)))


def revenue_range(
    facts: Facts, model: Model, horizon: Horizon, spends: Floats, revenues: Floats, other: float
) -> Range:
    """`revenues` is what `spends` should bring, and `other` is all else that no report shows yet.

    The whole account's drift is most of the doubt. Orders' luck, and curves that are taken far from
    where they were measured, add the rest.
    """
    response, own = model.response, revenues.sum(axis=1)
    to_come = own.sum() + other
    if to_come <= 0:
        return Range(*[round(facts.earned)] * 3)
    shares = divide(own, own.sum(), 0)
    moved = np.log(
        np.maximum(divide(spends.sum(axis=1), horizon.usual_days * response.usual, 1), 0.1)
    )
    variance = account_drift(facts, model) ** 2 + shares @ response.dispersion / to_come
    variance += (
        shares**2 @ response.roas_spread**2 + (shares @ (moved * response.elasticity_spread)) ** 2
    )
    variance += divide((revenues * _calendar_doubt(model, horizon)).sum(), own.sum(), 0) ** 2
    reach = np.exp(EIGHTY * np.sqrt(min(variance, 4)))
    return Range(*(round(facts.earned + to_come * factor) for factor in (1 / reach, 1, reach)))


def account_drift(facts: Facts, model: Model) -> float:
    """How far the account's return moves from one month to the next, beyond its orders' luck.

    It shows in how well each past four weeks foretold the next four. The prior fills in for months
    that the account lacks.
    """
    response = model.response
    known = ~np.isnan(response.judged.revenue) & (response.share_reported > 0.9)
    revenue = np.where(known, response.judged.revenue, 0)
    level = np.where(known, np.nan_to_num(model.spend), 0).sum(axis=0)
    parts = revenue.sum(axis=0), arrays.total(facts.days.spend.T, known.T), level, level > 0
    earned, spent, level, days = (arrays.moving_sum(part, _MONTH - 1) for part in parts)
    luck = arrays.moving_sum(response.dispersion @ np.abs(revenue), _MONTH - 1)
    is_whole = (days >= _MONTH / 2) & (earned > 0) & (spent > 0)
    after = np.flatnonzero(is_whole[_MONTH:] & is_whole[:-_MONTH]) + _MONTH
    if not len(after):
        return PRIORS.account_drift

    def change(values: Floats) -> Floats:
        return np.log(values[after] / values[after - _MONTH])

    errors = change(divide(earned, spent)) + (1 - PRIORS.elasticity) * change(divide(level, days))
    by_luck = sum((divide(luck, earned**2)[ends]).mean() for ends in (after, after - _MONTH))
    seen = max(np.pi / 2 * np.minimum(np.abs(errors), _WILD_MONTH).mean() ** 2 - by_luck, 0)
    months, trust = len(after) / _MONTH, PRIORS.trust_in_drift
    return float(np.sqrt((months * seen + trust * PRIORS.account_drift**2) / (months + trust)))


def next_visit(facts: Facts) -> date:
    every = timedelta(facts.settings.visit_every_days)
    usual = (facts.last_visit or facts.today) + every
    return usual if usual > facts.today else facts.today + every


def come_back(facts: Facts, model: Model, horizon: Horizon, budgets: Floats) -> ComeBack | None:
    """The last day on which a visit can mend how far spend may stray, if no usual one can."""
    spends, spreads = horizon.spends(budgets).sum(axis=0), spend_spreads(model, horizon, budgets)
    later = spends.sum() - spends.cumsum()
    allowed = _tolerated(facts) + HABITS.correctable * later
    unseen = (EIGHTY * spreads > allowed)[: (next_visit(facts) - facts.today).days]
    wait = max(int(unseen.argmax()), _SOONEST)
    if not unseen.any() or wait >= len(unseen):
        return None
    return ComeBack(facts.today + timedelta(wait), "spend may have strayed too far to mend later")


def margin(facts: Facts, model: Model, horizon: Horizon, budgets: Floats) -> float:
    """What to hold back if no visit is left, so that luck seldom takes it far over."""
    if next_visit(facts) <= facts.period.last or come_back(facts, model, horizon, budgets):
        return 0
    spread = spend_spreads(model, horizon, budgets, upward=True)[-1]
    return float(
        min(HABITS.caution * spread - _tolerated(facts), HABITS.most_margin * facts.amount)
    )


def _tolerated(facts: Facts) -> float:
    """An overspend. Short periods make up for one another, so they are judged by the month."""
    period = facts.period
    periods = 1 if facts.next_period is None else _MONTH / ((period.last - period.first).days + 1)
    return HABITS.overspend * period.amount * max(periods, 1)


def _calendar_doubt(model: Model, horizon: Horizon) -> Floats:
    """The further a day's demand is from that of the last reported days, the more it is a guess."""
    lately = arrays.mean(model.seasons.demand, arrays.latest(model.spend > 0, 3), 1)
    turn = divide(horizon.seasons.demand, lately[:, None], 1)
    return PRIORS.calendar_error * np.abs(np.log(np.where(turn > 0, turn, 1)))
