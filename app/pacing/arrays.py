"""Small moves on arrays that run by campaign and day."""

import numpy as np
from numpy.typing import ArrayLike

from app.pacing.facts import Floats, Ints, Mask


def divide(a: ArrayLike, b: ArrayLike, otherwise: ArrayLike = np.nan) -> Floats:
    """a ÷ b where b is above 0."""
    positive = np.asarray(b) > 0
    return np.where(positive, np.divide(a, np.where(positive, b, 1)), otherwise)


def total(values: Floats, where: Mask) -> Floats:
    return np.asarray(np.where(where, values, 0).sum(axis=-1))


def mean(values: Floats, where: Mask, otherwise: ArrayLike = np.nan) -> Floats:
    return divide(total(values, where), where.sum(axis=-1), otherwise)


def from_the_end(mask: Mask) -> Ints:
    """For each day, how many days from it on are in the mask."""
    return np.asarray(mask[..., ::-1].cumsum(axis=-1)[..., ::-1])


def latest(mask: Mask, count: int | Ints) -> Mask:
    """Each campaign's last `count` days of the mask."""
    return np.asarray(mask & (from_the_end(mask) <= np.asarray(count)[..., None]))


def newest_place(mask: Mask) -> Ints:
    """For each day, the place of the newest day up to it that is in the mask; −1 if none is."""
    return np.maximum.accumulate(np.where(mask, np.arange(mask.shape[-1]), -1), axis=-1)


def at(values: Floats, places: Ints) -> Floats:
    """Each campaign's values at its own places; NaN at −1."""
    return np.where(places >= 0, np.take_along_axis(values, places, axis=-1), np.nan)


def carried_forward(values: Floats) -> Floats:
    return at(values, newest_place(~np.isnan(values)))


def run_numbers(starts: Mask) -> Ints:
    """Numbers the runs of days that begin at `starts`. No two campaigns share a number."""
    starts = starts.copy()
    starts[:, 0] = True
    return np.asarray(starts.cumsum().reshape(starts.shape) - 1)


def over_run(values: Floats | Mask, runs: Ints) -> Floats:
    """For each day, the sum over its run."""
    return np.asarray(np.bincount(runs.ravel(), values.ravel())[runs], dtype=float)


def moving_sum(values: Floats | Mask, before: int, after: int = 0) -> Floats:
    """For each day, the sum from that many days before it to that many after."""
    days = np.arange(values.shape[-1])
    sums = np.insert(values.cumsum(axis=-1, dtype=float), 0, 0, axis=-1)
    ends = np.clip(days + after + 1, 0, len(days))
    return np.asarray(sums[..., ends] - sums[..., np.maximum(days - before, 0)])


def chances(log_odds: Floats) -> Floats:
    """Along the last axis."""
    odds = np.exp(log_odds - log_odds.max(axis=-1, keepdims=True))
    return np.asarray(odds / odds.sum(axis=-1, keepdims=True))
