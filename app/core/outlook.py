"""Where the period is heading, by the present estimates, and what needs attention."""

from collections.abc import Iterator, Mapping, Sequence
from math import inf
from typing import NamedTuple

from app.core import notices
from app.core.advice import Advice, Range
from app.core.allowance import allowance
from app.core.notices import Notice, about
from app.core.optimum import USUAL_ELASTICITY, Offer, Optimum
from app.core.periods import day_of, days_between, midnight
from app.core.policies.base import Policy, Prospect
from app.core.policies.registry import policy_of
from app.core.reasons import RESTING, Limit
from app.core.state import Budget, Site
from app.core.units import DAY, Instant, Micros

__all__ = ["Notice", "Outlook", "SiteOutlook", "outlook"]

# Smaller gaps than this share of the allowance come and go with the luck of the frames.
WORTH_A_WARNING = 0.02

# What keeps a budget from spending its amount, as the case of the warning.
_UNSPENDABLE: dict[Limit | None, str] = {
    "min_roas": "min_roas",
    "budget_max_daily_spend": "daily_maximum",
    "ceiling": "ceilings",
    "hard_cap": "caution",
    "max_change": "too_late",
    None: "limits",
}

Prospects = Mapping[str, Prospect]  # by site


class SiteOutlook(NamedTuple):
    """What is expected of a site from now to the period's end."""

    spend: Micros
    revenue: Micros


class Outlook(NamedTuple):
    optimum: Optimum  # micros in one whole period
    spend: Range  # at the period's end
    revenue: Range
    spend_so_far: Micros  # reported, and the running deposits' share up to now
    sites: dict[str, SiteOutlook]
    held_by: Limit | None  # what keeps it from spending the amount
    advice: Advice | None = None  # whose figures these are
    spend_as_set: Micros | None = None  # at the period's end, if nobody changes a daily budget
    notices: Sequence[Notice] = ()


def outlook(
    budget: Budget, sites: Sequence[Site], now: Instant, unlisted: Sequence[Site] = ()
) -> Outlook:
    """`budget` must be in the period of `now`. `unlisted` campaigns spend, but are no sites.

    Where the planner has advised, the figures are its own. Else they come from the catalogs.
    """
    period, advice = budget.period, current_advice(budget)
    begun = max(now, period.starts_at)
    unsteered = sum(_unsteered(budget, site, now) for site in (*sites, *unlisted))
    unspent = sum(unspent_of(budget, site, now) for site in sites)
    so_far = max(period.committed - unspent - unsteered, 0)
    prospects = {
        # Until it is advised on, a site of the planner's is taken at its catalog's word.
        site.id: (Policy() if budget.advises(site) else policy_of(budget)).prospect(
            budget, site, begun
        )
        for site in sites
        if not (advice and budget.advises(site))
    }
    if advice:
        ahead = _by_advice(advice, sites, prospects, now, so_far)
    else:
        ahead = _by_catalogs(budget, sites, prospects, now, so_far, unsteered)

    found = [about(site, "overdue") for site in sites if site.status(now) == "overdue"]
    found += _about_the_amount(budget, sites, now, ahead)
    found += _about_the_prospects(budget, sites, prospects, ahead)
    found += _about_the_advice(sites, advice) if advice else ()
    return ahead._replace(notices=found)


def current_advice(budget: Budget) -> Advice | None:
    """None while the advice for a new period is on its way."""
    advice, zone = budget.advice, budget.settings.timezone
    if advice is None:
        return None
    is_of_period = (
        budget.settings.span_at(midnight(advice.day, zone)).ends_at >= budget.period.ends_at
    )
    return advice if is_of_period else None


def _by_advice(
    advice: Advice, sites: Sequence[Site], prospects: Prospects, now: Instant, so_far: Micros
) -> Outlook:
    """`prospects` are those of the deposit sites, which share what the advice leaves them."""
    by_site, as_set = {}, advice.spend_as_set
    for site in sites:
        own = site.advice
        by_site[site.id] = SiteOutlook(own.spend, own.revenue) if own else SiteOutlook(0, 0)
        # A tick that follows the advice brings no new advice, so it is counted here.
        if own and site.in_force and site.in_force.daily_budget == own.daily_budget:
            as_set += own.spend_shift
    left = sum(advice.day_spends) - sum(one.spend for one in by_site.values())
    by_site |= _shared(
        max(left, 0), [site for site in sites if site.id in prospects], prospects, now
    )
    spends = [float(one.spend) for one in by_site.values()]
    best = Optimum(advice.best_spend, advice.best_revenue, advice.best_price, spends)
    return Outlook(
        best, advice.spend, advice.revenue, so_far, by_site, advice.held_by, advice, as_set
    )


def _by_catalogs(
    budget: Budget,
    sites: Sequence[Site],
    prospects: Prospects,
    now: Instant,
    so_far: Micros,
    unsteered: Micros,
) -> Outlook:
    period, whole = budget.period, _whole_period(budget, sites, list(prospects.values()))
    left = max(allowance(budget) - so_far - unsteered, 0)
    usable = min(left, _daily_maximum_allows(budget, max(now, period.starts_at)))
    by_site = _shared(usable, sites, prospects, now)
    planned, earned = (sum(column) for column in zip((0, 0), *by_site.values(), strict=True))
    to_come = min(planned, left) if budget.settings.hard_cap else planned
    earned *= (to_come / planned) ** USUAL_ELASTICITY if planned else 0
    # Money that is out but not yet reported is taken to earn what the money to come will.
    roas = whole.revenue / whole.spend if whole.spend else 0
    brought = period.revenue + period.unreported + max(so_far - period.spent, 0) * roas + earned
    held_by: Limit | None = None
    if usable < left and to_come > 0.999 * usable:
        held_by = "budget_max_daily_spend"
    elif any(prospects[site.id].held_by_min_roas and is_running(site, now) for site in sites):
        held_by = "min_roas"
    spend, revenue = round(so_far + to_come + unsteered), round(brought)
    return Outlook(
        whole,
        Range(spend, spend, spend),
        Range(revenue, revenue, revenue),
        so_far,
        by_site,
        held_by,
    )


