"""The planner and a budget's ledger: its state as facts, and advice as events."""

from collections.abc import Iterable, Sequence
from datetime import date

import numpy as np
from msgspec.structs import replace

from app.core import allowance, events
from app.core.days import Day
from app.core.optimum import hull
from app.core.outlook import is_running, unspent_of
from app.core.periods import ONE_DAY, day_of, midnight
from app.core.policies.registry import policy_of
from app.core.state import Budget, Cause, Site, SiteSettings
from app.core.units import DAY, HOUR, UNIT, Instant, Micros
from app.pacing.advice import Advised, advise
from app.pacing.arrays import carried_forward
from app.pacing.config import HISTORY_DAYS
from app.pacing.facts import Campaign, Days, DepositSite, Facts, Mode, Period, State
from app.pacing.model.delivery import MUCH_LOST

_SAME_WITHIN = UNIT // 100  # an assumption that differs by less is left as it is


def advice_events(
    budget: Budget, sites: Sequence[Site], rows: Iterable[Day], now: Instant, cause: Cause
) -> list[events.Event]:
    """`budget` is in the period of `now`, `sites` has the deleted ones too, and `rows` are their
    days from `first_day_read` on.
    """
    facts, assumed = facts_of(budget, sites, rows, now)
    return _events(budget, sites, facts, assumed, advise(facts), cause)


def first_day_read(today: date) -> date:
    return today - HISTORY_DAYS * ONE_DAY


def facts_of(
    budget: Budget, sites: Sequence[Site], rows: Iterable[Day], now: Instant
) -> tuple[Facts, dict[tuple[int, int], Micros]]:
    """And what the ledger assumes of each campaign's past days that the planner works out anew."""
    zone, period = budget.settings.timezone, budget.period
    today = day_of(now, zone)
    # A site that starts expects the other new ones to start too, or it would get all the money.
    is_starting = any(site.expects_others for site in sites)
    has_uploads = any(site.reporting and site.reporting.uploaded_until for site in sites)
    members = [
        (site, campaign)
        for site in sorted(sites, key=lambda site: site.id)
        if budget.advises(site) and (campaign := _campaign(site, is_starting, has_uploads))
    ]
    days, assumed, to_come = _days(budget, [site for site, _ in members], rows, now)
    gone = period.committed - sum(assumed.values()) - to_come

    deposit_sites = []
    for site in sites:
        if not (site.deleted or site.settings.is_daily) and is_running(site, now):
            prospect = policy_of(budget).prospect(budget, site, max(now, period.starts_at))
            whole = budget.market(site).between(period.starts_at, period.ends_at) / DAY
            weight = site.settings.revenue_weight
            corners, held = hull(prospect.points), unspent_of(budget, site, now)
            deposit_sites.append(DepositSite(corners, prospect.days_left, whole, weight, held))
            gone -= held

    first, last = day_of(period.starts_at, zone), day_of(period.ends_at - 1, zone)
    share_left = 1 - allowance.share_gone(budget, midnight(today, zone))
    next_period = None
    if budget.settings.per != "flight":
        ends_at = budget.settings.span_at(period.ends_at).ends_at
        next_period = Period(
            last + ONE_DAY, day_of(ends_at - 1, zone), budget.settings.amount_until(ends_at)
        )
    visits = [site.reporting.uploaded_on for site, _ in members if site.reporting]
    facts = Facts(
        budget.settings,
        today,
        Period(first, last, allowance.allowance(budget), share_left),
        budget.amount,
        gone,
        period.revenue + period.unreported,
        [campaign for _, campaign in members],
        days,
        next_period,
        max(filter(None, visits), default=None),
        deposit_sites,
        max(gone - period.spent, 0),
    )
    return facts, assumed


def _campaign(site: Site, others_start: bool, has_uploads: bool) -> Campaign | None:
    """None for a site that neither gets money nor costs any."""
    state: State = "running"
    if site.counts_until is not None:
        return None
    if site.frame and site.frame.decision.stops and not site.starts:
        state = "paused"
    elif site.deleted or not (site.frame or site.starts or others_start):
        state = "counted"
    # Uploads may come one platform at a time, and the first must not get the money of the next.
    is_awaited = has_uploads and not (site.reporting or site.deleted or site.settings.platform)
    if state != "running" and not (
        site.reporting or is_awaited or (site.frame and not site.deleted)
    ):
        return None
    mode: Mode = (
        "by_hand" if site.is_set_by_hand else "dry_run" if site.settings.dry_run else "follows"
    )
    has_stopped = site.ended and bool(site.settings.platform)
    has_stopped |= state == "counted" and not (site.usual_spend or is_awaited)
    catalog = () if site.curve else site.catalog
    return Campaign(
        site.id,
        site.settings,
        site.curve,
        catalog,
        state,
        mode,
        has_stopped,
        site.ended,
        site.restarted_on,
    )


