"""The first daily budgets, from the policy itself: `apply` and `update`, rehearsed in memory.

So the figures that a plan shows are the ones that the user is then told to set.
"""

from collections.abc import Sequence
from datetime import date
from math import inf
from typing import NamedTuple

from msgspec.structs import replace

from app.core import events
from app.core.calendar import Schedule
from app.core.days import Figures, ReportedDay
from app.core.periods import midnight
from app.core.portfolio import Portfolio
from app.core.state import BudgetSettings, Source
from app.core.transition import create
from app.core.units import UNIT, to_micros
from app.pacing.portfolio import advice_events
from app.planning.calendar.proposal import Calendar
from app.planning.period import Period
from app.planning.rows import reported_days
from app.planning.wishes import Wish, Wishes
from app.reports.history import Series
from app.schemas.budgets import BudgetIn
from app.schemas.curve import Curve
from app.schemas.plan import PlanOptions
from app.schemas.sites import SiteIn

# Of each campaign, as many days as the policy remembers; fewer where thousands run.
_DAYS, _DAYS_IN_ALL = 91, 30_000


class Rehearsed(NamedTuple):
    """A site of the plan, and its rows as the reports have them."""

    id: str
    curve: Curve
    value_per_conversion: float | None
    wish: Wish
    series: Series


def first_steps(
    sites: Sequence[Rehearsed], settings: BudgetSettings, period: Period, calendar: Calendar
) -> list[float]:
    """For the period's first open day."""
    seasons = tuple(calendar.shown(calendar.seasons))
    schedule = replace(settings.schedule, calendar=seasons, weekdays=calendar.weekdays)
    settings = replace(settings, schedule=schedule)
    now = midnight(date.fromordinal(period.first_open), settings.timezone)
    portfolio = Portfolio(
        create(events.BudgetCreated("plan", settings, True), now), planner=advice_events
    )
    for site in sites:
        portfolio.apply(_site_set(site, calendar), now)
    for site in sites:
        portfolio.apply(events.Started(site.id), now)

    first = min(period.first, period.first_open - min(_DAYS, _DAYS_IN_ALL // len(sites)))
    uploads = {site.id: _days(site.series, first, period.first_open) for site in sites}
    if any(uploads.values()):
        for site_id, days in uploads.items():
            if days:
                portfolio.apply(events.DaysReported(site_id, days, now, "upload"), now)
    portfolio.advise(now)
    frames = (portfolio.sites[site.id].frame for site in sites)
    return [((frame and frame.decision.daily_budget) or 0) / UNIT for frame in frames]


def budget_of(options: PlanOptions, amount: float, currency: str, wishes: Wishes) -> BudgetSettings:
    """The budget to rehearse with. It has only the money that is for the plan's campaigns."""
    given = options.model_dump(mode="json", include={"per", "timezone"})
    given |= {"amount": max(round(amount, 2), 0.01), "currency": currency}
    if options.per == "flight":
        given |= options.model_dump(mode="json", include={"starts_on", "ends_on"})
    if most := wishes.max_daily_spend:
        given["max_daily_spend"] = max(round(most - wishes.daily_elsewhere, 2), 0.01)
    return BudgetIn.model_validate(given).settings()


def _site_set(site: Rehearsed, calendar: Calendar) -> events.SiteSet:
    campaign, wish = site.series.campaign, site.wish
    given = {"curve": site.curve, "value_per_conversion": site.value_per_conversion}
    event = SiteIn.model_validate({"id": site.id, "control": "daily_budget", **given}).event(
        site.id
    )
    seasons = tuple(calendar.shown(calendar.own_seasons.get(campaign, ())))
    settings = replace(
        event.settings,
        source=Source(*campaign),
        min_daily_spend=to_micros(wish.least) or None,
        max_daily_spend=None if wish.most == inf else to_micros(wish.most),
        revenue_weight=wish.weight,
        schedule=wish.schedule or Schedule(seasons, calendar.own_weekdays.get(campaign)),
    )
    return replace(event, settings=settings)


def _days(series: Series, first: int, end: int) -> tuple[ReportedDay, ...]:
    """As an upload states them. None of a report by week, which an upload does not take."""
    if series.span.max() > 1:
        return ()
    began = max(first, int(series.day[0]))
    days = {
        day: ReportedDay(date.fromordinal(day), Figures(0, 0, 0))
        for start, last in series.covered
        for day in range(max(start, began), min(last + 1, end))
    }
    rows = series.only((series.day >= first) & (series.day < end))
    days |= {one.day.toordinal(): one for one in reported_days(rows)}
    return tuple(days[day] for day in sorted(days))
