"""A live budget's clock never runs backward by itself, so a wrong time leaves it in the future.

Setting it back takes a person's word: it may as well be the present clock that is wrong.
"""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta

from app.core import events
from app.core.days import Day, Effect
from app.core.outlook import Notice
from app.core.periods import day_of
from app.core.state import Budget, Frame, Period
from app.core.units import MINUTE, Duration, Instant, format_instant
from app.services.runtime.transaction import Transaction
from app.store import future, sites

# The policy learns again from this many days.
RELEARNED_DAYS = timedelta(days=90)
# A smaller lead is a clock's usual correction, and passes by itself.
HARMLESS_LEAD = 5 * MINUTE


def lead(budget: Budget, real_time: Instant) -> Duration:
    """How far a live budget is ahead of the real time, if that matters; or else 0."""
    ahead = 0 if budget.sandbox else budget.clock - real_time
    return ahead if ahead > HARMLESS_LEAD else 0


def warnings(budget: Budget, real_time: Instant) -> Iterator[Notice]:
    if lead(budget, real_time):
        last, now = (format_instant(at)[:16] for at in (budget.clock, real_time))
        yield Notice("clock_ahead", facts={"last": last, "now": now, "budget": budget.id})


def set_back(transaction: Transaction) -> None:
    """Bring the budget and all its sites back to the real time."""
    connection, now, budget = transaction.connection, transaction.real_time, transaction.budget
    sound, booked_since = future.last_sound_entry(connection, budget.id, now)
    period = Period(*budget.settings.span_at(now))
    if sound:
        period = Period(sound.period, sound.starts_at, sound.ends_at, sound.carried)
    everyone = sites.in_budget(connection, budget.id, deleted_too=True)
    transaction.take(everyone)
    start = min(period.starts_at, now)
    first_day = day_of(start, budget.settings.timezone) - RELEARNED_DAYS
    days = transaction.read_days([site.id for site in everyone], first_day, date.max)
    frames = future.frames_since(connection, budget.id, start)
    transaction.apply(events.ClockMoved(_way_back(period, frames, days, booked_since)), now)

    numbers: dict[str, list[int]] = defaultdict(list)
    dates: dict[str, list[date]] = defaultdict(list)
    for frame in sorted(frames, key=lambda frame: frame.number):
        if frame.ended_at is None or frame.ended_at > now:
            numbers[frame.decision.site].append(frame.number)
    for row in days:
        dates[row.site].append(row.day)
    for site in everyone:
        transaction.apply(events.SiteSetBack(site.id, (*numbers[site.id],), (*dates[site.id],)))
    for site in everyone:
        if site.frame and site.settings.is_daily and not site.deleted:
            transaction.apply(events.DecisionAsked(site.id, "settings"))
    future.end_waits(connection, budget.id, now)


def _way_back(
    period: Period, frames: list[Frame], days: list[Day], booked_since: list[Effect]
) -> events.WayBack:
    """A budget keeps the sums of its present period only. The others are added up again."""
    held = _by_period([frame.effect for frame in frames] + [e for d in days for e in d.effects])
    own = next((one for one in held if one.period == period.number), Effect(period.number))
    unreported = sum(frame.unreported for frame in frames if frame.period == period.number)
    bounds = period.number, period.starts_at, period.ends_at, period.carried
    return events.WayBack(
        Period(*bounds, own.committed, own.spent, own.revenue, unreported, own.assumed),
        later=tuple(one for one in held if one.period > period.number),
        earlier=tuple(one for one in _by_period(booked_since) if one.period < period.number),
    )


def _by_period(effects: list[Effect]) -> list[Effect]:
    sums: dict[int, Effect] = {}
    for effect in effects:
        sums[effect.period] = sums.get(effect.period, Effect(effect.period)) + effect
    return [sums[period] for period in sorted(sums) if sums[period] != Effect(period)]
