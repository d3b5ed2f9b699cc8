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
from app.core.days import Day, Effect
from app.core.periods import day_of, latest_day, midnight
from app.core.portfolio import Portfolio
from app.core.state import Budget, Reporting, Site, SiteSettings, Source
from app.core.units import DAY, HOUR, UNIT, Instant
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
    _lay_over(facts, {key: Columns(*np.array(own)[:, read]) for key, own in news.items()}, now)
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
    newest = (site.reporting and site.reporting.uploaded_until) or date.min
    is_older = series.covered[-1][1] < newest.toordinal()
    return bool(site.settings.platform) or is_older or not len(series.day)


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
    if last_day > (known.uploaded_until or date.min):
        known = replace(known, uploaded_until=last_day, uploaded_on=day_of(now, zone))
    until = min(max(now, midnight(last_day, zone)), midnight(date.fromordinal(last + 1), zone))
    if until >= known.until:
        known = replace(known, until=until, last_day=last_day)
        lately = np.maximum(series.cost[series.day > last - _WEEK], 0)
        site.usual_spend = round(lately.sum() * UNIT / _WEEK)
    site.reporting = known


def _lay_over(facts: Facts, news: Mapping[str, Columns], now: Instant) -> None:
    days, zone = facts.days, facts.settings.timezone
    ends = [midnight(date.fromordinal(day + 1), zone) for day in facts.dates.tolist()]
    age = (now - np.array(ends) + HOUR) // DAY  # below 0 until the day is over
    is_booked, has_row = np.zeros(len(age), bool), ~np.isnan(days.age)
    for place, campaign in enumerate(facts.campaigns):
        if own := news.get(campaign.id):
            days.stated[place] = np.where(
                np.isnan(days.stated[place]), own.stated, days.stated[place]
            )
            whole = own.on(age >= 0)
            is_booked |= _restate(days, place, whole, age)
            has_row[place] |= ~np.isnan(whole.spend)
    newest = np.where(is_booked, age, np.nan_to_num(days.age).max(axis=0))
    days.age[:] = np.where(has_row, newest, np.nan)


def _restate(days: Days, place: int, own: Columns, age: Ints) -> Mask:
    """The days that an upload would book: those that differ, and with them its first and last."""
    earned, differs = days.revenue[place].copy(), np.zeros(len(age), bool)
    for name in ("spend", "revenue", "conversions", "lost_to_budget"):
        column, new = getattr(days, name)[place], getattr(own, name)
        is_known = ~np.isnan(new)
        differs |= is_known & ~np.isclose(new, column, rtol=1e-9)
        column[is_known] = new[is_known]
    if differs.any():
        differs[np.flatnonzero(~np.isnan(own.spend))[[0, -1]]] = True
    again = differs & (days.age[place] < age) & np.isnan(days.first_age[place]) & ~np.isnan(earned)
    days.first_age[place, again] = days.age[place, again]
    days.first_revenue[place, again] = earned[again]
    return differs
