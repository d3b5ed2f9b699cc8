"""How old a budget's figures are, and what its reports show that no decision covers."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from sqlalchemy import Connection

from app.core.notices import Facts, Notice
from app.core.periods import day_of
from app.core.state import Budget, Site
from app.core.units import DAY, Instant, Micros
from app.schemas.text import listed
from app.store import budgets, summaries

# Figures are stale a day after the usual visit was due, or after half of a short period.
SHORT_PERIOD, STALE_AT_LEAST = 8 * DAY, 2 * DAY


class Unlisted(NamedTuple):
    site: Site
    spent: Micros  # in this period
    left_out: bool


def reported_until(site: Site, now: Instant) -> Instant | None:
    return min(site.reporting.until, now) if site.reporting and site.reporting.until else None


def oldest_figures(present: Sequence[Site], now: Instant) -> Instant | None:
    """How far every running daily budget is reported. None if there is none, or one never was."""
    daily = [site for site in present if site.settings.is_daily]
    watched = [site for site in daily if _is_spending(site)] or daily
    return min((reported_until(site, now) or 0 for site in watched), default=0) or None


def stale_at(budget: Budget, site: Site) -> Instant | None:
    """When its figures become too old to steer by. A polled site has warnings of its own."""
    if not _is_spending(site) or site.settings.platform or site.decided_since is None:
        return None
    length = budget.period.ends_at - budget.period.starts_at
    patience = (budget.settings.visit_every_days + 1) * DAY
    if length <= SHORT_PERIOD:
        patience = min(patience, max(length // 2, STALE_AT_LEAST))
    if site.reporting is None:
        return site.decided_since + STALE_AT_LEAST
    return site.reporting.until + patience


def unlisted(connection: Connection, budget: Budget, sites: Sequence[Site]) -> list[Unlisted]:
    """Campaigns that are no sites and spend, the largest first; then those that are left out."""
    others = [site for site in sites if site.deleted and site.reporting and site.settings.is_daily]
    others = [site for site in others if site.counts_until in (None, date.min)]
    spent = summaries.results(connection, budget) if others else {}
    found = [
        Unlisted(site, spent[site.id].spend if site.id in spent else 0, bool(site.counts_until))
        for site in others
        if site.unlisted or site.usual_spend or site.counts_until
    ]
    found = [one for one in found if one.spent or one.left_out or one.site.usual_spend]
    return sorted(found, key=lambda one: -one.spent)


def warnings(
    connection: Connection, budget: Budget, sites: Sequence[Site], now: Instant
) -> Iterator[Notice]:
    """`sites` has the deleted ones too."""
    present = [site for site in sites if not site.deleted]
    zone = budget.settings.timezone
    if stale := [site for site in present if now >= (stale_at(budget, site) or now + 1)]:
        until = oldest_figures(stale, now)
        which = "any campaign" if len(stale) == len(present) > 1 else _names(stale)
        facts: Facts = {"case": "never", "names": which}
        if until:
            facts |= {"case": "old", "last_day": day_of(until - 1, zone).isoformat()}
        yield Notice("stale_figures", site=_only(stale), facts=facts)
    # A connected site gets its warnings from `campaigns/status.py`.
    unconnected = [site for site in present if not site.settings.platform]
    if ended := [s for s in unconnected if s.ended and not (s.frame and s.frame.decision.stops)]:
        yield Notice("ended", site=_only(ended), facts={"names": _names(ended)})
    if counted := [one for one in unlisted(connection, budget, sites) if not one.left_out]:
        facts = {
            "spent": sum(one.spent for one in counted),
            "per": budget.settings.per,
            "names": _names([one.site for one in counted]),
            "ids": listed([one.site.id for one in counted]),
            "budget": budget.id,
        }
        yield Notice("unlisted_campaigns", facts=facts)


def old_advice(connection: Connection, budget: Budget) -> Iterator[Notice]:
    if failed_at := budgets.planner_failed_at(connection, budget.id):
        day = day_of(failed_at, budget.settings.timezone)
        yield Notice("planner_failed", facts={"day": day.isoformat()})


def _is_spending(site: Site) -> bool:
    return bool(site.frame and site.frame.decision.daily_budget)


def _names(sites: Sequence[Site]) -> str:
    return listed([site.settings.name for site in sites])


def _only(sites: Sequence[Site]) -> str | None:
    return sites[0].id if len(sites) == 1 else None
