"""What the schedules say of each campaign's days. The budget's and the campaign's multiply."""

from typing import NamedTuple

import numpy as np

from app.core.calendar import ALWAYS, Schedule
from app.pacing.arrays import mean
from app.pacing.facts import Campaign, Facts, Floats, Ints, Mask


class Seasons(NamedTuple):
    demand: Floats  # by the calendar, without the weekday's
    runs: Mask  # within its first and last day
    week: Floats  # by campaign and weekday, as stated

    @property
    def open_day(self) -> Floats:
        """The mean demand of a weekday that is not off."""
        return mean(self.week, self.week > 0, 1)

    @property
    def budget_scale(self) -> Floats:
        """A daily budget follows the calendar but not the weekday, as platforms flex it."""
        return self.demand * self.open_day[:, None]


def schedules_of(facts: Facts, campaign: Campaign) -> tuple[Schedule, ...]:
    return facts.settings.schedule, campaign.settings.schedule, campaign.settings.facts.schedule


def seasons_on(facts: Facts, days: Ints) -> Seasons:
    """`days` are ordinals, in order."""
    count = len(facts.campaigns)
    found = Seasons(
        np.ones((count, len(days))), np.ones((count, len(days)), bool), np.ones((count, 7))
    )
    read: dict[Schedule, Seasons] = {}
    for place, campaign in enumerate(facts.campaigns):
        for schedule in schedules_of(facts, campaign):
            if schedule == ALWAYS:
                continue
            own = read[schedule] = read.get(schedule) or _read(schedule, days)
            found.demand[place] *= own.demand
            found.runs[place] &= own.runs
            found.week[place] *= own.week
    return found


def weekday_of(days: Ints) -> Ints:
    """0 is Monday."""
    return (days - 1) % 7


def _read(schedule: Schedule, days: Ints) -> Seasons:
    demand = np.ones(len(days))
    for season in schedule.calendar:
        first, last = season.first.toordinal(), season.last.toordinal()
        demand[days.searchsorted(first) : days.searchsorted(last, "right")] *= season.demand
    first = schedule.starts_on.toordinal() if schedule.starts_on else days[0]
    last = schedule.ends_on.toordinal() if schedule.ends_on else days[-1]
    return Seasons(demand, (days >= first) & (days <= last), np.ones(7) * (schedule.weekdays or 1))
