"""A market: campaigns with their hidden truths, the platform, and the most that they can earn.

Money is in currency units and time in whole days. Nothing here knows of the core, so any way to
set daily budgets can be scored in it.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Row(NamedTuple):
    """One campaign's day, as a report states it."""

    campaign: str
    day: date
    spend: float
    revenue: float
    conversions: float
    budget: float | None = None  # few reports have these two
    lost_to_budget: float | None = None  # impression share


class Season(NamedTuple):
    """Days, both ends included, whose demand the user knows to be a multiple of the usual."""

    first_day: date
    last_day: date
    demand: float


class Recorded(NamedTuple):
    """The luck that a real campaign had on each day, which takes the place of drawn luck."""

    delivery: Floats  # spend ÷ daily budget
    conversions: Floats  # at a spend of `demand`


@dataclass(frozen=True)
class Campaign:
    """On day d, spending x earns  roas[d] · demand[d] · response(x / demand[d]).

    The arrays have one value for each day of the period.
    """

    name: str
    demand: Floats  # the spend at which it returns `roas`; 0 while it does not run
    roas: Floats
    elasticity: float  # above 0 and below 1
    order_value: float  # the mean; revenue is reported as a Poisson number of orders
    ceiling: float = np.inf  # the most that it can spend in a day, as a multiple of `demand`
    weekdays: tuple[float, ...] = (1.0,) * 7  # the part of `demand` that a platform can foresee
    recorded: Recorded | None = None  # with it, `roas` holds each day's real luck too
    saturates: bool = False

    def response(self, level: float) -> float:
        """Either curve is 1 at a level of 1, and has `elasticity` there."""
        e = self.elasticity
        return float(level / (e + (1 - e) * level) if self.saturates else level**e)

    def revenue(self, day: int, spend: float) -> float:
        demand = self.demand[day]
        return float(self.roas[day] * demand * self.response(spend / demand)) if spend else 0

    def spends_at(self, log_price: float) -> Floats:
        """Each day's spend at which the marginal ROAS has fallen to that price."""
        e = self.elasticity
        log_ratio = np.log(np.maximum(self.roas * e, 1e-300)) - log_price
        if self.saturates:
            levels = (np.exp(log_ratio / 2) - e) / (1 - e)
        else:
            levels = np.exp(np.minimum(log_ratio / (1 - e), 50))
        return np.asarray(self.demand * np.clip(levels, 0, self.ceiling))


class Tracking(NamedTuple):
    """On these days, every n-th campaign reports a multiple of its conversions and revenue."""

    days: range = range(0)  # 0 is the period's first
    factor: float = 1.0
    every: int = 1

    def of(self, place: int, day: int) -> float:
        return self.factor if day in self.days and (place + 1) % self.every == 0 else 1


class Platform(NamedTuple):
    """How daily budgets become spend, and spend becomes reports."""

    delivery: float = 1.0  # the mean of spend ÷ daily budget, below a campaign's ceiling
    scatter: float = 0.3  # the σ of its logarithm from day to day
    flexes: bool = False  # whether it moves a week's seven daily budgets to the busy weekdays
    step_cost: float = 0.0  # the share of revenue lost for some days after a large step or a pause
    conversion_lag: float = 1.0  # mean days from click to order
    report_delay: int = 0  # whole days before a day that has ended shows in the reports
    tracking: Tracking = Tracking()


@dataclass(frozen=True)
class Brief:
    """All that a player knows before the period begins."""

    first_day: date
    days: int
    amount: float
    history: Sequence[Row]
    calendar: Sequence[Season] = ()
    visit_every: int = 1  # days between two looks at the reports: 1 is day totals, more is uploads
    currency: str = "USD"
    platforms: Mapping[str, str] = field(default_factory=dict)  # by campaign, where known
    lag_days: int = 7  # the latest days, whose conversions the user says are still coming in

    @property
    def last_day(self) -> date:
        return self.first_day + timedelta(self.days - 1)


class Forecast(NamedTuple):
    """The whole period's revenue, with its 80% range."""

    low: float
    expected: float
    high: float


class Advice(NamedTuple):
    """A player's answer at a visit. It replaces the last one, with its dated changes."""

    budgets: Mapping[str, float]  # by campaign; one that is left out is paused
    schedule: Mapping[date, Mapping[str, float]] = {}  # later changes, set without a visit
    come_back: date | None = None  # a visit beside the usual ones
    forecast: Forecast | None = None
    reasons: Mapping[str, str] = {}


# Called at the start of a day, with the rows that are new or restated since the last call.
Player = Callable[[date, Sequence[Row]], Advice]
Strategy = Callable[[Brief], Player]


class Optimum(NamedTuple):
    revenue: float
    spends: Floats  # by campaign and day


@dataclass(frozen=True)
class Market:
    brief: Brief
    campaigns: Sequence[Campaign]
    seed: int  # of the luck in delivery and orders
    platform: Platform = Platform()  # noqa: RUF009
    skips: float = 0.0  # the chance that the user leaves a change of a daily budget undone

    def optimum(self) -> Optimum:
        """The most that the amount can earn, for someone who knows every day's truth.

        Each campaign's day is funded until its marginal ROAS falls to one common price, or to its
        ceiling. The curves are concave, so the price at which that spends the amount is optimal.
        """

        def spends(log_price: float) -> Floats:
            return np.array([campaign.spends_at(log_price) for campaign in self.campaigns])

        low, high = -60.0, 60.0
        for _ in range(60):
            middle = (low + high) / 2
            too_much = spends(middle).sum() > self.brief.amount
            low, high = (middle, high) if too_much else (low, middle)
        best = spends(high)
        revenue = sum(self.campaigns[n].revenue(day, x) for (n, day), x in np.ndenumerate(best))
        return Optimum(revenue, best)
