"""A campaign's rows, any of which may cover several days."""

from dataclasses import replace

import numpy as np

from app.reports.columns import Ints
from app.reports.dates import Span
from app.reports.history import Series
from app.reports.numbers import Floats
from app.reports.report import Campaign

# A budget column that never changes is believed for this many of its last days.
_STATED_BUDGET_DAYS = 7


def last_days(series: Series) -> Ints:
    return series.day + series.span - 1


def by_day(series: Series) -> Series:
    """Each row spread evenly over its days. That is for sums: they are not new observations."""
    if series.span.max(initial=1) == 1:
        return series
    rows = np.repeat(np.arange(len(series.day)), series.span)
    days, span = series.only(rows), series.span[rows]
    return replace(
        days,
        day=days.day + np.arange(len(rows)) - np.searchsorted(rows, rows),
        span=np.ones_like(span),
        cost=days.cost / span,
        revenue=days.revenue / span,
        conversions=days.conversions / span,
    )


def no_rows(campaign: Campaign, covered: list[Span]) -> Series:
    days, none = np.zeros(0, np.int64), np.zeros(0)
    return Series(campaign, days, days, none, none, none, none, none, "", covered)


def until(series: Series, last: int) -> Series:
    covered = [(first, min(end, last)) for first, end in series.covered if first <= last]
    return replace(series.only(series.day <= last), covered=covered)


def stated_budgets(series: Series) -> Floats:
    known = series.budget[~np.isnan(series.budget)]
    if len(set(known.tolist())) != 1:
        return series.budget
    # It is today's budget, which exports repeat on each past row.
    return np.where(series.day > series.day[-1] - _STATED_BUDGET_DAYS, series.budget, np.nan)
