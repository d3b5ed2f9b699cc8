"""Whole days, as an upload or a poll states them. Each replaces what was known of that day."""

from collections.abc import Sequence
from datetime import date

from msgspec.structs import replace

from app.core import advised
from app.core.advice import InForce
from app.core.booking.reporting import assume_unsteered, reach, require_begun, take_over_from
from app.core.booking.shares import add_to_day, period_of, reporting_of, valued
from app.core.days import Day, Figures, ReportedDay
from app.core.events import DaysCounted, DaysReported
from app.core.periods import day_of
from app.core.state import Counter, Site
from app.core.step import Step
from app.core.units import Instant


def state_days(step: Step, event: DaysReported) -> None:
    site = step.site
    if not event.days:
        return
    first, last = event.days[0].day, event.days[-1].day
    require_begun("day", last, step.now)
    take_over_from(step, first, last)
    for reported in event.days:
        more = difference(site, step.day(reported.day), reported)
        add_to_day(step, reported.day, more, event.as_of)
        step.change_day(_with_facts(step.day(reported.day), reported))
        is_whole = event.by == "upload" and reported.day != site.counts_from
        _keep_counters_in_step(site, reported.day, more, is_whole)
    reach(step, last, event.as_of)
    if event.by == "upload":
        _note_upload(step, event.days)
    # The planner tells for itself whether a campaign without a connector has ended.
    is_heeded = event.by == "poll" or site.deleted or not step.budget.advises(site)
    if is_heeded and event.ended is not None and event.ended != site.ended:
        site.ended, site.outdated = event.ended, True
    assume_unsteered(step, event.usual_spend)
    step.learn_from_days()


def difference(site: Site, stored: Day, reported: ReportedDay) -> Figures:
    """What the report adds to the stored day."""
    return valued(site, reported.figures.change_from(stored.figures), stored)


def is_news(site: Site, stored: Day, reported: ReportedDay, as_of: Instant) -> bool:
    """Whether a report changes a stored day. Only such days need to enter the ledger."""
    return (
        stored.as_of is None
        or stored.figures + difference(site, stored, reported) != stored.figures
        or _with_facts(stored, reported) != stored
        or any(assumption.starts_at < as_of for assumption in stored.assumptions)
    )


def past_baseline(site: Site, stored: Day, figures: Figures) -> Figures:
    """A whole day's figures, less a part that is not this budget's to book.

    That is what another budget booked before the site moved, or release 0.1.0 took as a baseline.
    """
    counter = site.reporting.counters.get(stored.day.isoformat()) if site.reporting else None
    return stored.figures + figures.change_from(counter.totals) if counter else figures


def count_days(step: Step, event: DaysCounted) -> None:
    """Count a site's days against the budget, or stop counting them."""
    site = step.site
    site.counts_from, site.counts_until = event.first, event.last
    site.usual_spend = 0 if event.last else site.usual_spend
    for row in map(step.day, event.stored):
        if (period := period_of(step, row.day, row.as_of or step.now)) is None:
            row = replace(row, assumptions=())
        if any((share.period is None) != (period is None) for share in row.shares):
            row = replace(row, shares=tuple(replace(share, period=period) for share in row.shares))
        step.change_day(row)


def _note_upload(step: Step, days: Sequence[ReportedDay]) -> None:
    """A later upload tells the daily budget in force, or lets us presume the one last advised."""
    site, reporting, today = step.site, reporting_of(step), day_of(step.now, step.timezone)
    if days[-1].day > (reporting.uploaded_until or date.min):
        site.reporting = replace(reporting, uploaded_until=days[-1].day, uploaded_on=today)
        if stated := [one.daily_budget for one in days if one.daily_budget is not None]:
            site.in_force = InForce(stated[-1], "report")
        elif site.handed_out is not None:
            site.in_force = InForce(site.handed_out, "presumed")
    site.outdated = site.frame is None or not site.frame.decision.stops
    if site.frame:
        advised.note_news(step, advised.AFTER_AN_UPLOAD)


def _with_facts(row: Day, reported: ReportedDay) -> Day:
    """The row with what the report says beside money. What it leaves out stays.

    So does a daily budget that is known: a report repeats today's on its past days.
    """
    budget = reported.daily_budget if row.daily_budget is None else None
    facts = {"daily_budget": budget, "lost_to_budget": reported.lost_to_budget}
    known = {name: fact for name, fact in facts.items() if fact is not None}
    return replace(row, limited=row.limited or reported.limited, **known)


def _keep_counters_in_step(site: Site, day: date, more: Figures, is_whole: bool) -> None:
    """For a site that also sends running totals: its next ones must not book `more` again.

    Say the month's total stood at 500 on the 10th, and an upload adds 60 on the 11th. The counter
    then reads 560, so a total of 570 books 10. A counter of this very day is dropped once the day
    `is_whole`, since the spend that was its baseline is now booked too.
    """
    if not (site.reporting and site.reporting.counters):
        return
    counters = dict(site.reporting.counters)
    for name, counter in site.reporting.counters.items():
        if is_whole and name == day.isoformat():
            del counters[name]
        elif day.isoformat().startswith(name) and _has_booked(name, counter, day):
            counters[name] = replace(counter, totals=counter.totals + more)
    site.reporting = replace(site.reporting, counters=counters)


def _has_booked(name: str, counter: Counter, day: date) -> bool:
    """Whether the day's spend lies past the counter's baseline, where its totals book it."""
    if name and not counter.baseline:
        return True
    return day > (counter.first_day or day) or day >= (counter.last_day or day)
