"""How a campaign turns its daily budget into spend: its delivery ratio and its ceiling.

A day's spend is the lesser of two noisy figures, the daily budget times the ratio and the ceiling.
So each day measures one of them, and shows only that the other lies higher. Both are followed, in
logs, by a Kalman filter for censored data (a Tobit filter) that weighs the two readings.

Say a budget of 200 spends 60, 70 and 55. No platform delivers a third, so the ceiling is near 60.
The budget then stays above that, and the day on which the campaign has more room shows it.

Spends and budgets here are for a usual day.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtr

from app.pacing import arrays
from app.pacing.arrays import divide
from app.pacing.config import PRIORS
from app.pacing.facts import Floats, Mask

_DAYS = 28
_TRUST_IN_SCATTER = 3  # days
_RATIO_DRIFT, _JUMP = 0.01, 1.0
# Impression share lost to budget: below the first, a day was at its ceiling; above the second, not.
NOTHING_LOST, MUCH_LOST = 0.02, 0.1


class Normal(NamedTuple):
    mean: Floats
    variance: Floats


class Delivery(NamedTuple):
    ratio: Floats  # spend ÷ daily budget, below the ceiling
    ratio_spread: Floats
    likely_ceiling: Floats
    ceiling_spread: Floats
    belief: Floats  # in that ceiling: 1 once it is found
    scatter: Floats

    @property
    def ceiling(self) -> Floats:
        """Infinite until it is found."""
        return np.where(self.belief == 1, self.likely_ceiling, np.inf)

    def spend(self, budget: Floats) -> Floats:
        """By campaign and day: the mean of the lesser of two lognormals."""
        free, ceiling = budget * self.ratio[:, None], self.likely_ceiling[:, None]
        if not self.belief.any():
            return free
        spread = np.sqrt(2 * self.scatter**2 + self.ceiling_spread**2 + PRIORS.ceiling_ahead**2)[
            :, None
        ]
        gap = np.log(np.maximum(free, 1e-9) / ceiling) / spread
        lesser = free * ndtr(-gap - spread / 2) + ceiling * ndtr(gap - spread / 2)
        # A budget of 0 must spend exactly nothing, which the tails' rounding would not give.
        return np.asarray(free - self.belief[:, None] * np.maximum(free - lesser, 0))


def scatter_of(spend: Floats) -> Floats:
    """The spread of a day's spend, from the steps between neighbouring days with any."""
    spend = np.where(arrays.latest(spend > 0, _DAYS), spend, np.nan)
    steps = np.minimum(np.abs(np.diff(np.log(spend), axis=1)), 1)  # a jump counts for little
    count = (~np.isnan(steps)).sum(axis=1)
    seen = arrays.mean(steps, ~np.isnan(steps), 0) / 1.13  # the mean size of two draws' difference
    pooled = (count @ seen**2 + _TRUST_IN_SCATTER * PRIORS.scatter**2) / (
        count.sum() + _TRUST_IN_SCATTER
    )
    variance = (_TRUST_IN_SCATTER * pooled + count * seen**2) / (_TRUST_IN_SCATTER + count)
    return np.asarray(np.maximum(np.sqrt(variance), PRIORS.least_scatter))


def learn_delivery(
    spend: Floats,
    budget: Floats,
    lost_to_budget: Floats,
    scatter: Floats,
    usual_ratio: Normal,
    stated_ceiling: Floats,
) -> Delivery:
    """`usual_ratio` is what each campaign's platform should deliver, in logs."""
    has_spend = arrays.latest(spend > 0, _DAYS)
    # Smart bidding fills whatever budget it has, and reports no share as lost to it.
    is_filled = arrays.mean(divide(spend, budget), arrays.latest(has_spend & (budget > 0), 7)) > 0.9
    says_nothing = is_filled[:, None] & (lost_to_budget < NOTHING_LOST)
    lost_to_budget = np.where(says_nothing, np.nan, lost_to_budget)
    telling = has_spend & ((budget > 0) | (lost_to_budget < NOTHING_LOST))
    logs = np.log(np.where(has_spend, spend, 1)) + scatter[:, None] ** 2 / 2  # of means
    budgets = np.where(budget > 0, np.log(np.where(budget > 0, budget, 1)), logs + 10)

    is_stated = ~np.isnan(stated_ceiling)
    # Days without a budget show no ceiling, but they do overrule one that is too low.
    first = arrays.mean(logs, arrays.latest(has_spend & ~telling, 7), -np.inf)
    unseen = arrays.mean(logs, has_spend, 0) + np.log(2)
    unknown = Normal(
        np.where(is_stated, np.fmax(np.log(stated_ceiling), first), unseen),
        np.where(is_stated, PRIORS.ceiling_stated, PRIORS.ceiling_unseen) ** 2,
    )

    def ceilings(ratio: Normal) -> Normal:
        ceiling = unknown
        for day in np.flatnonzero(telling.any(axis=0)):
            reading = logs[:, day], budgets[:, day], lost_to_budget[:, day], scatter**2
            new_ratio, new_ceiling = _filter(ratio, ceiling, *reading)
            ratio = Normal(*np.where(telling[:, day], new_ratio, ratio))
            ceiling = Normal(*np.where(telling[:, day], new_ceiling, ceiling))
        return ceiling

    # Once to find the campaigns that are clear of a ceiling, and again with the ratio of those.
    none = np.zeros_like(telling)
    is_clear = (
        ceilings(_ratio(spend, budget, none, scatter, usual_ratio)).variance
        >= PRIORS.ceiling_found**2
    )
    ratio = _ratio(
        spend, budget, has_spend & (budget > 0) & is_clear[:, None], scatter, usual_ratio
    )
    ceiling = ceilings(ratio)
    is_found = ceiling.variance < PRIORS.ceiling_found**2
    # A ceiling that no day has shown counts only in an account whose other campaigns have met one.
    met = (is_found & telling.any(axis=1)).sum()
    return Delivery(
        np.exp(ratio.mean),
        np.sqrt(ratio.variance),
        np.exp(ceiling.mean + ceiling.variance / 2),
        np.sqrt(ceiling.variance),
        np.where(is_found, 1, met / (met + PRIORS.doubt_of_ceilings)),
        scatter,
    )


