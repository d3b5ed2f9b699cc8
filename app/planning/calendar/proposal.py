"""The calendar that a plan proposes: last year's seasons, and the model's weekdays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np

from app.core.calendar import Season
from app.pacing.arrays import divide
from app.pacing.config import HISTORY_DAYS
from app.pacing.model.seasons import weekday_of
from app.pacing.model.weekdays import learn_weeks
from app.planning.calendar.demand import PastDemand, past_demand
from app.planning.calendar.occasions import occasions
from app.planning.calendar.seasons import known, own_seasons, seasons_of
from app.planning.calendar.swings import YEAR, Swing, swings_in
from app.planning.facts import laid_out
from app.planning.period import Period
from app.reports.history import Series
from app.reports.numbers import Floats
from app.reports.report import Campaign
from app.schemas.plan import PlannedSeason, Week

_DAYS_AFTER = 183  # so that the budget works on without a new plan
_LONGEST_SEASON = 92
_LEAST_FOR_BUDGET, _LEAST_FOR_SITE = 0.1, 0.2  # the smallest differences that are worth a line


@dataclass
class Calendar:
    """A site's weekdays and seasons are factors on top of the budget's."""

    first: date  # the days for which a plan shows seasons
    last: date
    weekdays: Week | None
    own_weekdays: dict[Campaign, Week]
    seasons: list[Season] = field(default_factory=list)  # in order, from the reports' first day
    own_seasons: dict[Campaign, list[Season]] = field(default_factory=dict)
    swings: list[Swing] = field(default_factory=list)
    past: PastDemand | None = None

    def entries(self, campaign: Campaign | None = None) -> list[PlannedSeason]:
        """Those that a plan shows: the budget's, or a campaign's own."""
        return [
            PlannedSeason(first=one.first, last=one.last, demand=one.demand, name=one.name)
            for one in (self.own_seasons.get(campaign, []) if campaign else self.seasons)
            if one.last >= self.first and one.first <= self.last
        ]

    def follows_last_year(self, day: int) -> bool:
        """Whether the reports hold that day of last year."""
        return bool(self.past and known(self.past, np.array([day - round(YEAR)]))[0])


def propose(
    campaigns: Sequence[Series],
    running: Sequence[Series],
    ends: Mapping[str, int],
    period: Period,
    currency: str,
) -> Calendar:
    """Seasons come from all campaigns, ended ones too, and weekdays from those that still run."""
    calendar = Calendar(
        # The planner reads past days through the calendar too.
        date.fromordinal(min(*ends.values(), period.first) - HISTORY_DAYS),
        date.fromordinal(period.last + _DAYS_AFTER * (period.per != "flight")),
        *_weekdays(running, max(ends.values())),
    )
    week = np.array(calendar.weekdays or [1] * 7)
    if period.per == "flight" and not week[weekday_of(period.days)].any():
        calendar.weekdays, calendar.own_weekdays = None, {}  # it is meant to run on these days off
    if past := past_demand(campaigns):
        until = calendar.last.toordinal() + _LONGEST_SEASON
        kept = occasions(currency, int(past.day[0]), max(until, int(past.day[-1]) + 4 * 366))
        calendar.past, calendar.swings = past, swings_in(past, kept)
        calendar.seasons = seasons_of(calendar.swings, past, kept, until)
        calendar.own_seasons = own_seasons(calendar.swings, running)
    for season in calendar.seasons if period.per != "flight" else ():
        if season.first <= calendar.last + timedelta(1):  # it must not stop in mid-peak
            calendar.last = max(calendar.last, season.last)
    return calendar


def _weekdays(running: Sequence[Series], end: int) -> tuple[Week | None, dict[Campaign, Week]]:
    """The budget's, and factors on top of it for each campaign that differs."""
    dates = np.arange(end - HISTORY_DAYS, end + 1)
    spend = np.array([laid_out(series, dates).spend for series in running])
    spend[[series.span.max() > 1 for series in running]] = np.nan  # such rows show no weekday
    weeks = learn_weeks(spend, weekday_of(dates), np.ones((len(running), 7)))
    budget = _beyond(np.ones(7), weeks.account, _LEAST_FOR_BUDGET)
    usual = np.array(budget or np.ones(7))
    own = [_beyond(usual, week, _LEAST_FOR_SITE) for week in weeks.campaigns]
    return budget, {one.campaign: week for one, week in zip(running, own, strict=True) if week}


def _beyond(usual: Floats, week: Floats, least: float) -> Week | None:
    """Factors that turn the `usual` week into this one; None if they differ by too little."""
    week = divide(week, week.mean(), usual)
    if abs(week - usual).max() <= least and not usual[week == 0].any():
        return None
    factors = divide(week, usual, 1)
    return tuple(np.where(factors > 0, np.maximum(factors, 0.01), 0).round(2).tolist())
