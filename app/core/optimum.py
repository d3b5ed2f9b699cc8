"""The most that a spend rate can earn, exactly.

In shares of time the paper's problem is a linear program. Each action is a point (spend rate,
revenue rate), a site can reach the upper concave hull of its points, and taking the hulls'
segments in order of falling slope until the money is gone is optimal.
"""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from app.core.catalog import Catalog
from app.core.limits import broken_limit
from app.core.state import SiteSettings

Point = tuple[float, float]  # spend and revenue, per any one unit of time


class Optimum(NamedTuple):
    spend: float
    revenue: float
    price: float  # what the last unit of spend earns; the floor if money is left over
    spends: list[float]  # site by site


def hull(points: Iterable[Point]) -> list[Point]:
    """The rising part of the upper concave hull, from the lowest spend on."""
    corners: list[Point] = []
    for spend, revenue in sorted(points, key=lambda point: (point[0], -point[1])):
        if corners and revenue <= corners[-1][1]:
            continue
        while len(corners) > 1:
            (x0, y0), (x1, y1) = corners[-2:]
            if (y1 - y0) * (spend - x1) > (revenue - y1) * (x1 - x0):
                break
            corners.pop()
        corners.append((spend, revenue))
    return corners


def daily_points(catalog: Catalog, settings: SiteSettings | None = None) -> list[Point]:
    """Each action's micros a day, for the actions within the site's limits."""
    points = [(action.daily_spend, action.daily_revenue) for action in catalog]
    if settings is None or not (settings.min_daily_spend or settings.max_daily_spend is not None):
        return points
    within = zip(catalog, points, strict=True)
    return [point for a, point in within if not broken_limit(a, settings, None)] or [(0.0, 0.0)]


def optimum(sites: Sequence[Iterable[Point]], rate: float, floor: float = 0.0) -> Optimum:
    """The best use of `rate`, buying nothing that earns less than `floor` a unit.

    Each site spends at least its lowest point, so give (0, 0) for one that may idle.
    """
    hulls = [hull(points) for points in sites]
    spends = [corners[0][0] for corners in hulls]
    revenue = sum(corners[0][1] for corners in hulls)
    segments = [
        ((y1 - y0) / (x1 - x0), x1 - x0, site)
        for site, corners in enumerate(hulls)
        for (x0, y0), (x1, y1) in pairwise(corners)
    ]
    segments.sort(key=lambda segment: -segment[0])
    left, price = rate - sum(spends), floor
    for slope, width, site in segments:
        if slope < floor:
            break
        taken = min(width, max(left, 0))
        spends[site] += taken
        revenue += taken * slope
        left -= width
        if left <= 0:
            price = slope
            break
    return Optimum(sum(spends), revenue, price, spends)