def _ratio(spend: Floats, budget: Floats, days: Mask, scatter: Floats, usual: Normal) -> Normal:
    """The log of spend ÷ budget on these days, drawn toward the account's."""
    weights = np.exp(-arrays.from_the_end(days) / PRIORS.ratio_fades_in)
    delivered = divide(
        arrays.total(weights * divide(spend, budget), days), arrays.total(weights, days), 1
    )
    seen, precision = np.log(delivered) - usual.mean, arrays.total(weights, days) / scatter**2
    own_variance = usual.variance + PRIORS.ratio_among_campaigns**2
    say = precision / (1 + precision * own_variance)
    account_variance = 1 / (PRIORS.ratio_among_accounts**-2 + say.sum())
    account, own = say @ seen * account_variance, say * own_variance
    variance = (1 - own) * own_variance + (1 - own) ** 2 * account_variance
    return Normal(usual.mean + own * seen + (1 - own) * account, variance)


class Activity(NamedTuple):
    share: Floats  # of coming days on which it should spend at all
    silent: Mask  # its latest days without spend
    is_silent: Mask  # they are too many to be chance


def activity_of(spend: Floats, was_advised: Mask) -> Activity:
    """`spend` is NaN on the days when it could not have spent."""
    has_spend = spend > 0
    is_idle = (spend <= 0) & ((has_spend.cumsum(axis=1) > 0) | was_advised)
    silent = is_idle & (arrays.from_the_end(has_spend) == 0)
    # Earlier stops say nothing of how often it idles while it runs.
    was_stopped = arrays.over_run(is_idle, arrays.run_numbers(has_spend)) > PRIORS.silent_after
    running = arrays.latest(has_spend | (is_idle & ~was_stopped & ~silent), _DAYS)
    idle, count, silence = (running & is_idle).sum(axis=1), running.sum(axis=1), silent.sum(axis=1)
    by_chance = ((idle + 0.1) / (count + 1)) ** silence
    is_silent = (silence >= PRIORS.silent_after) & (by_chance < PRIORS.stops)
    return Activity(np.where(is_silent, 0, 1 - idle / (count + 2)), silent, is_silent)


def _filter(
    ratio: Normal, ceiling: Normal, spend: Floats, budget: Floats, lost: Floats, noise: Floats
) -> tuple[Normal, Normal]:
    """One day's update: each explanation gives a posterior, and their mixture is made normal.

    The budget or the ceiling held the day, and the ceiling has drifted or jumped.
    """
    ratio = Normal(ratio.mean, ratio.variance + _RATIO_DRIFT**2)
    moved = Normal(
        ceiling.mean, ceiling.variance + np.array([[PRIORS.ceiling_drift], [_JUMP]]) ** 2
    )
    odds = np.log(np.array([[1], [1 / PRIORS.ceiling_jumps_every]]))
    ratio_met, ratio_if_met = _measured(ratio, spend - budget, noise)
    ratio_above, ratio_if_above = _exceeded(ratio, spend - budget, noise)
    met, if_met = _measured(moved, spend, noise)
    above, if_above = _exceeded(moved, spend, noise)
    by_budget = odds + ratio_met + above + np.log(0.05) * (lost < NOTHING_LOST)
    by_ceiling = odds + ratio_above + met + np.log(0.001) * (lost >= MUCH_LOST)
    weights = arrays.chances(np.concatenate([by_budget, by_ceiling]).T).T
    ratios = np.array([ratio_if_met, ratio_if_met, ratio_if_above, ratio_if_above]).swapaxes(0, 1)
    return _mixture(weights, ratios), _mixture(weights, np.concatenate([if_above, if_met], axis=1))


def _measured(prior: Normal, value: Floats, noise: Floats) -> tuple[Floats, Normal]:
    """The log density of a noisy reading, and the posterior."""
    both, miss = prior.variance + noise, value - prior.mean
    gain = prior.variance / both
    density = -(miss * miss / both + np.log(2 * np.pi * both)) / 2
    return density, Normal(prior.mean + gain * miss, prior.variance * (1 - gain))


def _exceeded(prior: Normal, value: Floats, noise: Floats) -> tuple[Floats, Normal]:
    """The log chance that a noisy reading lies above `value`, and the posterior if it does."""
    spread = np.sqrt(prior.variance + noise)
    z, gain = (value - prior.mean) / spread, prior.variance / spread
    chance = log_ndtr(-z)
    mills = np.exp(-z * z / 2 - chance) / np.sqrt(2 * np.pi)  # the inverse Mills ratio
    return chance, Normal(prior.mean + gain * mills, prior.variance - gain**2 * mills * (mills - z))


def _mixture(weights: Floats, parts: Floats) -> Normal:
    means, variances = parts
    mean = (weights * means).sum(axis=0)
    return Normal(mean, np.maximum((weights * (variances + (means - mean) ** 2)).sum(axis=0), 1e-6))
