"""From played months to revenue, differences and verdicts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.reports.numbers import Floats
from app.schemas.backtest import Actual, Comparison, Difference, Simulated, Verdict
from app.simulation.market.model import Market
from app.simulation.market.play import Outcome

_FOUR_IN_FIVE = 1.2816  # standard deviations either way
_TOO_SMALL = 0.005  # a difference that is printed as 0%


class Score(NamedTuple):
    """One way to run one month, in one market. Campaigns that were not steered are included."""

    spend: float
    revenue: float
    # By steered campaign and day: the part of the revenue that was the luck of orders.
    luck: Floats


class Played(NamedTuple):
    """A month. The lists have a score for each assumption, the middle one first."""

    amount: float
    you: Score
    spreadsheet: list[Score]
    keen_spreadsheet: list[Score]
    adpace: list[Score]


def as_reported(market: Market, spend: float, revenue: float) -> Score:
    """A day's luck is its revenue beyond what the campaign's ROAS for the month would give."""
    spends, revenues = _reported(market)
    roas = revenues.sum(axis=1) / np.maximum(spends.sum(axis=1), 1e-12)
    return Score(spend, revenue, revenues - roas[:, None] * spends)


def scored(market: Market, outcome: Outcome, you: Score) -> Score:
    spends, revenues = _reported(market)
    elasticities = np.array([[campaign.elasticity] for campaign in market.campaigns])
    scale = (outcome.spends / np.maximum(spends, 1e-12)) ** elasticities * outcome.within_amount
    return Score(
        you.spend + float(outcome.spends.sum() - spends.sum()),
        you.revenue + float(outcome.revenues.sum(axis=0) @ outcome.within_amount - revenues.sum()),
        you.luck * scale,
    )


def _reported(market: Market) -> tuple[Floats, Floats]:
    spends = np.array([campaign.demand for campaign in market.campaigns])
    return spends, spends * np.array([campaign.roas for campaign in market.campaigns])


def compared(months: Sequence[Played]) -> Comparison:
    """Of these months together."""
    you = _together([month.you for month in months])
    spreadsheet = list(map(_together, zip(*(month.spreadsheet for month in months), strict=True)))
    keen = list(map(_together, zip(*(month.keen_spreadsheet for month in months), strict=True)))
    adpace = list(map(_together, zip(*(month.adpace for month in months), strict=True)))
    return Comparison(
        you=Actual(spend=round(you.spend, 2), revenue=round(you.revenue, 2)),
        spreadsheet=_simulated(spreadsheet),
        keen_spreadsheet=_simulated(keen),
        adpace=_simulated(adpace),
        over_you=_difference(adpace, [you] * len(adpace)),
        over_spreadsheet=_difference(adpace, spreadsheet),
        over_keen_spreadsheet=_difference(adpace, keen),
        steered_spend=round(sum(month.amount for month in months), 2),
    )


def _together(scores: Sequence[Score]) -> Score:
    spends, revenues, lucks = zip(*scores, strict=True)
    return Score(sum(spends), sum(revenues), np.concatenate([luck.ravel() for luck in lucks]))


def _simulated(scores: list[Score]) -> Simulated:
    revenues = [round(score.revenue, 2) for score in scores]
    spend = round(scores[0].spend, 2)
    return Simulated(spend=spend, revenue=revenues[0], low=min(revenues), high=max(revenues))


def _difference(ours: list[Score], theirs: list[Score]) -> Difference:
    def share(money: float, of: Score) -> float:
        """A month that earned nothing gives no base, so its spend stands in."""
        return round(money / (of.revenue if of.revenue > 0 else max(of.spend, 1)), 4) + 0

    shares = [share(a.revenue - b.revenue, b) for a, b in zip(ours, theirs, strict=True)]
    # Days' lucks are independent, so the squares add up: White's standard error.
    error = float(np.linalg.norm(ours[0].luck - theirs[0].luck))
    middle, luck = shares[0], share(_FOUR_IN_FIVE * error, theirs[0])
    verdict: Verdict = "unclear"
    if abs(middle) > max(luck, _TOO_SMALL):
        verdict = "better" if min(shares) > 0 else "worse" if max(shares) < 0 else verdict
    return Difference(middle=middle, low=min(shares), high=max(shares), luck=luck, verdict=verdict)
