"""How fast the rest of the allowance should go, in market time."""

from typing import NamedTuple

from app.core.allowance import allowance, paced_from
from app.core.calendar import Market
from app.core.catalog import FINE
from app.core.periods import ONE_DAY, day_of, days_between, midnight
from app.core.policies.adaptive.memory import Flow
from app.core.state import Budget, Site
from app.core.units import DAY, MINUTE, Duration, Instant, Micros

# A gap is never made up in less than this share of the period, or the last minutes would race.
SHORTEST_CATCH_UP = 1 / 300
# Totals come at intervals, which adds about this much to their age.
BETWEEN_REPORTS = 30 * MINUTE
# A lead of more than this many days' money is given back within a few days, not over the whole
# period, but spend is slowed by no more than this share for it.
TOLERATED_LEAD, GIVEN_BACK_IN, HARDEST_BRAKE = 0.3, 3, 0.15


class Pace(NamedTuple):
    """Rates are in micros for a day of demand 1."""

    deficit: Micros  # spend so far, less the allowance's share for the market time so far
    even: float  # the rate, had all gone evenly
    level: float  # the rate that would end the period on its allowance
    daily: float  # the rate for now: `level`, or less while spend is well ahead
    length: Duration  # of the period, and what is left of it, in market time
    left: Duration
    days_money: float  # the allowance for one real day


def pace(budget: Budget, flow: Flow, now: Instant) -> Pace:
    period, allowed, market = budget.period, allowance(budget), budget.market()
    start = paced_from(budget)
    length = market.between(start, period.ends_at)
    left = market.between(max(now, start), period.ends_at)
    unspent = 0
    if flow.period == period.number:
        unspent = max((flow.ends - flow.rate * now) // FINE, -flow.overrun)
    if not length:
        return Pace(period.committed - unspent, 0, 0, 0, 0, 0, 0)
    deficit = period.committed - unspent - allowed * (length - left) // length
    even, days_money = allowed * DAY / length, allowed * DAY / (period.ends_at - start)
    level = even - deficit * DAY / max(left, length * SHORTEST_CATCH_UP)
    lead = deficit / days_money if days_money > 0 else 0
    brake = min(max(lead - TOLERATED_LEAD, 0) / GIVEN_BACK_IN, HARDEST_BRAKE)
    daily = min(level, max(even * (1 - brake), level * (1 - HARDEST_BRAKE))) if brake else level
    if (most := budget.settings.max_daily_spend) is not None:  # it may call for a lead
        daily = level = _within_daily_maximum(level, most, budget, now)
    return Pace(deficit, even, level, daily, length, left, days_money)


def _days_by_scale(market: Market, start: Instant, end: Instant) -> dict[float, float]:
    """The market time between two moments, in days, by `Market.budget_scale`."""
    if not market.schedules or end <= start:
        return {1.0: (end - start) / DAY} if end > start else {}
    zone, days = market.timezone, dict[float, float]()
    for day in days_between(day_of(start, zone), day_of(end - 1, zone)):
        day_ends_at = min(midnight(day + ONE_DAY, zone), end)
        if demand := market.demand(day):
            scale = market.budget_scale(day)
            days[scale] = days.get(scale, 0) + demand * (day_ends_at - start) / DAY
        start = day_ends_at
    return days


def _within_daily_maximum(rate: float, most: Micros, budget: Budget, now: Instant) -> float:
    """Money that the busiest days may not take goes to the others, until they are full too."""
    days = _days_by_scale(budget.market(), now, budget.period.ends_at)
    days_left = sum(days.values())
    money = rate * days_left
    for scale in sorted(days, reverse=True):
        if (rate := money / days_left) * scale <= most:
            break
        rate = most / scale
        money, days_left = money - rate * days[scale], max(days_left - days[scale], 1e-9)
    return rate


def flow_of(budget: Budget, site: Site, now: Instant) -> Flow:
    """The site's running deposit, which is taken to go at its expected rate."""
    frame = site.frame
    if frame is None or not (rate := frame.rate):
        return Flow()
    if site.reporting is None or frame.is_daily:
        return Flow(frame.period, rate, frame.investment * FINE + rate * frame.decision.decided_at)
    left = max(frame.investment - frame.gone, 0)
    lag = lag_of(budget, site)
    return Flow(frame.period, rate, left * FINE + rate * (now - lag), rate * lag // FINE)


def exchange_flow(total: Flow, old: Flow, new: Flow, period: int) -> Flow:
    """`total` with `new` in place of `old`. Deposits of earlier periods drop out."""
    rate = ends = overrun = 0
    for sign, flow in ((1, total), (-1, old), (1, new)):
        if flow.period == period:
            rate, ends = rate + sign * flow.rate, ends + sign * flow.ends
            overrun += sign * flow.overrun
    return Flow(period, rate, ends, overrun)


def lag_of(budget: Budget, site: Site) -> Duration:
    """How long a platform spends on before its totals show a deposit gone.

    Allowing for more than a quarter of the period would leave no room to spend at all.
    """
    if site.reporting is None or not site.reporting.lag:
        return 0
    most = min((budget.period.ends_at - budget.period.starts_at) // 4, DAY)
    return min(site.reporting.lag + BETWEEN_REPORTS, most)