def _shared(
    money: float, sites: Sequence[Site], prospects: Prospects, now: Instant
) -> dict[str, SiteOutlook]:
    """The best split among those that run."""
    own = [prospects[site.id] for site in sites]
    days = [prospects[site.id].days_left * is_running(site, now) for site in sites]
    best = Offer(prospect.points for prospect in own).best(money, days=days)
    return dict(
        zip([site.id for site in sites], map(_of_site, own, best.spends, days), strict=True)
    )


def _whole_period(budget: Budget, sites: Sequence[Site], prospects: Sequence[Prospect]) -> Optimum:
    period = budget.period
    days = [budget.market(site).between(period.starts_at, period.ends_at) / DAY for site in sites]
    best = Offer(prospect.points for prospect in prospects).best(budget.amount, days=days)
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


def _about_the_amount(
    budget: Budget, sites: Sequence[Site], now: Instant, ahead: Outlook
) -> Iterator[Notice]:
    def of_period(code: str, **facts: int | float | str) -> Notice:
        return Notice(code, facts={"per": budget.settings.per, **facts})

    settings, period, allowed = budget.settings, budget.period, allowance(budget)
    gap, stopped = allowed - ahead.spend.expected, sum(not is_running(s, now) for s in sites)
    if stopped < len(sites) and gap > WORTH_A_WARNING * allowed > 0:
        time_left = max(period.ends_at - max(now, period.starts_at), 1)
        daily = max(ahead.spend.expected - ahead.spend_so_far, 0) * DAY / time_left
        case = _UNSPENDABLE[ahead.held_by]
        if stopped and case in ("ceilings", "limits"):
            case += "_stopped"
        most = settings.max_daily_spend if case == "daily_maximum" else daily
        yield of_period("unspendable", case=case, gap=gap, most=most or 0, stopped=stopped)
    if ahead.optimum.spend > (1 + WORTH_A_WARNING) * budget.amount:
        yield of_period("minimums", spend=ahead.optimum.spend)
    if settings.hard_cap and settings.policy.name == "ai":  # `adaptive` cuts a deposit to fit
        too_large = (site for site in sites if _smallest(site) > budget.amount)
        yield from (about(site, "deposits_too_large") for site in too_large)
    if settings.hard_cap and period.committed > max(allowed, 0):
        case = "advised" if any(map(_waits_for_a_pause, sites)) else "held"
        yield of_period("overspent", case=case, over=period.committed - allowed)
    elif ahead.advice and -gap > WORTH_A_WARNING * budget.amount:
        yield of_period("will_overspend", over=-gap)
    if -period.carried > WORTH_A_WARNING * budget.amount:
        yield of_period("repaying", owed=-period.carried, left=max(allowed, 0))


def _waits_for_a_pause(site: Site) -> bool:
    """Whether it spends until a person stops it on its platform."""
    settings, in_force = site.settings, site.in_force
    if not (site.frame and site.frame.is_daily) or site.ended:
        return False
    is_driven = settings.platform and not settings.dry_run
    return not is_driven and (in_force is None or in_force.daily_budget > 0)


def _about_the_prospects(
    budget: Budget, sites: Sequence[Site], prospects: Prospects, ahead: Outlook
) -> Iterator[Notice]:
    if all_unsold_since := policy_of(budget).unsold_since(budget):
        yield notices.conversions_stopped(all_unsold_since)
    for site in sites:
        frame, prospect = site.frame, prospects.get(site.id)
        if (
            not (frame and prospect)
            or frame.decision.stops
            or frame.decision.reason.limit in RESTING
        ):
            continue
        daily = prospect.days_left and ahead.sites[site.id].spend / prospect.days_left
        if prospect.unsold_since and not all_unsold_since:
            yield notices.conversions_stopped(prospect.unsold_since, site)
        if prospect.silent_days:
            yield about(site, "no_spend", case="deposits", days=prospect.silent_days)
        elif daily > 1.01 * (prospect.highest_seen or inf):
            yield about(site, "beyond_history", spend=daily)


def _about_the_advice(sites: Sequence[Site], advice: Advice) -> Iterator[Notice]:
    by_id = {site.id: site for site in sites}
    for days in advice.set_aside:
        site = by_id.get(days.site or "")
        if site or not days.site:
            yield notices.set_aside(days, site)
    for site in sites:
        own = site.advice
        if own and own.spends_on:
            yield about(site, "spends_on", case="paused_here")
        if not (own and own.daily_budget):
            continue
        if own.unsold_since:
            yield notices.conversions_stopped(own.unsold_since, site)
        if own.silent_days:
            yield about(site, "no_spend", case="daily", days=own.silent_days)
        elif own.reason.move and own.reason.move.ceiling:
            yield about(site, "ceiling", most=own.reason.move.ceiling)
        elif own.beyond_history and own.curve:
            yield about(site, "beyond_history", spend=own.curve.spend)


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
