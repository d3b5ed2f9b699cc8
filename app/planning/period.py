"""The period that a plan is for, and how much of its amount is left."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from app.core.periods import Per, day_of, midnight, span_at
from app.planning.active import TODAY_DAYS
from app.planning.rows import by_day
from app.reports.columns import Ints
from app.reports.history import Series
from app.schemas.plan import PlanOptions

_NEARLY_OVER = 0.1  # with no more than this share of a period left, the next one is planned


class Period(NamedTuple):
    """Days are ordinals. An hour's plan is made for the day that holds it."""

    per: Per
    first: int
    last: int
    first_open: int  # the first day that the plan can still change

    @property
    def days(self) -> Ints:
        return np.arange(self.first, self.last + 1)

    @property
    def length(self) -> float:
        """In days."""
        return 1 / 24 if self.per == "hour" else self.last - self.first + 1


def period_of(options: PlanOptions, reports_end: int) -> Period:
    """The one that holds `starts_on`, or else today. Stale reports are planned as of their end."""
    start = reports_end + 1
    if options.starts_on:
        start = options.starts_on.toordinal()
    elif not days_stale(reports_end, options):
        start = max(start, _today(options).toordinal())
    first, last = _around(start, options)
    if not options.starts_on and last - start + 1 <= _NEARLY_OVER * (last - first + 1):
        first, last = _around(last + 1, options)
    first_open = max(start, first, reports_end + 1)
    return Period(options.per, first, last, first_open if first_open <= last else first)


def days_stale(reports_end: int, options: PlanOptions) -> int:
    """How old the reports are, if they are too old to be called today's; else 0."""
    today = _today(options)
    age = min(today, options.starts_on or today).toordinal() - reports_end
    return age if age > TODAY_DAYS else 0


def _today(options: PlanOptions) -> date:
    return datetime.now(ZoneInfo(options.timezone)).date()


def _around(day: int, options: PlanOptions) -> tuple[int, int]:
    if options.per == "flight":
        assert options.ends_on
        return day, options.ends_on.toordinal()
    if options.per == "hour":
        return day, day
    _, start, end = span_at(options.per, "UTC", midnight(date.fromordinal(day), "UTC"))
    return day_of(start, "UTC").toordinal(), day_of(end - 1, "UTC").toordinal()


def spent_so_far(period: Period, campaigns: Sequence[Series]) -> float:
    """What the reports show for the period's past days, of ended campaigns too."""
    return sum(
        float(daily.cost[(daily.day >= period.first) & (daily.day < period.first_open)].sum())
        for daily in map(by_day, campaigns)
    )
