"""The best use of the money:  maximise Σ value(spend)  subject to  Σ spend = money  and bounds.

Values are concave, so at the best answer every campaign that no bound holds has the same marginal
value. That is the *price*, the paper's Q / V, and it is found by bisection.

A spend here is a campaign's total for the rest of the period.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from app.core.optimum import Point
from app.pacing.config import HABITS
from app.pacing.facts import Floats, Ints

_FURTHEST = 50.0  # of a log price
_RAMP = 0.01  # a straight stretch is bought as the log price falls through this much


class Bounds(NamedTuple):
    low: Floats
    high: Floats


class Stretches(NamedTuple):
    """The straight stretches of catalogs' hulls."""

    owner: Ints
    log_slope: Floats
    width: Floats

    @classmethod
    def of(cls, hulls: Mapping[int, Sequence[Point]]) -> "Stretches":
        """A hull's lowest point is bought at any price."""
        rows = [(owner, 2 * _FURTHEST, corners[0][0]) for owner, corners in hulls.items()]
        rows += [
            (owner, np.log((y1 - y0) / (x1 - x0)), x1 - x0)
            for owner, corners in hulls.items()
            for (x0, y0), (x1, y1) in pairwise(corners)
            if x1 > x0 and y1 > y0
        ]
        owner, log_slope, width = np.array(rows).reshape(-1, 3).T
        return cls(owner.astype(int), log_slope, width)


class Offers(NamedTuple):
    """What each campaign would spend at a price.

    On a curve that is  anchor · (marginal / price) ^ response,  where `marginal` is its marginal
    value at the spend `anchor`. A campaign with a catalog has an anchor of 0, and `stretches`.
    """

    anchor: Floats
    log_marginal: Floats
    response: Floats
    stretches: Stretches

    def at(self, log_price: float) -> Floats:
        lead = np.minimum(self.response * (self.log_marginal - log_price), _FURTHEST)
        spend: Floats = self.anchor * np.exp(lead)
        owner, log_slope, width = self.stretches
        if len(owner):
            bought = np.clip((log_slope - log_price) / _RAMP + 0.5, 0, 1)
            spend += np.bincount(owner, width * bought, len(spend))
        return spend


class Solution(NamedTuple):
    spend: Floats
    price: float  # 0 if money is left over


def solve(offers: Offers, money: float, bounds: Bounds) -> Solution:
    """Where the bounds do not let the money be spent, it comes as near as they allow."""

    def at(log_price: float) -> Floats:
        return np.minimum(np.maximum(offers.at(log_price), bounds.low), bounds.high)

    low, high = -_FURTHEST, _FURTHEST
    if at(low).sum() <= money:
        return Solution(at(low), 0.0)
    # If the lower bounds take it all, the price is where the first campaign would leave its own.
    money = max(money, bounds.low.sum() * (1 + 1e-9) + 1e-9)
    for _ in range(36):
        middle = (low + high) / 2
        low, high = (middle, high) if at(middle).sum() > money else (low, middle)
    return Solution(at(high), float(np.exp(high)))


def yielding(offers: Offers, money: float, inner: Bounds, outer: Bounds, slack: float) -> Bounds:
    """The bounds to solve within: `inner`, unless they miss the money by more than `slack`.

    They then yield toward `outer`: upward for the best campaigns first, or downward for the worst.
    They give about twice what is missing, so that a small miss never calls for a large leap.
    """
    short = money - np.clip(offers.at(-_FURTHEST), *inner).sum()
    over = inner.low.sum() - money
    if max(short, over) <= slack:
        return inner
    side = int(short > over)
    room = (
        np.minimum(outer.high, money) - np.minimum(inner.high, money)
        if side
        else outer.low - inner.low
    )
    share = min(HABITS.give * max(short, over) / (abs(room.sum()) + 1e-9), 1)
    moved = inner[side] + share * room
    return Bounds(inner.low, moved) if side else Bounds(moved, inner.high)
