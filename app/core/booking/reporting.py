"""How far a site's figures reach, and what is assumed of the time beyond."""

from datetime import date

from msgspec.structs import replace

from app.core import allowance
from app.core.booking.shares import add_to_day, period_of, reporting_of
from app.core.days import NOTHING, Share
from app.core.errors import Invalid
from app.core.periods import ONE_DAY, day_of, latest_day, midnight
from app.core.state import Site
from app.core.step import LONGEST_ASSUMPTION, Step
from app.core.units import DAY, NEVER, Instant, Micros

NEXT_UPLOAD_IN = 7 * DAY
# A campaign that was told to stop may still spend for this long, without having ignored it.
STOPS_WITHIN = 2 * DAY


def require_begun(field: str, day: date, now: Instant) -> None:
    if day > latest_day(now):
        raise Invalid(
            f"{day} has not begun anywhere; by the budget's clock the latest day is "
            f"{latest_day(now)}. Check that day and month are not swapped (2026-06-12 is 12 June).",
            field=field,
        )


def tells_of_first_period(site: Site) -> bool:
    """Whether its days replace what was presumed. A site that moved in was no part of that."""
    return site.settings.is_daily and site.counts_from is None


def take_over_from(step: Step, first: date, last: date) -> None:
    """Whole days are about to be stated, so what stood in for them must not count as well.

    Two things can have: the spend that was presumed for the time before the budget was made, and
    frames whose spend came by webhook.
    """
    site, start = step.site, midnight(first, step.timezone)
    # Reports that end on the eve of the first period leave none of its days out.
    reaches = any(period_of(step, day, step.now) is not None for day in (last, last + ONE_DAY))
    if reaches and tells_of_first_period(site) and step.budget.settings.per != "hour":
        allowance.report_from(step.budget, start)
    reporting = reporting_of(step)
    number = reporting.since_frame
    while number > site.first_frame and step.frame(number - 1).decision.decided_at >= start:
        number -= 1
        _move_into_its_day(step, number)
    site.reporting = replace(reporting, since_frame=number)


def reach(step: Step, day: date, as_of: Instant) -> bool:
    """The site's figures now reach into this day. False if they reached further already."""
    site, zone, reporting = step.site, step.timezone, reporting_of(step)
    until = min(max(as_of, midnight(day, zone)), midnight(day + ONE_DAY, zone))
    if until < reporting.until or day < (reporting.last_day or day):
        return False
    if site.settings.is_daily and reporting.last_day:
        last = step.day(reporting.last_day)
        if last.day < day and last.assumptions and last.as_of is not None:
            # The sender has moved on to a later day, so what it said of that one was all of it.
            add_to_day(step, last, NOTHING, as_of)
    if day_of(until, zone) > day_of(reporting.until, zone) and site.settings.is_daily:
        site.outdated = True
    site.reporting = replace(
        reporting_of(step), until=until, last_day=day, lag=max(step.now - as_of, 0)
    )
    _settle_deposits(step, as_of)
    return True


def assume_unsteered(step: Step, usual_spend: Micros) -> None:
    """Where neither a report nor a decision says more, a campaign spends what it usually does.

    For a new site, that is the time from its last reported day to its first decision. A campaign
    that is no site gets no decisions, so it is assumed to spend until the end of the period in
    which the next upload is due.
    """
    budget, site = step.budget, step.site
    start = max(
        reporting_of(step).until, allowance.known_from(budget), step.now - LONGEST_ASSUMPTION
    )
    if site.counts_from:
        start = max(start, midnight(site.counts_from, step.timezone))
    end = site.decided_since or step.now
    if site.deleted:
        if site.frame and start <= site.frame.decision.decided_at + STOPS_WITHIN:
            usual_spend = 0
        step.assume(start, NEVER)
        end = budget.settings.span_at(step.now + NEXT_UPLOAD_IN).ends_at
    site.usual_spend = 0 if site.ended or site.counts_until else usual_spend
    step.assume(start, min(end, step.now + LONGEST_ASSUMPTION), site.usual_spend, DAY)


def _move_into_its_day(step: Step, number: int) -> None:
    """What a webhook said of a frame becomes a share of its day, where a report can restate it."""
    frame = step.frame(number)
    if frame.in_days == NOTHING and ((own := frame.own).spend or own.revenue):
        row = step.day(day_of(frame.decision.decided_at, step.timezone))
        blank = replace(frame, spend=0, revenue=None, conversions=None, estimated=False, held=0)
        step.change(frame, replace(blank, in_days=NOTHING))
        step.change_day(replace(row, shares=(*row.shares, Share(number, frame.period, own))))


def _settle_deposits(step: Step, as_of: Instant) -> None:
    """Closed deposits were taken to be spent. Reports that reach past them now say how much was."""
    reporting, still_unsettled = reporting_of(step), 0
    if not reporting.unsettled:
        return
    for frame in map(step.frame, range(reporting.unsettled, step.site.frames)):
        if frame.held and as_of < (frame.ended_at or 0):
            still_unsettled = still_unsettled or frame.number
        elif frame.estimated and not frame.is_daily:
            step.change(frame, replace(frame, spend=frame.in_days.spend, estimated=False, held=0))
    step.site.reporting = replace(reporting, unsettled=still_unsettled)
