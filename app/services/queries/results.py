"""What any stretch of days spent and earned, for the results page and the API alike."""

from datetime import date
from typing import Any, NamedTuple

from sqlalchemy import Connection

from app.core.errors import Invalid
from app.core.periods import ONE_DAY, day_of, midnight
from app.core.state import Budget, Site
from app.core.units import Instant, Micros, from_micros
from app.schemas.results import (
    DayFiguresOut,
    ForecastOut,
    GapOut,
    PastPeriodOut,
    ResultsOut,
    SiteFiguresOut,
    StretchOut,
)
from app.schemas.state import ProjectionOut
from app.services.queries import gaps
from app.services.queries.gaps import Gap
from app.services.queries.glances import estimated_spend
from app.services.queries.lookups import budget_now
from app.services.queries.track_record import PastPeriod, track_record
from app.store import sites, summaries
from app.store.summaries import Sums

MOST_DAYS = 1100
YEARS = range(1971, 2300)


class Stretch(NamedTuple):
    first: date
    last: date
    sums: Sums


class Results(NamedTuple):
    budget: Budget
    now: Instant
    known: list[Site]  # deleted ones too
    total: Stretch
    before: Stretch | None
    gaps: list[Gap]
    unlike: list[Gap]  # that rule out a comparison
    estimated: Micros
    days: dict[date, Sums]
    sites: list[tuple[Site, Sums]]
    track_record: list[PastPeriod]


def get_results(
    connection: Connection, budget_id: str, first: date | None, last: date | None
) -> ResultsOut:
    found = results_of(connection, budget_id, first, last)
    return ResultsOut(
        currency=found.budget.settings.currency,
        total=_shown(found.total),
        before=_shown(found.before) if found.before else None,
        gaps=_gaps(found.gaps),
        estimated=from_micros(found.estimated),
        assumed=from_micros(found.total.sums.assumed),
        days=[DayFiguresOut(**_figures(sums), day=day) for day, sums in found.days.items()],
        sites=[
            SiteFiguresOut(**_figures(sums), id=site.id, name=site.settings.name)
            for site, sums in found.sites
        ],
        track_record=[_past_period(one) for one in found.track_record],
    )


def results_of(
    connection: Connection, budget_id: str, first: date | None, last: date | None
) -> Results:
    """`first` and `last` default to the present period's first and last day."""
    budget, now, _ = budget_now(connection, budget_id)
    zone, period = budget.settings.timezone, budget.period
    last = last or day_of(period.ends_at - 1, zone)
    first = first or max(day_of(period.starts_at, zone), _earliest_with(last))
    _require_range(first, last)
    every_day = summaries.by_day(connection, budget, first, last)
    days = {day: sums for day, sums in every_day.items() if sums.reported}
    known = sites.without_catalogs(connection, budget_id)
    by_site = summaries.by_site(connection, budget, first, last)
    listed = [
        (site, sums)
        for site in known
        if (sums := by_site.get(site.id)) and (sums.spend or sums.revenue or sums.conversions)
    ]
    estimates = estimated_spend(
        connection, budget, midnight(first, zone), midnight(last + ONE_DAY, zone)
    )
    until, before = min(last, day_of(now, zone) - ONE_DAY), None
    earlier = _days_before(first, max(days, default=first))
    covered = gaps.coverage(connection, budget_id, known, earlier[0], until)
    is_over = days and max(days) <= until
    unlike = covered.unlike(earlier, (first, max(days))) if is_over else []
    if is_over and not unlike and not any(sums.assumed for sums in days.values()):
        before = _stretch_if_whole(connection, budget, *earlier)
    return Results(
        budget=budget,
        now=now,
        known=known,
        total=Stretch(first, last, summaries.total(every_day.values())),
        before=before,
        gaps=covered.gaps(first, until),
        unlike=unlike,
        estimated=estimates.total(),
        days=days,
        sites=sorted(listed, key=lambda pair: -pair[1].spend),
        track_record=track_record(connection, budget, known, now, last),
    )


def _earliest_with(last: date) -> date:
    return date.fromordinal(max(last.toordinal() - MOST_DAYS + 1, 1))


def _require_range(first: date, last: date) -> None:
    if first > last:
        raise Invalid("The first day is later than the last. Swap the two.")
    if first.year not in YEARS or last.year not in YEARS:
        raise Invalid(f"Choose days in the years {YEARS[0]} to {YEARS[-1]}.")
    if first < _earliest_with(last):
        raise Invalid(f"Results cover at most {MOST_DAYS:,} days at once. Choose fewer.")


def _days_before(first: date, last: date) -> tuple[date, date]:
    """The days to compare with: for June, May; for 1 to 14 June, 1 to 14 May; else those before."""
    end = first - ONE_DAY
    if first.day == 1 and last.replace(day=1) == first:
        if (last + ONE_DAY).day == 1:
            return end.replace(day=1), end
        if last.day <= end.day:
            return end.replace(day=1), end.replace(day=last.day)
    return end - (last - first), end


def _stretch_if_whole(
    connection: Connection, budget: Budget, start: date, end: date
) -> Stretch | None:
    days = summaries.by_day(connection, budget, start, end)
    sums = summaries.total(days.values())
    return Stretch(start, end, sums) if start in days and end in days and not sums.assumed else None


def _shown(stretch: Stretch) -> StretchOut:
    return StretchOut(**_figures(stretch.sums), first_day=stretch.first, last_day=stretch.last)


def _gaps(found: list[Gap]) -> list[GapOut]:
    return [GapOut(first_day=one.first, last_day=one.last, platform=one.platform) for one in found]


def _past_period(past: PastPeriod) -> PastPeriodOut:
    forecast = None
    if past.forecast:
        ranges = ProjectionOut.of(past.forecast.spend, past.forecast.revenue)
        forecast = ForecastOut(**ranges.model_dump(), made_on=past.forecast.day)
    return PastPeriodOut(
        **_figures(past.sums),
        first_day=past.first,
        last_day=past.last,
        allowance=from_micros(past.allowance),
        miss=from_micros(past.miss),
        forecast=forecast,
        range_held=past.range_held,
        gaps=_gaps(past.gaps),
        changes_advised=past.changes_advised,
        changes_confirmed=past.changes_confirmed,
    )


def _figures(sums: Sums) -> dict[str, Any]:
    in_micros = ("spend", "revenue", "conversions", "cpa")
    return {name: from_micros(getattr(sums, name)) for name in in_micros} | {"roas": sums.roas}
