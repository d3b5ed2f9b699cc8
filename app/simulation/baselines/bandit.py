"""A daily Thompson-sampling bandit over each site's levels of spend."""

import numpy as np
from numpy.typing import NDArray

from app.core.limits import broken_limit
from app.core.optimum import daily_points, optimum
from app.core.state import Budget, Frame, Site
from app.core.units import DAY, UNIT, Instant
from app.simulation.baselines.base import Baseline, listed_row, tick

ROUNDS_A_PERIOD = 30
Floats = NDArray[np.float64]


class ThompsonBandit(Baseline):
    """Each day it draws every level's revenue, and buys the best for money left ÷ days left.

    A level earns the catalog's figure times a factor for the site and one for the level. Both are
    gamma, with priors of mean 1 that count for `site_prior` and `level_prior` orders. `boldness`
    scales how far a draw strays from the mean: 1 is plain Thompson sampling.
    """

    def __init__(self, seed: int, site_prior: float, level_prior: float, boldness: float) -> None:
        super().__init__()
        self._random = np.random.default_rng([seed, 0, 2])
        self._site_prior, self._level_prior, self._boldness = site_prior, level_prior, boldness
        self._round: int | None = None
        self._seen: dict[str, Floats] = {}  # revenue promised and revenue earned, row by row
        self._drawn: dict[str, Floats] = {}  # today's spend and revenue a day, row by row
        self._revenue = self._orders = 0.0

    def review(self, budget: Budget, site: Site, now: Instant) -> None:
        super().review(budget, site, now)
        self._seen[site.id] = np.zeros((2, len(site.catalog)))

    def advance(self, budget: Budget, now: Instant) -> None:
        last, self._round = self._round, tick(budget, now, ROUNDS_A_PERIOD)
        if last == self._round:
            return
        self._drawn = {site.id: self._draw(site) for site in self.sites.values()}
        rate = self.money_left(budget, now) * DAY / (budget.period.ends_at - now)
        points = [
            [
                point
                for action, point in zip(site.catalog, self._drawn[site.id].T.tolist(), strict=True)
                if not broken_limit(action, site.settings, None)
            ]
            for site in self.sites.values()
        ]
        budget.price = optimum(points, rate, budget.settings.min_roas).price

    def scores(self, budget: Budget, site: Site, now: Instant) -> list[float]:
        spend, revenue = self._drawn[site.id]
        return list((revenue - budget.price * spend).tolist())

    def observe(
        self, budget: Budget, site: Site, before: Frame | None, after: Frame, now: Instant
    ) -> None:
        super().observe(budget, site, before, after, now)
        for frame, sign in ((before, -1), (after, 1)):
            if frame and frame.investment and frame.ended_at and frame.revenue is not None:
                row, seen = listed_row(frame), self._seen[site.id]
                place = site.catalog.index(row)
                seen[0, place] += sign * row.revenue * (frame.spend or 0) / row.investment
                seen[1, place] += sign * frame.revenue
                self._revenue += sign * frame.revenue
                # A frame that does not count its orders is taken for one.
                self._orders += sign * (UNIT if frame.conversions is None else frame.conversions)

    def _draw(self, site: Site) -> Floats:
        order = self._revenue * UNIT / self._orders if self._orders and self._revenue else np.inf
        promised, earned = np.maximum(self._seen[site.id], 0) / order
        shape, rate = self._site_prior + earned.sum(), self._site_prior + promised.sum()
        levels = self._gamma(
            self._level_prior + earned, self._level_prior + promised * shape / rate
        )
        drawn: Floats = np.array(daily_points(site.catalog)).T * self.pace(site.id)
        drawn[1] *= self._gamma(shape, rate) * levels
        return drawn

    def _gamma(self, shape: Floats, rate: Floats) -> Floats:
        narrower = self._boldness**-2
        return np.asarray(self._random.gamma(shape * narrower) / (rate * narrower))
