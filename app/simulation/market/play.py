"""One player in one market: daily budgets go in, and spend and reports come out."""

from collections.abc import Mapping
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from app.simulation.market.model import Advice, Campaign, Floats, Forecast, Market, Row, Strategy

# Google Ads spends up to twice a daily budget in a day.
MOST_DELIVERY = 2.0
# A step above this share is one that marketers avoid.
LARGE_STEP = 0.25
# How long a campaign pays `step_cost` after one.
RELEARNING_DAYS = 5
# A recorded day's conversions arrive in at most this many parts.
_MOST_PARTS = 5


class Outcome(NamedTuple):
    """The arrays run by campaign and day."""

    amount: float
    optimum: float
    budgets: Floats
    spends: Floats
    revenues: Floats  # to be expected of the spends, so that the luck of orders does not count
    earned: float  # with that luck, which a forecast has to allow for
    forecast: Forecast | None  # of the first day
    visits: int

    @property
    def within_amount(self) -> Floats:
        """The share of each day that counts. Money past the amount earns nothing."""
        daily = self.spends.sum(axis=0)
        left = self.amount - (daily.cumsum() - daily)
        return np.asarray(np.clip(left / np.maximum(daily, 1e-12), 0, 1))

    @property
    def revenue_share(self) -> float:
        """Revenue ÷ optimum."""
        revenue = self.revenues.sum(axis=0) @ self.within_amount
        return float(revenue / self.optimum) if self.optimum else 1.0

    @property
    def spend_share(self) -> float:
        return float(self.spends.sum() / self.amount)

    @property
    def edits(self) -> float:
        """Daily budgets typed in, the first day's too, for each campaign that ever had one."""
        edits = np.count_nonzero(np.diff(self.budgets, prepend=0))
        return float(edits / max(self.budgets.any(axis=1).sum(), 1))

    @property
    def large_steps(self) -> list[int]:
        """For each campaign, how often its daily budget moved by more than `LARGE_STEP`."""
        return [sum(map(is_large_step, row[:-1], row[1:])) for row in self.budgets]


def is_large_step(before: float, after: float) -> bool:
    return bool(abs(after - before) > LARGE_STEP * before + 1e-9)


def play(market: Market, strategy: Strategy) -> Outcome:
    brief, player = market.brief, strategy(market.brief)
    campaigns = [_Running(market, place) for place in range(len(market.campaigns))]
    # The same changes are skipped for every player.
    shape = brief.days, len(campaigns)
    skipped = np.random.default_rng([market.seed, 0, 2]).uniform(size=shape) < market.skips
    given: list[Advice] = []
    for day in range(brief.days):
        today = brief.first_day + timedelta(day)
        changes: Mapping[str, float]
        if day % brief.visit_every == 0 or today == given[-1].come_back:
            known = max(day - market.platform.report_delay, 0)
            given.append(player(today, [row for one in campaigns for row in one.news(known)]))
            changes = {one.name: given[-1].budgets.get(one.name, 0) for one in market.campaigns}
        else:
            changes = given[-1].schedule.get(today, {})
        for campaign, skips in zip(campaigns, skipped[day], strict=True):
            campaign.run(day, None if skips else changes.get(campaign.truth.name))
    return Outcome(
        brief.amount,
        market.optimum().revenue,
        np.array([campaign.budgets for campaign in campaigns]),
        np.array([campaign.spends for campaign in campaigns]),
        np.array([campaign.revenues for campaign in campaigns]),
        sum(order.value for campaign in campaigns for day in campaign.orders for order in day),
        given[0].forecast,
        len(given),
    )


class _Order(NamedTuple):
    placed: int  # the day on which the reports first show it
    value: float
    conversions: float = 1


class _Running:
    """A campaign on the platform. Its luck in delivery is the same for every player."""

    def __init__(self, market: Market, place: int) -> None:
        self.truth: Campaign = market.campaigns[place]
        self._platform, self._first_day = market.platform, market.brief.first_day
        self._random = np.random.default_rng([market.seed, place, 1])
        scatter = self._platform.scatter
        self._luck = self._random.lognormal(-(scatter**2) / 2, scatter, market.brief.days)
        if self.truth.recorded:
            self._luck = self.truth.recorded.delivery
        self._place, week_ago = place, self._first_day - timedelta(7)
        own = (row for row in market.brief.history if row.campaign == self.truth.name)
        self._budget = sum(row.spend for row in own if row.day >= week_ago) / 7  # until it is set
        self.budgets: list[float] = []
        self.spends: list[float] = []
        self.revenues: list[float] = []
        self.orders: list[list[_Order]] = []  # by day of click
        self._relearning_until = 0
        self._reported_until = 0

    def run(self, day: int, new_budget: float | None) -> None:
        truth, platform = self.truth, self._platform
        budget = self._budget = self._budget if new_budget is None else new_budget
        delivery = platform.delivery * self._luck[day]
        if platform.flexes:
            weekday = (self._first_day.weekday() + day) % 7
            delivery *= truth.weekdays[weekday] * 7 / sum(truth.weekdays)
        spend = 0.0
        if demand := truth.demand[day]:
            spend = float(min(budget * min(delivery, MOST_DELIVERY), demand * truth.ceiling))
        if day and is_large_step(self.budgets[-1], budget):
            self._relearning_until = day + RELEARNING_DAYS
        revenue = truth.revenue(day, spend)
        if day < self._relearning_until:
            revenue *= 1 - platform.step_cost
        self.budgets.append(budget)
        self.spends.append(spend)
        self.revenues.append(revenue)
        if truth.recorded:
            scale = truth.response(spend / demand) if spend else 0
            self.orders.append(self._split(day, revenue, truth.recorded.conversions[day] * scale))
        else:
            self.orders.append(self._draw_orders(day, revenue))

    def _draw_orders(self, day: int, revenue: float) -> list[_Order]:
        random, order_value = self._random, self.truth.order_value
        count = random.poisson(revenue / order_value)
        placed = self._placed(day, count)
        return list(map(_Order, placed, random.gamma(2, order_value / 2, count).tolist()))

    def _split(self, day: int, revenue: float, conversions: float) -> list[_Order]:
        """A recorded day's figures, in equal parts. Their delays are the same for every player."""
        parts = int(np.clip(round(conversions), 1, _MOST_PARTS))
        placed = self._placed(day, _MOST_PARTS)[: parts if revenue or conversions else 0]
        return [_Order(when, revenue / parts, float(conversions) / parts) for when in placed]

    def _placed(self, day: int, count: int) -> list[int]:
        lags = self._random.geometric(1 / (1 + self._platform.conversion_lag), count) - 1
        return [day + lag for lag in lags.tolist()]

    def news(self, today: int) -> list[Row]:
        """The days that have ended since the last look, and earlier ones that gained orders."""
        since, self._reported_until = self._reported_until, today
        rows = []
        for day, orders in enumerate(self.orders):
            if day >= since or any(since <= order.placed < today for order in orders):
                shown = [order for order in orders if order.placed < today]
                tracked = self._platform.tracking.of(self._place, day)
                revenue = round(tracked * sum(order.value for order in shown), 2)
                conversions = tracked * sum(order.conversions for order in shown)
                figures = round(self.spends[day], 2), revenue, conversions
                rows.append(Row(self.truth.name, self._first_day + timedelta(day), *figures))
        return rows
