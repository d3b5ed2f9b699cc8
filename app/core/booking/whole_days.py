"""Whole days, as an upload or a poll states them. Each replaces what was known of that day."""

from datetime import date

from msgspec.structs import replace

from app.core import advised
from app.core.advice import InForce
from app.core.booking.reporting import assume_unsteered, reach, require_begun, take_over_from
from app.core.booking.shares import add_to_day, age_of, period_of, reporting_of, valued
from app.core.days import Day, Figures, ReportedDay
from app.core.events import DaysCounted, DaysReported
from app.core.periods import day_of
from app.core.state import Counter, Site
from app.core.step import Step
from app.core.units import DAY, HOUR, Instant, Micros

LATEST_SALE = 60  # days after its click


def state_days(step: Step, event: DaysReported) -> None:
    site = step.site
    if not event.days:
        return
    first, last = event.days[0].day, event.days[-1].day
    require_begun("day", last, step.now)
    take_over_from(step, first, last)
    for reported in event.days:
        row = step.day(reported.day)
        more = difference(site, row, reported)
        add_to_day(step, _with_facts(row, reported), more, event.as_of)
        is_whole = event.by == "upload" and reported.day != site.counts_from
        _keep_counters_in_step(site, reported.day, more, is_whole)
    reach(step, last, event.as_of)
    if event.by == "upload":
        _note_upload(step, event)
    if event.ended is not None and event.ended != site.ended:
        site.ended, site.outdated = event.ended, True
    assume_unsteered(step, event.usual_spend)
    step.learn_from_days()


def difference(site: Site, stored: Day, reported: ReportedDay) -> Figures:
    """What the report adds to the stored day."""
    return valued(site, reported.figures.change_from(stored.figures), stored)


def is_news(site: Site, stored: Day, reported: ReportedDay, as_of: Instant) -> bool:
    """Whether a report changes a stored day. Only such days need to enter the ledger.

    That a recent day has not changed by a later day is news too: no late sale has come.
    """
    if stored.as_of is None:
        return True
    is_recent = age_of(stored.day, stored.as_of, "UTC") < LATEST_SALE
    return (
        (is_recent and as_of >= stored.as_of + DAY - HOUR)
        or stored.figures + difference(site, stored, reported) != stored.figures
        or _with_facts(stored, reported) != stored
        or any(assumption.starts_at < as_of for assumption in stored.assumptions)
    )


def is_new_budget(site: Site, stated: Micros | None) -> bool:
    """Whether a report's budget column has another figure than the last report's had."""
    return stated is not None and stated != (site.reporting and site.reporting.stated_budget)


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


def _note_upload(step: Step, event: DaysReported) -> None:
    """A later upload tells the daily budget in force, or lets us presume the one last advised."""
    site, today, last = step.site, day_of(step.now, step.timezone), event.days[-1].day
    stated = event.daily_budget
    if last > (reporting_of(step).uploaded_until or date.min):
        site.reporting = replace(reporting_of(step), uploaded_until=last, uploaded_on=today)
        if stated is not None:
            site.in_force = InForce(stated, "report")
        elif site.handed_out is not None:
            site.in_force = InForce(site.handed_out, "presumed")
    if stated is not None and is_new_budget(site, stated):
        site.reporting = replace(reporting_of(step), stated_budget=stated)
        newest = max((one.day for one in event.days if one.daily_budget is not None), default=None)
        if not newest or step.day(newest).daily_budget != stated:  # so it counts as a tick
            advised.note_in_force(step, stated)
            site.in_force, site.handed_out = InForce(stated, "report"), None
    site.outdated = site.frame is None or not site.frame.decision.stops
    if site.frame:
        advised.note_news(step, advised.AFTER_AN_UPLOAD)


def _with_facts(row: Day, reported: ReportedDay) -> Day:
    """The row with what the report says beside money. What it leaves out stays.

    So does a daily budget that is known: a report repeats today's on its past days.
    """
    if row.daily_budget is None and reported.daily_budget is not None:
        row = replace(row, daily_budget=reported.daily_budget)
    if reported.lost_to_budget is not None:
        row = replace(row, lost_to_budget=reported.lost_to_budget)
    return replace(row, limited=True) if reported.limited else row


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
