"""The most that a spend rate can earn, exactly.

In shares of time the paper's problem is a linear program. Each action is a point (spend rate,
revenue rate), a site can reach the upper concave hull of its points, and taking the hulls'
segments in order of falling slope until the money is gone is optimal.
"""

from collections.abc import Container, Iterable
from itertools import pairwise
from operator import itemgetter
from typing import NamedTuple

from app.core.catalog import Catalog
from app.core.limits import broken_limit
from app.core.state import SiteSettings
from app.core.units import DAY

Point = tuple[float, float]  # spend and revenue, per any one unit of time


class Optimum(NamedTuple):
    spend: float
    revenue: float
    price: float  # what the last unit of spend earns; the floor if money is left over
    spends: list[float]  # site by site


def hull(points: Iterable[Point]) -> list[Point]:
    """The rising part of the upper concave hull, from the lowest spend on."""
    corners: list[Point] = []
    for point in sorted(points):
        spend, revenue = point
        if corners and revenue <= corners[-1][1]:
            continue
        if corners and spend == corners[-1][0]:
            corners.pop()
        while len(corners) > 1:
            (x0, y0), (x1, y1) = corners[-2], corners[-1]
            if (y1 - y0) * (spend - x1) > (revenue - y1) * (x1 - x0):
                break
            corners.pop()
        corners.append(point)
    return corners


def daily_points(catalog: Catalog, settings: SiteSettings | None = None) -> list[Point]:
    """Each action's micros a day, for the actions within the site's limits."""
    points = [
        (a.investment * DAY / (length := a.freeze + a.duration), a.revenue * DAY / length)
        for a in catalog
    ]
    if settings is None or not (settings.min_daily_spend or settings.max_daily_spend is not None):
        return points
    within = zip(catalog, points, strict=True)
    return [point for a, point in within if not broken_limit(a, settings, None)] or [(0.0, 0.0)]


class Offer:
    """What the sites' hulls offer for money, best first.

    Each site spends at least its lowest point, so give (0, 0) for one that may idle.
    """

    def __init__(self, sites: Iterable[Iterable[Point]]) -> None:
        hulls = [hull(points) for points in sites]
        self._lowest = [corners[0] for corners in hulls]
        self._segments = [
            ((y1 - y0) / (x1 - x0), x1 - x0, site)
            for site, corners in enumerate(hulls)
            for (x0, y0), (x1, y1) in pairwise(corners)
        ]
        self._segments.sort(key=itemgetter(0), reverse=True)

    def best(self, rate: float, floor: float = 0.0, without: Container[int] = ()) -> Optimum:
        """The best use of `rate`, buying nothing that earns less than `floor` a unit."""
        lowest = [(0.0, 0.0) if site in without else low for site, low in enumerate(self._lowest)]
        spends, revenue = [spend for spend, _ in lowest], sum(earned for _, earned in lowest)
        left, price = max(rate - sum(spends), 0), floor
        for slope, width, site in self._segments:
            if slope < floor:
                break
            if site not in without:
                taken = width if width < left else left
                spends[site] += taken
                revenue += taken * slope
                left -= width
                if left <= 0:
                    price = slope
                    break
        return Optimum(sum(spends), revenue, price, spends)


def optimum(sites: Iterable[Iterable[Point]], rate: float, floor: float = 0.0) -> Optimum:
    return Offer(sites).best(rate, floor)
