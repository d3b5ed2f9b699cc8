"""Where the period is heading, by the present estimates, and what needs attention."""

from collections.abc import Iterator, Sequence
from functools import partial
from math import inf
from typing import NamedTuple

from app.core import notices
from app.core.advice import Advice, Range
from app.core.allowance import allowance
from app.core.notices import Notice
from app.core.optimum import USUAL_ELASTICITY, Offer, Optimum, daily_points, revenue_along
from app.core.periods import day_of, days_between, midnight
from app.core.policies.base import Prospect
from app.core.policies.registry import policy_of
from app.core.reasons import RESTING, Limit
from app.core.state import Budget, Site
from app.core.units import DAY, Instant, Micros

__all__ = ["Notice", "Outlook", "SiteOutlook", "outlook"]

# Smaller gaps than this share of the allowance come and go with the luck of the frames.
WORTH_A_WARNING = 0.02


class SiteOutlook(NamedTuple):
    """What is expected of a site from now to the period's end."""

    spend: Micros
    revenue: Micros


class Outlook(NamedTuple):
    optimum: Optimum  # micros in one whole period
    spend: Range  # at the period's end
    revenue: Range
    spend_so_far: Micros  # reported, and the running deposits' share up to now
    notices: list[Notice]
    sites: dict[str, SiteOutlook]
    advice: Advice | None = None  # whose figures these are


def outlook(
    budget: Budget, sites: Sequence[Site], now: Instant, unlisted: Sequence[Site] = ()
) -> Outlook:
    """`budget` must be in the period of `now`. `unlisted` campaigns spend, but are no sites.

    Where the planner has advised, the figures are its own. Else they come from the catalogs.
    """
    settings, period = budget.settings, budget.period
    begun = max(now, period.starts_at)
    prospects = [_prospect(budget, site, begun) for site in sites]
    offer = Offer(prospect.points for prospect in prospects)
    whole = _whole_period(budget, sites, prospects, offer)

    unsteered = sum(_unsteered(budget, site, now) for site in (*sites, *unlisted))
    unspent = sum(unspent_of(budget, site, now) for site in sites)
    so_far = max(period.committed - unspent - unsteered, 0)
    left = max(allowance(budget) - so_far - unsteered, 0)
    running = [is_running(site, now) for site in sites]
    days = [prospect.days_left * runs for prospect, runs in zip(prospects, running, strict=True)]
    usable = min(left, _daily_maximum_allows(budget, begun))
    rest = offer.best(usable, days=days)
    to_come = min(rest.spend, left) if settings.hard_cap else rest.spend
    by_site = dict(
        zip([site.id for site in sites], map(_of_site, prospects, rest.spends, days), strict=True)
    )
    # Money that is out but not yet reported is taken to earn what the money to come will.
    planned, earned = (sum(column) for column in zip((0, 0), *by_site.values(), strict=True))
    roas = whole.revenue / whole.spend if whole.spend else 0
    earned *= (to_come / planned) ** USUAL_ELASTICITY if planned else 0
    brought = period.revenue + period.unreported + max(so_far - period.spent, 0) * roas + earned
    spend, revenue = Range(*[round(so_far + to_come + unsteered)] * 3), Range(*[round(brought)] * 3)
    held_by: Limit | None = None
    if usable < left and to_come > 0.999 * usable:
        held_by = "budget_max_daily_spend"
    elif any(one.held_by_min_roas and runs for one, runs in zip(prospects, running, strict=True)):
        held_by = "min_roas"

    advice = budget.advice
    if (
        advice
        and midnight(advice.day, settings.timezone) < period.starts_at
        and settings.per != "flight"
    ):
        advice = None  # the new period's is on its way
    if advice:
        spend, revenue, held_by = advice.spend, advice.revenue, advice.held_by
        whole = Optimum(advice.best_spend, advice.best_revenue, advice.best_price, whole.spends)
        by_site |= {s.id: SiteOutlook(s.advice.spend, s.advice.revenue) for s in sites if s.advice}

    found = [notices.overdue(site) for site in sites if site.status(now) == "overdue"]
    if (
        any(running)
        and (gap := allowance(budget) - spend.expected) > WORTH_A_WARNING * allowance(budget) > 0
    ):
        daily = max(spend.expected - so_far, 0) * DAY / max(period.ends_at - begun, 1)
        found.append(notices.unspendable(budget, gap, held_by, daily, running.count(False)))
    found += _about_the_amount(budget, sites, whole)
    found += _about_the_campaigns(budget, sites, prospects, by_site)
    found += _about_the_advice(budget, sites, advice) if advice else ()
    return Outlook(whole, spend, revenue, so_far, found, by_site, advice)


def _prospect(budget: Budget, site: Site, now: Instant) -> Prospect:
    """A site of the planner's spends what its frame says, at any price."""
    if not budget.advises(site):
        return policy_of(budget).prospect(budget, site, now)
    points = (
        daily_points((site.frame.decision.action,))
        if site.frame and site.frame.investment
        else [(0.0, 0.0)]
    )
    return Prospect(
        points, partial(revenue_along, points), max(budget.period.ends_at - now, 0) / DAY
    )


