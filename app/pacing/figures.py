"""From usual budgets to the very figures to set on each day, and the dated changes among them."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from app.core.advice import DatedChange
from app.core.periods import ONE_DAY
from app.pacing.arrays import divide
from app.pacing.constraints import rates_of
from app.pacing.facts import Campaign, Facts, Floats, Mask
from app.pacing.horizon import Horizon
from app.pacing.model.seasons import schedules_of

_DIGITS = 3  # of a figure that a person types in


def level_peaks(facts: Facts, horizon: Horizon, had: Floats, money: float) -> float:
    """Money that the budget's `max_daily_spend` keeps from the busiest days goes to the others.

    It lowers those days' scale, and returns the money that the days can take.
    """
    most, size = facts.settings.max_daily_spend, had @ horizon.scale
    if most is None or not size.any():
        return money
    spends = divide(horizon.spends(had[:, None] * horizon.scale).sum(axis=0), size, 0)
    rates = np.unique(most / size[size > 0])
    takes = np.minimum(rates[:, None] * size, most) @ spends
    rate = np.interp(money, [0, *takes], [0, *rates])
    horizon.scale *= np.minimum(divide(most, rate * size, 1), 1)
    return money if facts.deposit_sites else min(money, takes[-1])


def under_daily_maximum(horizon: Horizon, figures: Floats, steered: Mask, most: float) -> Floats:
    """All that lies above the sites' own minimums is cut alike."""
    firm = np.where(steered[:, None], np.minimum(figures, horizon.least[:, None]), figures)
    cut = np.clip(divide(most - firm.sum(axis=0), (figures - firm).sum(axis=0), 1), 0, 1)
    return np.asarray(firm + (figures - firm) * cut)


def rounded(
    facts: Facts, horizon: Horizon, figures: Floats, toward: Floats, exact: Floats
) -> Floats:
    """The nearest figures that the platforms take, and that a person would type.

    A campaign with a figure in `toward` is rounded that way, so that it passes no limit. `exact`
    is its budget in force, which stays as it is.
    """
    least, most, unit = horizon.least[:, None], horizon.most[:, None], horizon.unit[:, None]
    coarse = 10 ** (np.floor(np.log10(np.maximum(figures, 1))) + 1 - _DIGITS)
    unit = np.where(facts.where("mode", "by_hand")[:, None], np.maximum(unit, coarse), unit)
    steps = figures / unit
    inward = np.where(figures > toward[:, None], np.floor(steps + 1e-3), np.ceil(steps - 1e-3))
    nearest = unit * np.where(np.isnan(toward)[:, None], np.floor(steps + 0.501), inward)
    for fixed in (exact[:, None], least, most):
        nearest = np.where(np.isclose(figures, fixed), fixed, nearest)
    for place, campaign in enumerate(facts.campaigns):
        if campaign.catalog:
            rates = rates_of(campaign)
            rows = rates[np.abs(rates - figures[place, :, None]).argmin(axis=1)]
            nearest[place] = np.round(rows / horizon.unit[place]) * horizon.unit[place]
    is_on = (figures > 0) & ((nearest > 0) | [[not one.catalog] for one in facts.campaigns])
    return np.asarray(np.clip(nearest, least, most) * is_on)


def dated_changes(
    facts: Facts, campaign: Campaign, figures: Floats, runs_out_on: date | None
) -> Iterator[DatedChange]:
    """`figures` run from today."""
    for place in np.flatnonzero(np.diff(figures)) + 1:
        day = facts.today + int(place) * ONE_DAY
        cause = "the amount is used up" if day == runs_out_on else _cause(facts, campaign, day)
        yield DatedChange(day, int(figures[place]), cause)


def _cause(facts: Facts, campaign: Campaign, day: date) -> str:
    schedules, eve = schedules_of(facts, campaign), day - ONE_DAY
    for schedule, what in zip(schedules, ("the flight", *["the campaign"] * 2), strict=True):
        if day == schedule.starts_on:
            return f"{what} begins"
        if eve == schedule.ends_on:
            return f"{what} is over"
    if eve == facts.period.last:
        return f"a new {facts.settings.per} begins"
    seasons = [season for schedule in schedules for season in schedule.calendar]
    turns = [(one, "begins") for one in seasons if one.first == day]
    for season, turn in turns + [(one, "is over") for one in seasons if one.last == eve]:
        return f"{season.name or 'an entry of the calendar'} {turn}"
    if any(not schedule.demand(day) for schedule in schedules):
        return "a day off begins"
    if any(not schedule.demand(eve) for schedule in schedules):
        return "the days off are over"
    return "other campaigns change, under the budget's daily maximum"
