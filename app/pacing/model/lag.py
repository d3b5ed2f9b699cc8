"""How much of a day's revenue its reports show so far.

Platforms date a sale by its click, so a day's figure grows for weeks. The share that is in after a
days is  1 − late · exp(−(a / delay) ^ shape). Days that were reported twice measure that: if 6 of a
day's 10 orders were in its first report, the two shares stand as 6 to 10. Until some have been,
nothing is taken to be late.
"""

from itertools import product

import numpy as np

from app.pacing.arrays import chances
from app.pacing.facts import Days, Floats

# The first has no lag. The shape 20 is for sales that all take about as long.
_LATE, _DELAY, _SHAPE = np.array(
    [(0, 1, 1), *product((0.15, 0.3, 0.5, 0.7, 0.9, 1), (1, 2, 4, 8, 16, 28), (1, 2, 20))]
).T
_OLDEST = 60  # days; by then all is in
_NOISE = 0.02  # the share of revenue that moves for other reasons
_UNLIKE_THE_OTHERS = 0.05  # the chance that a campaign has a lag of its own
_MOST_ORDERS = 30  # however rich, a campaign tells the others no more than this many orders do


def share_reported(days: Days, order_value: Floats) -> Floats:
    """By campaign and day."""
    age = np.clip(np.nan_to_num(days.age, nan=_OLDEST), 0, _OLDEST).astype(int)
    twice = (days.first_age < age) & (days.revenue > 0)
    if not twice.any():
        return np.ones(age.shape)
    shares = 1 - _LATE * np.exp(-(((np.arange(_OLDEST + 1)[:, None] + 0.5) / _DELAY) ** _SHAPE))
    shares = np.maximum(shares, 1e-3)  # by age and lag

    owner = np.nonzero(twice)[0]
    orders = days.revenue[twice] / order_value[owner]
    early = np.clip(days.first_revenue[twice] / days.revenue[twice], 0, 1)[:, None]
    expected = shares[days.first_age[twice].astype(int)] / shares[age[twice]]
    expected = np.clip(expected, _NOISE, 1 - _NOISE)
    fits = np.zeros((len(age), len(_LATE)))
    binomial = early * np.log(expected) + (1 - early) * np.log(1 - expected)
    np.add.at(fits, owner, orders[:, None] * binomial)

    prior = np.append(1, np.full(len(_LATE) - 1, 1 / len(_LATE)))
    tempered = fits / (1 + np.bincount(owner, orders, len(age))[:, None] / _MOST_ORDERS)
    others = chances(tempered.sum(axis=0) - tempered + np.log(prior))
    own = chances(fits + np.log(others + _UNLIKE_THE_OTHERS * prior))
    return np.take_along_axis(own @ shares.T, age, axis=1)