def _whole_period(
    budget: Budget, sites: Sequence[Site], prospects: Sequence[Prospect], offer: Offer
) -> Optimum:
    period = budget.period
    days = [budget.market(site).between(period.starts_at, period.ends_at) / DAY for site in sites]
    best = offer.best(budget.amount, days=days)
    revenue = sum(
        count * prospect.revenue_at(spend / count)
        for prospect, spend, count in zip(prospects, best.spends, days, strict=True)
        if spend
    )
    return best._replace(revenue=revenue, price=max(best.price, budget.settings.min_roas))


def _of_site(prospect: Prospect, spend: float, days: float) -> SiteOutlook:
    return SiteOutlook(
        round(spend), round(days * prospect.revenue_at(spend / days)) if spend else 0
    )


def _daily_maximum_allows(budget: Budget, now: Instant) -> float:
    """From now to the period's end."""
    most, market, end = budget.settings.max_daily_spend, budget.market(), budget.period.ends_at
    if most is None:
        return inf
    days = days_between(day_of(now, market.timezone), day_of(end - 1, market.timezone))
    days_off = sum(not market.demand(day) for day in days)
    return most * max((end - now) / DAY - days_off, 0)


def _about_the_amount(budget: Budget, sites: Sequence[Site], whole: Optimum) -> Iterator[Notice]:
    settings, period = budget.settings, budget.period
    if whole.spend > (1 + WORTH_A_WARNING) * budget.amount:
        yield notices.minimums(budget, whole.spend)
    if settings.hard_cap and settings.policy.name == "ai":  # `adaptive` cuts a deposit to fit
        yield from (notices.too_large(site) for site in sites if _smallest(site) > budget.amount)
    if settings.hard_cap and period.committed > max(allowance(budget), 0):
        yield notices.overspent(budget)
    if -period.carried > WORTH_A_WARNING * budget.amount:
        yield notices.repaying(budget)


def _about_the_campaigns(
    budget: Budget,
    sites: Sequence[Site],
    prospects: Sequence[Prospect],
    by_site: dict[str, SiteOutlook],
) -> Iterator[Notice]:
    currency = budget.settings.currency
    if all_unsold_since := policy_of(budget).unsold_since(budget):
        yield notices.conversions_stopped(all_unsold_since)
    for site, prospect in zip(sites, prospects, strict=True):
        frame = site.frame
        if frame is None or frame.decision.stops or frame.decision.reason.limit in RESTING:
            continue
        daily = prospect.days_left and by_site[site.id].spend / prospect.days_left
        if prospect.unsold_since and not all_unsold_since:
            yield notices.conversions_stopped(prospect.unsold_since, site)
        if prospect.silent_days:
            yield notices.no_spend(site, prospect.silent_days)
        elif daily > 1.01 * (prospect.highest_seen or inf):
            yield notices.beyond_history(site, daily, currency)


def _about_the_advice(budget: Budget, sites: Sequence[Site], advice: Advice) -> Iterator[Notice]:
    currency, names = budget.settings.currency, {site.id: site.settings.name for site in sites}
    excess = advice.spend.expected - allowance(budget)
    if excess > WORTH_A_WARNING * budget.amount and budget.period.committed <= allowance(budget):
        yield notices.will_overspend(budget, excess)
    for days in advice.set_aside:
        if days.is_lasting and days.kind == "no_sales":
            yield notices.conversions_stopped(days.first)
        elif days.site is None or days.site in names:
            yield notices.set_aside(days, names.get(days.site or ""))
    for site in sites:
        if not (own := site.advice):
            continue
        move = own.reason.move
        if own.spends_on:
            yield notices.spends_on(site)
        if not own.daily_budget:
            continue
        if own.unsold_since:
            yield notices.conversions_stopped(own.unsold_since, site)
        if own.silent_days:
            yield notices.no_spend(site, own.silent_days)
        elif move and move.ceiling:
            yield notices.at_ceiling(site, move.ceiling, currency)
        elif own.beyond_history and own.curve:
            yield notices.beyond_history(site, own.curve.spend, currency)


def is_running(site: Site, now: Instant) -> bool:
    return site.status(now) in ("frozen", "advertising")


def unspent_of(budget: Budget, site: Site, now: Instant) -> Micros:
    """What should still be left of a deposit that this period committed."""
    frame = site.frame
    if frame is None or not frame.investment or frame.period != budget.period.number:
        return 0
    duration = frame.decision.action.duration
    elapsed = min(max(now - frame.decision.starts_at, 0), duration)
    gone = (
        frame.gone
        if site.reporting and not frame.is_daily
        else frame.investment * elapsed // duration
    )
    return max(frame.investment - gone, 0)


def _unsteered(budget: Budget, site: Site, now: Instant) -> Micros:
    """What a campaign with no decision is assumed to spend in the rest of the period."""
    if site.frame and not site.deleted:
        return 0
    return site.usual_spend * max(min(site.assumed_until, budget.period.ends_at) - now, 0) // DAY


def _smallest(site: Site) -> Micros:
    return min((action.investment for action in site.catalog if action.investment), default=0)
