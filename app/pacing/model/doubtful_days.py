"""Days whose revenue says nothing of what spend brings. They are set aside, and named.

- A *drought*: days in a row without a sale, where luck cannot explain that. Tracking was down.
- A *jump*: the whole account reports several times its usual return. Tracking counts too much, or
  there was a sale that the calendar lacks. The campaigns' shares of such a day still teach.
- A *wild* day of one campaign, such as one huge order.
"""

from collections.abc import Iterator
from datetime import date
from typing import Literal, NamedTuple

import numpy as np

from app.core.advice import SetAside
from app.pacing import arrays
from app.pacing.arrays import divide, moving_sum, over_run
from app.pacing.config import PRIORS
from app.pacing.facts import Facts, Floats, Mask

_USUAL_DAYS = 91  # whose median is the usual return; a jump that outlasts half of them is the rule
_NAMED_DAYS = 21  # older ones are set aside without a word
_WORTH_NAMING = 0.25  # of the account's revenue in a week


class Judged(NamedTuple):
    revenue: Floats  # as far as it is believed; NaN in a drought
    set_aside: tuple[SetAside, ...]
    unsold_since: list[date | None]  # for each campaign with a drought of its own that lasts


def judge_days(facts: Facts, revenue: Floats, exposure: Floats, order_value: Floats) -> Judged:
    """A day's revenue should be its `exposure` times a return that is the campaign's own."""
    known, order = ~np.isnan(revenue), order_value[:, None]
    sales, exposure = np.where(known, np.maximum(revenue, 0), 0), np.where(known, exposure, 0)
    tamed = sales
    for _ in range(3):  # a wild day must not set the standard that it is held to
        expected = exposure * divide(tamed.sum(axis=1), exposure.sum(axis=1), 0)[:, None]
        around = divide(moving_sum(tamed, 14, 14), moving_sum(exposure, 14, 14), 0)
        credible = 3 * np.maximum(expected, exposure * around) + PRIORS.wild_orders * order
        tamed = np.minimum(sales, credible)

    jump = _jumps(sales, expected, order)
    believed = np.minimum(sales / jump, credible)
    a_week = 7 * believed.sum() / max(known.any(axis=0).sum(), 1)
    is_wild = sales / jump - believed > _WORTH_NAMING * a_week
    believed = np.where(is_wild, np.minimum(expected, believed), believed)

    # Orders come in clumps, so a day counts for no more than the campaign's other days suggest.
    sold_share = arrays.mean((sales > 0).astype(float), known, 0)[:, None]
    surprise = np.minimum(expected / order / PRIORS.order_spread, -np.log(1.02 - sold_share))
    surprise = np.maximum(surprise, 0) * known
    named = [*_named(facts, jump > 1, "too_many_sales")]
    platforms = np.array([campaign.platform for campaign in facts.campaigns])
    is_down = np.zeros_like(known)
    for platform in np.unique(platforms):
        own = platforms == platform
        sums = (each[own].sum(axis=0, keepdims=True) for each in (sales, surprise))
        is_down[own] = _droughts(*sums)
        named += _named(facts, is_down[own].any(axis=0), "no_sales")

    alone = _droughts(sales, surprise * ~is_down)
    lasting = alone & (arrays.from_the_end(sales > 0) == 0)
    in_grace = lasting & (lasting.sum(axis=1) <= PRIORS.days_of_grace)[:, None]
    for place in np.flatnonzero(is_wild.any(axis=1)).tolist():
        named += _named(facts, is_wild[place], "too_many_sales", facts.campaigns[place].id)
    since = [date.fromordinal(facts.dates[row.argmax()]) if row.any() else None for row in lasting]
    is_aside = ~known | is_down | in_grace | (alone & ~lasting)
    believed += np.where(known, np.minimum(revenue, 0), 0)  # refunds
    return Judged(np.where(is_aside, np.nan, believed), tuple(dict.fromkeys(named)), since)


def _jumps(sales: Floats, expected: Floats, order: Floats) -> Floats:
    """For each day, the factor by which the whole account's revenue is overstated."""
    # Where one campaign alone is wild, the others must not be scaled down for it.
    others = np.arange(len(sales))[:, None] != (sales - expected).argmax(axis=0)
    seen, due = sales.sum(axis=0), expected.sum(axis=0)
    weekly = divide(moving_sum(seen, 3, 3), moving_sum(due, 3, 3))
    telling = arrays.latest((due > 0) & (weekly > 0), _USUAL_DAYS)
    factor = np.ones(len(seen))
    if telling.any():
        usual = float(np.median(weekly[telling]))
        for reach in (3, 0):  # a week shows it in a small account, and a day in a large one
            parts = ((part * others).sum(axis=0) for part in (sales, expected, expected * order))
            got, should, chance = (moving_sum(part, reach, reach) for part in parts)
            limit = PRIORS.jump * usual * should + 3 * np.sqrt(PRIORS.order_spread * usual * chance)
            is_jump = (got > limit) & (seen > PRIORS.jump * usual * due) & (due > 0)
            factor = np.where(is_jump, divide(seen, usual * due, 1), factor)
    return factor


def _droughts(sales: Floats, surprise: Floats) -> Mask:
    is_dry = (sales == 0) & (surprise > 0)
    runs = arrays.run_numbers(sales > 0)
    is_unlikely = over_run(surprise * is_dry, runs) >= PRIORS.drought_surprise
    return np.asarray(is_dry & is_unlikely & (over_run(is_dry, runs) >= 2))


def _named(
    facts: Facts, days: Mask, kind: Literal["no_sales", "too_many_sales"], site: str | None = None
) -> Iterator[SetAside]:
    """Days that lie up to a weekend apart are one stretch."""
    dates = facts.dates[days]
    for stretch in np.split(dates, np.flatnonzero(np.diff(dates) > 3) + 1) if len(dates) else ():
        if stretch[-1] > facts.dates[-1] - _NAMED_DAYS:
            first, last = map(date.fromordinal, stretch[[0, -1]])
            sold_since = (facts.days.revenue[:, facts.dates > stretch[-1]] > 0).any()
            yield SetAside(first, last, kind, site, not sold_since)
