"""Made-up accounts with the traits of real ones, each with over a year of reports behind it.

An advertiser's past spend is the campaign's demand, as it is when a market is built from real
reports. So history shows each campaign's ROAS, but neither its elasticity nor its ceiling.
"""

from calendar import monthrange
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import groupby
from typing import Literal

import numpy as np

from app.simulation.market.model import (
    Brief,
    Campaign,
    Floats,
    Market,
    Platform,
    Row,
    Season,
    Tracking,
)

HISTORY_DAYS = 400
ORDINARY_MONTHS, PEAK_MONTHS = tuple(range(1, 11)), (11, 12)
RETAIL_WEEK = (1.15, 1.1, 1.05, 1.0, 0.9, 0.8, 1.0)
# Of the accounts that buy leads, one rests at weekends and another spends a fifth.
WORKING_WEEKS = ((1.4, 1.4, 1.4, 1.4, 1.4, 0.0, 0.0), (1.3, 1.3, 1.3, 1.3, 1.3, 0.26, 0.26))
# Demand by days from Black Friday. It holds until the last orders for Christmas, and collapses.
_PEAK = {-26: 1, -14: 1.5, -7: 3, -1: 8, 0: 28, 1: 18, 2: 22, 3: 40, 4: 16, 7: 11}
_LAST_ORDERS, _COLLAPSE = 19, 0.15  # a day of December, and what is left of demand after it


@dataclass(frozen=True)
class Account:
    """Call it with a seed for one month's market. An option changes only what it names."""

    months: tuple[int, ...] = ORDINARY_MONTHS  # the seeds take them in turn
    week: Literal["retail", "working"] = "retail"
    capped: float = 0.4  # the share of campaigns that are at or near their ceiling
    lifetime: float = 400  # of a campaign, in days on average
    amount: float = 1.0  # as a multiple of what the advertiser spent in that month
    order_value: float = 90
    elasticities: tuple[float, float] = (0.5, 0.85)  # the least and the most
    saturates: bool = False
    drift: float = 0.0  # the σ of the log of a factor on the whole account's ROAS
    closed: range = range(0)  # days without demand, of which nobody is told; 0 is the month's first
    skips: float = 0.0
    rough_calendar: bool = False
    platform: Platform = Platform()  # noqa: RUF009
    visit_every: int = 1

    def __call__(self, seed: int) -> Market:
        random = np.random.default_rng([seed, 0])
        first_day = date(int(random.integers(2025, 2029)), self.months[seed % len(self.months)], 1)
        length = monthrange(first_day.year, first_day.month)[1]
        days = [first_day + timedelta(n) for n in range(-HISTORY_DAYS, length)]
        season = _season(days, random)
        season[[HISTORY_DAYS + day for day in self.closed]] = 0
        returns = _drift(len(days), self.drift, 60, np.random.default_rng([seed, 0, 3]))
        campaigns, history = [], []
        for place in range(random.integers(7, 15)):
            campaign, rows = self._campaign(seed, place, days, season, returns)
            campaigns.append(campaign)
            history += rows
        amount = round(self.amount * sum(campaign.demand.sum() for campaign in campaigns))
        calendar = rough(days[HISTORY_DAYS:], season[HISTORY_DAYS:]) if self.rough_calendar else []
        brief = Brief(first_day, length, amount, history, calendar, self.visit_every)
        return Market(brief, campaigns, seed, self.platform, self.skips)

    def _campaign(
        self, seed: int, place: int, days: list[date], season: Floats, returns: Floats
    ) -> tuple[Campaign, list[Row]]:
        """Its truth in the month, and its reports before that. The first one is brand search."""
        # Everything is drawn whatever the options, so that a seed is the same account in each.
        random, count = np.random.default_rng([seed, place, 0]), len(days)
        size, quality, basket = random.lognormal(0, (0.9, 0.8, 0.5))
        bend, cap, room, seasonal = random.uniform(size=4)
        age, life_left = random.exponential(size=2) * self.lifetime
        weekdays = RETAIL_WEEK if self.week == "retail" else WORKING_WEEKS[seed % 2]

        demand = 80 * size * season ** (0.8 + 0.4 * seasonal) * _drift(count, 0.4, 45, random)
        demand *= random.lognormal(0, 0.2, count) * [weekdays[day.weekday()] for day in days]
        roas = 3.5 * quality * returns * _drift(count, 0.3, 60, random)
        ceiling = 1.1 + 0.5 * room if cap < self.capped else 2.5 + 3.5 * room
        if place == 0:
            demand, roas, ceiling = demand / 2, roas / quality * 3.5, 1.1
        elif place > 2:  # three campaigns always run, and the others come and go
            since = np.arange(count) - HISTORY_DAYS
            demand *= (since >= self.lifetime / 20 - age) & (since < life_left + 2)

        name, order_value = f"Campaign {place}" if place else "Brand", self.order_value * basket
        spends = demand[:HISTORY_DAYS]
        orders = random.poisson(spends * roas[:HISTORY_DAYS] / order_value)
        revenues = random.gamma(2 * orders, order_value / 2)
        tracked = np.array([self.platform.tracking.of(place, n) for n in range(-HISTORY_DAYS, 0)])
        figures = np.round([spends, tracked * revenues, tracked * orders], 2).tolist()
        rows = [Row(name, *row) for row in zip(days, *figures, strict=False) if row[1]]
        truth = demand[HISTORY_DAYS:], roas[HISTORY_DAYS:]
        elasticity = float(np.interp(bend, (0, 1), self.elasticities))
        campaign = Campaign(name, *truth, elasticity, order_value, ceiling, weekdays)
        return replace(campaign, saturates=self.saturates), rows


