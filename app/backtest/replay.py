"""A past month as a market, under one assumption about what its reports cannot settle.

Each campaign's day happens again as it did. A player who spends x where the user spent s earns
that day's reported revenue × (x / s) ^ elasticity. Nothing is smoothed or fitted, since a fitted
ROAS would hand a player's past luck back to it as the truth, and so reward chasing luck. A day's
luck is unknown when its budgets are set, so over many days it favours nobody.
"""

from typing import NamedTuple

import numpy as np

from app.backtest.months import PastMonth, Span, Steered
from app.core.errors import Invalid
from app.planning.active import ENDED_AFTER_DAYS
from app.planning.kinds import kind_of, room_to_grow
from app.reports.history import Series
from app.reports.numbers import Floats
from app.schemas.backtest import Room
from app.simulation.market.model import Campaign, Market, Recorded

# The most that a campaign can spend in a day, as a multiple of what it did spend on that day.
NO_ROOM, SOME_ROOM, WIDE_ROOM = 1.1, 2.0, 4.0
_RECENT_DAYS = 91  # whose ROAS ranks the campaigns


class Assumed(NamedTuple):
    elasticity: float
    room: Room


# The middle, and then the four corners. Public campaign data give about 0.5 to 0.9.
ASSUMPTIONS = (
    Assumed(0.65, "some"),
    Assumed(0.5, "tight"),
    Assumed(0.5, "wide"),
    Assumed(0.85, "tight"),
    Assumed(0.85, "wide"),
)


def market_of(month: PastMonth, assumed: Assumed) -> Market:
    """It raises `Invalid`, with the reason, for a month that cannot be played."""
    span, amount = month.span, month.brief.amount
    if amount < 1:
        raise Invalid("Its reports have a gap, or the campaigns that ran before it had all ended.")
    # No player is told that a campaign will stop, and the others could not take all its money.
    runs = [one.during for one in month.steered]
    stopped = [one for one in runs if not (one.day > span.last - ENDED_AFTER_DAYS).any()]
    if sum(series.cost.sum() for series in stopped) > amount / 2:
        raise Invalid("Most of its money went to campaigns that you stopped before its end.")
    recent = {
        one.name: one.before.only(one.before.day >= span.first - _RECENT_DAYS)
        for one in month.steered
    }
    better_half = sorted(recent, key=lambda name: -_roas(recent[name]))[: len(recent) // 2]
    campaigns = [
        _campaign(one, span, assumed.elasticity, _room(one, assumed.room, one.name in better_half))
        for one in month.steered
    ]
    return Market(month.brief, campaigns, seed=0)


def _campaign(steered: Steered, span: Span, elasticity: float, ceiling: float) -> Campaign:
    rows = steered.during
    spend = span.daily(rows, rows.cost)
    return Campaign(
        steered.name,
        demand=spend,
        roas=span.daily(rows, rows.revenue / rows.cost),
        elasticity=elasticity,
        order_value=np.nan,
        ceiling=ceiling,
        recorded=Recorded(_delivery(spend), span.daily(rows, rows.conversions)),
    )


def _delivery(spend: Floats) -> Floats:
    """Each day's spend over that of the days with spend in the week around it.

    That week's mean stands in for the user's daily budget, so a player who sets the same budgets
    gets the same spend, with the platform's own ups and downs.
    """
    sums, days = (np.convolve(each, np.ones(7), "same") for each in (spend, spend > 0))
    return np.asarray(spend * days / np.maximum(sums, 1e-12))


def _room(steered: Steered, room: Room, looked_good: bool) -> float:
    """What the reports show of a ceiling holds under every assumption."""
    shown = room_to_grow(steered.during)
    if shown is not None and shown < np.inf:
        return max(shown, NO_ROOM)
    if shown is None and (kind_of(steered.before) == "brand" or (room == "tight" and looked_good)):
        return NO_ROOM
    return WIDE_ROOM if room == "wide" else SOME_ROOM


def _roas(series: Series) -> float:
    return float(np.nansum(series.revenue) / max(series.cost.sum(), 1e-12))
