"""Which daily budget each campaign had on each day.

A tick, a report or a poll says so, and that holds until the next one. Where none does, spend tells
whether advice was followed. Say a campaign spent 100 a day and was advised 75. A week at 78 says
that the advice was set, and a week at 98 that it was not. One campaign's week is weak evidence, so
the user's habit is judged from all campaigns together.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, ndtr

from app.pacing import arrays
from app.pacing.arrays import divide, moving_sum, over_run
from app.pacing.config import PRIORS
from app.pacing.facts import Facts, Floats, Ints, Mask

_RATIOS = np.linspace(-2, 2, 9)  # an account's delivery, in spreads from the usual
_ANYTHING = 0.01  # the density of a change in spend that neither explanation foresees
_DAYS_JUDGED = 56


class Budgets(NamedTuple):
    amount: Floats  # NaN where it is not known
    is_presumed: Mask  # only spend says so
    told_on: Ints  # the place of the day from which it was carried forward


def budgets_in_force(facts: Facts, spend: Floats, scatter: Floats, at_first: Floats) -> Budgets:
    """`spend` is what a day's spend suggests of its budget, and NaN where it suggests nothing.

    `at_first` is what each campaign is said to have spent before its first day.
    """
    days, follows = facts.days, facts.where("mode", "follows")[:, None]
    advised = days.advised.copy()
    advised[:, -1] = np.nan  # today's is what is being worked out
    is_written = follows & ~np.isnan(advised)
    stated = _with_week_before_first_poll(facts)
    told = np.where(np.isnan(stated) & is_written, advised, stated)

    # Each run of days with the same advice is one chance to follow it.
    before = np.roll(advised, 1, axis=1)
    begins = (advised != before) & ~(np.isnan(advised) & np.isnan(before))
    runs = arrays.run_numbers(begins)
    is_open = ~follows & ~np.isnan(advised) & (over_run(~np.isnan(told), runs) == 0)
    was_told = ~np.isnan(arrays.carried_forward(told))
    followed = _followed(advised, spend, scatter, at_first, runs, begins & is_open, was_told)
    # A pause is taken to be made until a day has spend.
    followed |= begins & is_open & (advised == 0) & (over_run(spend > 0, runs) == 0)

    said = np.where(followed, advised, told)
    place = arrays.newest_place(~np.isnan(said))
    amount, is_presumed = arrays.at(said, place), arrays.at(followed.astype(float), place) == 1
    is_carried = np.isnan(told) & ~np.isnan(amount)
    is_doubted = is_presumed & (advised != amount)
    stretches = arrays.run_numbers(~np.isnan(said))
    lapsed = over_run(_contradicts(spend, amount, is_carried, is_doubted, stretches), stretches) > 0
    amount[lapsed & is_carried] = np.nan
    return Budgets(amount, is_presumed, place)


def _with_week_before_first_poll(facts: Facts) -> Floats:
    """A platform tells only today's budget. The first that it tells has stood for a while."""
    stated, is_told = facts.days.stated.copy(), ~np.isnan(facts.days.stated)
    for place, campaign in enumerate(facts.campaigns):
        if campaign.settings.platform and is_told[place].any():
            first = is_told[place].argmax()
            if (
                campaign.mode == "dry_run"
                or stated[place, first] != facts.days.advised[place, first]
            ):
                stated[place, max(first - 7, 0) : first] = stated[place, first]
    return stated


def _followed(
    advised: Floats,
    spend: Floats,
    scatter: Floats,
    at_first: Floats,
    runs: Ints,
    begins: Mask,
    was_told: Mask,
) -> Mask:
    """Of the runs that `begins` marks, those whose spend says that the advice was set."""
    spends, has_spend = np.nan_to_num(spend), spend > 0
    count, count_before = over_run(has_spend, runs), moving_sum(has_spend, 7, -1)
    judged = begins & (advised > 0) & (count > 0)
    judged[:, :-_DAYS_JUDGED] = False
    followed = np.zeros_like(judged)
    if not judged.any():
        return followed
    level = np.log(over_run(spends, runs)[judged] / count[judged])[:, None]
    earlier = np.log(divide(moving_sum(spends, 7, -1), count_before, at_first[:, None])[judged])[
        :, None
    ]
    noise = (scatter[:, None] ** 2 / np.maximum(count, 1))[judged][:, None]
    noise_before = (scatter[:, None] ** 2 / np.maximum(count_before, 1))[judged][:, None]

    wanted = np.log(advised[judged])[:, None] + _RATIOS * PRIORS.ratio_among_accounts
    unmoved = np.sqrt(noise + noise_before + PRIORS.spend_drift**2)
    spread = np.sqrt(noise + PRIORS.ratio_among_campaigns**2)
    if_skipped = _density(level, earlier, unmoved) + _ANYTHING
    # A raise that was set may have met a ceiling, anywhere from the old spend to the new budget.
    is_raise = PRIORS.meets_ceiling * (wanted > earlier)
    between = ndtr((level - earlier) / unmoved) * ndtr((wanted - level) / spread)
    at_ceiling = between / (np.abs(wanted - earlier) + unmoved)
    if_set = (1 - is_raise) * _density(level, wanted, spread) + is_raise * at_ceiling + _ANYTHING

    # By the user's habit, the run and the account's delivery:
    habit = np.array(PRIORS.compliance)[:, None, None]
    habit = np.where(was_told[judged][:, None], np.minimum(habit, PRIORS.follows_unticked), habit)
    either = habit * if_set + (1 - habit) * if_skipped
    fits = np.log(either).sum(axis=1) + np.log(PRIORS.compliance_odds)[:, None] - _RATIOS**2 / 2
    weights = np.exp(fits - logsumexp(fits))[:, None, :]
    chance = (weights * habit * if_set / either).sum(axis=(0, 2))
    if chance.mean() >= PRIORS.least_compliance:
        followed[judged] = chance > 0.5
    return followed


def _contradicts(
    spend: Floats, amount: Floats, is_carried: Mask, is_doubted: Mask, stretches: Ints
) -> Mask:
    """For each day, whether the week up to it rules out a budget that was only carried forward.

    Much more spend rules out any. Much less does if later advice may have replaced a presumed one.
    """
    counts = is_carried & ~np.isnan(spend)
    began = arrays.newest_place(np.diff(stretches, prepend=-1) > 0)

    def in_the_week(values: Floats | Mask) -> Floats:
        sums = np.where(counts, values, 0).cumsum(axis=1, dtype=float)
        before = np.maximum(np.arange(sums.shape[1]) - 7, began - 1)
        return np.asarray(sums - np.nan_to_num(arrays.at(sums, before)))

    spent, allowed, days = in_the_week(spend), in_the_week(amount), in_the_week(counts)
    most = 1 + (PRIORS.most_delivery - 1) * np.sqrt(7 / np.maximum(days, 1))
    is_far = np.abs(spent - allowed) > 2 * PRIORS.spend_drift * allowed
    is_far &= in_the_week(is_doubted) >= 5
    return np.asarray(counts & ((spent > most * allowed + 1) | is_far))


def _density(value: Floats, mean: Floats, spread: Floats) -> Floats:
    return np.asarray(np.exp(-(((value - mean) / spread) ** 2) / 2) / spread / np.sqrt(2 * np.pi))
