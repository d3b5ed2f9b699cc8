"""A past month: what was known before it, and what then happened."""

from calendar import monthrange
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from math import isnan
from typing import NamedTuple

import numpy as np

from app.planning.active import ENDED_AFTER_DAYS, TODAY_DAYS, still_running, with_values
from app.reports.history import History, Series
from app.reports.numbers import Floats
from app.reports.report import Campaign
from app.schemas.backtest import BacktestOptions
from app.simulation.market.model import Brief, Row

MOST_STEERED = 40  # the largest campaigns of a month; this is what bounds the run time


class Span(NamedTuple):
    """A calendar month. Days are ordinals."""

    first: int
    last: int

    @property
    def starts_on(self) -> date:
        return date.fromordinal(self.first)

    @property
    def length(self) -> int:
        return self.last - self.first + 1

    def of(self, series: Series) -> Series:
        return series.only((series.day >= self.first) & (series.day <= self.last))

    def daily(self, series: Series, figures: Floats) -> Floats:
        """One of the figures of rows in this month, with 0 for a day that has none."""
        return np.bincount(series.day - self.first, np.nan_to_num(figures), self.length).astype(
            float
        )


class Steered(NamedTuple):
    """A campaign whose daily budget the players set."""

    name: str
    before: Series
    during: Series  # its days with spend


@dataclass(frozen=True)
class PastMonth:
    span: Span
    brief: Brief  # its amount is what the user spent on the steered campaigns
    steered: list[Steered]
    rows: list[Row]  # the month's, of all but the running campaigns that cannot be steered
    spend: float  # this and the next are of all campaigns, as reported
    revenue: float


def whole_months(history: History) -> Iterator[Span]:
    """The calendar months that lie within the reports, in order."""
    first, last = reported_days(history)
    start = first
    while start <= last:
        day = date.fromordinal(start)
        end = start + monthrange(day.year, day.month)[1] - day.day
        if day.day == 1 and end <= last:
            yield Span(start, end)
        start = end + 1


def reported_days(history: History) -> tuple[int, int]:
    stretches = [stretch for series in history.series for stretch in series.covered]
    return min(first for first, _ in stretches), max(last for _, last in stretches)


def known_before(history: History, day: int) -> History:
    """The reports as they could have been downloaded on the morning of that day."""
    kept = []
    for whole in history.series:
        series = whole.only(whole.day < day)
        # Many exports repeat today's daily budget on each past row. So one that never changed may
        # be knowledge of the future, as the platform's curve is. Both are hidden.
        if len(np.unique(series.budget[series.budget > 0])) < 2:
            series.budget = np.full(len(series.day), np.nan)
        series.elasticity = np.nan
        series.covered = [(a, min(b, day - 1)) for a, b in whole.covered if a < day]
        if len(series.day):
            kept.append(series)
    kept.sort(key=lambda series: (-series.cost.sum(), series.campaign))
    return replace(history, series=kept)


def past_month(history: History, span: Span, options: BacktestOptions) -> PastMonth:
    before, _ = with_values(known_before(history, span.first), options.value_per_conversion)
    after, _ = with_values(known_before(history, span.last + 1), options.value_per_conversion)
    happened = {series.campaign: span.of(series) for series in after.series}

    running, _ = still_running(before)
    chosen = {
        series.campaign: series
        for series in running
        if _can_be_steered(series, happened[series.campaign], span)
    }
    chosen = dict(list(chosen.items())[:MOST_STEERED])
    spent = {campaign: _first_run(one, happened[campaign]) for campaign, one in chosen.items()}
    amount = round(float(sum(series.cost.sum() for series in spent.values())), 2)
    others = {series.campaign for series in running} - chosen.keys()
    names = _names(series.campaign for series in history.series)

    def rows(campaigns: Iterable[Series]) -> list[Row]:
        kept = (one for one in campaigns if one.campaign not in others)
        return [row for series in kept for row in _rows(names[series.campaign], series)]

    brief = Brief(
        span.starts_on,
        span.length,
        amount,
        rows(before.series),
        visit_every=options.update_every,
        currency=history.currency or "USD",
        platforms={name: campaign.platform for campaign, name in names.items()},
        lag_days=options.lag_days,
    )
    return PastMonth(
        span,
        brief,
        [Steered(names[campaign], one, spent[campaign]) for campaign, one in chosen.items()],
        rows(happened.values()),
        spend=float(sum(series.cost.sum() for series in happened.values())),
        revenue=float(sum(np.nansum(series.revenue) for series in happened.values())),
    )


def _can_be_steered(before: Series, during: Series, span: Span) -> bool:
    """It spent lately, and its own reports reach through the month."""
    lately = before.cost[before.day >= span.first - TODAY_DAYS].sum() > 0
    return lately and any(a <= span.first and span.last <= b for a, b in during.covered)


def _first_run(before: Series, during: Series) -> Series:
    """Its days with spend, up to any pause of a week. After that it is like a new campaign.

    The spreadsheet would have no share left for one that comes back, which would flatter adpace.
    """
    during = during.only(during.cost > 0)
    steps = np.diff(during.day, prepend=before.day[before.cost > 0][-1])
    return during.only(np.cumsum(steps > ENDED_AFTER_DAYS) == 0)


def _names(campaigns: Iterable[Campaign]) -> dict[Campaign, str]:
    """Players know a campaign by its name alone, so namesakes are numbered."""
    names, taken = {}, set()
    for campaign in sorted(campaigns):
        name = plain = " ".join(campaign.name.split()) or "Campaign"
        number = 1
        while name.casefold() in taken:
            number += 1
            name = f"{plain} ({number})"
        names[campaign] = name
        taken.add(name.casefold())
    return names


def _rows(name: str, series: Series) -> Iterator[Row]:
    figures = np.nan_to_num([series.cost, series.revenue, series.conversions]).T.tolist()
    rare = np.transpose([series.budget, series.lost_to_budget]).tolist()
    for day, own, more in zip(series.day.tolist(), figures, rare, strict=True):
        yield Row(name, date.fromordinal(day), *own, *(None if isnan(x) else x for x in more))
