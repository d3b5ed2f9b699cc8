"""The planner's facts as they will be once some reports are uploaded.

No day is booked, which would take long. The reports' arrays are laid over the days that the budget
has, and their money enters its periods in one sum.
"""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from app.core import allowance
from app.core.booking.reporting import tells_of_first_period
from app.core.booking.shares import SAME_SPEND_WITHIN, age_of
from app.core.booking.whole_days import LATEST_SALE, is_new_budget
from app.core.days import Day, Effect
from app.core.periods import day_of, days_between, latest_day, midnight
from app.core.portfolio import Portfolio
from app.core.state import Budget, Reporting, Site, SiteSettings, Source
from app.core.units import UNIT, Instant
from app.pacing.facts import Days, Facts, Floats, Ints, Mask
from app.pacing.portfolio import facts_of, first_day_read
from app.planning.rows import by_day, stated_budgets
from app.reports.history import Series

_WEEK = 7


class Columns(NamedTuple):
    """A campaign's report, by day and in micros. The names are those of `Days`."""

    spend: Floats
    revenue: Floats
    conversions: Floats
    lost_to_budget: Floats
    stated: Floats

    def on(self, days: Mask) -> "Columns":
        return Columns(*(np.where(days, column, np.nan) for column in self))


def laid_out(
    series: Series, dates: Ints, settings: SiteSettings | None = None, began: int | None = None
) -> Columns:
    """From its first row on, or from `began`, a covered day without a row had no spend."""
    daily, found = by_day(series), np.full((len(Columns._fields), len(dates)), np.nan)
    money = np.array([daily.cost, daily.revenue, daily.conversions])
    began = min([*daily.day[:1].tolist(), began or date.max.toordinal()])
    zeros = 0 * money[:, :1] if len(daily.day) else np.array([[0], [np.nan], [np.nan]])
    for first, last in series.covered:
        found[:3, (dates >= max(first, began)) & (dates <= last)] = zeros
    rows = np.vstack([money, daily.lost_to_budget.round(4), stated_budgets(daily)])
    inside = (daily.day >= dates[0]) & (daily.day <= dates[-1])
    found[:, daily.day[inside] - dates[0]] = rows[:, inside]

    spend, revenue, conversions, lost, stated = found
    if settings and (value := settings.value_per_conversion):
        revenue = np.where(np.isnan(conversions), revenue, conversions * value / UNIT)
    spend, revenue, stated = (np.round(money * UNIT) for money in (spend, revenue, stated))
    return Columns(spend, revenue, conversions, lost, stated)


def facts_after(portfolio: Portfolio, reports: Mapping[str, Series], now: Instant) -> Facts:
    """`reports` go by the ids of the portfolio's sites. It is left as after their upload."""
    budget, zone = portfolio.budget, portfolio.budget.settings.timezone
    allowance.turn(budget, now)
    first = min(first_day_read(day_of(now, zone)), day_of(budget.period.starts_at, zone))
    dates = np.arange(first.toordinal(), latest_day(now).toordinal() + 1)
    counted_from = day_of(allowance.first_period(budget).starts_at, zone).toordinal()
    stored: dict[str, list[Day]] = {site_id: [] for site_id in reports}
    for row in portfolio.days.values():
        stored.get(row.site, []).append(row)

    news, money, replaced = {}, np.zeros((2, len(dates))), []
    for site_id, series in reports.items():
        site = portfolio.sites[site_id]
        own = laid_out(series, dates, site.settings, counted_from)
        if site.deleted:  # it gets no rows for its days without spend
            booked = [row.day.toordinal() for row in stored[site_id]]
            own = own.on(np.isin(dates, [*series.day, *booked, series.covered[-1][1]]))
        if _only_fills_gaps(site, series):
            known = [row.day.toordinal() for row in stored[site_id] if row.as_of is not None]
            own = own.on(~np.isin(dates, known))
        else:
            own = own._replace(
                stated=_dated_budgets(portfolio, site, own, dates, day_of(now, zone))
            )
        news[site_id] = own
        counts = ~np.isnan(own.spend) & _counts(site, dates) & (dates >= counted_from)
        money += np.nan_to_num([own.spend, own.revenue]) * counts
        days = set(dates[counts].tolist())
        replaced += [row for row in stored[site_id] if row.day.toordinal() in days]
        _note_upload(budget, site, series, counted_from, now)

    take_back(portfolio, replaced)
    for day, (spend, revenue) in zip(dates.tolist(), money.T.tolist(), strict=True):
        period = budget.settings.span_at(midnight(date.fromordinal(day), zone)).number
        allowance.book(budget, Effect(period, round(spend), round(spend), round(revenue)))
    facts, _ = facts_of(budget, list(portfolio.sites.values()), portfolio.days.values(), now)
    read = np.isin(dates, facts.dates)
    age = np.array([age_of(date.fromordinal(day), now, zone) for day in facts.dates.tolist()])
    for place, campaign in enumerate(facts.campaigns):
        if campaign.id in news:
            _lay_over(facts.days, place, Columns(*np.array(news[campaign.id])[:, read]), age)
    return facts