def _days(
    budget: Budget, sites: Sequence[Site], rows: Iterable[Day], now: Instant
) -> tuple[Days, dict[tuple[int, int], Micros], Micros]:
    """And what is assumed of their past days in the period, and of today and later."""
    zone, number = budget.settings.timezone, budget.period.number
    first = first_day_read(day_of(now, zone))
    days, places = Days.unknown(len(sites)), {site.id: place for place, site in enumerate(sites)}
    today = HISTORY_DAYS
    edges = [midnight(first + n * ONE_DAY, zone) for n in range(today + 2)]
    starts = np.array(edges[:-1], float)
    lengths = np.diff(edges)
    for place, site in enumerate(sites):
        if site.reporting:  # all that its reports do not reach
            since = max(site.reporting.until, allowance.paced_from(budget))
            since = max(since, midnight(site.counts_from, zone)) if site.counts_from else since
            days.unreported[place] = np.clip(1 - (since - starts) / lengths, 0, 1)
        else:  # webhooks may have told of its frames, so only what is assumed
            days.unreported[place, today] = (edges[-1] - now) / lengths[today]

    assumed, to_come, origin = {}, 0, first.toordinal()
    for row in rows:
        if (place := places.get(row.site, -1)) < 0 or (day := row.day.toordinal() - origin) < 0:
            continue
        site = sites[place]
        if own := row.assumptions and [one for one in row.assumptions if one.period == number]:
            if day >= today:
                since = 0 if site.reporting else now
                to_come += sum(one.spend - one.until(since) for one in own)
            elif not site.reporting or days.unreported[place, day]:
                assumed[place, day] = sum(one.spend for one in own)
                if not site.reporting:
                    length = sum(one.ends_at - one.starts_at for one in own)
                    days.unreported[place, day] = length / lengths[day]
        if day > today:
            continue
        if row.daily_budget is not None:
            days.stated[place, day] = row.daily_budget
        if row.advised is not None:
            days.advised[place, day] = row.advised
        if row.as_of is not None and (since_end := row.as_of - edges[day + 1] + HOUR) >= 0:
            _enter_whole_day(days, (place, day), row, since_end // DAY, site.settings)

    for place, site in enumerate(sites):
        if site.deleted and site.reporting:  # it has no rows for its days without spend
            is_covered = starts + lengths <= site.reporting.until
            days.spend[place, is_covered & np.isnan(days.spend[place])] = 0
        if site.frame and site.frame.decision.stops and np.isnan(days.advised[place]).all():
            days.advised[place, 0] = 0
    days.advised[:] = carried_forward(days.advised)
    return days, assumed, to_come


def _enter_whole_day(
    days: Days, where: tuple[int, int], row: Day, age: int, settings: SiteSettings
) -> None:
    """Conversions count at the value that they have now, in both of a day's readings alike."""
    figures, first = row.figures, row.first_reading
    days.spend[where], days.age[where] = figures.spend, age
    if (revenue := settings.revenue_of(figures.revenue, figures.conversions)) is not None:
        days.revenue[where] = revenue
    if figures.conversions is not None:
        days.conversions[where] = figures.conversions / UNIT
    if row.lost_to_budget is not None or row.limited:
        days.lost_to_budget[where] = MUCH_LOST if row.lost_to_budget is None else row.lost_to_budget
    if first and (revenue := settings.revenue_of(first.revenue, first.conversions)) is not None:
        days.first_age[where], days.first_revenue[where] = first.age, revenue


def _events(
    budget: Budget,
    sites: Sequence[Site],
    facts: Facts,
    assumed: dict[tuple[int, int], Micros],
    advised: Advised,
    cause: Cause,
) -> list[events.Event]:
    by_id, first = {site.id: site for site in sites}, first_day_read(facts.today)
    published, is_new = [], budget.advice is None
    for place, campaign in enumerate(facts.campaigns):
        site, own = by_id[campaign.id], advised.sites[campaign.id]
        restated = tuple(
            (first + day * ONE_DAY, spend)
            for day in np.flatnonzero(facts.days.unreported[place, :-1]).tolist()
            if abs((spend := round(advised.unreported[place, day])) - assumed.get((place, day), 0))
            >= _SAME_WITHIN
        )
        if not site.deleted and (site.frame or site.starts):
            old = site.advice
            is_new |= not old or (old.budget_on(own.day), old.changes_after(own.day)) != (
                own.daily_budget,
                own.schedule,
            )
            published.append(events.SiteAdvised(site.id, own, cause, restated))
        elif restated:
            published.append(events.SiteAdvised(site.id, None, cause, restated))
    # Cuts go first, so that they make room under the cap for the rest.
    published.sort(key=lambda event: _rise(by_id[event.site], event))
    number = (budget.advice.number if budget.advice else 0) + is_new
    return [events.AdviceMade(replace(advised.advice, number=number)), *published]


def _rise(site: Site, event: events.SiteAdvised) -> Micros:
    had = site.frame.decision.daily_budget if site.frame else 0
    return (event.advice.daily_budget if event.advice else 0) - (had or 0)
