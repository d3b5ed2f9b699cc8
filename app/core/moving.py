"""A site's move to another budget. It takes along what was learned; its past spend stays."""

from datetime import date

from msgspec.structs import replace

from app.core.days import NO_FRAME, NOTHING, Day, Figures, Share
from app.core.events import SiteArrived
from app.core.periods import ONE_DAY, day_of, midnight
from app.core.state import Counter, Reporting, Site
from app.core.step import Step
from app.core.units import NEVER, Instant


def leave(step: Step, to: str) -> None:
    """After it was deleted here. Today's reports go to the other budget, less what is booked."""
    today = day_of(step.now, step.timezone)
    step.assume(midnight(today, step.timezone), NEVER)
    step.site.moved_to, step.site.counts_until = to, today - ONE_DAY


def arrive(step: Step, event: SiteArrived) -> None:
    site, left, today = step.site, event.left, day_of(step.now, step.timezone)
    if site.frame:  # it has been here before
        step.change(site.frame, replace(site.frame, ended_at=step.now, spend=site.frame.spend or 0))
    for field in ("settings", "catalog", "curve", "memory", "frames", "in_force", "ended"):
        setattr(site, field, getattr(left, field))
    site.deleted, site.unlisted, site.frame, site.moved_to = False, False, None, None
    site.came_from, site.first_frame = event.budget, left.frames + 1
    site.counts_from, site.counts_until, site.decided_since = today, None, None
    site.reporting = left.reporting and _reporting(left, today, event.today, step.now)
    for row in event.days:
        _keep_as_history(step, row, today)
    step.budget.minimums += site.settings.min_daily_spend or 0
    step.policy.adopt(step.budget, site, step.now)


def _keep_as_history(step: Step, row: Day, today: date) -> None:
    """It costs nothing here. A day that this budget has reports of stays as it is."""
    own = step.day(row.day)
    if own.as_of is not None:
        return
    if row.day < today:
        shares = (Share(NO_FRAME, None, row.figures),) if row.shares else ()
        step.change_day(replace(row, shares=shares, assumptions=own.assumptions))
    else:
        step.change_day(replace(own, daily_budget=row.daily_budget))


def _reporting(left: Site, today: date, booked_today: Figures, now: Instant) -> Reporting:
    """Its counters read on from where they stood, so that no spend counts in both budgets."""
    assert left.reporting is not None
    counters = {
        name: replace(counter, first_day=None, last_day=None)
        for name, counter in left.reporting.counters.items()
    }
    if booked_today != NOTHING and today.isoformat() not in counters:
        totals = Figures(0, 0, 0) + booked_today
        counters[today.isoformat()] = Counter(left.reporting.until, totals, booked_today.spend)
    return replace(
        left.reporting,
        since_frame=left.frames + 1,
        until=min(left.reporting.until, now),
        last_spender=0,
        unsettled=0,
        counters=counters,
    )
