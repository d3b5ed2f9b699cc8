"""The way back for a live budget whose clock followed a wrong time into the future.

There is one rule: whatever is dated in the future is taken to have happened now. Say the clock read
June 2027 for a moment in June 2026, and a deposit of 100 was decided then. The budget returns to
June 2026, with what that month had committed. The deposit is dated now, and its 100 move from June
2027 to June 2026. The policy forgets, as it has learned from frames that seemed to last a year, and
learns again from the days.
"""

from msgspec.structs import replace

from app.core import allowance
from app.core.booking.reporting import assume_unsteered
from app.core.booking.shares import Owner
from app.core.days import NOTHING, Day, Figures, Share
from app.core.events import SiteSetBack, WayBack
from app.core.periods import day_of, latest_day
from app.core.state import Budget, ClosedPeriod, Decision, Frame, Reporting
from app.core.step import Step
from app.core.units import NEVER, Instant


def set_budget_back(budget: Budget, way: WayBack, now: Instant) -> None:
    """Open the period again that the clock had left. Each site follows with a `SiteSetBack`."""
    period, remembered = way.period, {past.number: past for past in budget.past}
    is_forgotten = period.number not in remembered and period.number != budget.period.number
    if period.number in remembered:
        period = replace(period, carried=remembered[period.number].carried)
    elif not is_forgotten:
        period = budget.period
    budget.period, budget.early = period, way.later
    budget.past = tuple(past for past in budget.past if past.number < period.number)
    budget.created_at = min(budget.created_at, now)
    budget.reported_from = budget.reported_from and min(budget.reported_from, now)
    if allowance.is_first_period(budget):
        budget.presumed = None
    elif is_forgotten:  # a year of days is more than `past` holds
        before = ClosedPeriod(period.number - 1, period.carried, 0, budget.settings.carry_over)
        budget.past = (before,)
        for effect in way.earlier:
            allowance.book(budget, effect)
    budget.clock = budget.queue_at = now
    budget.queue, budget.price, budget.memory = 0, budget.settings.min_roas, None


def set_site_back(step: Step, event: SiteSetBack) -> None:
    site, now = step.site, step.now
    site.memory = site.advice = site.advice_due = None
    site.restarted_on = site.restarted_on and min(site.restarted_on, day_of(now, step.timezone))
    site.decided_since = site.decided_since and min(site.decided_since, now)
    site.reporting = site.reporting and _reporting_by_now(step, site.reporting)
    step.assume(now, NEVER)
    site.assumed_until = min(site.assumed_until, now)
    for frame in map(step.frame, event.frames):
        step.change(frame, _frame_by_now(step, frame))
    for day in event.days:
        _bring_day_back(step, step.day(day))
    if site.deleted:
        if site.reporting:
            assume_unsteered(step, site.usual_spend)
        return
    site.outdated = site.settings.is_daily
    step.policy.review(step.budget, site, now)
    reported = [row for row in map(step.day, event.days) if row.as_of is not None]
    step.policy.observe_days(step.budget, site, [(Day(site.id, r.day), r) for r in reported], now)


def decided_by(decision: Decision, now: Instant) -> Decision:
    """The same decision, dated no later than now."""
    ahead = max(decision.decided_at - now, 0)
    deadline = decision.deadline and decision.deadline - ahead
    return replace(decision, decided_at=decision.decided_at - ahead, deadline=deadline)


def _frame_by_now(step: Step, frame: Frame) -> Frame:
    decision = decided_by(frame.decision, step.now)
    return replace(
        frame,
        decision=decision,
        period=min(frame.period, step.budget.period.number),
        ended_at=frame.ended_at and min(frame.ended_at, step.now),
        overdue=frame.overdue and decision.overdue_at <= step.now,
    )


def _reporting_by_now(step: Step, reporting: Reporting) -> Reporting:
    now, today = step.now, day_of(step.now, step.timezone)
    counters = {
        name: replace(
            counter,
            at=min(counter.at, now),
            first_day=counter.first_day and min(counter.first_day, today),
            last_day=counter.last_day and min(counter.last_day, today),
        )
        for name, counter in reporting.counters.items()
    }
    return replace(
        reporting,
        until=min(reporting.until, now),
        last_day=reporting.last_day and min(reporting.last_day, today),
        uploaded_until=reporting.uploaded_until and min(reporting.uploaded_until, today),
        uploaded_on=reporting.uploaded_on and min(reporting.uploaded_on, today),
        lag=0,
        counters=counters,
    )


def _bring_day_back(step: Step, row: Day) -> None:
    """The figures of a day that has not begun anywhere join today's."""
    today = day_of(step.now, step.timezone)
    if row.day > latest_day(step.now):
        step.change_day(Day(row.site, row.day))
        if not row.shares:
            return
        own = step.day(today)
        row = replace(own, shares=own.shares + row.shares, as_of=step.now)
    elif row.day > today:  # it may have begun where the sender is
        step.change_day(replace(row, as_of=row.as_of and min(row.as_of, step.now)))
        return
    joined: dict[Owner, Figures] = {}
    for share in row.shares:
        period = share.period and min(share.period, step.budget.period.number)
        owner = Owner(share.frame, period)
        joined[owner] = joined.get(owner, NOTHING) + share.figures
    shares = tuple(Share(*owner, figures) for owner, figures in joined.items())
    step.change_day(replace(row, shares=shares, as_of=row.as_of and min(row.as_of, step.now)))
