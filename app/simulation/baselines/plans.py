"""Baselines that divide the money once, at the start."""

from collections import defaultdict
from statistics import median

from app.core.allowance import allowance
from app.core.optimum import daily_points, hull
from app.core.state import Budget, Frame, Site
from app.core.units import DAY, Instant
from app.simulation.baselines.base import Baseline


class FixedSplit(Baseline):
    """Each site has a fixed share, and a daily budget of its money left ÷ the days left.

    `trust` moves the shares from the middle of each catalog (0) to the catalogs' optimum (1).
    """

    def __init__(self, trust: float) -> None:
        super().__init__()
        self._trust = trust
        self._shares: dict[str, float] = {}
        self._committed: dict[tuple[str, int], int] = defaultdict(int)

    def scores(self, budget: Budget, site: Site, now: Instant) -> list[float]:
        self._shares = self._shares or self._split(budget)
        period = budget.period
        left = self._shares[site.id] * allowance(budget) - self._committed[site.id, period.number]
        wanted = left * DAY / (period.ends_at - now) / self.pace(site.id)
        # Of the rows that spend alike, only the one that earns most is worth taking.
        best, most = set(), -1.0
        for point in sorted(daily_points(site.catalog), key=lambda p: (p[0], -p[1])):
            if point[1] > most:
                best.add(point)
                most = point[1]
        return [
            -abs(point[0] - wanted) if point in best else -float("inf")
            for point in daily_points(site.catalog)
        ]

    def observe(
        self, budget: Budget, site: Site, before: Frame | None, after: Frame, now: Instant
    ) -> None:
        super().observe(budget, site, before, after, now)
        more = after.committed - (before.committed if before else 0)
        self._committed[site.id, after.period] += more

    def _split(self, budget: Budget) -> dict[str, float]:
        planned = self.plan(budget).spends
        middles = [
            median([a.daily_spend for a in site.catalog if a.investment] or [0])
            for site in self.sites.values()
        ]
        all_planned, all_middles = sum(planned) or 1, sum(middles) or 1
        return {
            site_id: self._trust * plan / all_planned + (1 - self._trust) * middle / all_middles
            for site_id, plan, middle in zip(self.sites, planned, middles, strict=True)
        }


class StaticPlan(Baseline):
    """The optimum of the catalogs as given, for `scale` times the amount, with no feedback."""

    def __init__(self, scale: float) -> None:
        super().__init__()
        self._scale = scale
        self._planned: dict[str, float] = {}
        self._ahead: dict[str, float] = defaultdict(float)  # of the plan, by the catalog's clock

    def scores(self, budget: Budget, site: Site, now: Instant) -> list[float]:
        if not self._planned:
            spends = self.plan(budget, self._scale).spends
            self._planned = dict(zip(self.sites, spends, strict=True))
        planned = self._planned[site.id]
        corners = hull(daily_points(site.catalog, site.settings))
        # A plan between two corners takes turns at them.
        if self._ahead[site.id] > 0:
            corner = max((c for c in corners if c[0] <= planned + 1), default=corners[0])
        else:
            corner = min((c for c in corners if c[0] >= planned - 1), default=corners[-1])
        return [float(point == corner) for point in daily_points(site.catalog)]

    def observe(
        self, budget: Budget, site: Site, before: Frame | None, after: Frame, now: Instant
    ) -> None:
        super().observe(budget, site, before, after, now)
        if before is None and after.decision.reason.limit != "hard_cap":
            action = after.decision.action
            self._ahead[site.id] += action.investment - self._planned[site.id] * action.length / DAY
