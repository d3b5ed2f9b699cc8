"""How a period has gone so far: its glance, a line for each site, and its spend over time.

For a large budget this is slow to work out, so it is read from where `runtime/glancing.py` stores
it. It is then a few seconds behind the newest event, and says so.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from sqlalchemy import Connection

from app.core.allowance import paced_from
from app.core.periods import ONE_DAY, day_of, days_between, midnight
from app.core.state import Budget, Site
from app.core.units import Instant, Micros
from app.schemas.glances import Details, Glance, Reported, SiteLine
from app.schemas.updates import mode_of, needs_change
from app.services.queries import freshness
from app.services.queries.glances import estimated_spend, glance_of
from app.services.queries.lookups import budget_now
from app.services.queries.state import Standing, standing
from app.store import database, glances, sites, summaries
from app.store.summaries import Sums

STEPS = 120


class Overview(NamedTuple):
    budget: Budget
    glance: Glance
    details: Details
    is_current: bool = True


def get_overview(connection: Connection, budget_id: str) -> Overview:
    if details := glances.details(connection, budget_id):
        budget = budget_now(connection, budget_id).budget
        [stored] = glances.read(connection, database.now(connection), budget_id)
        if stored.glance and stored.glance.starts_at == budget.period.starts_at:
            return Overview(budget, stored.glance, details, stored.is_current)
    found = standing(connection, budget_id)
    glance = glance_of(connection, found)
    return Overview(found.budget, glance, details_of(connection, found, glance))


def freshened(connection: Connection, budget_id: str, lines: Sequence[SiteLine]) -> list[SiteLine]:
    """A few stored lines with their sites' present decisions, so that a pause shows at once."""
    now = budget_now(connection, budget_id).now
    found = {site.id: site for site in sites.named(connection, budget_id, [x.id for x in lines])}
    return [_line(found[line.id], line, now) for line in lines if not found[line.id].deleted]


def details_of(connection: Connection, found: Standing, glance: Glance) -> Details:
    budget, period = found.budget, found.budget.period
    results = summaries.results(connection, budget)
    estimates = estimated_spend(connection, budget, period.starts_at, period.ends_at)
    lines = [line_of(site, results, estimates, found.now) for site in found.sites]
    total = summaries.total(results.values())
    curve = _curve_by_frames if budget.settings.per in ("hour", "day") else _curve_by_days
    return Details(
        lines=lines,
        spend=glance.reported,
        revenue=period.revenue,
        conversions=total.conversions,
        judged_spend=period.spent - total.spend + total.spend_with_revenue,
        spend_curve=curve(connection, budget, glance),
    )


def line_of(
    site: Site, results: dict[str, Sums], estimates: Counter[str], now: Instant
) -> SiteLine:
    sums = results.get(site.id, Sums())
    spend = sums.spend - estimates[site.id]
    return _line(
        site, Reported(spend, sums.revenue, sums.conversions, sums.spend_with_revenue), now
    )


def _line(site: Site, figures: Reported, now: Instant) -> SiteLine:
    frame, daily = site.frame, None
    if frame and site.status(now) != "overdue":
        decision = frame.decision
        daily = decision.daily_budget if frame.is_daily else round(decision.action.daily_spend)
    return SiteLine(
        id=site.id,
        name=site.settings.name,
        status=_status_word(site, now),
        mode=mode_of(site) if site.settings.is_daily else None,
        needs_change=needs_change(site),
        daily=daily,
        is_fixed=site.settings.facts.fixed_budget is not None,
        reported_until=freshness.reported_until(site, now),
        spend=figures.spend,
        revenue=figures.revenue,
        conversions=figures.conversions,
        judged_spend=figures.judged_spend,
    )


def _status_word(site: Site, now: Instant) -> str:
    status = site.status(now)
    if status == "paused":
        return "To be paused" if needs_change(site) else "Paused"
    if site.ended:
        return "Ended"
    if status == "frozen" and site.frame and site.frame.decision.daily_budget:
        return "Not spending" if site.advice and site.advice.silent_days else "Running"
    if status == "frozen" and needs_change(site):
        return "Still running"  # its pause is only advised
    if status == "frozen":
        return "Waiting" if site.frame and site.frame.investment else "Resting"
    return {"new": "Not started", "advertising": "Running", "overdue": "Overdue"}[status]


def _curve_by_days(
    connection: Connection, budget: Budget, glance: Glance
) -> list[tuple[Instant, Micros]]:
    """Reported spend up to the end of each day, as far as any is reported."""
    zone, start, now = budget.settings.timezone, paced_from(budget), glance.as_of
    sums = summaries.by_day(connection, budget, day_of(start, zone), day_of(now, zone))
    curve = [(min(start, now), 0)]
    if last := max((day for day, one in sums.items() if one.reported), default=None):
        days = list(days_between(day_of(start, zone), last))
        so_far = accumulate(sums[day].spend if day in sums else 0 for day in days)
        ends = (min(midnight(day + ONE_DAY, zone), now) for day in days)
        curve += [(end, min(x, glance.reported)) for end, x in zip(ends, so_far, strict=True)]
    return curve


def _curve_by_frames(
    connection: Connection, budget: Budget, glance: Glance
) -> list[tuple[Instant, Micros]]:
    """Reported spend over an hour or a day. A frame is taken to have spent evenly."""
    start, now = paced_from(budget), glance.as_of
    step = max((budget.period.ends_at - start) // STEPS, 1)
    closed = summaries.stretches(connection, budget.id, start, step)
    spends = [0.0] * (max((one.last for one in closed), default=-1) + 1)
    for first, last, money in closed:
        for index in range(first, last + 1):
            spends[index] += money / (last - first + 1)
    return [
        (min(start + index * step, now), min(round(so_far), glance.reported))
        for index, so_far in enumerate([0.0, *accumulate(spends)])
    ]
