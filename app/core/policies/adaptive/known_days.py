"""A site's latest whole days, kept as reported so that a new curve or calendar reads them anew."""

from collections.abc import Callable, Container, Sequence
from datetime import date

from msgspec.structs import replace

from app.core.calendar import Market
from app.core.days import NO_FRAME, Day
from app.core.optimum import daily_points, hull, revenue_along
from app.core.periods import ONE_DAY, midnight
from app.core.policies.adaptive import tracking
from app.core.policies.adaptive.evidence import level_at
from app.core.policies.adaptive.memory import Batch, KnownDay, SiteMemory, Sold
from app.core.state import Site
from app.core.units import DAY, HOUR


def told_revenue(site: Site) -> Callable[[float], float]:
    """The revenue that the site's curve or catalog expects of a spend, on a day of demand 1."""
    if curve := site.curve:
        return curve.revenue_at
    corners = hull([(0.0, 0.0), *daily_points(site.catalog)])
    return lambda spend: revenue_along(corners, spend)


def with_reports(
    known: Sequence[KnownDay], reported: Sequence[Day], site: Site, market: Market
) -> tuple[KnownDay, ...]:
    """A deposit site learns from its frames, so it keeps only the days that had none."""
    days = {one.day: one for one in known}
    reported = [row for row in reported if _is_whole(row, market.timezone)]
    reported = [row for row in reported if all(s.frame == NO_FRAME for s in row.shares)]
    told = told_revenue(site)
    for row in reported[-tracking.REMEMBERED_DAYS :]:
        ordinal, figures = row.day.toordinal(), row.figures
        day = KnownDay(ordinal, max(figures.spend, 0), figures.revenue, figures.conversions)
        days[ordinal] = _valued(day, site, market, told)
    forgotten = max(days, default=0) - tracking.REMEMBERED_DAYS
    return tuple(days[day] for day in sorted(days) if day > forgotten)


def revalued(known: Sequence[KnownDay], site: Site, market: Market) -> tuple[KnownDay, ...]:
    """After a change to the site or the calendar."""
    if not known:
        return ()
    told = told_revenue(site)
    return tuple(_valued(day, site, market, told) for day in known)


def sales_of(known: Sequence[KnownDay]) -> dict[int, Sold]:
    return {one.day: tracking.sold(one.told_revenue, one.revenue, one.conversions) for one in known}


def batches_of(memory: SiteMemory, market: Market, left_out: Container[int]) -> list[Batch]:
    """One batch for each day that can teach."""
    days = [
        one
        for one in memory.days
        if one.told_revenue and one.revenue is not None and one.day not in left_out
    ]
    net_share, batches = _after_refunds(days), []
    for one in days:
        if (revenue := one.revenue or 0) < 0:
            continue
        day = date.fromordinal(one.day)
        spend = one.spend / market.demand(day)
        batch = Batch(
            last_frame=0,
            frames=1,
            at=midnight(day + ONE_DAY, market.timezone),
            level=level_at(spend / DAY, memory.middle),
            told_revenue=one.told_revenue,
            revenue=round(revenue * net_share),
            conversions=max(one.conversions or 0, 0),
            chosen=False,
        )
        batches.append(batch)
    return batches


def _after_refunds(days: Sequence[KnownDay]) -> float:
    """The share of revenue that is kept. Days below zero hold refunds of the other days' sales."""
    refunds = [one for one in days if (one.revenue or 0) < 0]
    earned = sum([max(one.revenue or 0, 0) for one in days])
    if not (refunds and earned):
        return 1.0
    net = max(earned + sum(one.revenue or 0 for one in refunds), 0)
    told = sum(one.told_revenue for one in days)
    return net / earned * (1 - sum(one.told_revenue for one in refunds) / told)


def _is_whole(row: Day, timezone: str) -> bool:
    return (row.as_of or 0) >= midnight(row.day + ONE_DAY, timezone) - HOUR


def _valued(day: KnownDay, site: Site, market: Market, told: Callable[[float], float]) -> KnownDay:
    demand = market.demand(date.fromordinal(day.day))
    expected = round(demand * told(day.spend / demand)) if demand and day.spend else 0
    revenue = site.settings.revenue_of(day.revenue, day.conversions)
    return replace(day, revenue=revenue, told_revenue=expected)