def unlisted(site_id: str, source: Source) -> Site:
    """What an upload makes of a campaign that is no site, so that its spend counts."""
    settings = SiteSettings(source.name, control="daily_budget", source=source)
    return Site(site_id, settings, deleted=True, unlisted=True)


def take_back(portfolio: Portfolio, rows: Iterable[Day]) -> None:
    """What these days have cost, or are assumed to, counts no more."""
    sums: dict[int, Effect] = {}
    for row in rows:
        for effect in row.effects:
            sums[effect.period] = sums.get(effect.period, Effect(effect.period)) + effect
        if row.assumptions:
            portfolio.days[row.site, row.day] = replace(row, assumptions=())
    for effect in sums.values():
        allowance.book(portfolio.budget, -effect)


def _only_fills_gaps(site: Site, series: Series) -> bool:
    """Polls and newer reports outrank it, and so do all booked days if it has no rows."""
    is_older = series.covered[-1][1] < _uploaded_until(site)
    return bool(site.settings.platform) or is_older or not len(series.day)


def _uploaded_until(site: Site) -> int:
    return ((site.reporting and site.reporting.uploaded_until) or date.min).toordinal()


def _counts(site: Site, dates: Ints) -> Mask:
    first, last = site.counts_from or date.min, site.counts_until or date.max
    return (dates >= first.toordinal()) & (dates <= last.toordinal())


def _note_upload(
    budget: Budget, site: Site, series: Series, counted_from: int, now: Instant
) -> None:
    """How far the site's figures will reach, back and forward."""
    zone, (first, _), (_, last) = budget.settings.timezone, series.covered[0], series.covered[-1]
    if site.deleted and len(series.day):  # only its rows are booked
        first = int(series.day[0])
    if last + 1 >= counted_from and tells_of_first_period(site):
        allowance.report_from(budget, midnight(date.fromordinal(first), zone))
    known, last_day = site.reporting or Reporting(site.frames), date.fromordinal(last)
    if last > _uploaded_until(site):
        known = replace(known, uploaded_until=last_day, uploaded_on=day_of(now, zone))
    until = min(max(now, midnight(last_day, zone)), midnight(date.fromordinal(last + 1), zone))
    if until >= known.until:
        known = replace(known, until=until, last_day=last_day)
        lately = np.maximum(series.cost[series.day > last - _WEEK], 0)
        age = last + 1 - int(series.day[0]) if len(series.day) else _WEEK
        site.usual_spend = round(lately.sum() * UNIT / min(age, _WEEK))
    site.reporting = known


def _dated_budgets(
    portfolio: Portfolio, site: Site, own: Columns, dates: Ints, today: date
) -> Floats:
    """The budget column as an upload believes it: its newest figure only since that may have held.

    A new figure that no day is left for counts as a tick.
    """
    since, known = _uploaded_until(site) + 1, site.in_force
    told = ~np.isnan(own.stated)
    if known and not known.daily_budget:  # a paused campaign keeps its figure in the column
        told &= (dates >= since) & (own.spend > 0)
    if not told.any():
        return np.full(len(dates), np.nan)
    figure, newest = int(own.stated[told][-1]), int(dates[told][-1])
    if known and known.daily_budget == figure:
        days = days_between(date.fromordinal(max(since, dates[told][0])), today)
        ticked = (day for day in days if portfolio.day(site.id, day).daily_budget == figure)
        since = next(map(date.toordinal, ticked), since)
    had = portfolio.day(site.id, date.fromordinal(newest)).daily_budget
    if is_new_budget(site, figure) and (newest < since or had not in (None, figure)):
        portfolio.days[site.id, today] = replace(portfolio.day(site.id, today), daily_budget=figure)
    return np.where((dates < since) & (own.stated == figure), np.nan, own.stated)


def _lay_over(days: Days, place: int, own: Columns, age: Ints) -> None:
    """`age` is that of figures which are true now. It is below 0 until their day is over."""
    np.copyto(days.stated[place], own.stated, where=np.isnan(days.stated[place]))
    own, old_age = own.on(age >= 0), days.age[place].copy()
    spent, earned = days.spend[place].copy(), days.revenue[place].copy()
    is_reported = ~np.isnan(own.spend)
    is_news = is_reported & np.isnan(old_age)
    for name in ("spend", "revenue", "conversions", "lost_to_budget"):
        column, new = getattr(days, name)[place], getattr(own, name)
        is_news |= ~np.isnan(new) & ~np.isclose(new, column, rtol=1e-9)
        np.copyto(column, new, where=~np.isnan(new))
    if is_news.any():  # with those, an upload books its recent days, and its first and last
        is_news |= is_reported & (old_age < np.minimum(age, LATEST_SALE))
        is_news[np.flatnonzero(is_reported)[[0, -1]]] = True
    days.age[place, is_news] = age[is_news]

    # A day that is reported again keeps its first reading, unless that was of a part of it.
    again = is_news & (old_age < age) & np.isnan(days.first_age[place]) & ~np.isnan(earned)
    was_partial = abs(own.spend - spent) > SAME_SPEND_WITHIN * spent
    for column, first in (days.first_age[place], old_age), (days.first_revenue[place], earned):
        column[again] = first[again]
        column[was_partial] = np.nan
