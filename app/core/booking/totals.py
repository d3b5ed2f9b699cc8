"""Running totals, turned into changes of a site's days.

Only the difference from a counter's last totals is booked, so a repeat books nothing and a lost
report is made up by the next.

    counter      total_spend   booked
    (none)       900           nothing: the first totals are the baseline
    (none)       960           60, on the day of the report
    2026-06-03   40            40 on 3 June, as a later day starts at 0
    2026-06-03   35            5 comes back from 3 June

On a daily budget, a day's totals need no baseline: they state the day, as an upload does.
"""

from datetime import date

from msgspec.structs import astuple, replace

from app.core.booking import counters
from app.core.booking.counters import kind_of
from app.core.booking.reporting import assume_unsteered, reach, require_begun
from app.core.booking.shares import Owner, add_to_day, period_of, reporting_of, spread, valued
from app.core.days import NO_FRAME, NOTHING, Figures
from app.core.errors import Conflict
from app.core.events import SpendReported
from app.core.periods import day_of, days_between, midnight
from app.core.state import Counter, Frame
from app.core.step import Step
from app.core.units import DAY, Instant, format_money

# A fall in revenue that names no day, as after refunds, is shared among this many days.
REFUNDED_DAYS = 90


def book_totals(step: Step, report: SpendReported, at: Instant) -> bool:
    """Book a report that was true at `at`. The result is whether it is the site's latest word."""
    site, name, zone = step.site, report.counter, step.timezone
    names_a_day = kind_of(name) == "day"
    start, end = counters.span_of(name, zone)
    require_begun("counter", day_of(start, zone), step.now)
    known = reporting_of(step)
    totals = Figures(report.spend, report.revenue, report.conversions)
    old, is_first = counters.last_reading(step, name, totals)
    is_repeat = (at, counters.updated(old, totals)) == (old.at, old.totals)
    if not is_first and (at < old.at or is_repeat):
        return False
    if counters.has_halved(old, totals) and not report.restated:
        raise _fell(old.totals, totals, step.budget.settings.currency)

    # Totals that were true at midnight tell of the day before.
    spent_at = min(max(at - 1, start, 0 if name else step.budget.created_at), end - 1)
    day = day_of(spent_at, zone)
    if not names_a_day and end > known.until > 0:
        # They cover all days since the last totals, so nothing stays assumed of those.
        step.assume(max(known.until, start), min(at, midnight(day, zone)))
    is_newest = reach(step, day, at)
    owner = None
    if site.frame and not site.frame.is_daily:
        frame = _frame_that_ran(step, day, min(at, end + DAY), is_newest)
        day, owner = _place_on_deposit(step, frame, name, day, spent_at)
        if is_newest and frame.ended_at is not None and report.spend > old.totals.spend:
            step.change(frame, replace(frame, ended_at=max(frame.ended_at, min(at, step.now))))

    more = counters.difference(old, totals)
    if names_a_day:
        row = step.day(day)
        add_to_day(step, row, valued(site, more, None if old.baseline else row), at, owner)
    else:
        _book_undated(step, old, day, valued(site, more), at, owner)
    counters.remember(step, name, old, totals, at, day)
    if is_newest and site.settings.is_daily and names_a_day and day != known.last_day:
        assume_unsteered(step, report.spend)
    step.learn_from_days()
    return is_newest


def _frame_that_ran(step: Step, day: date, at: Instant, is_newest: bool) -> Frame:
    """The deposit whose money the totals show."""
    frame, shares = step.frame(step.site.frames), step.day(day).shares
    if not is_newest and shares and shares[-1].frame != NO_FRAME:
        return step.frame(shares[-1].frame)
    if at < frame.decision.decided_at and frame.number > reporting_of(step).since_frame:
        # The platform had not heard of this frame yet, so the one before was still running.
        return step.frame(frame.number - 1)
    return frame


def _place_on_deposit(
    step: Step, frame: Frame, name: str, day: date, spent_at: Instant
) -> tuple[date, Owner]:
    """The day and the owner of spend from a deposit.

    A counter that lies within one period says which period pays. With any other, nothing says
    when the money went, so it counts in the period that committed the deposit.
    """
    settings, kind = step.budget.settings, kind_of(name)
    within_a_period = settings.per != "hour" if kind == "day" else settings.per == kind
    if frame.investment and not within_a_period:
        period = settings.span_at(frame.decision.decided_at)
        spent_at = min(max(spent_at, period.starts_at), period.ends_at - 1)
        day = day if kind == "day" else day_of(spent_at, step.timezone)
    return day, Owner(frame.number, period_of(step, day, spent_at))


def _book_undated(
    step: Step, old: Counter, day: date, more: Figures, at: Instant, owner: Owner | None
) -> None:
    """A rise belongs to the report's day. A fall comes back from the days that were booked.

    Spend comes back from the newest days first. Refunds are for sales of any day, so they come
    from all days in proportion, and no single frame looks as if it had earned nothing.
    """
    rise = more.at_least_zero()
    add_to_day(step, step.day(day), rise, at, owner, shared=False)
    fall = more - rise
    if not any(astuple(fall)):
        return
    days = list(days_between(old.first_day or day, max(old.last_day or day, day)))

    def take_back(earlier: date, less: Figures) -> None:
        row = step.day(earlier)
        add_to_day(step, row, -less, row.as_of or at)

    left = -fall.spend
    for earlier in reversed(days):
        if not left:
            break
        if taken := min(left, max(step.day(earlier).figures.spend, 0)):
            take_back(earlier, Figures(taken))
            left -= taken
    for result in ("revenue", "conversions"):
        if refunded := -(getattr(fall, result) or 0):
            had = {d: getattr(step.day(d).figures, result) or 0 for d in days[-REFUNDED_DAYS:]}
            refunded = min(refunded, sum(amount for amount in had.values() if amount > 0))
            for earlier, part in spread(refunded, had, day):
                take_back(earlier, replace(NOTHING, **{result: part}))


def _fell(old: Figures, new: Figures, currency: str) -> Conflict:
    return Conflict(
        f"the total fell from {format_money(old.spend, currency)} to "
        f"{format_money(new.spend, currency)}. If it restarts each day or month, name that in "
        '`counter` (2026-06-03). If the fall is real, send "restated": true.',
        field="total_spend",
    )
