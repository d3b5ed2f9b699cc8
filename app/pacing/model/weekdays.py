"""The rhythm of the week: how each weekday's spend compares with the days around it.

A campaign's rhythm is drawn toward the account's, and that toward the stated one, by the part of
their difference that luck explains (James and Stein). A difference within luck is dropped.
"""

from typing import NamedTuple

import numpy as np

from app.pacing.arrays import divide, latest, moving_sum, total
from app.pacing.facts import Floats, Ints, Mask

_WEEKS, _WEEKS_LATELY = 8, 4
_SIGNIFICANT = 3.0  # the F statistic of seven means, at a chance of about 1 in 100
_CHANCE = 0.01  # of taking mere luck for a day off
_LOWEST = 0.02  # of a weekday that is no day off


class Weeks(NamedTuple):
    """Each has a mean of 1 over the weekdays that are not off."""

    account: Floats  # by weekday, as a multiple of what was stated
    campaigns: Floats  # by campaign and weekday


def learn_weeks(spend: Floats, weekday: Ints, stated: Floats) -> Weeks:
    """`spend` is without seasons, and NaN on the days that say nothing."""
    known = latest(~np.isnan(spend), 7 * _WEEKS)
    spend, on_weekday = np.where(known, spend, 0), weekday[:, None] == np.arange(7)
    around = moving_sum(spend, 3, 3) / 7
    telling = (moving_sum(known, 3, 3) == 7) & (around > 0)
    ratios = np.where(telling, divide(spend, around, 0), 0)
    counts = telling @ on_weekday.astype(float)
    means = divide(ratios @ on_weekday, counts, 0)
    is_judged = counts.min(axis=1) >= 2
    scatter = divide(total((ratios - means[:, weekday]) ** 2, telling), counts.sum(axis=1) - 7, 0)
    variance = divide(scatter, counts.mean(axis=1), 0)

    usual = divide(stated, stated.mean(axis=1, keepdims=True), 0)
    shares = divide(spend.sum(axis=1) * is_judged, spend.sum(axis=1) @ is_judged, 0)
    # Campaigns share much of their luck, so their errors are added as if they shared it all.
    shared_variance = (shares @ variance**0.5) ** 2 / np.clip(is_judged.sum(), 1, 2)
    account = divide(_drawn(shares @ means, shares @ usual, shared_variance), shares @ usual, 1)
    usual = usual * account
    weeks = np.where(is_judged[:, None], _drawn(means, usual, variance[:, None]), usual)

    is_off = _days_off(spend, latest(known, 7 * _WEEKS_LATELY), on_weekday) | (stated == 0)
    weeks = np.where(is_off, 0, np.maximum(weeks, _LOWEST))
    return Weeks(_per_open_day(account * ~is_off.all(axis=0)), _per_open_day(weeks))


def _drawn(seen: Floats, usual: Floats, variance: Floats) -> Floats:
    difference = seen - usual
    statistic = (difference**2).sum(axis=-1, keepdims=True) / 6 / (variance + 1e-12)
    return usual + difference * np.where(statistic > _SIGNIFICANT, 1 - divide(1, statistic, 1), 0)


def _days_off(spend: Floats, lately: Mask, on_weekday: Mask) -> Mask:
    tried, on = (days @ on_weekday.astype(float) for days in (lately, lately & (spend > 0)))
    idle_by_luck = 1 - (on.sum(axis=1) + 0.5) / (total(tried, on > 0) + 1)
    return np.asarray((on == 0) & (tried >= 2) & (idle_by_luck[:, None] ** tried < _CHANCE))


def _per_open_day(weeks: Floats) -> Floats:
    open_days = (weeks > 0).sum(axis=-1, keepdims=True)
    return divide(weeks * open_days, weeks.sum(axis=-1, keepdims=True), 0)