def _season(days: list[date], random: np.random.Generator) -> Floats:
    """The whole account's demand: a peak that comes each year, and swings that do not."""
    strengths = {year: random.uniform(0.9, 1.1) for year in range(days[0].year, days[-1].year + 1)}
    peak = np.array([_peak(day) ** strengths[day.year] for day in days])
    by_month = random.lognormal(0, 0.35, 24)[[day.year % 2 * 12 + day.month - 1 for day in days]]
    swings = np.where(peak == 1, by_month, 1) * _drift(len(days), 0.35, 60, random)
    return np.asarray(peak * swings)


def _peak(day: date) -> float:
    if day.month < 11:
        return 1.0
    fourth_thursday = 22 + (3 - date(day.year, 11, 1).weekday()) % 7
    offset = (day - date(day.year, 11, fourth_thursday)).days - 1
    demand = float(np.exp(np.interp(offset, list(_PEAK), np.log(list(_PEAK.values())))))
    return demand * _COLLAPSE if day.month == 12 and day.day > _LAST_ORDERS else demand


def _drift(count: int, spread: float, days: float, random: np.random.Generator) -> Floats:
    """A factor around 1 whose log has this σ and forgets its past in `days`: an AR(1) process."""
    keep = np.exp(-1 / days)
    shocks = random.normal(0, spread, count)
    shocks[1:] *= (1 - keep**2) ** 0.5
    fading = keep ** np.arange(count)
    return np.asarray(np.exp(fading * np.cumsum(shocks / fading)))


def rough(days: list[date], demands: Floats) -> list[Season]:
    """A calendar that knows each day's demand to the nearest factor of 2."""
    powers = np.round(np.log2(demands / demands.min()))
    seasons = []
    for power, run in groupby(zip(days, powers, strict=True), key=lambda pair: pair[1]):
        stretch = [day for day, _ in run]
        if power:
            seasons.append(Season(stretch[0], stretch[-1], float(2**power)))
    return seasons


_DAILY = {
    "ordinary": Account(),
    "peak": Account(months=PEAK_MONTHS),
    "peak-calendar": Account(months=PEAK_MONTHS, rough_calendar=True),
    "ceilings": Account(capped=0.75),
    "weekdays": Account(week="working"),
    "flexing": Account(week="working", platform=Platform(flexes=True)),
    "overdelivery": Account(platform=Platform(delivery=1.2)),
    "underdelivery": Account(platform=Platform(delivery=0.8)),
    "turnover": Account(lifetime=60),
    "triple": Account(amount=3, capped=0.15),
    "tenth": Account(amount=0.1),
    "few-sales": Account(order_value=2000),
    "late-sales": Account(platform=Platform(conversion_lag=5)),
    "late-reports": Account(platform=Platform(report_delay=1)),
    "outage": Account(platform=Platform(tracking=Tracking(range(9, 14), 0))),
    "step-cost": Account(platform=Platform(step_cost=0.2)),
    "saturating": Account(saturates=True),
    "inelastic": Account(elasticities=(0.2, 0.4)),
    "elastic": Account(elasticities=(0.88, 0.97)),
    "mixed-curves": Account(elasticities=(0.15, 0.95)),
    "drift": Account(drift=0.3),
    "skipping": Account(skips=0.4),
    "closure": Account(closed=range(6, 15)),
    "reopening": Account(closed=range(-9, 0)),
    "overcount": Account(platform=Platform(tracking=Tracking(range(-10, 20), 5, every=2))),
    "spike": Account(platform=Platform(tracking=Tracking(range(4, 5), 50, every=4))),
}
# Each is also played with weekly uploads, which have no budget column, and with no ticks.
ACCOUNTS = _DAILY | {
    f"weekly-{name}".removesuffix("-ordinary"): replace(account, visit_every=7)
    for name, account in _DAILY.items()
}
