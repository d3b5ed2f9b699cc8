"""For each past period: what was forecast, what came, and how much of the advice was set.

It reads nothing from the ledger, so pruning takes nothing from it. It claims no gain, since
nothing shows what a period would have brought without adpace.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import groupby, islice
from typing import NamedTuple

from sqlalchemy import Connection

from app.core.allowance import allowance, known_from
from app.core.days import Day
from app.core.periods import ONE_DAY, Span, day_of, days_between
from app.core.state import Budget, Site
from app.core.units import Instant, Micros
from app.services.queries import gaps
from app.services.queries.gaps import Gap
from app.store import days, forecasts, summaries
from app.store.forecasts import Forecast
from app.store.summaries import Sums

MOST_PERIODS = 12
# Advice moves a little each day, so a figure that was set this near to it counts as it.
NEAR_THE_ADVICE = 0.05


class PastPeriod(NamedTuple):
    first: date
    last: date
    allowance: Micros
    forecast: Forecast | None
    sums: Sums
    gaps: list[Gap]
    changes_advised: int
    changes_confirmed: int

    @property
    def miss(self) -> Micros | None:
        """Spend less the allowance. None while reports are missing."""
        return None if self.gaps else self.sums.spend - self.allowance

    @property
    def range_held(self) -> bool | None:
        """Whether the revenue came within the forecast's range, if that can be told."""
        if self.gaps or not self.forecast or self.sums.revenue is None:
            return None
        return self.forecast.revenue.low <= self.sums.revenue <= self.forecast.revenue.high


def track_record(
    connection: Connection, budget: Budget, known: Sequence[Site], now: Instant, until: date
) -> list[PastPeriod]:
    """The periods that are over and began by the day `until`, newest first."""
    zone = budget.settings.timezone
    closed = (one for one in _closed(budget, now) if day_of(one[0].starts_at, zone) <= until)
    periods = [] if budget.settings.per == "hour" else list(islice(closed, MOST_PERIODS))
    if not periods:
        return []
    start, end = periods[-1][0].starts_at, periods[0][0].ends_at
    whole = day_of(start, zone), day_of(end - 1, zone)
    expected = forecasts.since(connection, budget.id, start)
    by_day = summaries.by_day(connection, budget, *whole)
    covered = gaps.coverage(connection, budget.id, known, *whole)
    # From a month earlier, to know the budgets that the first changes replaced.
    rows = days.with_budgets(connection, budget.id, whole[0] - 31 * ONE_DAY, whole[1] + 7 * ONE_DAY)
    changes = [one for _, own in groupby(rows, lambda row: row.site) for one in _changes(own)]

    found = []
    for span, left in periods:
        # A first period's allowance is only for the days that adpace knows of.
        first = day_of(max(span.starts_at, known_from(budget)), zone)
        last = day_of(span.ends_at - 1, zone)
        sums = summaries.total(by_day.get(day, Sums()) for day in days_between(first, last))
        committed = sums.spend + sums.assumed + _still_out(known, span.number)
        were_set = [is_set for day, is_set in changes if first <= day <= last]
        forecast, own_gaps = expected.get(span.starts_at), covered.gaps(first, last)
        counts = len(were_set), sum(were_set)
        found.append(PastPeriod(first, last, committed + left, forecast, sums, own_gaps, *counts))
    return found


def _closed(budget: Budget, now: Instant) -> Iterator[tuple[Span, Micros]]:
    """Newest first, each with what it left of its allowance."""
    span = Span(budget.period.number, budget.period.starts_at, budget.period.ends_at)
    if now >= span.ends_at:  # a flight
        yield span, allowance(budget) - budget.period.committed
    for past in reversed(budget.past):
        span = budget.settings.span_at(span.starts_at - 1)
        if span.number != past.number:  # release 0.1.0 kept a run of quiet periods as one
            return
        yield span, past.carried + past.balance


def _still_out(known: Sequence[Site], period: int) -> Micros:
    """What the period committed to deposits that are still running."""
    frames = (site.frame for site in known if site.frame and site.frame.period == period)
    return sum(frame.committed - (frame.spend or 0) for frame in frames)


def _changes(rows: Iterator[Day]) -> Iterator[tuple[date, bool]]:
    """Each change that one campaign was advised, and whether a tick, a report or a poll showed it
    set before other advice replaced it. What spend only suggests does not count.
    """
    advised = in_force = waiting_since = None
    for row in rows:
        if row.advised is not None and row.advised != advised:
            if waiting_since:
                yield waiting_since, False
            advised = row.advised
            waiting_since = row.day if advised != in_force else None
        if row.daily_budget is not None and row.daily_budget != in_force:
            in_force = row.daily_budget
            is_near = advised is not None and abs(in_force - advised) <= NEAR_THE_ADVICE * advised
            if waiting_since and is_near:
                yield waiting_since, True
                waiting_since = None
    if waiting_since:
        yield waiting_since, False
